"""Reading electricity prices from other integrations."""
