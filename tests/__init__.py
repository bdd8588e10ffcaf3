"""Tests of the integration, and the simulator they run against."""
