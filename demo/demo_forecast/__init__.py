"""A made-up solar forecast for the demo, offered as real providers offer theirs."""

from typing import TYPE_CHECKING

# The demo's house reads sun.py too, and should not have to load Home Assistant for that.
if TYPE_CHECKING:
    from homeassistant.config_entries import ConfigEntry
    from homeassistant.core import HomeAssistant


async def async_setup_entry(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """There is nothing to connect to."""
    return True


async def async_unload_entry(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """There is nothing to close."""
    return True
