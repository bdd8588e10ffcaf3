"""Chargers, cars and a lagging meter, and the loop that joins them to a controller."""

import random
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC
from math import inf

from custom_components.go_echarger.goe.enums import Generation, PhaseMode
from custom_components.go_echarger.goe.model import ChargerState, Setting
from custom_components.go_echarger.prices.slot import Slot
from custom_components.go_echarger.smart_charging.decisions.controller import Controller
from custom_components.go_echarger.smart_charging.decisions.model import (
    HOUR,
    Abilities,
    Meters,
    Order,
    Preferences,
    Reading,
    Rules,
    Value,
)
from custom_components.go_echarger.smart_charging.decisions.point import Point

VOLTS = 230.0
POLL_S = 5
WRITE_S = 2
WAKE_S = 5
SWITCH_S = 10
RAMP_UP_A = 2
RAMP_DOWN_A = 4
WRITES_A_DAY = 18


@dataclass
class Station:
    """A charger with a car. A write takes effect, and is confirmed, after two seconds."""

    preferences: Preferences
    old: bool = False
    """Old hardware switches no phases, and its starts and stops draw on a budget."""
    rated: int = 16
    car_phases: int = 3
    car_amps: float = 16
    uptake: float = 0.98
    """Cars stay a little below what they are offered."""
    wiring: tuple[int, ...] = (0, 1, 2)
    plugged: bool = True
    allowed: bool = True
    current: int = 16
    single: bool = False
    writes_left: float = 6 + WRITES_A_DAY
    amps: float = 0
    energy_wh: float = 0
    restarts: int = 0
    starts: list[float] = field(default_factory=list)
    switches: list[float] = field(default_factory=list)
    flash_writes: int = 0
    order: Order | None = None
    queue: deque[tuple[Setting, Value]] = field(default_factory=deque)
    due_at: float = inf
    awake_at: float = 0
    away_until: float = 0

    @property
    def phases(self) -> int:
        """The phases that the car draws on."""
        return 1 if self.single else self.car_phases

    @property
    def watts(self) -> float:
        """The car's power."""
        return self.amps * self.phases * VOLTS

    def on_line(self, line: int) -> float:
        """Return the car's current on a grid phase."""
        return self.amps if line in self.wiring[: self.phases] else 0

    def heading_for(self, line: int) -> float:
        """Return what the car will draw on a grid phase once the queued writes are made."""
        queued = dict(self.queue)
        single = queued.get(Setting.PHASE_MODE, PhaseMode.SINGLE if self.single else None)
        phases = 1 if single is PhaseMode.SINGLE else self.car_phases
        on = self.plugged and queued.get(Setting.ALLOW_CHARGING, self.allowed)
        amps = self._takes(int(queued.get(Setting.CHARGING_CURRENT, self.current)))
        return amps if on and line in self.wiring[:phases] else 0

    def _takes(self, offer: int) -> float:
        return min(offer * self.uptake, self.car_amps)

    def plug(self, now: float, plugged: bool) -> None:
        """Let the car come or go."""
        self.plugged, self.awake_at, self.amps = plugged, now + WAKE_S, 0
        self.allowed |= not (plugged or self.old)

    def restart(self, now: float) -> None:
        """Lose what was only held in volatile memory."""
        self.restarts += 1
        self.amps, self.awake_at = 0, now + WAKE_S
        if self.old:
            self.current = self.rated
        else:
            self.allowed = True

    def send(self, now: float, order: Order) -> None:
        """Take an order in place of the last one."""
        self.order, self.queue, self.due_at = order, deque(order.writes), now + WRITE_S

    def tick(self, now: float) -> bool:
        """Let a second pass, and return whether a write was made in it."""
        wrote = now >= self.due_at
        if wrote:
            self._write(now, *self.queue.popleft())
            self.due_at = now + WRITE_S if self.queue else inf
        if self.plugged and self.allowed and now >= self.awake_at:
            goal = self._takes(self.current)
            self.amps = min(self.amps + RAMP_UP_A, max(self.amps - RAMP_DOWN_A, goal))
        else:
            self.amps = 0
        self.energy_wh += self.watts / HOUR
        return wrote

    def _write(self, now: float, setting: Setting, value: Value) -> None:
        if setting is Setting.CHARGING_CURRENT:
            self.current = int(value)
        elif setting is Setting.PHASE_MODE:
            self.single, self.amps = value is PhaseMode.SINGLE, 0
            self.away_until, self.awake_at = now + SWITCH_S, now + SWITCH_S + WAKE_S
            self.switches.append(now)
        else:
            if value and not self.allowed:
                self.awake_at = max(self.awake_at, now + WAKE_S)
                self.starts.append(now)
            self.allowed = bool(value)
            self.flash_writes += self.old

    def reading(self, now: float) -> tuple[ChargerState, Abilities]:
        """Return what a poll would show."""
        amps = [round(self.amps, 1) if phase < self.phases else 0 for phase in range(3)]
        step = 1000 if self.old else 1
        mode = PhaseMode.SINGLE if self.single else PhaseMode.THREE
        state = _BLANK.evolve(
            generation=Generation.OLD if self.old else Generation.NEW,
            car_connected=self.plugged and now >= self.away_until,
            allow_charging=self.allowed,
            charging_current=self.current,
            phase_mode=None if self.old else mode,
            current_l1=amps[0],
            current_l2=amps[1],
            current_l3=amps[2],
            power_w=round(self.watts, -1),
            total_energy_wh=self.energy_wh // step * step,
            restarts=self.restarts,
            uptime_s=now,
        )
        return state, Abilities(
            maximum=self.rated,
            switches_phases=not self.old,
            stops_wear=self.old,
            writes_left=self.writes_left - self.flash_writes if self.old else inf,
        )


