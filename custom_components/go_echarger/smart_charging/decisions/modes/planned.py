"""What a plan asks of a charger now, and when its owner is warned."""

from ....goe.enums import ChargingReason
from ..estimates.charger import ChargerView
from ..model import HOUR, Mode, Status
from ..planning.goal import highest_level, target_level
from ..planning.plan import Plan, Shortfall
from ..wear import WRITES_FOR_A_START, Wear
from .request import CurrentRange, Request
from .wake import Waker

# No run and no pause is shorter than this.
_SHORTEST_S = 120
# A car tells its cloud of a charge within this time.
_WAKING_S = 60
SLOWEST_POLL_S = 35 * 60
"""The slowest clouds have been asked by then."""
# A charge of so many points has to change the number.
_TELLING_POINTS = 1.2
_LONGEST_CHECK_S = 20 * 60
# These do not pass by themselves, so a plan is at risk once one has lasted this long.
_HELD_S = 300
_NEEDS_THE_OWNER = {
    ChargingReason.AUTHORIZATION_NEEDED,
    ChargingReason.ENERGY_LIMIT,
    ChargingReason.FAULT,
    ChargingReason.OCPP,
    ChargingReason.ADAPTER,
    ChargingReason.FLOOR_DETECTED,
    ChargingReason.ZERO_SETPOINT,
    ChargingReason.FAILSAFE_LIMIT,
}


def request_for_plan(
    plan: Plan,
    now: float,
    charger: ChargerView,
    current_range: CurrentRange,
    wear: Wear,
    *,
    on_surplus: bool,
) -> tuple[Plan, Request | None]:
    """Return what a plan wants, or None where it leaves the time to the surplus."""
    check_s = _check_s(plan, now, charger)
    if check_s and now - charger.car.drawing_since >= check_s:
        plan, check_s = plan._replace(checks=plan.checks + 1), 0
    can_start = charger.offer or charger.abilities.writes_left >= WRITES_FOR_A_START
    may_try = bool(can_start) and not charger.car.traits.declined
    measuring = current_range.full_power(Status.MEASURING_CAR)
    if plan.reached:
        return plan, measuring if check_s and may_try else _at_the_target(
            plan, charger, current_range
        )
    if plan.schedule is None:
        as_it_is = min(charger.offer, current_range.maximum)
        return plan, Request(as_it_is, charger.phases, Status.WAITING_FOR_PLAN)
    if _is_due(plan, now, charger, wear, would_pause=bool(charger.offer) and not on_surplus):
        status = Status.BEHIND_PLAN if plan.shortfall_wh else Status.CHARGING_TO_PLAN
        request = current_range.full_power(status)._replace(priority=plan.schedule.priority)
        return plan._replace(due_since=now if plan.due_since is None else plan.due_since), request
    is_measured = charger.car.traits.tried_phases >= charger.supplied(current_range.phases[-1])
    has_to_try = may_try and (check_s or not is_measured)
    return plan._replace(due_since=None), measuring if has_to_try else None


def _check_s(plan: Plan, now: float, charger: ChargerView) -> float:
    """Return for how long the car should charge to find out its level, or 0.

    A minute wakes most clouds. If the number still says that nothing is missing, although the car
    has been away, it is made to move before a whole trip is charged on suspicion.
    """
    connected, visit = charger.connected, charger.reading.visit
    level = connected.level if connected else None
    if not (connected and level and level.may_be_old and visit and plan.goal):
        return 0
    if plan.checks == 0:
        return _WAKING_S
    only_in_doubt = level.doubt and level.percent >= target_level(plan.goal.aim, connected)
    if plan.checks > 1 or not only_in_doubt or now - visit.start < SLOWEST_POLL_S:
        return 0
    seconds = _TELLING_POINTS * level.wh_per_point / max(charger.car.load.watts, 1) * HOUR
    return min(seconds, _LONGEST_CHECK_S)


def _at_the_target(plan: Plan, charger: ChargerView, current_range: CurrentRange) -> Request | None:
    need, connected, status = plan.needs[0], charger.connected, Status.TARGET_REACHED
    is_level = connected and connected.level and need.missing_wh == 0
    if connected and is_level and highest_level(connected) < target_level(need.aim, connected):
        status = Status.LEVEL_LIMIT_REACHED
    is_planned, has_ended = charger.preferences.mode is Mode.PLANNED, charger.car.traits.declined
    if need.car_ends and not has_ended:
        return current_range.full_power(Status.CHARGING_TO_PLAN)
    if need.car_ends and is_planned:
        # The offer stands, so that the car can heat itself without using its battery.
        return Request(
            current_range.maximum, current_range.phases[-1], status, standby=True, is_done=True
        )
    return Request(0, charger.phases, status) if is_planned else None


def _is_due(plan: Plan, now: float, charger: ChargerView, wear: Wear, *, would_pause: bool) -> bool:
    soon = now + (_SHORTEST_S if would_pause else 0)
    if plan.due_since is not None:
        can_start_again = charger.abilities.writes_left >= WRITES_FOR_A_START
        if not can_start_again or now - plan.due_since < _SHORTEST_S:
            return True
        soon = max(soon, wear.next_start)
    return any(period.start <= soon and now < period.end for period in plan.periods)


def warn(
    plan: Plan, now: float, charger: ChargerView, waker: Waker
) -> tuple[Plan, Shortfall | None]:
    """Return a departure that will be missed, the first time that this is clear."""
    goal = plan.goal
    if goal is None or not plan.missing_wh:
        return plan, None
    shortfalls = plan.schedule.shortfalls if plan.schedule else ()
    sleeps_on = plan.due_since is not None and waker.has_given_up(now, charger)
    is_held = charger.stop_reason in _NEEDS_THE_OWNER and now - charger.car.held_since >= _HELD_S
    has_stopped = waker.car_stopped_by_itself and bool(plan.shortfall_wh)
    if (sleeps_on or is_held or has_stopped) and plan.needs[0].sure_wh > 0:
        shortfalls = (Shortfall(goal.aim.deadline, plan.missing_wh),)
    for shortfall in shortfalls:
        if shortfall.deadline not in goal.warned:
            goal = goal._replace(warned=(*goal.warned, shortfall.deadline))
            return plan._replace(goal=goal), shortfall
    return plan, None
