"""Plans against an exhaustive search, and planned nights in the closed loop."""

import random
from dataclasses import dataclass
from datetime import time
from itertools import combinations
from math import cos, pi

from custom_components.go_echarger.prices.slot import Slot
from custom_components.go_echarger.smart_charging.decisions.model import (
    HOUR,
    Mode,
    Preferences,
    Rules,
)
from custom_components.go_echarger.smart_charging.decisions.planner import plan

from .world import VOLTS, Loop, Meter, Station, grid_only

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
    """Beyond the optimum for a car whose speed is known and that needs no time to start."""


def run(seed: int, *, baseline: bool = False) -> Night:
    """Run a night with a car of unknown speed. The baseline charges from plugging in."""
    chance = random.Random(seed)
    phases, amps = chance.choice(((1, 16), (2, 16), (3, 10), (3, 16)))
    station = Station(Preferences(), car_phases=phases, car_amps=amps, old=chance.random() < 0.5)
    power_w = min(amps, station.rated * station.uptake) * phases * VOLTS
    target_wh = round(power_w * chance.uniform(2, 7), -3)
    if not baseline:
        station.preferences = Preferences(
            mode=Mode.PLANNED, target_kwh=target_wh / 1000, ready_by=time(12)
        )
    length = chance.choice((900, 3600))
    prices = [
        0.28 + 0.08 * cos(2 * pi * start / (NIGHT_S * 1.3)) + chance.gauss(0, 0.02)
        for start in range(0, NIGHT_S, length)
    ]
    loop, meter, cost = Loop(Rules(), [station]), Meter(chance), 0.0
    loop.prices = [Slot(i * length, (i + 1) * length, price) for i, price in enumerate(prices)]
    for now in range(NIGHT_S):
        read = loop.move(now)
        cost += station.watts / HOUR * prices[now // length]
        if baseline and station.energy_wh >= target_wh:
            break
        if report := meter.tick(now, station.watts + 300):
            loop.meters = grid_only(now, report[0])
        if read or report:
            loop.decide(now)
    best, rest = 0.0, target_wh
    for price in sorted(prices):
        taken = min(rest, power_w * length / HOUR)
        best, rest = best + taken * price, rest - taken
    return Night(max(0, target_wh - station.energy_wh) / 1000, cost / best - 1)
