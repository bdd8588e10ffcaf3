"""One charger's plan, and how it follows the car's goal from step to step."""

from collections.abc import Sequence
from datetime import tzinfo
from math import ceil, inf
from typing import NamedTuple

from ....prices.slot import HOUR, Slot, Sunshine
from ..charge_modes import Mode
from ..estimates.charger import ChargerView
from ..model import OneOff, Preferences
from . import goal as goals
from .goal import Goal, Need, Progress

# A schedule is made anew this often, so that it follows the car's real speed.
_REPLAN_S = 60
# The periods that are shown move only by more than this, to spare the recorder.
_NOTICEABLE_S = 180
LONGEST_S = 24 * HOUR
"""How far ahead a charge that cannot wait is planned."""


class Shortfall(NamedTuple):
    """What will be missing at a deadline, even at full power from now on."""

    deadline: float
    missing_wh: float


class Schedule(NamedTuple):
    """What the planner has worked out for a car."""

    made_at: float
    periods: tuple[Slot, ...]
    """When the car charges at full power, each with its mean price if that is known."""
    prices: Sequence[Slot] | None = None
    """The prices that it was made with. None if planning has failed."""
    power_w: float = 0
    """The power that the car is expected to have."""
    surplus: Sequence[Sunshine] = ()
    """The sun that it expects."""
    top_up_from: float = 1
    """From this part of the minimum power on, the surplus is worth topping up from the grid."""
    priority: float | None = None
    """The car's place in the sharing, which keeps the order of the plans."""
    shortfalls: tuple[Shortfall, ...] = ()


class Plan(NamedTuple):
    """What a car needs, and when it is going to charge."""

    goal: Goal | None = None
    needs: tuple[Need, ...] = ()
    """What the goal lacks, and then each later departure of the same day that asks for more."""
    schedule: Schedule | None = None
    """None while nothing is missing, or the first prices or readings are on their way."""
    shown: tuple[Slot, ...] = ()
    """The periods in whole minutes, and without their small movements."""
    one_off: OneOff | None = None
    """A target for one time. It can outlast a visit, unlike the rest."""

    @property
    def missing_wh(self) -> float | None:
        """The energy that is yet to be charged for the goal; None without one."""
        return max(0, self.needs[0].missing_wh) if self.needs else None

    @property
    def reached(self) -> bool:
        """Whether the target has been reached."""
        return self.missing_wh == 0

    @property
    def periods(self) -> tuple[Slot, ...]:
        """When the car charges at full power."""
        return self.schedule.periods if self.schedule else ()

    @property
    def shortfall_wh(self) -> float:
        """What will surely be missing at the goal's deadline."""
        shortfalls = self.schedule.shortfalls if self.schedule else ()
        deadline = self.goal and self.goal.aim.deadline
        return sum(each.missing_wh for each in shortfalls if each.deadline == deadline)

    def is_outdated(self, now: float, prices: Sequence[Slot] | None) -> bool:
        """Return whether it has to be made anew."""
        if not (self.missing_wh and (made := self.schedule)):
            return bool(self.missing_wh)
        period_ended = any(made.made_at < period.end <= now for period in made.periods)
        return period_ended or prices is not made.prices or now - made.made_at >= _REPLAN_S


def on_choice(plan: Plan, now: float, before: Preferences, chosen: Preferences) -> Plan:
    """Follow new preferences. After the deadline, a new target or time begins a new count."""
    if before.mode is not chosen.mode:
        both_plan = before.strategy.plans_departures and chosen.strategy.plans_departures
        return plan if both_plan or (plan.one_off and chosen.mode is not Mode.MANUAL) else Plan()
    if (before.target_kwh, before.ready_by) == (chosen.target_kwh, chosen.ready_by):
        return plan
    old = plan.goal
    goal = old._replace(warned=()) if old and now < old.aim.deadline else None
    return Plan(goal=goal, one_off=plan.one_off)


def on_one_off(plan: Plan, one_off: OneOff | None) -> Plan:
    """Take a one-off target, or drop it. Once it is dropped, the usual energy counts anew."""
    if one_off is None:
        return Plan() if plan.one_off else plan
    goal = plan.goal and plan.goal._replace(aim=goals.aim_of(one_off), warned=())
    return Plan(goal=goal, one_off=one_off)


def without_car(plan: Plan) -> Plan:
    """Drop a plan. A one-off target outlasts a trip, and waits for the same vehicle."""
    one_off = plan.one_off
    if one_off and not one_off.vehicle and plan.goal:
        one_off = one_off._replace(vehicle=plan.goal.vehicle)
    return Plan(one_off=one_off)


