"""What a plan requests of a charger now."""

from typing import NamedTuple

from ..estimates.recognition import SLOWEST_POLL_S
from ..model import HOUR, Status
from ..planning.goal import highest_level, target_level
from .request import ModeInput, Request

# No run and no pause is shorter than this.
_SHORTEST_S = 120
# A car tells its cloud of a charge within this time.
_WAKING_S = 60
# A charge of so many points has to change the number.
_TELLING_POINTS = 1.2
# A slow car is not charged for longer than this to find that out, since it may be at a dear hour.
_LONGEST_CHECK_S = 20 * 60


class PlanRun(NamedTuple):
    """How far a plan has been carried out."""

    due_since: float | None = None
    """Since when it has been time to charge at full power, or None between the periods."""
    checks: int = 0
    """The short charges that have been made to have the car report its level."""


def request_for_plan(
    run: PlanRun, given: ModeInput, *, on_surplus: bool
) -> tuple[PlanRun, Request | None]:
    """Return what a plan requests, or None where it leaves the time to the surplus."""
    now, charger, plan = given.now, given.charger, given.plan
    check_s = _check_s(run, given)
    if check_s and now - charger.car.drawing_since >= check_s:
        run, check_s = run._replace(checks=run.checks + 1), 0
    may_try = charger.may_run and not charger.car.traits.ignored_offer
    measuring = given.full_power(Status.MEASURING_CAR)
    if plan.reached:
        return run, measuring if check_s and may_try else _at_the_target(given)
    if plan.schedule is None:
        return run, given.as_it_is(Status.WAITING_FOR_PLAN)
    if _is_due(run, given, would_pause=bool(charger.offer) and not on_surplus):
        status = Status.BEHIND_PLAN if plan.shortfall_wh else Status.CHARGING_TO_PLAN
        request = given.full_power(status)._replace(priority=plan.schedule.priority)
        return run._replace(due_since=now if run.due_since is None else run.due_since), request
    is_measured = charger.car.traits.tried_phases >= charger.supplied(given.range.phases[-1])
    has_to_try = may_try and (check_s or not is_measured)
    return run._replace(due_since=None), measuring if has_to_try else None


def _check_s(run: PlanRun, given: ModeInput) -> float:
    """Return for how long the car should charge to find out its level, or 0.

    The first check is a minute, which makes most cars report. If only an assumed trip then calls
    for a charge, a second check adds about a point: a sensor that works has to show that.
    """
    charger, goal = given.charger, given.plan.goal
    connected, visit = charger.connected, charger.reading.visit
    level = connected.level if connected else None
    if not (connected and level and level.may_be_old and visit and goal):
        return 0
    if run.checks == 0:
        return _WAKING_S
    only_in_doubt = level.doubt and level.percent >= target_level(goal.aim, connected)
    if run.checks > 1 or not only_in_doubt or given.now - visit.start < SLOWEST_POLL_S:
        return 0
    seconds = _TELLING_POINTS * level.wh_per_point / max(charger.car.load.watts, 1) * HOUR
    return min(seconds, _LONGEST_CHECK_S)


def _at_the_target(given: ModeInput) -> Request | None:
    charger, need, status = given.charger, given.plan.needs[0], Status.TARGET_REACHED
    connected = charger.connected
    is_energy = need.aim.is_one_off and given.plan.one_off and given.plan.one_off.energy_wh
    is_level = connected and connected.level and not is_energy
    if connected and is_level and highest_level(connected) < target_level(need.aim, connected):
        status = Status.LEVEL_LIMIT_REACHED
    if need.ends_by_itself and not charger.car.traits.ignored_offer:
        return given.full_power(Status.CHARGING_TO_PLAN)
    if not charger.preferences.strategy.stops_at_target:
        return None
    if need.ends_by_itself:
        # The offer stands, so that the car can heat itself without using its battery.
        return given.full_power(status)._replace(from_grid=False, standby=True, is_done=True)
    return given.stop(status)


def _is_due(run: PlanRun, given: ModeInput, *, would_pause: bool) -> bool:
    """Return whether it is time for full power. A pause that is not worth a start is left out."""
    now, charger = given.now, given.charger
    soon = now + (_SHORTEST_S if would_pause else 0)
    if run.due_since is not None:
        if not charger.can_afford_a_start or now - run.due_since < _SHORTEST_S:
            return True
        soon = max(soon, charger.wear.next_start)
    return any(period.start <= soon and now < period.end for period in given.plan.periods)
