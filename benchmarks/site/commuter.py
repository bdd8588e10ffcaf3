"""Seeded weeks with a commuter's car, a dynamic tariff, a roof, and forecasts that err."""

import random
from dataclasses import dataclass
from datetime import time
from enum import Enum, auto
from math import cos, pi, sin

from custom_components.go_echarger.prices.slot import Slot, Sunshine
from custom_components.go_echarger.smart_charging.decisions.model import (
    HOUR,
    Departure,
    Forecast,
    HouseReadings,
    Mode,
    Preferences,
    Reading,
    Rules,
    Sensor,
    Vehicle,
)

from .loop import Loop
from .meters import Meter
from .station import VOLTS, Station

DAY = 24 * 3600
QUARTER = 900
DAYS = 14
"""From a Monday at midnight. Only the second week counts, so that something has been learned."""
TARGET = 80
EXPORT_PRICE = 0.08
HOUSE_W = 400
READ_S = 30
PUBLISHED_AT = 13 * 3600


class Way(Enum):
    """How the car is charged."""

    BY_LEVEL = auto()
    BY_ENERGY = auto()
    """`planned` without a vehicle or a forecast, with a target that covers the longest trip."""
    AT_ONCE = auto()


@dataclass(frozen=True)
class Week:
    """How a week went. In all but `BY_LEVEL`, the car itself stops at the target."""

    levels: list[float]
    """At each departure."""
    blind: list[bool]
    """For each, whether the car's cloud was down from before it came home until it left."""
    cost: float
    """With solar energy at the export price."""
    best_cost: float
    """For the same energy in each stay, knowing all prices and all sunshine."""


