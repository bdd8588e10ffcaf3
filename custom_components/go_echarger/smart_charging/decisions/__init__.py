"""The decisions. They are told the time, and import nothing from Home Assistant."""
