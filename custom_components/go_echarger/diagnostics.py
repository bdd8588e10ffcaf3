"""Diagnostics, built from allow-lists: what is not named here stays out."""

import time
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_PORT
from homeassistant.core import HomeAssistant

from . import controller
from .connect import connections_of
from .const import CONF_API_VERSION, CONF_CONNECTION, CONF_UNIT_ID
from .devices import is_controller, is_site, running
from .goe.fallback import ChargerWithFallback
from .goe.model import Setting
from .smart_charging.diagnostics import site_diagnostics

_ENTRY_KEYS = (CONF_CONNECTION, CONF_API_VERSION, CONF_PORT, CONF_UNIT_ID)


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: ConfigEntry
) -> dict[str, Any]:
    """Return what helps to find a fault, and nothing that opens or identifies a charger."""
    if is_site(entry):
        return site_diagnostics(hass, entry)
    report: dict[str, Any] = {"options": dict(entry.options)}
    for name, data in zip(("entry", "fallback"), connections_of(entry), strict=False):
        report[name] = {key: data[key] for key in _ENTRY_KEYS if key in data}
    if is_controller(entry):
        return report | controller.diagnostics(entry)
    if (coordinator := running(hass).get(entry.entry_id)) is None:
        return report | {"last_error": entry.error_reason_translation_key}
    charger, codec = coordinator.charger, coordinator.charger.connection.codec
    failure = coordinator.last_exception
    if isinstance(charger, ChargerWithFallback):
        for name, route in (("entry", charger.first), ("fallback", charger.fallback)):
            report[name]["last_error"] = route.error and route.error.key
        report["fallback"]["in_use"] = charger.on_fallback
    return report | {
        "protocol": codec.name,
        "available": coordinator.last_update_success,
        "last_error": getattr(failure, "translation_key", None),
        "poll_seconds": coordinator.update_interval and coordinator.update_interval.total_seconds(),
        "readings": charger.readings,
        "writable": [setting.name.lower() for setting in Setting if charger.supports(setting)],
        "stored_writes": charger.wear.total,
        "automatic_writes_left": int(charger.wear.available(time.time())),
        "trusted_total_wh": coordinator.data.total_energy_wh,
        "status": {key: value for key, value in charger.raw.items() if key in codec.public_keys},
        "withheld_keys": len(charger.raw.keys() - codec.public_keys),
    }
