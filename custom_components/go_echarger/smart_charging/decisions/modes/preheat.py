"""Having the charger on before a departure, so that the car heats or cools from the grid."""

from ..model import Status
from ..planning.goal import departures, is_for
from .request import ModeInput, Request

# Below every charger's priority and every plan's turn, since an empty car is worse than a cold one.
_LAST_IN_LINE = 0.001


def request_for_preheat(given: ModeInput) -> Request | None:
    """Return the request in the minutes before a vehicle's departure, or else None."""
    now, charger, one_off = given.now, given.charger, given.plan.one_off
    minutes = charger.connected.vehicle.preferences.preheat_minutes if charger.connected else 0
    if not (minutes and charger.may_run):
        return None
    if one_off and not is_for(one_off, charger):
        one_off = None
    leaving = departures(now, charger, one_off, given.rules.zone)
    if not any(0 < each.deadline - now <= minutes * 60 for each in leaving):
        return None
    # The car draws only if it wants to, so it is neither woken nor reported as not drawing.
    request = given.full_power(Status.PREHEATING)
    return request._replace(standby=True, is_done=True, priority=_LAST_IN_LINE)
