"""The decisions' state for a diagnostics file. Chargers are not named."""

import time
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from .decisions.charge_point import ChargePoint
from .site import Site, loaded_site
from .storage.charger_format import dump


def site_diagnostics(hass: HomeAssistant, entry: ConfigEntry) -> dict[str, Any]:
    """Return what the decisions go by. None of it is secret."""
    site = loaded_site(hass)
    return {"options": dict(entry.options), **(_describe(site) if site else {})}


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
        "vehicles": [site.vehicles.describe(key) for key in site.vehicles.configs],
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
