"""The decisions' state for a diagnostics file. Chargers are not named."""

from collections.abc import Sequence
from typing import Any

from ..prices.slot import Slot
from .decisions.charge_point import ChargePoint
from .decisions.model import Rules
from .decisions.step import SiteState
from .storage.charger_format import dump


def describe(state: SiteState, now: float, prices: Sequence[Slot], rules: Rules) -> dict[str, Any]:
    """Return what the decisions go by."""
    meters, house = state.house_state.meters, state.house_state.house
    return {
        "now": now,
        "sensors": {
            sensor: {
                "value": record.value if record.values else None,
                "reported_at": record.reported_at,
                "interval": record.interval,
                "lag": record.lag(rules),
                "believed": meters.believed(sensor) is not None,
            }
            for sensor, record in meters.histories.items()
        },
        "signs": {
            sensor: sign._asdict() | {"grounds": sorted(sign.grounds)}
            for sensor, sign in state.house_state.signs.of.items()
        },
        "house_amps": [list(line[:4]) for line in house.lines],
        "surplus": house.surplus and house.surplus._asdict(),
        "prices": [list(slot) for slot in prices],
        "chargers": [_charger(point) for point in state.points.values()],
    }


def _charger(point: ChargePoint) -> dict[str, Any]:
    return dump(point, at_rest=False) | {
        **point.report._asdict(),
        "online": point.reading.online,
        "abilities": point.reading.abilities._asdict(),
        "offer": list(point.car.offer),
        "load": list(point.car.load.amps),
        "plan": [list(period) for period in point.mode_state.plan.periods],
    }
