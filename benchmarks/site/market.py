"""A week's prices and sunshine, their forecasts, and the least that charging can cost in it."""

import random
from collections.abc import Sequence
from math import cos, pi, sin
from typing import NamedTuple

from custom_components.go_echarger.prices.slot import Slot, Sunshine
from custom_components.go_echarger.smart_charging.decisions.model import HOUR, Forecast

from .drivers import DAY, DAYS
from .station import VOLTS

QUARTER = 900
EXPORT_PRICE = 0.08
HOUSE_W = 400
PUBLISHED_AT = 13 * 3600
CAR_W, LEAST_W = (amps * 0.98 * VOLTS for amps in (16 * 3, 6))


class Charge(NamedTuple):
    """An energy that a car took at some time during its stay."""

    start: int
    end: int
    energy_wh: float


class Market:
    """It does not depend on how the cars are charged."""

    def __init__(self, chance: random.Random) -> None:
        peak_w, level = chance.uniform(3000, 9000), 0.0
        self.prices: list[float] = []
        self.sun_w: list[float] = []
        self.forecast_w: list[float] = []
        for _ in range(DAYS + 3):
            level = 0.6 * level + chance.gauss(0, 0.02)
            light = chance.uniform(0.1, 1)
            promised = light * chance.uniform(0.5, 1.5)
            if chance.random() < 0.15:
                light, promised = 0.1, 0.9
            for quarter in range(96):
                hour = quarter / 4
                arch = max(0, sin(pi * (hour - 6) / 13)) ** 1.3
                shape = -0.04 * cos(2 * pi * (hour - 2.5) / 11.5) - 0.02 * arch * light
                self.prices.append(0.28 + level + shape + chance.gauss(0, 0.008))
                self.sun_w.append(peak_w * arch * light * chance.uniform(0.85, 1.15))
                self.forecast_w.append(peak_w * arch * promised)

    def forecast(self, now: int) -> Forecast:
        """Return today's prices, from 13:00 also tomorrow's, and two days' sun."""
        first = now // DAY * 96
        last = first + (192 if now % DAY >= PUBLISHED_AT else 96)
        prices = [Slot(n * QUARTER, (n + 1) * QUARTER, self.prices[n]) for n in range(first, last)]
        sun = [
            Sunshine(n * QUARTER, (n + 1) * QUARTER, self.forecast_w[n])
            for n in range(first, first + 192)
            if self.forecast_w[n]
        ]
        return Forecast(prices, [Slot(0, (DAYS + 9) * DAY, EXPORT_PRICE)], sun)

    def cost(self, now: int, watts: float) -> float:
        """Return what a second of charging costs, with the sun at the export price."""
        solar_w = min(watts, max(0, self.sun_w[now // QUARTER] - HOUSE_W))
        return (solar_w * EXPORT_PRICE + (watts - solar_w) * self.prices[now // QUARTER]) / 3.6e6

    def best_cost(self, charges: Sequence[Charge], together_w: float) -> float:
        """Return the least that these charges can cost, knowing all, and with no start or reserve.

        The cheapest offers are taken first, and cars swap offers where that makes room. Surplus
        below 6 A needs the grid beside it.
        """
        offers = []
        for n, price in enumerate(self.prices):
            spare_w = min(CAR_W, max(0, self.sun_w[n] - HOUSE_W))
            first_w = max(spare_w, LEAST_W)
            mixed = (spare_w * EXPORT_PRICE + (first_w - spare_w) * price) / first_w
            offers += [
                (mixed, n, first_w, first_w),
                (price, n, together_w - first_w, CAR_W - first_w),
            ]
        wanted = [charge.energy_wh for charge in charges]
        free: list[dict[int, float]] = []
        taken: list[dict[int, float]] = []

        def place(offer: int, most_wh: float, tried: set[int]) -> float:
            for car in free[offer].keys() - tried:
                if (amount := min(most_wh, free[offer][car])) < 1:
                    continue
                tried.add(car)
                if wanted[car] >= 1:
                    amount = min(amount, wanted[car])
                    wanted[car] -= amount
                else:
                    amount = hand_on(car, amount, tried)
                if amount:
                    free[offer][car] -= amount
                    taken[offer][car] = taken[offer].get(car, 0) + amount
                    return amount
            return 0

        def hand_on(car: int, most_wh: float, tried: set[int]) -> float:
            for other, of in enumerate(taken):
                if of.get(car, 0) >= 1 and (moved := place(other, min(most_wh, of[car]), tried)):
                    of[car] -= moved
                    free[other][car] += moved
                    return moved
            return 0

        cost = 0.0
        for price, n, all_w, one_w in sorted(offers):
            hours = [
                (min(each.end, (n + 1) * QUARTER) - max(each.start, n * QUARTER)) / HOUR
                for each in charges
            ]
            free.append({car: one_w * part for car, part in enumerate(hours) if part > 0})
            taken.append({})
            left_wh = all_w * max(hours)
            while placed := place(len(free) - 1, left_wh, set()):
                cost, left_wh = cost + placed * price / 1000, left_wh - placed
        return cost
