"""The parts of the config flow: forms, probing and discovery."""
