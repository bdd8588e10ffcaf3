"""A reimplementation of evcc's PV rule with its default settings, for one charger.

It follows a description of evcc as of August 2026, and has not been compared with evcc itself.
"""

from dataclasses import dataclass
from math import inf

from custom_components.go_echarger.goe.enums import PhaseMode
from custom_components.go_echarger.smart_charging.decisions.model import (
    ALLOW,
    CURRENT,
    PHASES,
    Order,
)

from .station import VOLTS, Station

CYCLE_S = 30
START_DELAY_S, STOP_DELAY_S = 60, 180
SWITCH_REST_S = 60
MINIMUM_A = 6


@dataclass
class EvccRule:
    """Readings are not averaged, and neither starts nor switches are rationed."""

    station: Station
    phase_timer: float = inf
    """When the condition for a switch began to hold."""
    timer: float = -inf
    """The same for a start or a stop. Plugging in skips the delay once."""
    switched_at: float = -inf

    def cycle(self, now: int, site_w: float) -> None:
        """Decide once. `site_w` is grid plus battery power."""
        station = self.station
        before = station.phases
        phases = before if station.old else self._phases(now, site_w)
        charging = station.amps > 0
        base = min(station.current, station.amps + 2) if charging else 0
        if phases > before:
            base /= 3
        target = max(0, base - site_w / (VOLTS * phases))
        amps = self._current(now, target, site_w, phases)

        writes = []
        if phases != before:
            writes.append((PHASES, PhaseMode.SINGLE if phases == 1 else PhaseMode.THREE))
        if amps and amps != station.current:
            writes.append((CURRENT, amps))
        if bool(amps) != station.allowed:
            writes.append((ALLOW, bool(amps)))
        if writes:
            station.send(now, Order(tuple(writes)))

    def _phases(self, now: int, site_w: float) -> int:
        station = self.station
        phases, available_w = station.phases, station.watts - site_w
        if now - self.switched_at < SWITCH_REST_S:
            return phases
        if phases > 1:
            short = available_w < VOLTS * phases * MINIMUM_A
            due, delay, then = short and (site_w > 0 or not station.allowed), STOP_DELAY_S, 1
        else:
            due = available_w > VOLTS * station.rated and available_w >= 3 * VOLTS * MINIMUM_A
            delay, then = START_DELAY_S, station.car_phases
        self.phase_timer = min(self.phase_timer, now) if due else inf
        if not due or (station.amps > 0 and now - self.phase_timer < delay):
            return phases
        self.phase_timer, self.switched_at = inf, now
        return then

    def _current(self, now: int, target: float, site_w: float, phases: int) -> int:
        station = self.station
        if not station.allowed:
            self.timer = min(self.timer, now) if target >= MINIMUM_A else inf
            due, amps, otherwise = now - self.timer >= START_DELAY_S, MINIMUM_A, 0
        elif target < MINIMUM_A:
            if self.phase_timer < inf:
                site_w -= VOLTS * MINIMUM_A * (phases - 1)
            self.timer = min(self.timer, now) if site_w >= 0 else inf
            due, amps, otherwise = now - self.timer >= STOP_DELAY_S, 0, MINIMUM_A
        else:
            due, amps, otherwise = True, min(station.rated, int(target)), 0
        if due:
            self.timer = inf
        return amps if due else otherwise
