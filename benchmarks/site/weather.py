"""Days of sunshine, second by second: made-up ones to tune on, and measured ones to report on."""

import gzip
import random
from functools import cache
from importlib.metadata import distribution
from itertools import pairwise
from math import exp, pi, sin

DAY_S = 13 * 3600
PEAK_W = (6000, 10000)
SUN_S, CLOUD_S, EDGE_S = 360, 240, 20
SHADE = (0.2, 0.5)
KETTLE_W, KETTLE_S, KETTLES = 2000, 180, 6

MEASURED_DAYS = range(1, 31)
ROOF_W = 9000
"""At 1,000 W/m² on the horizontal."""
_MEASURED_HOURS_UTC = (4, 19)


def _arch(second: int) -> float:
    return sin(pi * second / DAY_S) ** 1.3


def clear(seed: int) -> list[float]:
    """Return the roof's power on a day without a cloud."""
    peak = random.Random(seed).uniform(*PEAK_W)
    return [peak * _arch(second) for second in range(DAY_S)]


def broken_cloud(seed: int) -> list[float]:
    """Return it for a day on which sun and shade take turns every few minutes."""
    chance = random.Random(seed)
    light = goal = 1.0
    change_at, watts = 0.0, []
    for second, full in enumerate(clear(seed)):
        if second >= change_at:
            goal = chance.uniform(*SHADE) if goal == 1 else 1
            change_at = second + EDGE_S + chance.expovariate(1 / (SUN_S if goal == 1 else CLOUD_S))
        light += max(-1 / EDGE_S, min(1 / EDGE_S, goal - light))
        watts.append(full * light)
    return watts


def changeable(seed: int) -> list[float]:
    """Return it for a day whose cloud cover drifts over hours, and flickers over minutes."""
    chance = random.Random(seed)
    base, slow, quick = chance.uniform(-1.6, 1.4), chance.gauss(0, 1), 0.0
    haze, minutes = chance.gauss(0, 1), []
    for _ in range(DAY_S // 60 + 1):
        slow = 0.99 * slow + chance.gauss(0, 0.14)
        quick = 0.85 * quick + chance.gauss(0, 0.42)
        haze = 0.97 * haze + chance.gauss(0, 0.24)
        shade = min(0.6, 0.3 * exp(0.4 * haze))
        minutes.append(shade + (1 - shade) / (1 + exp(-4 * (base + slow + quick))))
    return [full * light for full, light in zip(clear(seed), _by_second(minutes), strict=True)]


def measured(day: int) -> list[float]:
    """Return it for a day of June 2016 at Payerne, from the means of each minute.

    The data are MeteoSwiss's, from the Baseline Surface Radiation Network, as pvlib ships them.
    """
    first, last = (hour * 60 for hour in _MEASURED_HOURS_UTC)
    minutes, known = [], 0.0
    for minute in range(first, last + 1):
        known = _irradiance().get((day, minute), known)
        minutes.append(known * ROOF_W / 1000)
    return _by_second(minutes)


@cache
def _irradiance() -> dict[tuple[int, int], float]:
    """Return W/m² by day and minute. Record 0100 has two lines a minute, and -999 for a gap."""
    path = distribution("pvlib").locate_file("pvlib/data/bsrn-pay0616.dat.gz")
    with gzip.open(str(path), "rt") as file:
        record = file.read().partition("*U0100\n")[2].partition("*")[0]
    rows = (line.split() for line in record.splitlines()[::2])
    return {(int(r[0]), int(r[1])): max(0, float(r[2])) for r in rows if float(r[2]) > -999}


def _by_second(minutes: list[float]) -> list[float]:
    return [a + (b - a) * second / 60 for a, b in pairwise(minutes) for second in range(60)]


def household(seed: int, seconds: int) -> list[float]:
    """Return the house's own load: a base, a fridge, and a kettle now and then."""
    chance = random.Random(seed)
    starts = chance.sample(range(seconds), KETTLES)
    kettles = {start + second for start in starts for second in range(KETTLE_S)}
    return [_base_w(chance, at) + KETTLE_W * (at in kettles) for at in range(seconds)]


def _base_w(chance: random.Random, at: int) -> float:
    return 250 + 100 * (at % 2700 < 900) + chance.uniform(-20, 20)


# Watts, the shortest and the longest run in minutes, and for one that pulses, its period in s.
APPLIANCES = {
    "hob": (1800, 10, 30, 14),
    "oven": (2400, 30, 60, 150),
    "washing machine": (2100, 10, 20, None),
    "its drum": (250, 40, 90, 25),
    "heat pump": (1600, 20, 60, None),
    "kettle": (KETTLE_W, 2, 3, None),
}


def busy_household(seed: int, seconds: int) -> list[float]:
    """Return the load of a house in which each appliance runs once, or not at all."""
    chance = random.Random(f"appliances {seed}")
    load = [_base_w(chance, at) for at in range(seconds)]
    for watts, shortest, longest, period_s in APPLIANCES.values():
        start, length = chance.randrange(seconds), chance.randint(shortest, longest) * 60
        if chance.random() < 0.6:
            for at in range(start, min(seconds, start + length)):
                load[at] += watts * (period_s is None or at % period_s < period_s / 2)
    return load
