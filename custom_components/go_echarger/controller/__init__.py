"""The go-e Controller: the entry points for its config entry."""

from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant

from .coordinator import ControllerCoordinator

PLATFORMS = [Platform.SENSOR]


async def async_setup_entry(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Begin to read a Controller."""
    coordinator = ControllerCoordinator(hass, entry)
    await coordinator.async_start()
    entry.runtime_data = coordinator
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    return True


async def async_unload_entry(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Stop reading it."""
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


def diagnostics(entry: ConfigEntry) -> dict[str, Any]:
    """Return its readings and wiring."""
    if coordinator := getattr(entry, "runtime_data", None):
        return dict(coordinator.diagnostics())
    return {"last_error": entry.error_reason_translation_key}
