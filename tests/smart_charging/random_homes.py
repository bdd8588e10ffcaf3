"""Random homes, and what happens in them, for the property tests."""

from dataclasses import dataclass, replace
from datetime import time
from math import inf

from hypothesis import strategies as st

from benchmarks.site.home import on_lines
from benchmarks.site.loop import Loop
from benchmarks.site.meters import Meter
from benchmarks.site.station import GONE_S, Station
from custom_components.go_echarger.goe.enums import PhaseMode
from custom_components.go_echarger.smart_charging.decisions import charge_point
from custom_components.go_echarger.smart_charging.decisions.model import (
    ALLOW,
    CURRENT,
    LINE_SENSORS,
    PHASES,
    Mode,
    PhaseOrder,
    Preferences,
    Rules,
    Sensor,
)

ORDERS = list(PhaseOrder)[1:]


@st.composite
def stations(draw):
    order, rated = draw(st.sampled_from(ORDERS)), draw(st.sampled_from([16, 32]))
    preferences = Preferences(
        mode=draw(st.sampled_from(Mode)),
        priority=draw(st.sampled_from([5, 7])),
        target_kwh=draw(st.sampled_from([0.5, 60])),
        ready_by=time(2),
        phase_order=draw(st.sampled_from([order, PhaseOrder.UNSPECIFIED])),
    )
    return Station(
        preferences,
        old=draw(st.booleans()),
        rated=rated,
        current=draw(st.sampled_from([rated, 8, 10, 13])),
        wiring=tuple(int(name[1]) - 1 for name in order.split("_")),
        measures=draw(st.sampled_from([True, True, True, False])),
        car_phases=draw(st.sampled_from([3, 1, 2])),
        car_amps=draw(st.sampled_from([32, 16, 10])),
        plugged=draw(st.booleans()),
    )


meters = st.builds(
    Meter,
    interval=st.sampled_from([5, 2, 10, 60]),
    lag=st.integers(0, 8),
    offset=st.integers(0, 59),
    drops_repeats=st.booleans(),
)
charger = st.integers(0, 2)
events = st.one_of(
    st.tuples(st.just("load"), st.integers(0, 2), st.sampled_from([0, 5, 9, 14, 22])),
    st.tuples(st.just("sun"), st.sampled_from([0, 2500, 6000, 12_000])),
    st.tuples(st.just("plug"), charger),
    st.tuples(st.just("mode"), charger, st.sampled_from(Mode)),
    st.tuples(st.just("limit"), charger, st.sampled_from([7, 12, 20])),
    st.tuples(st.just("person"), charger, st.just(CURRENT), st.integers(6, 16)),
    st.tuples(st.just("person"), charger, st.just(ALLOW), st.booleans()),
    st.tuples(st.just("person"), charger, st.just(PHASES), st.sampled_from(PhaseMode)),
    st.tuples(st.just("charger_restart"), charger),
    st.tuples(st.just("our_restart"), st.booleans()),
)


@dataclass
class Script:
    stations: list[Station]
    fuse: int | None
    grid_meter: Meter
    line_meter: Meter
    fault: str | None
    events: list[tuple[int, tuple]]
    """Each with the seconds since the one before."""


def scripts(fuses=(None, 20, 25, 35), faults=(None, "wrong_sign", "frozen_grid", "frozen_line")):
    return st.builds(
        Script,
        stations=st.lists(stations(), min_size=1, max_size=3),
        fuse=st.sampled_from(fuses),
        grid_meter=meters,
        line_meter=meters,
        fault=st.sampled_from(faults),
        events=st.lists(st.tuples(st.integers(1, 120), events), min_size=4, max_size=12),
    )


