"""What a vehicle's minimum level and level limit request, and when it is as full as it may be."""

from ..estimates.charger import ChargerView
from ..model import Status
from ..planning.goal import CLOSE_POINTS, highest_level
from .request import ModeInput, Request

# Once stopped at the limit, a report that is this much lower than the estimate starts nothing.
_HYSTERESIS = 1


def request_for_level(given: ModeInput) -> Request | None:
    """Return a stop at the level limit, full power below the minimum level, or else None."""
    connected = given.charger.connected
    if connected is None or connected.level is None:
        return None
    if _is_at_level_limit(given.charger):
        return given.stop(Status.LEVEL_LIMIT_REACHED)
    minimum = min(connected.vehicle.preferences.minimum, highest_level(connected))
    is_below = connected.level.percent < minimum
    return given.full_power(Status.CHARGING_TO_MINIMUM) if is_below else None


def is_full(charger: ChargerView) -> bool:
    """Return whether a vehicle is at its level limit, or has stopped close to its own."""
    connected = charger.connected
    if connected is None or connected.level is None or not charger.plugged:
        return False
    is_close = connected.level.lowest >= highest_level(connected) - CLOSE_POINTS
    return _is_at_level_limit(charger) or (is_close and charger.car.traits.ignored_offer)


def _is_at_level_limit(charger: ChargerView) -> bool:
    connected = charger.connected
    if connected is None or connected.level is None:
        return False
    limit = connected.vehicle.preferences.limit
    return limit < 100 and connected.level.lowest >= limit - (0 if charger.offer else _HYSTERESIS)