class World:
    """Prices, sun and trips, which do not depend on how the car is charged."""

    def __init__(self, seed: int) -> None:
        chance = random.Random(seed)
        self.capacity_wh = chance.choice((40, 60, 77)) * 1000
        self.efficiency = chance.uniform(0.84, 0.94)
        self.report_s, self.report_lag_s = chance.choice((300, 1800)), chance.choice((0, 120, 600))
        peak_w, level = chance.uniform(3000, 9000), 0.0
        self.prices: list[float] = []
        self.sun_w: list[float] = []
        self.forecast_w: list[float] = []
        for _ in range(DAYS + 2):
            level = 0.6 * level + chance.gauss(0, 0.02)
            light, error = chance.uniform(0.1, 1), chance.uniform(0.5, 1.5)
            for quarter in range(96):
                hour = quarter / 4
                arch = max(0, sin(pi * (hour - 6) / 13)) ** 1.3
                shape = -0.04 * cos(2 * pi * (hour - 2.5) / 11.5) - 0.02 * arch * light
                self.prices.append(0.28 + level + shape + chance.gauss(0, 0.008))
                self.sun_w.append(peak_w * arch * light * chance.uniform(0.85, 1.15))
                self.forecast_w.append(peak_w * arch * light * error)
        self.trips: list[tuple[int, int, float]] = []
        """When the car leaves and returns, and the points that it uses."""
        for day in range(DAYS + 1):
            if day % 7 < 5:
                back_h = chance.uniform(12, 14) if chance.random() < 0.3 else chance.uniform(16, 19)
                used = chance.uniform(7000, 13_000) / self.capacity_wh * 100
                self.trips.append((day * DAY + 7 * 3600, day * DAY + int(back_h * 3600), used))
        self.outages = [
            (start, start + chance.uniform(2, 14) * HOUR)
            for start in (chance.uniform(0, DAYS * DAY) for _ in range(4))
        ]

    def is_down(self, now: int) -> bool:
        """Return whether the car's cloud is failing."""
        return any(start <= now < end for start, end in self.outages)

    def forecast(self, now: int, *, sunshine: bool) -> Forecast:
        """Return today's prices, from 13:00 also tomorrow's, and two days' sun."""
        first = now // DAY * 96
        last = first + (192 if now % DAY >= PUBLISHED_AT else 96)
        prices = [Slot(n * QUARTER, (n + 1) * QUARTER, self.prices[n]) for n in range(first, last)]
        sun = [
            Sunshine(n * QUARTER, (n + 1) * QUARTER, self.forecast_w[n])
            for n in range(first, first + 192)
            if sunshine and self.forecast_w[n]
        ]
        return Forecast(prices, [Slot(0, (DAYS + 9) * DAY, EXPORT_PRICE)], sun)

    def best_cost(self, start: int, end: int, energy_wh: float, station: Station) -> float:
        """Return the least that an energy can cost. Surplus below 6 A needs the grid beside it."""
        most_w, least_w = (amps * station.uptake * VOLTS for amps in (16 * 3, 6))
        offers = []
        for n in range(start // QUARTER, end // QUARTER):
            hours = (min(end, (n + 1) * QUARTER) - max(start, n * QUARTER)) / HOUR
            spare_w = min(most_w, max(0, self.sun_w[n] - HOUSE_W))
            first_w = max(spare_w, least_w)
            mixed = (spare_w * EXPORT_PRICE + (first_w - spare_w) * self.prices[n]) / first_w
            offers += [(mixed, first_w * hours), (self.prices[n], (most_w - first_w) * hours)]
        cost = 0.0
        for price, offer_wh in sorted(offers):
            taken = min(energy_wh, offer_wh)
            cost, energy_wh = cost + taken * price / 1000, energy_wh - taken
        return cost


def run(seed: int, way: Way) -> Week:
    """Run two weeks, and the weekend after them up to Monday's departure."""
    world = World(seed)
    mode = Mode.MANUAL if way is Way.AT_ONCE else Mode.PLANNED
    station = Station(Preferences(mode, target_kwh=16, ready_by=time(7)))
    loop = Loop(Rules(), [station], {s: Meter(READ_S) for s in (Sensor.GRID, Sensor.SOLAR)})
    loop.poll_s = READ_S
    departures = [Departure(leaves) for leaves, _, _ in world.trips]
    level, trips, history = 70.0, list(world.trips), [70.0]
    report: Reading | None = None
    levels, blind, cost, best_cost = [], [], 0.0, 0.0
    arrived_at, arrived_wh, stay_cost = 0, 0.0, 0.0
    for now in range(world.trips[-1][0] + 1):
        leaves, returns, used = trips[0]
        if now == leaves:
            if now > 7.5 * DAY:
                levels.append(level)
                blind.append(all(map(world.is_down, range(arrived_at, now, 60))))
                cost += stay_cost
                best_cost += world.best_cost(
                    arrived_at, now, station.energy_wh - arrived_wh, station
                )
            station.plug(now, False)
        elif leaves < now < returns:
            level -= used / (returns - leaves)
        elif now == returns:
            station.plug(now, True)
            arrived_at, arrived_wh, stay_cost = now, station.energy_wh, 0.0
            trips.pop(0)
        station.car_amps = 0 if way is not Way.BY_LEVEL and level >= TARGET else 16

        loop.move(now)
        quarter = now // QUARTER
        spare_w = world.sun_w[quarter] - HOUSE_W
        if watts := station.watts:
            solar_w = min(watts, max(0, spare_w))
            stay_cost += (
                solar_w * EXPORT_PRICE + (watts - solar_w) * world.prices[quarter]
            ) / 3.6e6
            level += watts / HOUR * world.efficiency / world.capacity_wh * 100
        if now % 60 == 0:
            history.append(level)
        if now % world.report_s == 0:
            known = history[max(0, len(history) - 1 - world.report_lag_s // 60)]
            report = None if world.is_down(now) else Reading(round(known), now)
            vehicle = Vehicle(world.capacity_wh, level=report, departures=departures)
            vehicles = {"car": vehicle} if way is Way.BY_LEVEL else {}
            loop.others = HouseReadings({}, sun_is_up=world.sun_w[quarter] > 0, vehicles=vehicles)
        if now % DAY in (0, PUBLISHED_AT):
            loop.forecast = world.forecast(now, sunshine=way is Way.BY_LEVEL)
        if now % READ_S > READ_S - 4 or now % READ_S == 0:
            flicker_w = now % 23
            loop.measure(
                now, {Sensor.GRID: watts - spare_w + flicker_w, Sensor.SOLAR: world.sun_w[quarter]}
            )
        loop.decide(now)
    return Week(levels, blind, cost, best_cost)
