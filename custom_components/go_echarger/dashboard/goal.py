"""A charger's target and plan in the plan card's terms: percent for a vehicle, or else kWh."""

from typing import Any

from ..smart_charging.decisions.charge_point import ChargePoint
from ..smart_charging.decisions.control import Decider
from ..smart_charging.decisions.model import Status
from ..smart_charging.decisions.wish.goal import highest_level
from ..smart_charging.preview import Preview

# In these, the car is not going to charge as planned unless something changes.
_STALLED = {
    *(Status.NO_CAR, Status.WAITING_FOR_AUTHORIZATION, Status.HELD_BY_CHARGER),
    *(Status.CAR_NOT_DRAWING, Status.LEVEL_LIMIT_REACHED, Status.SETTINGS_UNKNOWN),
    *(Status.PAUSED_BY_FUSE, Status.PAUSED_BY_CAP, Status.PAUSED_BY_IMPORT),
    *(Status.COMMAND_FAILED, Status.CONNECTION_TOO_SLOW, Status.INTERNAL_ERROR),
}


def goal_figures(point: ChargePoint, seen: Preview, *, sees_level: bool) -> dict[str, Any]:
    """Return what is to be reached and by when. Without `sees_level`, a level is told in kWh."""
    aim, parked, once = seen.goal, seen.parked, point.wishing.once
    departures = parked.vehicle.departures if parked else ()
    is_departure = any(each.at == aim.deadline and not each.all_day for each in departures)
    figures: dict[str, Any] = {
        "deadline": aim.deadline,
        "source": "once" if once else "departures" if is_departure else "usual",
        "unit": "kWh",
        "reached": aim.charged_wh / 1000,
        "target": point.preferences.target_kwh,
        "target_key": "plan_target",
    }
    has_level = parked is not None and parked.level is not None
    if once and once.energy_wh is not None:
        figures["target"] = once.energy_wh / 1000
        figures["target_key"] = None if has_level else "plan_target"
    elif parked and has_level and sees_level:
        has_own_level = aim.level is not None and not once
        figures["unit"], figures["reached"] = "%", parked.level
        figures["target"] = parked.vehicle.levels.target if aim.level is None else aim.level
        figures["target_key"] = None if has_own_level else "target_level"
    elif has_level:
        figures["target"] = round((aim.charged_wh + (point.wishing.plan.missing_wh or 0)) / 1000, 1)
        figures["target_key"] = None
    return figures


def plan_figures(
    point: ChargePoint, seen: Preview, goal: dict[str, Any], now: float
) -> dict[str, Any] | None:
    """Return what is expected of a plan, or None unless one is being followed."""
    plan, planned, at_once = point.wishing.plan, seen.planned, seen.at_once
    is_followed = point.control.decider is Decider.MODE and point.report.status not in _STALLED
    if not (planned and at_once and is_followed and plan.missing_wh):
        return None
    expected = goal["target"]
    if seen.parked and goal["unit"] == "%":
        expected = min(expected, highest_level(seen.parked))
    if plan.behind:
        wh_per_unit = seen.parked.wh_per_point if seen.parked and goal["unit"] == "%" else 1000
        gain = (plan.missing_wh - plan.shortfall_wh) / wh_per_unit
        expected = min(expected, goal["reached"] + max(0, gain))
    # A late plan's estimate is for the whole target, which is more than is expected in time.
    cost = None if plan.behind else planned.cost
    return {
        "periods": [list(each) for each in plan.shown if each.end > now],
        "expected": expected,
        "missing_kwh": plan.missing_wh / 1000,
        "solar_kwh": planned.solar_wh / 1000,
        "begun": seen.goal.charged_wh >= 1000,
        "cost": cost,
        "saving": None if cost is None or at_once.cost is None else at_once.cost - cost,
    }
