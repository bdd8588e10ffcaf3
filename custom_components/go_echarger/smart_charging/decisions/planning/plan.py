"""One charger's plan, and how it follows the car's goal from step to step."""

from collections.abc import Sequence
from datetime import tzinfo
from math import ceil, inf
from typing import NamedTuple

from ....prices.slot import HOUR, Slot, Sunshine
from ..estimates.charger import ChargerView
from ..model import Mode, OneOff
from . import goal as goals
from .goal import Goal, Need, Progress

_REPLAN_S = 60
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
    """At full power, each with its mean price if that is known."""
    prices: Sequence[Slot] | None = None
    """Those that it was made with. None if planning has failed."""
    power_w: float = 0
    surplus: Sequence[Sunshine] = ()
    """The sun that it expects."""
    solar_share: float = 1
    """From this part of the minimum power on, the surplus is worth topping up from the grid."""
    priority: float | None = None
    """The car's place in the sharing, which keeps the order of the plans."""
    shortfalls: tuple[Shortfall, ...] = ()


class Plan(NamedTuple):
    """What a car needs, and when it is going to charge."""

    goal: Goal | None = None
    needs: tuple[Need, ...] = ()
    """The goal's, and then those of later departures on the same day."""
    schedule: Schedule | None = None
    """None while nothing is missing, or the first prices or readings are on their way."""
    shown: tuple[Slot, ...] = ()
    """The periods in whole minutes, and without their small movements."""
    due_since: float | None = None
    """Since when it has been time to charge at full power."""
    checks: int = 0
    """The short charges that have been made to have the car report its level."""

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


def advance(
    plan: Plan,
    one_off: OneOff | None,
    now: float,
    charger: ChargerView,
    zone: tzinfo,
    *,
    stopped_by_itself: bool,
) -> tuple[Plan, OneOff | None]:
    """Count what has been charged, and find what is missing. A one-off target ends here too."""
    old, visit = plan.goal, charger.reading.visit
    gained_wh = visit.energy_wh - old.visit_wh if visit and old and old.visit_wh is not None else 0
    mine = one_off if one_off and goals.is_for(one_off, charger) else None
    if mine:
        mine = one_off = mine._replace(charged_wh=mine.charged_wh + gained_wh)
    progress = Progress(
        charged_wh=(old.charged_wh if old else 0) + gained_wh,
        one_off=mine,
        is_under_way=bool(plan.missing_wh) and charger.car.drawing,
        stopped_by_itself=stopped_by_itself,
    )
    is_planning = bool(visit or old) and bool(mine or charger.preferences.mode is Mode.PLANNED)
    needs = goals.needs(old, now, charger, progress, zone) if is_planning else ()
    if one_off and now >= one_off.deadline:
        is_late = not stopped_by_itself and any(
            each.aim.is_one_off and each.missing_wh > 0 for each in needs
        )
        if not (old and (is_late or goals.stands_for_the_next(one_off, now, charger, zone))):
            fresh = Plan(checks=plan.checks)
            return advance(fresh, None, now, charger, zone, stopped_by_itself=stopped_by_itself)
    if not needs:
        return Plan(), one_off
    vehicle = charger.connected.key if charger.connected else None
    # Another vehicle needs a warning of its own. A restart forgets which one it was.
    is_same_car = old and (old.vehicle == vehicle or not plan.needs)
    oldest = min(now, needs[0].aim.deadline)
    goal = Goal(
        aim=needs[0].aim,
        charged_wh=progress.charged_wh,
        visit_wh=visit.energy_wh if visit else old and old.visit_wh,
        warned=tuple(at for at in old.warned if at >= oldest) if old and is_same_car else (),
        vehicle=vehicle,
    )
    if needs[0].missing_wh <= 0:
        return Plan(goal, needs, checks=plan.checks), one_off
    if plan.schedule and (_has_changed(plan.needs, needs) or not is_same_car):
        plan = plan._replace(schedule=plan.schedule._replace(made_at=-inf, shortfalls=()))
    return plan._replace(goal=goal, needs=needs), one_off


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
    return plan._replace(schedule=Schedule(now, (Slot(now, now + LONGEST_S, None),)), shown=())


def _steadied(chosen: Sequence[Slot], shown: tuple[Slot, ...], now: float) -> tuple[Slot, ...]:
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
