"""Having the charger on before a departure, so that the car heats or cools from the grid."""

from ..model import Status, Vehicle
from ..planning.goal import CLOSE_POINTS, departures, is_for
from .request import ModeInput, Request

# Below every charger's priority and every plan's turn, since an empty car is worse than a cold one.
_LAST_IN_LINE = 0.001


def request_for_preheat(given: ModeInput) -> Request | None:
    """Return the request in the minutes before a vehicle's departure, or else None."""
    charger, connected = given.charger, given.charger.connected
    minutes = connected.vehicle.preferences.preheat_minutes if connected else 0
    if not (connected and minutes and charger.may_run):
        return None
    if not any(0 < at - given.now <= minutes * 60 for at in _leaving(given, connected.vehicle)):
        return None
    # A car at its own limit draws only once it heats. Any other that draws nothing is asleep.
    level, car_limit = connected.level, connected.vehicle.car_limit or 100
    may_be_full = level is None or level.percent >= car_limit - CLOSE_POINTS
    request = given.full_power(Status.PREHEATING)
    return request._replace(standby=may_be_full, is_done=True, priority=_LAST_IN_LINE)


def _leaving(given: ModeInput, vehicle: Vehicle) -> list[float]:
    """Return the times of the departures. With an empty calendar, the usual time is none."""
    one_off = given.plan.one_off
    if one_off and not is_for(one_off, given.charger):
        one_off = None
    coming = (each for each in vehicle.departures if each.all_day or each.at > given.now)
    stays = vehicle.has_calendar and not any(coming)
    every = departures(given.now, given.charger, one_off, given.rules.zone)
    return [each.deadline for each in every if each.is_one_off or not stays]