_BLANK = ChargerState(voltage_l1=VOLTS, supply_phases=3)


class Meter:
    """Reports every few seconds what it measured some seconds before."""

    def __init__(self, chance: random.Random) -> None:
        self.interval = chance.choice((2, 5, 10))
        self.lag = chance.randint(1, 5)
        self._offset = chance.randrange(self.interval)
        self._measured: deque[tuple[float, ...]] = deque(maxlen=self.lag + 1)

    def tick(self, now: int, *values: float) -> tuple[float, ...] | None:
        """Measure, and return a report if one is due."""
        self._measured.append(values)
        return self._measured[0] if now % self.interval == self._offset else None


class Loop:
    """Does for the simulated site what the integration's loop does for a real one."""

    def __init__(self, rules: Rules, stations: Sequence[Station]) -> None:
        self.controller = Controller(rules)
        self.stations = {str(index): station for index, station in enumerate(stations)}
        self.meters = Meters(grid=None, currents=(None,) * 3 if rules.fuse else ())
        self.prices: Sequence[Slot] = ()
        self.polled_at = dict.fromkeys(self.stations, -inf)
        for key, station in self.stations.items():
            self.controller.points[key] = Point(rules, UTC, station.preferences)

    def move(self, now: int) -> bool:
        """Let a second pass at the chargers, and return whether any of them was read."""
        read = False
        for key, station in self.stations.items():
            wrote = station.tick(now)
            if wrote or (now + int(key)) % POLL_S == 0:
                point, read, self.polled_at[key] = self.controller.points[key], True, now
                point.observe(now, *station.reading(now))
                if wrote and station.order and not station.queue:
                    point.ledger.finish(now, station.order, succeeded=True)
        return read

    def decide(self, now: int) -> dict[str, Order]:
        """Run the controller once, and send what it orders."""
        orders = self.controller.step(now, self.meters, self.prices)
        for key, order in orders.items():
            self.stations[key].send(now, order)
        return orders


def grid_only(now: int, watts: float) -> Meters:
    """Return the meters of a house that has nothing but a grid sensor."""
    return Meters(grid=Reading(watts, now))


def most_in_an_hour(times: Sequence[float]) -> int:
    """Return the most events in any sliding hour."""
    return max((sum(start <= at < start + HOUR for at in times) for start in times), default=0)