class Play:
    """Runs a script, and keeps its own account of what each person has set."""

    def __init__(self, script):
        self.script = script
        self.stations = [replace(s, starts=[], switches=[]) for s in script.stations]
        sensors = {Sensor.GRID: replace(script.grid_meter)}
        if script.fuse:
            sensors |= {line: replace(script.line_meter) for line in LINE_SENSORS}
        if script.fault == "wrong_sign":
            sensors[Sensor.GRID].sign = -1
        elif script.fault == "frozen_grid":
            sensors[Sensor.GRID].freezes_at = 100
        elif script.fault and script.fuse:
            sensors[Sensor.L2].freezes_at = 100
        rules = Rules(fuse=script.fuse, lines=3 if script.fuse else 0)
        self.loop = Loop(rules, self.stations, sensors)
        self.theirs = [station.settings for station in self.stations]
        self.limits = [None] * len(self.stations)
        self.loads, self.sun_w = [0, 0, 0], 0
        self.now, self.house_changed_at, self.disturbed_at = 0, 0, 0
        self.orders = {}

    @property
    def house(self):
        """In A. A fridge comes and goes."""
        return [self.loads[0] + 1 + 0.2 * (self.now // 25 % 2), *(a + 1 for a in self.loads[1:])]

    def seconds(self):
        """Yield after each second of the script, and of the two minutes after it."""
        for wait, (name, *arguments) in self.script.events:
            yield from self.run(wait)
            getattr(self, f"_{name}")(*arguments)
        yield from self.run(120)

    def run(self, seconds):
        for _ in range(seconds):
            self.now += 1
            self.loop.move(self.now)
            cars = [sum(station.on_line(line) for station in self.stations) for line in range(3)]
            loads = [own + car for own, car in zip(self.house, cars, strict=True)]
            self.loop.measure(self.now, on_lines(loads, self.sun_w))
            self.orders = self.loop.decide(self.now)
            if self.orders and self._sign_is_unknown():
                # A start is how the sign is found out, and only the meter can show its result.
                self.disturbed_at = self.now
            yield

    def _sign_is_unknown(self):
        grid = self.loop.memory.meters.records.get(Sensor.GRID)
        return self.script.fault == "wrong_sign" and grid and not grid.sign_is_proven

    def _pick(self, index):
        index %= len(self.stations)
        return index, self.stations[index]

    def _load(self, line, amps):
        self.loads[line], self.house_changed_at = amps, self.now

    def _sun(self, watts):
        self.sun_w, self.house_changed_at = watts, self.now

    def _plug(self, index):
        index, station = self._pick(index)
        if self.now - station.left_at < GONE_S + 10:
            return  # A car that is back at once is no other visit.
        station.plug(self.now, not station.plugged)
        self.disturbed_at = self.now
        if not (station.plugged or station.old):
            self.theirs[index][ALLOW] = True

    def _mode(self, index, mode):
        self.loop.choose(self.now, str(self._pick(index)[0]), mode)

    def _limit(self, index, amps):
        index, _ = self._pick(index)
        self.limits[index], point = amps, self.loop.points[str(index)]
        chosen = point.preferences._replace(maximum_current=amps)
        self.loop.points[str(index)] = charge_point.choose(point, self.now, chosen)

    def _person(self, index, setting, value):
        """A change through Home Assistant, which is read back and then announced."""
        index, station = self._pick(index)
        if (setting is PHASES and station.old) or station.queue:
            return
        key = str(index)
        self.loop.poll(self.now, key)
        station.set(self.now, setting, value)
        self.theirs[index][setting], self.disturbed_at = value, self.now
        self.loop.poll(self.now, key)
        point = charge_point.person_set(self.loop.points[key], self.now, setting, value)
        self.loop.points[key] = point

    def _charger_restart(self, index):
        index, station = self._pick(index)
        # What a restart resets may count as the person's own from then on.
        self.theirs[index][CURRENT if station.old else ALLOW] = None
        station.restart(self.now)
        self.disturbed_at = self.now

    def _our_restart(self, crash):
        self.loop.restart(crash=crash)
        self.disturbed_at = self.now

    def ceiling(self, index):
        """The most that may be written to a charger: the limit, or the person's own current."""
        own = self.theirs[index][CURRENT] or inf
        by_mode = self.loop.points[str(index)].control.decider == "mode"
        return self.limits[index] or own if by_mode else own
