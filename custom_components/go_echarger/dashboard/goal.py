"""A charger's target and plan in the plan card's terms: percent for a vehicle, or else kWh."""

from typing import Any

from ..smart_charging.decisions.charge_point import ChargePoint
from ..smart_charging.decisions.planning.goal import aim_of, highest_level, target_level
from ..smart_charging.preview import Preview


def goal_figures(point: ChargePoint, preview: Preview, *, sees_level: bool) -> dict[str, Any]:
    """Return what is to be reached and by when. Without `sees_level`, a level is told in kWh."""
    aim, connected = preview.aim, preview.connected
    one_off, level = (
        point.plan.one_off if aim.is_one_off else None,
        connected and connected.level,
    )
    departures = connected.vehicle.departures if connected else ()
    is_departure = any(each.at == aim.deadline and not each.all_day for each in departures)
    figures: dict[str, Any] = {
        "deadline": aim.deadline,
        "source": "once" if one_off else "departures" if is_departure else "usual",
        "unit": "kWh",
        "reached": preview.charged_wh / 1000,
        "target": point.preferences.target_kwh,
        "target_key": "plan_target",
        "uncertain": bool(level and level.is_uncertain and sees_level),
    }
    if one_off and one_off.energy_wh is not None:
        figures["target"] = one_off.energy_wh / 1000
        figures["target_key"] = None if level else "plan_target"
    elif connected and level and sees_level:
        has_own_level = aim.level is not None and not one_off
        figures["unit"], figures["reached"] = "%", level.percent
        figures["target"] = target_level(aim, connected)
        figures["target_key"] = None if has_own_level else "target_level"
    elif level:
        missing_wh = point.plan.missing_wh or 0
        figures["target"] = round((preview.charged_wh + missing_wh) / 1000, 1)
        figures["target_key"] = None
    return figures


def later_figures(
    point: ChargePoint, preview: Preview, *, sees_level: bool
) -> dict[str, Any] | None:
    """Return a one-off target that comes after the next departure."""
    one_off = point.plan.one_off
    if one_off is None or preview.aim.is_one_off:
        return None
    aim = aim_of(one_off)
    figures = goal_figures(point, preview._replace(aim=aim), sees_level=sees_level)
    return {key: figures[key] for key in ("deadline", "target", "unit")}


def plan_figures(
    point: ChargePoint, preview: Preview, goal: dict[str, Any], now: float
) -> dict[str, Any] | None:
    """Return what is expected of a plan, or None unless one is being followed."""
    plan, planned, at_once = point.plan, preview.planned, preview.at_once
    is_followed = point.follows_its_plan and not point.report.is_stalled
    if not (planned and at_once and is_followed and plan.missing_wh):
        return None
    expected = goal["target"]
    if preview.connected and goal["unit"] == "%":
        expected = min(expected, highest_level(preview.connected))
    if plan.shortfall_wh:
        level = preview.connected and preview.connected.level
        wh_per_unit = level.wh_per_point if level and goal["unit"] == "%" else 1000
        gain = (plan.missing_wh - plan.shortfall_wh) / wh_per_unit
        expected = min(expected, goal["reached"] + max(0, gain))
    # A late plan's estimate is for the whole target, which is more than is expected in time.
    cost = None if plan.shortfall_wh else planned.cost
    return {
        "periods": [list(each) for each in plan.shown if each.end > now],
        "expected": expected,
        "missing_kwh": plan.missing_wh / 1000,
        "solar_kwh": planned.solar_wh / 1000,
        "begun": preview.charged_wh >= 1000,
        "cost": cost,
        "saving": None if cost is None or at_once.cost is None else at_once.cost - cost,
    }
