"""A charger's goal and what is expected to come of it, worked out on demand for the plan card."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from ..prices.slot import HOUR, Slot, Sunshine
from .decisions.charge_point import ChargePoint, look_at, vehicle_clues
from .decisions.estimates import recognition as vehicles
from .decisions.estimates.charger import ChargerView
from .decisions.estimates.level import level_of
from .decisions.estimates.recognition import ConnectedVehicle
from .decisions.planning.goal import Aim, aims
from .estimate import Estimate, estimate

if TYPE_CHECKING:
    from .site import Site


class Preview(NamedTuple):
    """What a plan aims for, or would if there was one."""

    aim: Aim
    charged_wh: float
    """What has been charged towards it."""
    connected: ConnectedVehicle | None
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
    charger, plan = chargers[serial], point.mode_state.plan
    if not point.reading.visit:
        charger = replace(charger, connected=_expected_vehicle(site, point, now))
    one_off, made = point.mode_state.one_off, plan.schedule
    aim = plan.goal.aim if plan.goal else aims(now, charger, one_off, site.config.rules.zone)[0]
    counter = one_off if aim.is_one_off else plan.goal
    shown = Preview(aim, counter.charged_wh if counter else 0, charger.connected)
    if not (plan.missing_wh and made and made.power_w > 0):
        return shown
    # The periods are for all of the day's departures, and so is the estimate.
    last, power_w = plan.needs[-1], made.power_w
    missing_wh = last.missing_wh
    prices = (made.prices or ()) if site.prices.is_real else ()
    surplus = [each for each in made.surplus if now < each.end and each.start < last.aim.deadline]
    export_price = site.prices.export_price_at(now) or 0
    ahead = [each._replace(start=max(now, each.start)) for each in plan.periods if each.end > now]
    at_once = [Slot(now, now + missing_wh / power_w * HOUR, None)]
    return shown._replace(
        planned=estimate(ahead, missing_wh, power_w, prices, surplus, export_price),
        at_once=estimate(at_once, missing_wh, power_w, prices, surplus, export_price),
    )


def _chargers(site: Site, now: float) -> dict[str, ChargerView]:
    _, connected = vehicles.recognize(
        site.vehicles.states, now, site.vehicles.read(now), vehicle_clues(site.points)
    )
    return {
        key: look_at(point, key, now, connected.get(key), site.config.rules)[1]
        for key, point in site.points.items()
    }


def _expected_vehicle(site: Site, point: ChargePoint, now: float) -> ConnectedVehicle | None:
    """Return the vehicle that was named for the next visit, or else the only one if it is away."""
    vehicles = site.vehicles
    if point.vehicle_choice:
        key = point.vehicle_choice.vehicle
    else:
        key = next(iter(vehicles.configs)) if len(vehicles.configs) == 1 else None
    if key not in vehicles.configs or (history := vehicles.states[key].history).stay:
        return None
    vehicle = vehicles.read(now)[key]
    return ConnectedVehicle(key, vehicle, level_of(history, vehicle.capacity_wh))
