"""Chargers as devices: describing them, and finding them again."""

from collections.abc import Iterable
from typing import Any

import voluptuous as vol
from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import device_registry as dr

from .const import CONF_CONNECTION, CONTROLLER, DOMAIN, SITE_ID, SMART_CHARGING, Via
from .coordinator import GoeCoordinator
from .errors import invalid
from .goe.enums import Generation
from .goe.model import ChargerState

DEVICES_FIELD: dict[Any, Any] = {
    vol.Required(ATTR_DEVICE_ID): vol.All(cv.ensure_list, vol.Length(min=1), [cv.string])
}
"""The field in which an action takes one charger or a list."""

_FAMILIES = {Generation.OLD: "V1/V2", Generation.NEW: "V3/Gemini/PRO/CORE"}
_RATINGS = {16: "11 kW", 32: "22 kW"}
_COORDINATORS = f"{DOMAIN}_coordinators"


def is_charger(entry: ConfigEntry) -> bool:
    """Return whether an entry is a charger's. An ignored discovery has no data."""
    return entry.data.get(CONF_CONNECTION) in Via


def is_controller(entry: ConfigEntry) -> bool:
    """Return whether an entry is a go-e Controller's."""
    return bool(entry.data.get(CONF_CONNECTION) == CONTROLLER)


def is_site(entry: ConfigEntry) -> bool:
    """Return whether an entry is smart charging's."""
    return bool(entry.data.get(CONF_CONNECTION) == SMART_CHARGING)


def site_entry(hass: HomeAssistant) -> ConfigEntry | None:
    """Return smart charging's config entry, loaded or not."""
    return hass.config_entries.async_entry_for_domain_unique_id(DOMAIN, SITE_ID)


def _model(state: ChargerState) -> str | None:
    family = state.model or (state.generation and _FAMILIES[state.generation])
    rating = _RATINGS.get(state.rated_current or 0)
    return f"{family} ({rating})" if family and rating else family


@callback
def async_describe_device(coordinator: GoeCoordinator) -> None:
    """Create or update the charger's device. What this connection does not know stays."""
    state = coordinator.data
    if coordinator.charger.on_fallback:
        return  # It may know the model less exactly, or cut the firmware short.
    details: dict[str, Any] = {"model": _model(state), "sw_version": state.firmware}
    dr.async_get(coordinator.hass).async_get_or_create(
        config_entry_id=coordinator.config_entry.entry_id,
        identifiers={(DOMAIN, coordinator.serial)},
        connections={(dr.CONNECTION_NETWORK_MAC, state.mac)} if state.mac else set(),
        manufacturer="go-e",
        name=coordinator.config_entry.title,
        serial_number=coordinator.serial,
        **{name: value for name, value in details.items() if value},
    )


def device_id_of(coordinator: GoeCoordinator) -> str | None:
    """Return the id of a charger's device."""
    devices = dr.async_get(coordinator.hass)
    entries = dr.async_entries_for_config_entry(devices, coordinator.config_entry.entry_id)
    return next((device.id for device in entries), None)


def running(hass: HomeAssistant) -> dict[str, GoeCoordinator]:
    """Return the coordinators that are running, by entry id."""
    coordinators: dict[str, GoeCoordinator] = hass.data.setdefault(_COORDINATORS, {})
    return coordinators


def loaded_coordinators(hass: HomeAssistant) -> list[GoeCoordinator]:
    """Return every charger that is set up."""
    return list(running(hass).values())


@callback
def charger_devices(hass: HomeAssistant) -> dict[str, dr.DeviceEntry]:
    """Return the chargers by device id, also those that are offline or disabled."""
    registry = dr.async_get(hass)
    return {
        device.id: device
        for entry in hass.config_entries.async_entries(DOMAIN)
        if is_charger(entry)
        for device in dr.async_entries_for_config_entry(registry, entry.entry_id)
        if device.serial_number
    }


def coordinators_for(hass: HomeAssistant, device_ids: Iterable[str]) -> list[GoeCoordinator]:
    """Return the chargers that an action targets, or raise why one cannot be used."""
    devices = charger_devices(hass)
    coordinators = []
    for device_id in dict.fromkeys(device_ids):
        entry = None
        if device := devices.get(device_id):
            entry = hass.config_entries.async_entry_for_domain_unique_id(
                DOMAIN, device.serial_number or ""
            )
        if entry is None or entry.entry_id not in running(hass):
            loading = entry is not None and entry.state is not ConfigEntryState.LOADED
            key = "charger_not_loaded" if loading else "not_a_charger"
            raise invalid(key, name=entry.title if entry else device_id)
        coordinators.append(running(hass)[entry.entry_id])
    return coordinators
