"""A charger with its car, simulated second by second."""

from collections import deque
from dataclasses import dataclass, field
from math import inf

from custom_components.go_echarger.goe.enums import CarState, Generation, PhaseMode
from custom_components.go_echarger.goe.model import ChargerState, Setting
from custom_components.go_echarger.smart_charging.decisions.model import (
    ALLOW,
    CURRENT,
    HOUR,
    PHASES,
    Abilities,
    ChargerReading,
    Order,
    Preferences,
    Value,
    Visit,
)

VOLTS = 230.0
WRITE_S = 2
WAKE_S = 5
SWITCH_S = 10
GONE_S = 30
RAMP_UP_A = 2
RAMP_DOWN_A = 4
WRITES_A_DAY = 18
# A sleeping car wakes if the offer returns within this time of its dropping.
NUDGE_S = 60

_BLANK = ChargerState(voltage_l1=VOLTS, supply_phases=3)


@dataclass
class Station:
    """A write takes effect, and is confirmed or refused, after two seconds."""

    preferences: Preferences = field(default_factory=Preferences)
    old: bool = False
    """Old hardware switches no phases, and its starts and stops draw on a budget."""
    rated: int = 16
    wiring: tuple[int, ...] = (0, 1, 2)
    measures: bool = True
    """False for one that reports nothing but zeros while it charges."""
    refuses: frozenset[Setting] = frozenset()
    online: bool = True
    writes_left: float = 6 + WRITES_A_DAY

    car_phases: int = 3
    car_amps: float = 16
    uptake: float = 0.98
    """Cars stay a little below what they are offered."""
    sleeps_after: float = inf
    """The pause after which the car falls asleep."""

    plugged: bool = True
    allowed: bool = True
    current: int = 16
    phase_mode: PhaseMode = PhaseMode.AUTO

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
    stopped_at: float = 0
    left_at: float = -inf
    visit: tuple[float, float] = (-1, 0)
    """When the car came, and the energy until then."""

    @property
    def phases(self) -> int:
        """The phases that the car draws on."""
        return 1 if self.phase_mode is PhaseMode.SINGLE else self.car_phases

    @property
    def watts(self) -> float:
        """The car's power."""
        return self.amps * self.phases * VOLTS

    @property
    def settings(self) -> dict[Setting, Value]:
        """What smart charging may change."""
        return {ALLOW: self.allowed, CURRENT: self.current, PHASES: self.phase_mode}

    def on_line(self, line: int) -> float:
        """Return the car's current on a grid phase."""
        return self.amps if line in self.wiring[: self.phases] else 0

    def heading_for(self, line: int) -> float:
        """Return what the car will draw on a grid phase once the queued writes are made."""
        coming = self.settings | dict(self.queue)
        phases = 1 if coming[PHASES] is PhaseMode.SINGLE else self.car_phases
        on = self.plugged and coming[ALLOW] and line in self.wiring[:phases]
        return self._takes(int(coming[CURRENT])) if on else 0

    def _takes(self, offer: int) -> float:
        return min(offer * self.uptake, self.car_amps)

    def plug(self, now: float, plugged: bool) -> None:
        """Let the car come or go."""
        if plugged and now - self.left_at >= GONE_S:
            self.visit = (now, self.energy_wh)
        self.plugged, self.awake_at, self.amps = plugged, now + WAKE_S, 0
        self.left_at = -inf if plugged else now
        self.stopped_at = now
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

    def tick(self, now: float) -> Setting | None:
        """Let a second pass, and return the setting whose write has ended in it."""
        setting = None
        if now >= self.due_at:
            setting, value = self.queue.popleft()
            if self.accepts(setting):
                self.set(now, setting, value)
            else:
                self.queue.clear()
            self.due_at = now + WRITE_S if self.queue else inf
        if self.plugged and self.allowed and now >= self.awake_at:
            goal = self._takes(self.current)
            self.amps = min(self.amps + RAMP_UP_A, max(self.amps - RAMP_DOWN_A, goal))
            self.energy_wh += self.watts / HOUR
        else:
            self.amps = 0
        return setting

    def accepts(self, setting: Setting) -> bool:
        """Return whether a write gets through."""
        return self.online and setting not in self.refuses

    def set(self, now: float, setting: Setting, value: Value) -> None:
        """Change a setting at once."""
        if setting is CURRENT:
            self.current = int(value)
        elif setting is PHASES:
            if (value is PhaseMode.SINGLE) != (self.phase_mode is PhaseMode.SINGLE):
                self.amps, self.away_until = 0, now + SWITCH_S
                self.awake_at = max(self.awake_at, now + SWITCH_S + WAKE_S)
                self.switches.append(now)
            self.phase_mode = PhaseMode(str(value))
        else:
            self.flash_writes += self.old
            if value and not self.allowed:
                self._resume(now)
            elif self.allowed and not value:
                self.stopped_at = now
            self.allowed = bool(value)

    def _resume(self, now: float) -> None:
        paused_s = now - self.stopped_at
        if paused_s >= self.sleeps_after:
            self.awake_at = inf
        elif self.awake_at < inf or paused_s <= NUDGE_S:
            self.awake_at = max(self.away_until, now) + WAKE_S
        self.starts.append(now)

    def reading(self, now: float) -> ChargerReading:
        """Return what a poll would show."""
        amps = round(self.amps, 1) if self.measures else 0
        present = self.plugged and now >= self.away_until
        state = _BLANK.evolve(
            generation=Generation.OLD if self.old else Generation.NEW,
            car_connected=present,
            car_state=CarState.CHARGING if self.amps else CarState.WAITING,
            allow_charging=self.allowed,
            charging_current=self.current,
            phase_mode=None if self.old else self.phase_mode,
            voltage_l1=VOLTS if self.measures else 0,
            current_l1=amps,
            current_l2=amps if self.phases > 1 else 0,
            current_l3=amps if self.phases > 2 else 0,
            power_w=round(self.watts, -1) if self.measures else 0,
            restarts=self.restarts,
            uptime_s=now,
        )
        abilities = Abilities(
            maximum=self.rated,
            switches_phases=not self.old,
            stops_wear=self.old,
            writes_left=self.writes_left - self.flash_writes if self.old else inf,
        )
        visit = None
        if self.plugged or now - self.left_at < GONE_S:
            visit = Visit(self.visit[0], self.energy_wh - self.visit[1], present)
        return ChargerReading(now, state, abilities, visit, online=True)


def most_in_an_hour(times: list[float]) -> int:
    """Return the most events in any sliding hour."""
    return max((sum(start <= at < start + HOUR for at in times) for start in times), default=0)