def note_warning(plan: Plan, shortfall: Shortfall) -> Plan:
    """Note that a departure has been announced as missed, so that it is not announced again."""
    goal = plan.goal
    return plan._replace(goal=goal and goal._replace(warned=(*goal.warned, shortfall.deadline)))


def advance(
    plan: Plan, now: float, charger: ChargerView, zone: tzinfo, *, stopped_by_itself: bool
) -> Plan:
    """Count what has been charged, and find what is missing. A one-off target ends here too."""
    progress = _count(plan, charger, stopped_by_itself=stopped_by_itself)
    one_off = progress.one_off or plan.one_off
    is_wanted = progress.one_off is not None or charger.preferences.strategy.plans_departures
    has_car = bool(charger.reading.visit or plan.goal)
    needs = goals.needs(plan.goal, now, charger, progress, zone) if has_car and is_wanted else ()
    if one_off and now >= one_off.deadline:
        is_unmet = any(need.aim.is_one_off and need.missing_wh > 0 for need in needs)
        is_late = is_unmet and not stopped_by_itself
        if not (plan.goal and (is_late or goals.stands_for_the_next(one_off, now, charger, zone))):
            return advance(Plan(), now, charger, zone, stopped_by_itself=stopped_by_itself)
    if not needs:
        return Plan(one_off=one_off)
    return _with_needs(plan._replace(one_off=one_off), now, charger, needs, progress.charged_wh)


def _count(plan: Plan, charger: ChargerView, *, stopped_by_itself: bool) -> Progress:
    """Add what the visit has gained since the last step to the goal's count and the one-off's."""
    goal, visit, one_off = plan.goal, charger.reading.visit, plan.one_off
    gained_wh = (
        visit.energy_wh - goal.visit_wh if visit and goal and goal.visit_wh is not None else 0
    )
    counted = None
    if one_off and goals.is_for(one_off, charger):
        counted = one_off._replace(charged_wh=one_off.charged_wh + gained_wh)
    return Progress(
        charged_wh=(goal.charged_wh if goal else 0) + gained_wh,
        one_off=counted,
        is_under_way=bool(plan.missing_wh) and charger.car.drawing,
        stopped_by_itself=stopped_by_itself,
    )


def _with_needs(
    plan: Plan, now: float, charger: ChargerView, needs: tuple[Need, ...], charged_wh: float
) -> Plan:
    """Return the plan with the first need as its goal. Other needs make its schedule outdated."""
    old, visit = plan.goal, charger.reading.visit
    vehicle = charger.connected.key if charger.connected else None
    # Another vehicle needs a warning of its own. A restart forgets which one it was.
    is_same_car = old and (old.vehicle == vehicle or not plan.needs)
    oldest = min(now, needs[0].aim.deadline)
    goal = Goal(
        aim=needs[0].aim,
        charged_wh=charged_wh,
        visit_wh=visit.energy_wh if visit else old and old.visit_wh,
        warned=tuple(at for at in old.warned if at >= oldest) if old and is_same_car else (),
        vehicle=vehicle,
    )
    if needs[0].missing_wh <= 0:
        return Plan(goal=goal, needs=needs, one_off=plan.one_off)
    if plan.schedule and (_has_changed(plan.needs, needs) or not is_same_car):
        plan = plan._replace(schedule=plan.schedule._replace(made_at=-inf, shortfalls=()))
    return plan._replace(goal=goal, needs=needs)


def _has_changed(before: Sequence[Need], after: Sequence[Need]) -> bool:
    return [need.aim for need in before] != [need.aim for need in after]


def with_schedule(plan: Plan, schedule: Schedule) -> Plan:
    """Take a new schedule."""
    return plan._replace(
        schedule=schedule, shown=_steadied(schedule.periods, plan.shown, schedule.made_at)
    )


def at_once(plan: Plan, now: float) -> Plan:
    """Return a plan to charge from now on. It stays outdated, so that a better one is tried."""
    if not plan.missing_wh:
        return plan
    return plan._replace(
        schedule=Schedule(made_at=now, periods=(Slot(now, now + LONGEST_S, None),)), shown=()
    )


def _steadied(chosen: Sequence[Slot], shown: tuple[Slot, ...], now: float) -> tuple[Slot, ...]:
    """Return the periods to show, which are the old ones unless they have clearly moved."""
    chosen = list(chosen)
    if chosen and shown and max(chosen[0].start, shown[0].start) <= now:
        chosen[0] = chosen[0]._replace(start=shown[0].start)
    moved = len(chosen) != len(shown) or any(
        max(abs(new.start - old.start), abs(new.end - old.end)) > _NOTICEABLE_S
        for new, old in zip(chosen, shown, strict=True)
    )
    if not moved:
        return shown
    return tuple(Slot(start // 60 * 60, ceil(end / 60) * 60, price) for start, end, price in chosen)
