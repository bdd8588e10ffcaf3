"""Sees cars come and go, and counts their energy. It imports nothing from Home Assistant."""
