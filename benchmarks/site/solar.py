"""Seeded solar days: our controller, a plain automation, and the ideal."""

import random
from dataclasses import dataclass
from math import pi, sin

from custom_components.go_echarger.goe.model import Setting
from custom_components.go_echarger.smart_charging.decisions.model import (
    HOUR,
    Meters,
    Mode,
    Order,
    Preferences,
    Reading,
    Rules,
    Value,
)

from .world import POLL_S, VOLTS, Loop, Meter, Station, most_in_an_hour

DAY_S = 13 * 3600
PEAK_W = (6000, 10000)
SUN_S, CLOUD_S, EDGE_S = 360, 240, 20
SHADE = (0.2, 0.5)
KETTLE_W, KETTLE_S, KETTLES = 2000, 180, 6
BATTERY_W, BATTERY_WH = 4000, 8000


@dataclass(frozen=True)
class Setup:
    """The hardware at a site."""

    old: bool = False
    car_phases: int = 3
    battery: bool = False


@dataclass(frozen=True)
class Day:
    """How one day went."""

    captured: float
    """Solar energy into the car, as a part of the ideal's."""
    foreign: float
    """The part of the car's energy that came from the grid or the house battery."""
    starts: int
    switches: int
    flash_writes: int


def surplus(seed: int, *, cloudy: bool) -> list[float]:
    """Return for each second of a day what the sun gives beyond the house's needs."""
    chance = random.Random(seed)
    peak = chance.uniform(*PEAK_W)
    kettles = {
        start + second
        for start in chance.sample(range(DAY_S), KETTLES)
        for second in range(KETTLE_S)
    }
    light = goal = 1.0
    change_at, watts = 0.0, []
    for second in range(DAY_S):
        if cloudy and second >= change_at:
            goal = chance.uniform(*SHADE) if goal == 1 else 1
            change_at = second + EDGE_S + chance.expovariate(1 / (SUN_S if goal == 1 else CLOUD_S))
        light += max(-1 / EDGE_S, min(1 / EDGE_S, goal - light))
        fridge = 100 if second % 2700 < 900 else 0
        house = 250 + fridge + chance.uniform(-20, 20) + (KETTLE_W if second in kettles else 0)
        watts.append(peak * sin(pi * second / DAY_S) ** 1.3 * light - house)
    return watts


def ideal_wh(watts: list[float], station: Station) -> float:
    """Return the energy of taking, each second, the largest step that the surplus covers."""
    choices = {station.car_phases} if station.old else {1, station.car_phases}
    steps = [phases * VOLTS * station.uptake for phases in choices]
    total = 0.0
    for available in watts:
        fitting = [(min(station.rated, available // step), step) for step in steps]
        total += max((amps * step for amps, step in fitting if amps >= 6), default=0)
    return total / HOUR


def _plain_automation(now: int, station: Station, grid_w: float, car_w: float) -> None:
    """Set the current to the surplus divided by the voltage, and stop below 6 A."""
    amps = min(station.rated, int((car_w - grid_w) / (VOLTS * station.car_phases)))
    writes: list[tuple[Setting, Value]] = []
    if amps >= 6 and amps != station.current:
        writes.append((Setting.CHARGING_CURRENT, amps))
    if (amps >= 6) != station.allowed:
        writes.append((Setting.ALLOW_CHARGING, amps >= 6))
    if writes and not station.queue:
        station.send(now, Order(tuple(writes)))


def run(seed: int, setup: Setup, *, cloudy: bool, baseline: bool = False) -> Day:
    """Run a day with a car that is always there and never full."""
    watts = surplus(seed, cloudy=cloudy)
    station = Station(
        Preferences(mode=Mode.SOLAR), old=setup.old, car_phases=setup.car_phases, allowed=False
    )
    # The car comes before the house battery, as it does for the ideal.
    loop, meter = Loop(Rules(battery_priority=0), [station]), Meter(random.Random(seed))
    solar_wh = battery_w = polled_w = 0.0
    stored_wh = BATTERY_WH / 4
    for now, available in enumerate(watts):
        if baseline:
            station.tick(now)
            polled_w = station.watts if now % POLL_S == 0 else polled_w
        read = not baseline and loop.move(now)
        solar_wh += min(station.watts, max(0, available)) / HOUR
        if setup.battery:
            battery_w += (station.watts - available - battery_w) / 2
            least, most = -BATTERY_W * (stored_wh < BATTERY_WH), BATTERY_W * (stored_wh > 0)
            battery_w = max(least, min(most, battery_w))
            stored_wh -= battery_w / HOUR
        report = meter.tick(now, station.watts - available - battery_w, battery_w)
        if report and baseline:
            _plain_automation(now, station, sum(report), polled_w)
        elif report:
            loop.meters = Meters(grid=Reading(report[0], now), battery_w=report[1])
        if not baseline and (report or read):
            loop.decide(now)
    return Day(
        captured=solar_wh / ideal_wh(watts, station),
        foreign=1 - solar_wh / station.energy_wh if station.energy_wh else 0,
        starts=most_in_an_hour(station.starts),
        switches=most_in_an_hour(station.switches),
        flash_writes=station.flash_writes,
    )
