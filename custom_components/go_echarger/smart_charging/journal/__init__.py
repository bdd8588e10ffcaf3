"""Each charger's journal: what happened, why, and who acted. No decision reads it."""
