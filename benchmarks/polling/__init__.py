"""What a charger costs the real Home Assistant, with the simulator in another process."""
