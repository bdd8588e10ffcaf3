"""A charger's goal and what is expected to come of it, worked out on demand for the plan card."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ..prices.slot import HOUR, Slot, Sunshine, price_in, watts_in
from .decisions.charge_point import ChargePoint
from .decisions.estimates.level import level_of
from .decisions.estimates.recognition import ConnectedVehicle
from .decisions.faults import Faults
from .decisions.modes.levels import is_full
from .decisions.planning.goal import Aim, aims
from .decisions.step import look_at_chargers
from .site import Site


class Estimate(NamedTuple):
    """The energy that is still to be charged, priced as a session's effective cost is."""

    solar_wh: float
    cost: float | None
    """None if some of the energy is bought at an unknown price."""


class Preview(NamedTuple):
    """What a plan aims for, or would if there was one."""

    aim: Aim
    charged_wh: float
    """What has been charged towards it."""
    connected: ConnectedVehicle | None
    """The vehicle that is plugged in, or is expected next."""
    is_full: bool
    """Whether the one that is plugged in may take no more."""
    planned: Estimate | None = None
    """None without a plan under way."""
    at_once: Estimate | None = None
    """The same energy at full power from now on."""


def solar_forecast(site: Site, now: float) -> Sequence[Sunshine]:
    """Return what the roof is expected to give. Without a grid meter, no plan can use it."""
    return site.forecast.sunshine.get(now) if site.figures.has_grid_meter else ()


def preview(site: Site, serial: str, now: float) -> Preview:
    """Look at a charger as the decisions do, and change nothing."""
    point, rules = site.chargers.points[serial], site.config.rules
    _, chargers = look_at_chargers(site.state, now, site.vehicles.read(now), rules, Faults())
    charger, plan = chargers[serial], point.plan
    if not point.reading.visit:
        charger = replace(charger, connected=_expected_vehicle(site, point, now))
    one_off, made = plan.one_off, plan.schedule
    aim = plan.goal.aim if plan.goal else aims(now, charger, one_off, rules.zone)[0]
    counter = one_off if aim.is_one_off else plan.goal
    shown = Preview(
        aim=aim,
        charged_wh=counter.charged_wh if counter else 0,
        connected=charger.connected,
        is_full=is_full(chargers[serial]),
    )
    if not (plan.missing_wh and made and made.power_w > 0):
        return shown
    # The periods are for all of the day's departures, and so is the estimate.
    last, power_w = plan.needs[-1], made.power_w
    missing_wh = last.missing_wh
    prices = (made.prices or ()) if site.forecast.prices.is_real else ()
    surplus = [each for each in made.surplus if now < each.end and each.start < last.aim.deadline]
    export_price = site.forecast.prices.export_price_at(now) or 0
    ahead = [each._replace(start=max(now, each.start)) for each in plan.periods if each.end > now]
    at_once = [Slot(now, now + missing_wh / power_w * HOUR, None)]
    return shown._replace(
        planned=estimate(ahead, missing_wh, power_w, prices, surplus, export_price),
        at_once=estimate(at_once, missing_wh, power_w, prices, surplus, export_price),
    )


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


def estimate(
    periods: Sequence[Slot],
    energy_wh: float,
    power_w: float,
    prices: Sequence[Slot],
    surplus: Sequence[Sunshine],
    export_price: float,
) -> Estimate:
    """Charge at full power through the periods. What they leave missing comes from the sun."""
    bought_wh, cost, is_priced, left_wh = 0.0, 0.0, True, energy_wh
    for start, end in _pieces(periods, [*prices, *surplus]):
        if left_wh <= 0:
            break
        charged_wh = min(left_wh, power_w * (end - start) / HOUR)
        from_grid_wh = charged_wh * max(0, 1 - watts_in(surplus, start) / power_w)
        price = price_in(prices, start)
        is_priced = is_priced and (price is not None or not from_grid_wh)
        cost += from_grid_wh * (price or 0) / 1000
        bought_wh += from_grid_wh
        left_wh -= charged_wh
    solar_wh = energy_wh - bought_wh
    if not any(each.watts for each in surplus):
        # The periods are up to a minute old. Without sun, what they miss is bought as well.
        return Estimate(0, cost * energy_wh / bought_wh if is_priced and bought_wh else None)
    return Estimate(solar_wh, cost + solar_wh * export_price / 1000 if is_priced else None)


def _pieces(
    periods: Sequence[Slot], slots: Sequence[Slot | Sunshine]
) -> Iterator[tuple[float, float]]:
    """Cut the periods wherever a slot begins or ends."""
    edges = sorted({edge for slot in slots for edge in (slot.start, slot.end)})
    for start, end, _ in periods:
        yield from pairwise([start, *(edge for edge in edges if start < edge < end), end])
