"""What can be learned about the car at one charger by watching it draw."""

from collections import deque
from math import inf
from typing import NamedTuple

from ...goe.model import NOMINAL_VOLTAGE, ChargerState

# A phase switch looks like an unplug of about 10 s.
UNPLUG_S = 20
# A car has followed a new offer within this time, if it is going to.
SETTLE_S = 30
# A car that has drawn nothing for this long is full, asleep or not authorized.
IDLE_S = 60
# A car that left current unused is offered more again after this long.
RETRY_S = 900
# Chargers report their measurements a little late.
REPORT_LAG_S = 2
DRAWING_A = 1.0


class Load(NamedTuple):
    """What a charger drew at one moment, by its own phases."""

    at: float
    amps: tuple[float, ...]
    watts: float


NO_LOAD = Load(-inf, (0, 0, 0), 0)


class Car:
    """The recent load at a charger, and what it says about the car."""

    def __init__(self, memory_s: float) -> None:
        self._memory_s = memory_s
        self._loads: deque[Load] = deque()
        self.load = NO_LOAD
        self.volts = NOMINAL_VOLTAGE
        self.plugged = False
        """As last reported."""
        self.connected: bool | None = None
        """Without short interruptions; None until that is known."""
        self._unplugged_at: float | None = None
        self.last_phases: int | None = None
        """Those of the last car, as a guess for the next."""
        self._offer = (0, 3)
        self._changed_at = self._raised_at = self._busy_at = -inf
        self._forget()

    def _forget(self) -> None:
        self.phases: int | None = None
        """The most phases that this car has used when it was offered all."""
        self.phases_certain = False
        self.ceiling: float | None = None
        """The current that it stays at although it is offered more."""
        self._ceiling_at = -inf
        self.uptake = 1.0
        """The part of an offer that it turns into power."""
        self.peak_w = self.peak_a = 0.0
        self._drawing_since: float | None = None

    def observe(self, now: float, state: ChargerState) -> None:
        """Take in a reading."""
        amps = (state.current_l1 or 0, state.current_l2 or 0, state.current_l3 or 0)
        volts = state.voltage_l1
        if volts and 180 < volts < 270 and abs(volts - self.volts) > 2:
            self.volts = volts
        watts = sum(amps) * self.volts if state.power_w is None else state.power_w
        self.load = Load(now, amps, watts)
        self._loads.append(self.load)
        while len(self._loads) > 2 and self._loads[1].at < now - self._memory_s:
            self._loads.popleft()
        if state.car_connected is not None:
            if state.car_connected and not self.plugged:
                self._changed_at = self._raised_at = self._busy_at = now
            self.plugged = state.car_connected

    def advance(self, now: float, amps: int, phases: int) -> None:
        """Note what is offered now, and learn from how the car has answered."""
        if self.plugged:
            self.connected, self._unplugged_at = True, None
        elif self._unplugged_at is None:
            self._unplugged_at = now
        elif self.connected is not False and now - self._unplugged_at >= UNPLUG_S:
            self.connected = False
            self._forget()
        before, self._offer = self._offer, (amps, phases)
        if before != self._offer:
            self._changed_at = now
            if amps > before[0] or phases != before[1]:
                self._raised_at = now
            if phases != before[1]:
                self.ceiling = self._drawing_since = None
                self._busy_at = now
        if not amps or not before[0] or self.drawing:
            self._busy_at = now
        if not (amps and self.drawing):
            self._drawing_since = None
            return
        if self._drawing_since is None:
            self._drawing_since = now
        self._learn(now, amps, phases, self.load.at - self._drawing_since >= SETTLE_S)

    def _learn(self, now: float, amps: int, phases: int, warm: bool) -> None:
        used = sum(current > DRAWING_A for current in self.load.amps)
        drawn = max(self.load.amps)
        self.peak_w, self.peak_a = max(self.peak_w, self.load.watts), max(self.peak_a, drawn)
        if phases > 1:
            self.phases = self.last_phases = max(used, self.phases or 0)
            self.phases_certain |= warm
        if self.ceiling is not None and (
            drawn > self.ceiling + 0.7 or now - self._ceiling_at > RETRY_S
        ):
            self.ceiling = None
        if not warm or self.load.at - self._raised_at < SETTLE_S:
            return
        if drawn < amps - 2:
            self.ceiling, self._ceiling_at = drawn, now
        elif self.ceiling is None and self.load.at - self._changed_at >= SETTLE_S:
            self.uptake = min(1.05, max(0.85, self.load.watts / (amps * used * self.volts)))

    @property
    def drawing(self) -> bool:
        """Whether current flows."""
        return max(self.load.amps) > DRAWING_A

    def idle(self, now: float) -> bool:
        """Return whether the car has long ignored an offer."""
        return now - self._busy_at >= IDLE_S

    def settled(self, now: float) -> bool:
        """Return whether the car has had time to take all that it wants."""
        since = self._drawing_since
        return self.idle(now) or (
            since is not None and now - max(since, self._raised_at) >= SETTLE_S
        )

    def loads(self, start: float, end: float) -> list[Load]:
        """Return loads that bound what was drawn between two times."""
        found: list[Load] = []
        for load in reversed(self._loads):
            if load.at >= end + REPORT_LAG_S:
                found.clear()
            found.append(load)
            if load.at <= start:
                break
        if self.load.at < end + REPORT_LAG_S and end - SETTLE_S < self._changed_at <= end:
            # No reading shows yet how far the car had got towards the new offer.
            amps, phases = self._offer if self.plugged else (0, 0)
            phases = min(phases, self.phases or 3)
            heading = tuple(amps if phase < phases else 0 for phase in range(3))
            found.append(Load(end, heading, amps * phases * self.volts))
        return found or [NO_LOAD]
