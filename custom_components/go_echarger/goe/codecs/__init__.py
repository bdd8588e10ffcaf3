"""Pure translation between each protocol's keys and the model. Firmware quirks live here."""
