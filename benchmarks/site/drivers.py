"""People's cars: their trips, their batteries, and their makers' clouds."""

import random
from dataclasses import dataclass, field
from math import inf

from custom_components.go_echarger.smart_charging.decisions.model import (
    HOUR,
    Departure,
    Reading,
    Vehicle,
)

from .station import VOLTS

DAY = 24 * 3600
DAYS = 7
"""From a Monday at noon, which is second 43,200, to the next Monday's departures."""
_TAPER_FROM, _LEAST_A = 80, 5


@dataclass(frozen=True)
class Trip:
    """The car comes home, and stays until it leaves again."""

    returns: int
    leaves: int
    used_wh: float
    target: float
    is_missed: bool
    """Whether its cloud hears nothing from when it left until it charges."""


def _trips(chance: random.Random, leaves_h: float) -> list[Trip]:
    trips = []
    for day, next_day in ((0, 1), (1, 2), (2, 3), (3, 4), (4, 7)):
        back_h = chance.uniform(12.5, 14) if chance.random() < 0.25 else chance.uniform(16, 20)
        used_wh = chance.uniform(5000, 13_000)
        if chance.random() < 0.12:
            back_h, used_wh = 24 + chance.uniform(2, 5.5), chance.uniform(20_000, 30_000)
        trips.append(
            Trip(
                returns=day * DAY + int(back_h * 60) * 60,
                leaves=next_day * DAY + int(leaves_h * HOUR),
                used_wh=used_wh,
                target=100 if chance.random() < 0.15 else 80,
                is_missed=day > 0 and chance.random() < 0.2,
            )
        )
    return trips


@dataclass
class Driver:
    """One car, with what its owner has entered and what its cloud says."""

    capacity_wh: float
    entered_wh: float
    efficiency: float
    tapers: bool
    trips: list[Trip]
    poll_s: int
    lag_s: int
    repeats: bool
    """Whether its integration writes on every poll, or only what has changed."""
    outages: list[tuple[float, float]]
    level: float = 80
    plugged: bool = False
    deaf: bool = False
    reading: Reading | None = None
    says_plugged: bool | None = None
    _heard: list[tuple[float, int, bool]] = field(default_factory=lambda: [(-inf, 80, False)])

    @classmethod
    def draw(cls, chance: random.Random) -> Driver:
        """Return a random car."""
        capacity_wh = chance.choice((40, 60, 77)) * 1000
        starts = (chance.uniform(0, DAYS * DAY) for _ in range(2))
        return cls(
            capacity_wh=capacity_wh,
            entered_wh=capacity_wh * chance.choice((1, 1, 1, 1 / 1.3, 1.3)),
            efficiency=chance.uniform(0.82, 0.94),
            tapers=chance.random() < 0.5,
            trips=_trips(chance, chance.choice((6, 6.5, 7, 8))),
            poll_s=chance.choice((120, 600, 1800)),
            lag_s=chance.choice((0, 120, 600)),
            repeats=chance.random() < 0.75,
            outages=[(start, start + chance.uniform(2, 8) * HOUR) for start in starts],
        )

    def amps_at(self, level: float) -> float:
        """Return the most that the car takes."""
        above = max(0, level - _TAPER_FROM) / (100 - _TAPER_FROM) * self.tapers
        return 16 - (16 - _LEAST_A) * above if level < 100 else 0

    def charge(self, energy_wh: float) -> None:
        """Take energy from the charger."""
        self.level = min(100, self.level + energy_wh * self.efficiency / self.capacity_wh * 100)

    def seconds_to(self, target: float) -> float:
        """Return how long the car needs at its full speed."""
        steps = range(round(self.level * 10), round(target * 10))
        step_wh = self.capacity_wh / 1000 / self.efficiency
        return sum(step_wh / (self.amps_at(n / 10) * 0.98 * 3 * VOLTS) * HOUR for n in steps)

    def poll(self, now: int) -> None:
        """Let a minute pass for the cloud and its integration."""
        if not self.deaf:
            self._heard.append((now, round(self.level), self.plugged))
        if now % self.poll_s:
            return
        if any(start <= now < end for start, end in self.outages):
            self.reading = self.says_plugged = None
            return
        _, level, self.says_plugged = next(e for e in self._heard[::-1] if e[0] <= now - self.lag_s)
        is_repeat = self.reading is not None and self.reading.value == level
        if self.repeats or not is_repeat:
            self.reading = Reading(level, now, is_repeat)

    def vehicle(self) -> Vehicle:
        """Return the car as the integration sees it."""
        return Vehicle(
            capacity_wh=self.entered_wh,
            level=self.reading,
            plugged=self.says_plugged,
            departures=[Departure(trip.leaves, level=trip.target) for trip in self.trips],
        )
