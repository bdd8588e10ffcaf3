"""Plans against an exhaustive search, and planned nights in the closed loop."""

import random
from dataclasses import dataclass
from datetime import time
from itertools import combinations
from math import cos, inf, pi
from time import thread_time

from custom_components.go_echarger.prices.slot import Slot, Sunshine
from custom_components.go_echarger.smart_charging.decisions.charge_point import choose_one_off
from custom_components.go_echarger.smart_charging.decisions.model import (
    HOUR,
    LINE_SENSORS,
    Forecast,
    Mode,
    OneOff,
    Preferences,
    Rules,
    Sensor,
)
from custom_components.go_echarger.smart_charging.decisions.planner import plan

from .home import on_lines
from .loop import Loop
from .meters import Meter, ordinary
from .station import VOLTS, Station

NIGHT_S = 12 * 3600


def brute_force(slots: list[Slot], seconds: float) -> float:
    """Return the least of price times seconds, over every set of whole slots plus part of one."""
    offers = [(slot.end - slot.start, slot.price or 0) for slot in slots]
    costs = []
    for count in range(len(offers)):
        for whole in combinations(range(len(offers)), count):
            rest = seconds - sum(offers[index][0] for index in whole)
            if rest < 0:
                continue
            cost = sum(offers[index][0] * offers[index][1] for index in whole)
            costs += [
                cost + rest * price
                for index, (length, price) in enumerate(offers)
                if index not in whole and rest <= length
            ]
    return min(costs)


def plan_error(seed: int) -> float:
    """Return by how much a plan's cost, or its energy in kWh, differs from the optimum's."""
    chance = random.Random(seed)
    length, count = chance.choice((900, 3600)), chance.randint(3, 12)
    prices = [
        Slot(index * length, (index + 1) * length, round(chance.uniform(-0.1, 0.4), 2))
        for index in range(count)
    ]
    now, deadline = chance.uniform(0, length), (count - chance.random()) * length
    seconds, kilowatts = chance.uniform(0.05, 1) * (deadline - now), chance.choice((3.7, 11))
    chosen = plan(prices, now, deadline, kilowatts * 1000 * seconds / HOUR, kilowatts * 1000)
    usable = [Slot(max(now, start), min(deadline, end), price) for start, end, price in prices]
    cost = sum(
        max(0, min(part.end, slot.end) - max(part.start, slot.start)) * (slot.price or 0)
        for part in chosen
        for slot in usable
    )
    planned = sum(part.end - part.start for part in chosen)
    return max(abs(cost - brute_force(usable, seconds)), abs(planned - seconds)) * kilowatts / HOUR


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
    stations = [Station(Preferences(Mode.PLANNED, target_kwh=60)) for _ in range(chargers)]
    meters = {sensor: Meter() for sensor in (Sensor.GRID, *LINE_SENSORS)}
    loop, longest = Loop(Rules(fuse=125, lines=3), stations, meters), 0.0
    for key, point in loop.points.items():
        loop.points[key] = choose_one_off(point, OneOff(48 * HOUR))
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
    assert all(point.wishing.plan.periods for point in loop.points.values())
    return longest
