"""Real Home Assistant with simulated chargers, for people to try and for tests to drive."""
