"""Seeded evenings at a shared fuse, with cars that come and go and appliances that switch."""

import random
from dataclasses import dataclass
from datetime import time

from custom_components.go_echarger.smart_charging.decisions.charge_modes import Mode
from custom_components.go_echarger.smart_charging.decisions.model import (
    LINE_SENSORS,
    PhaseOrder,
    Preferences,
    Rules,
    Sensor,
)

from .home import on_lines
from .loop import Loop
from .meters import Meter, ordinary
from .station import Station

EVENING_S = 2 * 3600
LINES = range(3)
# Chargers report currents to 0.1 A, and a fuse does not notice this much.
TOLERANCE_A = 0.5


@dataclass
class Evening:
    """How one evening went."""

    excesses: int = 0
    """Times that the meter went above the fuse, with no sufficient reduction under way."""
    unanswered: int = 0
    """Those of them at which no reduction was sent with that same update."""
    increases: int = 0
    harmful: int = 0
    """Increases that did not fit beside the house as last metered and the other cars."""
    longest_s: int = 0
    """The longest that the fuse was really passed with a car drawing on that phase."""


def _station(chance: random.Random, *, measures: bool) -> Station:
    order = chance.choice(list(PhaseOrder)[1:])
    rated = chance.choice((16, 32))
    preferences = Preferences(
        mode=chance.choice((Mode.MANUAL, Mode.PLANNED, Mode.PLANNED, Mode.MIN_SOLAR)),
        priority=chance.choice((5, 5, 7)),
        target_kwh=200,
        ready_by=time(2),
        phase_order=chance.choice((order, PhaseOrder.UNSPECIFIED)),
    )
    return Station(
        preferences,
        old=chance.random() < 0.4,
        rated=rated,
        current=rated,
        car_phases=chance.choice((1, 2, 3, 3)),
        car_amps=chance.choice((10, 16, 16, 32)),
        wiring=tuple(int(name[1]) - 1 for name in order.split("_")),
        plugged=False,
        measures=measures,
    )


def run(
    seed: int,
    chargers: int,
    *,
    watched: bool = True,
    grid_sign: int = 1,
    measures: bool = True,
    **meter: int,
) -> Evening:
    """Run an evening. `meter` changes an ordinary meter, and `measures` the first charger."""
    chance = random.Random(seed * 100 + chargers)
    fuse = chance.choice((25, 35) if chargers < 5 else (35, 50, 63))
    stations = [_station(chance, measures=measures or n > 0) for n in range(chargers)]
    timing = ordinary(chance) | meter
    meters = {sensor: Meter(**timing) for sensor in LINE_SENSORS}
    loop = Loop(
        Rules(fuse=fuse, lines=3), stations, meters | {Sensor.GRID: Meter(**timing, sign=grid_sign)}
    )
    house_meters = [Meter(**timing) for _ in LINES]
    appliances: list[tuple[float, int, float]] = []
    disturbed_at = dict.fromkeys(loop.stations, -1)
    result, over_s, shown = Evening(), 0, [0.0] * 3
    for now in range(EVENING_S):
        if chance.random() < 1 / 150:
            amps = chance.uniform(0.15, 0.45) * min(fuse, 35)
            appliances.append((now + chance.uniform(30, 400), chance.choice(LINES), amps))
        appliances = [appliance for appliance in appliances if appliance[0] > now]
        base = [1.5 + 0.1 * (now // 40 % 2), 1.5, 1.5]
        house = [base[n] + sum(amps for _, on, amps in appliances if on == n) for n in LINES]
        for key, station in loop.stations.items():
            if chance.random() < (1 / 3600 if station.plugged else 1 / 400):
                station.plug(now, not station.plugged)
                disturbed_at[key] = now
            elif chance.random() < 1 / 7200:
                station.restart(now)
                disturbed_at[key] = now
        loop.move(now)
        cars = [sum(station.on_line(line) for station in stations) for line in LINES]
        total = [house[line] + cars[line] for line in LINES]
        over = any(total[line] > fuse + TOLERANCE_A and cars[line] for line in LINES)
        over_s = over_s + 1 if over else 0
        result.longest_s = max(result.longest_s, over_s)
        loop.measure(now, on_lines(total))
        for house_meter, amps in zip(house_meters, house, strict=True):
            house_meter.tick(now, amps)
        if not watched:
            continue

        # A car that arrived since its charger was last read cannot be known to anyone.
        known = [s for key, s in loop.stations.items() if loop.polled_at[key] >= disturbed_at[key]]
        before = [[station.heading_for(line) for line in LINES] for station in known]
        loop.decide(now)
        after = [[station.heading_for(line) for line in LINES] for station in known]
        report = [_value(meters[sensor]) for sensor in LINE_SENSORS]
        raised = harmful = False
        for line in LINES:
            changes = [new[line] - old[line] for old, new in zip(before, after, strict=True)]
            room = fuse + TOLERANCE_A - _value(house_meters[line])
            heading = sum(old[line] for old in before)
            if shown[line] <= fuse < report[line] and heading > max(room, 0):
                result.excesses += 1
                result.unanswered += min(changes) >= 0
            if max(changes, default=0) > 0:
                raised = True
                peaks = (max(s.on_line(line), s.heading_for(line)) for s in known)
                harmful |= sum(peaks) > room
        shown = report
        result.increases += raised
        result.harmful += harmful
    return result


def _value(meter: Meter) -> float:
    return meter.reading.value if meter.reading else 0
