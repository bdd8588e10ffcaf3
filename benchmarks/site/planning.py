"""Plans against an exhaustive search, and planned nights in the closed loop."""

import random
from dataclasses import dataclass
from datetime import time
from itertools import combinations
from math import cos, inf, pi
from time import thread_time

from custom_components.go_echarger.prices.slot import Slot, Sunshine
from custom_components.go_echarger.smart_charging.decisions.charge_modes import Mode
from custom_components.go_echarger.smart_charging.decisions.charge_point import choose_one_off
from custom_components.go_echarger.smart_charging.decisions.model import (
    HOUR,
    LINE_SENSORS,
    Forecast,
    OneOff,
    Preferences,
    Rules,
    Sensor,
)
from custom_components.go_echarger.smart_charging.decisions.planning.periods import Window, cheapest

from .home import on_lines
from .loop import Loop
from .meters import Meter, ordinary
from .station import VOLTS, Station

NIGHT_S = 12 * 3600
START_COST = 150 * 0.2


def _cost(offers: list[Window], periods: list[Slot]) -> float:
    """Return what some periods cost, in price times Wh, with their starts."""
    return START_COST * len(periods) + sum(
        max(0, min(period.end, end) - max(period.start, start)) / HOUR * watts * price
        for period in periods
        for start, end, watts, price, _ in offers
    )


def brute_force(offers: list[Window], energy_wh: float) -> float:
    """Return the least cost with starts, over every set of whole offers plus part of one."""
    sizes, costs = [each.watts * (each.end - each.start) / HOUR for each in offers], []
    for count in range(len(offers)):
        for whole in combinations(range(len(offers)), count):
            rest = energy_wh - sum(sizes[index] for index in whole)
            cost = sum(sizes[index] * offers[index].price for index in whole)
            starts = sum(index - 1 not in whole for index in whole)
            costs += [
                cost + rest * offer.price + START_COST * (starts + is_apart)
                for index, offer in enumerate(offers)
                if index not in whole and 0 <= rest <= sizes[index]
                for is_apart in [index - 1 not in whole and index + 1 not in whole]
            ]
    return min(costs)


def plan_error(seed: int) -> float:
    """Return by how many starts' worth a plan costs more than the best one."""
    chance = random.Random(seed)
    length, count = chance.choice((900, 3600)), chance.randint(3, 12)
    now, deadline = chance.uniform(0, length), (count - chance.random()) * length
    watts, spread = chance.choice((3700, 11_000)), chance.choice((0.02, 0.25))
    offers = [
        Window(
            max(now, at), min(deadline, at + length), watts, 0.2 + chance.uniform(-1, 1) * spread
        )
        for at in range(0, count * length, length)
    ]
    energy_wh = chance.uniform(0.05, 1) * (deadline - now) / HOUR * watts
    chosen = cheapest(offers, energy_wh, START_COST, running=False)
    if abs(sum(part.end - part.start for part in chosen) / HOUR * watts - energy_wh) > 1e-6:
        return inf
    return (_cost(offers, chosen) - brute_force(offers, energy_wh)) / START_COST


@dataclass(frozen=True)
class Night:
    """How one planned night went."""

    missing_kwh: float
    """At the deadline."""
    extra_cost: float
    """Beyond the optimum for a car whose speed is known, in a house that is never in the way."""
    starts: int
    warnings: int


@dataclass(frozen=True)
class Evening:
    """What is special about a night. By default, nothing."""

    cheapest_last: bool = False
    ceiling: int = 16
    one_phase: bool = False
    heater: bool = False
    """Whether 3 kW share a fuse of 25 A with the car for the last two hours."""
    sleeps_after: float = inf
    late_prices: bool = False
    """Whether the prices of the last two thirds come only after an hour."""


def _prices(chance: random.Random, evening: Evening) -> list[Slot]:
    length = chance.choice((900, 3600))
    period = NIGHT_S * (2 if evening.cheapest_last else 1.3)
    return [
        Slot(at, at + length, 0.28 + 0.08 * cos(2 * pi * at / period) + chance.gauss(0, 0.02))
        for at in range(0, NIGHT_S, length)
    ]


def run(seed: int, evening: Evening, *, planned: bool = True) -> Night:
    """Run a night with a car of unknown speed. Unless planned, it charges from plugging in."""
    chance = random.Random(seed)
    phases, amps = chance.choice(((1, 16), (2, 16), (3, 10), (3, 16)))
    station = Station(
        car_phases=1 if evening.one_phase else phases,
        car_amps=amps,
        current=evening.ceiling,
        old=chance.random() < 0.5,
        sleeps_after=evening.sleeps_after,
    )
    power_w = min(amps, evening.ceiling * station.uptake) * station.car_phases * VOLTS
    target_wh = round(power_w * chance.uniform(2, 6), -3)
    if planned:
        station.preferences = Preferences(
            Mode.PLANNED, target_kwh=target_wh / 1000, ready_by=time(12)
        )
    prices, timing = _prices(chance, evening), ordinary(chance)
    sensors = (Sensor.GRID, *(LINE_SENSORS if evening.heater else ()))
    rules = Rules(fuse=25, lines=3) if evening.heater else Rules()
    loop, cost = Loop(rules, [station], {sensor: Meter(**timing) for sensor in sensors}), 0.0
    loop.forecast = Forecast(prices[: len(prices) // 3] if evening.late_prices else prices)
    for now in range(NIGHT_S):
        if now == HOUR:
            loop.forecast = Forecast(prices)
        loop.move(now)
        cost += station.watts / HOUR * prices[now * len(prices) // NIGHT_S].price
        if not planned and station.energy_wh >= target_wh:
            break
        house = [1 + 13 * (evening.heater and now >= NIGHT_S - 2 * HOUR), 0.5, 0.5]
        loop.measure(now, on_lines([own + station.on_line(n) for n, own in enumerate(house)]))
        loop.decide(now)
    best, rest = 0.0, target_wh
    for start, end, price in sorted(prices, key=lambda slot: slot.price):
        taken = min(rest, power_w * (end - start) / HOUR)
        best, rest = best + taken * price, rest - taken
    missing_kwh = max(0, target_wh - station.energy_wh) / 1000
    return Night(missing_kwh, cost / best - 1, len(station.starts), len(loop.shortfalls))


def longest_step_s(chargers: int) -> float:
    """Return the most CPU time of one decision, with two days' forecasts in quarter hours."""
    chance = random.Random(1)
    quarters = [(at, at + 900) for at in range(0, 48 * 3600, 900)]
    stations = [Station(Preferences(Mode.SOLAR, target_kwh=60)) for _ in range(chargers)]
    meters = {sensor: Meter() for sensor in (Sensor.GRID, *LINE_SENSORS)}
    loop, longest = Loop(Rules(fuse=125, lines=3), stations, meters), 0.0
    for key, point in loop.points.items():
        loop.points[key] = choose_one_off(point, 0, OneOff(48 * HOUR))
    for now in range(900):
        if now % 300 == 0:
            loop.forecast = Forecast(
                [Slot(*quarter, chance.uniform(0.2, 0.4)) for quarter in quarters],
                [Slot(*quarter, 0.08) for quarter in quarters],
                [
                    Sunshine(*quarter, max(0, -25_000 * cos(quarter[0] * pi / 12 / HOUR)))
                    for quarter in quarters
                ],
            )
        loop.move(now)
        loop.measure(now, on_lines([2 + sum(s.on_line(n) for s in stations) for n in range(3)]))
        began = thread_time()
        loop.decide(now)
        longest = max(longest, thread_time() - began)
    assert all(point.plan.periods for point in loop.points.values())
    return longest
