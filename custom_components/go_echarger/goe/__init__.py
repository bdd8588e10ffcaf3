"""The charger itself. Nothing in this package imports Home Assistant."""
