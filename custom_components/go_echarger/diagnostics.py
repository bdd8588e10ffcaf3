"""Diagnostics, built from allow-lists: what is not named here stays out."""

import time
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_PORT
from homeassistant.core import HomeAssistant
from homeassistant.helpers import issue_registry as ir
from homeassistant.util import dt as dt_util

from . import controller
from .clock import local_iso
from .connect import connections_of
from .const import CONF_API_VERSION, CONF_CONNECTION, CONF_UNIT_ID, DOMAIN
from .coordinator import GoeCoordinator
from .devices import is_controller, is_site, running
from .goe.fallback import ChargerWithFallback
from .goe.model import Setting
from .redaction import public_options, public_status
from .sessions.log import LOG
from .sessions.monitor import MONITORS
from .smart_charging.diagnostics import charger_diagnostics, site_diagnostics
from .smart_charging.journal.entry import as_public
from .smart_charging.journal.file import async_journal

_ENTRY_KEYS = (CONF_CONNECTION, CONF_API_VERSION, CONF_PORT, CONF_UNIT_ID)
_SESSION_KEYS = (
    *("start", "end", "energy_kwh", "charging_time_s", "peak_power_w", "card"),
    *("solar_kwh", "cost", "unpriced_kwh", "unseen", "unseen_kwh"),
)
_SESSIONS = 10


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: ConfigEntry
) -> dict[str, Any]:
    """Return what helps to find a fault, and nothing that opens or identifies a charger."""
    if is_site(entry):
        return site_diagnostics(hass, entry)
    report: dict[str, Any] = {"options": public_options(hass, entry.options)}
    for name, data in zip(("entry", "fallback"), connections_of(entry), strict=False):
        report[name] = {key: data[key] for key in _ENTRY_KEYS if key in data}
    if is_controller(entry):
        return report | controller.diagnostics(entry)
    if coordinator := running(hass).get(entry.entry_id):
        _add_charger(report, coordinator)
    else:
        report["last_error"] = entry.error_reason_translation_key
    serial = entry.unique_id or ""
    return report | {
        "time": local_iso(time.time()),
        "notices": _notices(hass),
        "journal": [as_public(each) for each in (await async_journal(hass, serial)).entries],
        "sessions": _sessions(hass, entry),
        "smart_charging": charger_diagnostics(hass, serial),
    }


def _add_charger(report: dict[str, Any], coordinator: GoeCoordinator) -> None:
    charger, interval = coordinator.charger, coordinator.update_interval
    if isinstance(charger, ChargerWithFallback):
        for name, route in (("entry", charger.first), ("fallback", charger.fallback)):
            report[name]["last_error"] = route.error and route.error.key
        report["fallback"]["in_use"] = charger.on_fallback
    report |= {
        "available": coordinator.last_update_success,
        "last_error": getattr(coordinator.last_exception, "translation_key", None),
        "poll_seconds": interval and interval.total_seconds(),
        "readings": charger.readings,
        "writable": [setting.name.lower() for setting in Setting if charger.supports(setting)],
        "stored_writes": charger.wear.total,
        "automatic_writes_left": int(charger.wear.available(time.time())),
        "trusted_total_wh": coordinator.data.total_energy_wh,
        **public_status(charger),
    }


def _notices(hass: HomeAssistant) -> list[str]:
    """Return the kinds of this integration's repair notices. Their ids and details hold names."""
    issues = ir.async_get(hass).issues.values()
    return sorted({each.translation_key or "" for each in issues if each.domain == DOMAIN})


def _sessions(hass: HomeAssistant, entry: ConfigEntry) -> list[dict[str, Any]]:
    """Return the last ones in order. One that has no end is still running."""
    logged = hass.data[LOG].sessions() if LOG in hass.data else []
    sessions = [each for each in logged if each.serial == entry.unique_id]
    monitor = hass.data.get(MONITORS, {}).get(entry.entry_id)
    if monitor and (current := monitor.tracker.book.current):
        sessions.append(current)
    figures = (each.figures(dt_util.get_default_time_zone()) for each in sessions[-_SESSIONS:])
    return [{key: each[key] for key in _SESSION_KEYS} for each in figures]
