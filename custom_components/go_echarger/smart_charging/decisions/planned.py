"""What the planned mode wants of a charger."""

from collections.abc import Sequence

from ...goe.model import NOMINAL_VOLTAGE
from ...prices.slot import Slot
from . import modes
from .limits import Limits
from .model import Status
from .modes import Want
from .point import Point
from .solar import WRITES_FOR_A_START

# What most cars take per phase.
_USUAL_CAR_A = 16


def want(
    now: float, point: Point, ready: list[Point], prices: Sequence[Slot] | None, limits: Limits
) -> Want | None:
    """Return what a plan wants, or None where it leaves the time to the surplus."""
    goal, abilities = point.goal, point.abilities
    missing_wh = goal.count(now, point.state, point.preferences)
    if missing_wh <= 0:
        return Want(0, point.phases, Status.TARGET_REACHED)
    if prices is None:
        return Want(point.offer, point.phases, Status.WAITING_FOR_PLAN)
    if goal.needs_plan(now, prices):
        goal.replan(now, prices, missing_wh, *_expected_power(point, ready, limits))
    was_due = goal.due
    may_pause = not abilities.stops_wear or abilities.writes_left >= WRITES_FOR_A_START
    if goal.is_due(now, running=point.allowed, may_pause=may_pause):
        return modes.full_power(point, limits.lasting_cap_w)
    if was_due:
        point.follower.reset(running=None)
    return None


def _expected_power(point: Point, ready: list[Point], limits: Limits) -> tuple[float, float]:
    """Return the power to plan with, and the power that this car is sure to take."""
    # Plans pick the same cheap hours, so they have to expect each other there.
    rivals = {
        other: modes.full_power(other, limits.cap_w)
        for other in ready
        if other is point or (other.goal.progress and not other.goal.reached)
    }
    car, phases = point.car, rivals[point].phases
    amps: float = limits.usual_amps(rivals)[point]
    if car.ceiling is not None:
        amps = min(amps, car.ceiling / car.uptake)
    # Expecting too little is put right in a minute; cheap hours that were let pass are gone.
    amps = min(amps, max(_USUAL_CAR_A, car.peak_a / car.uptake))
    used = min(point.used_phases(phases), car.phases or car.last_phases or 3)
    power_w = amps * used * car.volts * car.uptake
    slow_w = _USUAL_CAR_A * min(phases, car.phases or 1) * NOMINAL_VOLTAGE
    return power_w, max(slow_w, car.peak_w)
