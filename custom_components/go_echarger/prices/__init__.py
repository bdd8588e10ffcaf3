"""Reading electricity prices and solar forecasts from other integrations."""
