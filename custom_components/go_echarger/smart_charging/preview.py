"""A charger's goal and what is expected to come of it, worked out on demand for the plan card."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from ..prices.slot import HOUR, Slot, Sunshine
from .decisions.charge_point import ChargePoint, bay, look_at
from .decisions.evidence import vehicles
from .decisions.evidence.vehicles import Parked, Record
from .decisions.view import ChargerView
from .decisions.wish import goal
from .decisions.wish.goal import Goal
from .estimate import Estimate, estimate

if TYPE_CHECKING:
    from .site import Site


class Preview(NamedTuple):
    """What a plan aims for, or would if there was one."""

    goal: Goal
    parked: Parked | None
    """The vehicle that is plugged in, or is expected next."""
    planned: Estimate | None = None
    """None without a plan under way."""
    at_once: Estimate | None = None
    """The same energy at full power from now on."""


def solar_forecast(site: Site, now: float) -> Sequence[Sunshine]:
    """Return what the roof is expected to give. Without a grid meter, no plan can use it."""
    return site.sunshine.get(now) if site.has_grid_meter else ()


def preview(site: Site, serial: str, now: float) -> Preview:
    """Look at a charger as the decisions do, and change nothing."""
    point, chargers = site.points[serial], _chargers(site, now)
    charger, plan = chargers[serial], point.wishing.plan
    if not point.reading.visit:
        charger = replace(charger, parked=_expected_vehicle(site, point, now))
    aim = plan.goal or goal.advance(
        None, now, charger, point.wishing.once, site.config.rules, reached=False
    )
    if not plan.missing_wh or plan.prices is None or plan.outlook is None:
        return Preview(aim, charger.parked)
    power_w, _, surplus = plan.outlook
    if power_w <= 0:
        return Preview(aim, charger.parked)
    missing_wh, prices = plan.missing_wh, plan.prices if site.prices.is_real else ()
    surplus = [each for each in surplus if now < each.end and each.start < aim.deadline]
    export_price = site.prices.export_price_at(now) or 0
    ahead = [each._replace(start=max(now, each.start)) for each in plan.periods if each.end > now]
    at_once = [Slot(now, now + missing_wh / power_w * HOUR, None)]
    return Preview(
        aim,
        charger.parked,
        estimate(ahead, missing_wh, power_w, prices, surplus, export_price),
        estimate(at_once, missing_wh, power_w, prices, surplus, export_price),
    )


def _chargers(site: Site, now: float) -> dict[str, ChargerView]:
    bays = {key: bay(point) for key, point in site.points.items()}
    _, parked = vehicles.follow(site.garage.records, now, site.garage.read(now), bays)
    return {
        key: look_at(point, key, now, parked.get(key), site.config.rules)[1]
        for key, point in site.points.items()
    }


def _expected_vehicle(site: Site, point: ChargePoint, now: float) -> Parked | None:
    """Return the vehicle that was named for the next visit, or else the only one if it is away."""
    garage = site.garage
    if point.vehicle_choice:
        key = point.vehicle_choice.vehicle
    else:
        key = next(iter(garage.configs)) if len(garage.configs) == 1 else None
    if key not in garage.configs or (record := garage.records.get(key, Record())).stay:
        return None
    return Parked(key, garage.read(now)[key], record.estimate, wh_per_point=0)
