"""A simulated house with chargers, run second by second against the real decisions."""
