"""What smart charging knows, for a diagnostics file. Chargers and vehicles are not named."""

import time
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from ..devices import site_entry
from ..redaction import public_options
from .decisions.charge_point import ChargePoint
from .site import Site, loaded_site
from .storage.charger_format import dump


def site_diagnostics(hass: HomeAssistant, entry: ConfigEntry) -> dict[str, Any]:
    """Return what the decisions go by."""
    site = loaded_site(hass)
    options = public_options(hass, entry.options)
    return {"running": site is not None, "options": options, **(_describe(site) if site else {})}


def charger_diagnostics(hass: HomeAssistant, serial: str) -> dict[str, Any] | None:
    """Return the same with one charger set apart from the others, or None without a site."""
    if (entry := site_entry(hass)) is None:
        return None
    report, site = site_diagnostics(hass, entry), loaded_site(hass)
    if site and serial in site.chargers.points:
        others = report.pop("chargers")
        own = others.pop(list(site.chargers.points).index(serial))
        report |= {"charger": own, "other_chargers": others}
    return report


def _describe(site: Site) -> dict[str, Any]:
    state = site.state.house
    meters, house = state.meters, state.house
    return {
        "now": time.time(),
        "sensors": {
            sensor: {
                "value": history.value if history.values else None,
                "reported_at": history.reported_at,
                "interval": history.interval,
                "lag": history.lag(site.config.rules),
                "believed": meters.believed(sensor) is not None,
            }
            for sensor, history in meters.histories.items()
        },
        "signs": {
            sensor: sign._asdict() | {"grounds": sorted(sign.grounds)}
            for sensor, sign in state.signs.of.items()
        },
        "house_amps": [
            {
                "certain": line.certain,
                "worst_case": line.worst_case,
                "recent_peak": line.recent_peak,
                "usual": line.usual,
            }
            for line in house.lines
        ],
        "surplus": house.surplus and house.surplus._asdict(),
        "prices": [list(slot) for slot in site.forecast.prices.slots],
        "chargers": [_charger(point) for point in site.chargers.points.values()],
        "vehicles": {key: _vehicle(site, key) for key in site.vehicles.configs},
    }


def _charger(point: ChargePoint) -> dict[str, Any]:
    return dump(point, at_rest=False) | {
        **point.report._asdict(),
        "online": point.reading.online,
        "abilities": point.reading.abilities._asdict(),
        "offer": list(point.car.offer),
        "load": list(point.car.load.amps),
        "plan": [list(period) for period in point.plan.periods],
    }


def _vehicle(site: Site, key: str) -> dict[str, Any]:
    """Its departures are its owner's diary, so only their number is given."""
    vehicles = site.vehicles
    vehicle, state = vehicles.read(time.time())[key], vehicles.states[key]
    return {
        "capacity_wh": vehicle.capacity_wh,
        "preferences": vehicle.preferences._asdict(),
        "level": vehicles.shown_level(key),
        "reported_level": state.history.report,
        "reported_level_since": state.history.changed_at,
        "efficiency": state.history.efficiency,
        "car_limit": vehicle.car_limit,
        "has_card": vehicle.card is not None,
        "has_wake_button": vehicles.configs[key].wake_button is not None,
        "plugged": vehicle.plugged,
        "at_home": vehicle.at_home,
        "departures": len(vehicle.departures),
        "unavailable_inputs": vehicles.unavailable(key),
    }
