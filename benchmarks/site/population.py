"""Seeded homes with the meters, batteries, cars and appliances that people have."""

import random

from . import weather
from .solar import Day, Setup, run

SPELL_S = 3 * 3600
LEAST_USABLE_WH = 1000
"""A spell with less usable surplus than this says nothing, and is left out."""

# Seconds between reports and of lag. A meter at the grid is mostly quicker than an inverter.
_METERS = ((1, 1), (2, 1), (5, 2), (10, 2), (30, 2))
_INVERTERS = ((5, 2), (10, 3), (10, 3), (30, 3), (30, 3), (60, 5), (300, 60))


def _timing(chance: random.Random, paces: tuple[tuple[int, int], ...]) -> dict[str, int]:
    interval, lag = chance.choice(paces)
    return {
        "interval": interval,
        "lag": lag,
        "offset": chance.randrange(interval),
        "drops_repeats": chance.random() < 0.4,
    }


def draw(seed: int) -> tuple[list[float], Setup]:
    """Return a home's sun, from a measured day between 07:00 and 15:00 UTC, and its hardware."""
    chance = random.Random(f"population {seed}")
    first_s, size = chance.randrange(3 * 3600, 8 * 3600), chance.uniform(0.55, 1.45)
    day = weather.measured(chance.choice(weather.MEASURED_DAYS))
    inverter = _timing(chance, _INVERTERS)
    setup = Setup(
        old=chance.random() < 0.2,
        car_phases=chance.choice((3, 3, 3, 2, 1)),
        grid_meter=_timing(chance, _METERS) if chance.random() < 0.6 else inverter,
        solar_meter=inverter if chance.random() < 0.6 else None,
        battery=chance.random() < 0.5,
        battery_meter=inverter,
        battery_delay_s=chance.randint(0, 5),
        battery_settles_s=chance.choice((2, 2, 6, 12)),
        battery_aim_w=chance.uniform(-50, 50),
        is_busy=True,
    )
    return [watts * size for watts in day[first_s : first_s + SPELL_S]], setup


def both(seed: int) -> tuple[Day, Day]:
    """Return a home's spell under our decisions, and under evcc's rule."""
    sun_w, setup = draw(seed)
    return run(sun_w, seed, setup), run(sun_w, seed, setup, evcc=True)
