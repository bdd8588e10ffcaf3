"""What a plan has to reach, and by when: a level for a vehicle, and an energy for a guest."""

from datetime import datetime
from typing import NamedTuple

from ..evidence.vehicles import Parked
from ..model import Departure, OneOff, Rules
from ..planner import next_deadline
from ..view import ChargerView

# A level is reported in whole percent and estimated in between, so a plan aims this much higher.
_MARGIN_POINTS = 1.5


class Goal(NamedTuple):
    """The count of one plan, which outlasts a restart."""

    deadline: float
    charged_wh: float = 0
    visit_wh: float | None = None
    """The visit's energy when it was last counted."""
    warned: bool = False
    """Whether it has been announced that the target will be missed."""
    level: float | None = None
    """The level that this departure asks for, in place of the vehicle's usual target."""


def highest_level(parked: Parked) -> float:
    """Return the level beyond which neither the person nor the car wants to go."""
    vehicle = parked.vehicle
    return min(vehicle.levels.limit, vehicle.own_limit or 100)


def advance(
    goal: Goal | None,
    now: float,
    charger: ChargerView,
    once: OneOff | None,
    rules: Rules,
    *,
    reached: bool,
) -> Goal:
    """Follow the next departure, and add what the session has gained since the last step.

    A plan that is late keeps its deadline. One that is done moves on only for a vehicle, whose
    level says what the next departure needs.
    """
    has_level = charger.parked is not None and charger.parked.level is not None
    if goal is None or now < goal.deadline or (reached and has_level):
        deadline, _, level = _next_departure(now, charger, once, rules)
        if goal is None:
            goal = Goal(deadline, level=level)
        elif (deadline, level) != (goal.deadline, goal.level):
            goal = goal._replace(deadline=deadline, level=level, warned=False)
    if visit := charger.reading.visit:
        gained = 0 if goal.visit_wh is None else visit.energy_wh - goal.visit_wh
        goal = goal._replace(charged_wh=goal.charged_wh + gained, visit_wh=visit.energy_wh)
    return goal


def _next_departure(
    now: float, charger: ChargerView, once: OneOff | None, rules: Rules
) -> Departure:
    if once:
        return Departure(once.deadline, level=once.level)
    ready_by = charger.preferences.ready_by
    for departure in charger.parked.vehicle.departures if charger.parked else ():
        at = departure.at
        if departure.all_day:
            day = datetime.fromtimestamp(at, rules.zone).date()
            at = datetime.combine(day, ready_by, rules.zone).timestamp()
        if at > now:
            return Departure(at, level=departure.level)
    return Departure(next_deadline(now, ready_by, rules.zone))


def missing_wh(goal: Goal, charger: ChargerView, once: OneOff | None, *, reached: bool) -> float:
    """Return the energy that is still to be charged. `reached` is as of the last step."""
    parked = charger.parked
    if once and once.energy_wh is not None:
        return once.energy_wh - goal.charged_wh
    if parked is None or parked.level is None:
        return charger.preferences.target_kwh * 1000 - goal.charged_wh
    target = parked.vehicle.levels.target if goal.level is None else goal.level
    # The margin alone is no reason to start.
    margin = 0 if parked.level >= target and (reached or not goal.charged_wh) else _MARGIN_POINTS
    return (min(target + margin, highest_level(parked)) - parked.level) * parked.wh_per_point
