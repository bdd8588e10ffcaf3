"""What is worth an entry, and the figures that go into one."""

from collections.abc import Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple

from ...goe.enums import Fault
from ...prices.slot import Slot
from ..decisions.charge_point import ChargePoint
from ..decisions.estimates.situation import Situation
from ..decisions.ownership import Change, Owner
from ..decisions.planning.goal import Aim, highest_level, target_level
from .entry import OFFLINE, Entry, Event

# A plan differs materially once this much of its time has been added, dropped or moved.
_MOVED_S = 30 * 60
# A command is confirmed within this time.
_ECHO_S = 15


class Standing(NamedTuple):
    """All about a charger whose change is news, apart from its plan."""

    online: bool
    change: Change | None
    chosen: object
    visit: float | None
    status: object
    drawing: bool | None


class NotedPlan(NamedTuple):
    """A plan as the journal last had it."""

    aim: Aim
    periods: Sequence[Slot]


def standing_of(point: ChargePoint) -> Standing:
    """Return how a charger stands after a step."""
    report, owner, one_off = point.report, point.ownership.owner, point.plan.one_off
    return Standing(
        online=point.reading.online,
        change=point.ownership.last_change,
        chosen=(point.preferences, point.vehicle_choice, one_off and one_off.deadline, owner),
        visit=point.visit,
        status=(report.status, owner, report.charger_reason, report.vehicle, _fault(point)),
        drawing=point.car.drawing if owner in (Owner.PERSON, Owner.CHARGER) else None,
    )


def news(before: Standing, after: Standing, *, was_chosen: bool) -> Event | None:
    """Return the one event that best explains a step, if it has any news."""
    if was_chosen and after.chosen != before.chosen:
        return Event.CHOICE
    if after.online != before.online:
        return Event.ONLINE if after.online else Event.OFFLINE
    if not after.online:
        return None
    if _is_another(before.change, after.change):
        return Event.SETTING
    if after.visit != before.visit:
        return Event.UNPLUGGED if after.visit is None else Event.PLUGGED_IN
    if after.status != before.status:
        return Event.STATUS
    if after.drawing != before.drawing:
        return Event.DRAWING if after.drawing else Event.NOT_DRAWING
    return None


def _is_another(before: Change | None, after: Change | None) -> bool:
    """A command shows in a reading and then ends, which makes two changes of one."""
    if before is None or after is None:
        return after is not None
    is_same = (before.setting, before.value) == (after.setting, after.value)
    return not is_same or after.at - before.at > _ECHO_S


def plan_of(point: ChargePoint) -> NotedPlan | None:
    """Return the plan that a car is to follow, if there is one."""
    plan = point.plan
    is_followed = point.follows_its_plan and point.reading.online and not point.report.is_stalled
    return (
        NotedPlan(plan.goal.aim, plan.shown)
        if plan.goal and plan.schedule and is_followed
        else None
    )


def differs(before: NotedPlan | None, after: NotedPlan, now: float) -> bool:
    """Return whether a plan is materially another, from now on."""
    if before is None or before.aim != after.aim:
        return True
    both = (*before.periods, *after.periods)
    edges = sorted({max(now, edge) for each in both for edge in (each.start, each.end)})
    only_in_one = (
        end - start
        for start, end in pairwise(edges)
        if _charges_at(before, start) != _charges_at(after, start)
    )
    return sum(only_in_one) > _MOVED_S


def _charges_at(plan: NotedPlan, moment: float) -> bool:
    return any(each.start <= moment < each.end for each in plan.periods)


def _fault(point: ChargePoint) -> Fault | None:
    fault = point.reading.state.error
    return None if fault is Fault.NONE else fault


def entry_of(now: float, event: Event, point: ChargePoint) -> Entry:
    """Return an entry with what the charge point knows."""
    entry = Entry(
        time=round(now),
        event=event,
        status=OFFLINE,
        decides=point.ownership.owner.value,
        mode=point.preferences.mode.value,
    )
    if not point.reading.online:
        return entry
    report, plan, fault = point.report, point.plan, _fault(point)
    is_followed = plan_of(point) is not None
    return entry._replace(
        status=report.status.value,
        charger_reason=report.charger_reason and report.charger_reason.value,
        fault=fault and fault.value,
        guest=None if point.visit is None else report.vehicle is None,
        power_w=round(point.car.load.watts),
        ready_by=plan.goal and plan.goal.aim.deadline,
        missing_kwh=None if plan.missing_wh is None else round(plan.missing_wh / 1000, 1),
        periods=tuple((each.start, each.end) for each in plan.shown if is_followed),
    )


def with_figures(entry: Entry, serial: str, point: ChargePoint, situation: Situation) -> Entry:
    """Add what a step knew of the house and the vehicle."""
    house, surplus = situation.house, situation.surplus_for([serial])
    entry = entry._replace(
        surplus_w=surplus and round(min(surplus.high, max(surplus.low, surplus.recent_high))),
        house_amps=tuple(round(max(0, line.certain), 1) for line in house.lines if line.meter),
        house_w=round(house.power.certain) if house.power and house.power.meter else None,
        cap_w=round(house.cap_w) if house.cap_w < inf else None,
    )
    charger, goal = situation.chargers.get(serial), point.plan.goal
    connected = charger and charger.connected
    if not (connected and connected.level):
        return entry
    return entry._replace(
        level=round(connected.level.percent),
        level_limit=highest_level(connected),
        target_level=goal and target_level(goal.aim, connected),
    )
