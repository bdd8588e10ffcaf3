"""The go-e Controller: the entry points for its config entry.

The rest is imported only where there is one, and in a thread.
"""

from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.helpers.importlib import async_import_module

PLATFORMS = [Platform.SENSOR]


async def async_setup_entry(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Begin to read a Controller."""
    await async_import_module(hass, f"{__name__}.sensor")
    from .coordinator import ControllerCoordinator

    coordinator = ControllerCoordinator(hass, entry)
    await coordinator.async_start()
    entry.runtime_data = coordinator
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    return True


async def async_unload_entry(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Stop reading it."""
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


def async_add_sensors(
    entry: ConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add its sensors, as soon as each has a value."""
    from . import sensor

    sensor.async_add_sensors(entry, async_add_entities)


def diagnostics(entry: ConfigEntry) -> dict[str, Any]:
    """Return its readings and wiring."""
    if coordinator := getattr(entry, "runtime_data", None):
        return dict(coordinator.diagnostics())
    return {"last_error": entry.error_reason_translation_key}
