"""When a charger that follows the surplus starts, stops and switches phases."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from .model import HOUR, Rules, Status

STARTS_PER_HOUR = 4
SWITCHES_PER_HOUR = 2
# Old hardware affords about nine starts a day, so there it takes a steadier sun.
_WEAR_START_FACTOR = 4
_WEAR_STOP_FACTOR = 2
# A start must be followed by a stop, and something is kept for a plan or a hand-back.
WRITES_FOR_A_START = 6

# A deficit of this part of the minimum power takes the stop delay; more takes less.
_USUAL_DEFICIT = 0.5
_LONGEST_BRIDGE = 3
_SWITCH_DELAY_S = 60
_THREE_PHASE_MARGIN = 1.05
# A write takes effect some seconds after it is ordered.
_SLACK_S = 30
_AVERAGE_S = 1200
_HOVER = 0.05
_NOISE_S = 10
_WAIT_FOR_START_S = 600


def next_allowed(times: Sequence[float], per_hour: int) -> float:
    """Return from when one more event keeps within a number per hour."""
    return times[-per_hour] + HOUR + _SLACK_S if len(times) >= per_hour else -inf


@dataclass(frozen=True, slots=True, kw_only=True)
class Situation:
    """One charger's share of the surplus, and what it can do with it."""

    watts: float
    least_w: dict[int, float]
    """The minimum power, for each number of phases that can be offered."""
    phases: int
    start_at: float
    """The earliest time for a start."""
    starts: Sequence[float]
    switches: Sequence[float]
    wears: bool = False
    always: bool = False
    """Whether it runs without any surplus too."""


class Follower:
    """Rides out short gaps in the surplus, and spends few starts on the long ones."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._now: float | None = None
        self._average_w = 0.0
        self.reset(running=None)

    def reset(self, *, running: bool | None) -> None:
        """Begin anew. With None, the next decision is made without any delay."""
        self.running = running
        self._started_at = -inf
        self._enough_since = self._plenty_since = inf
        self._bridged_s = 0.0
        self._short = False

    def decide(self, now: float, seen: Situation) -> tuple[int, Status]:
        """Update `running`, and return the phases to offer and the reason."""
        elapsed = HOUR if self._now is None else now - self._now
        self._now = now
        self._average_w += (seen.watts - self._average_w) * min(1, elapsed / _AVERAGE_S)
        most = max(seen.least_w)
        slack = 0 if self._enough_since == inf else _HOVER
        enough = seen.watts >= min(seen.least_w.values()) * (1 - slack)
        plenty = seen.watts >= seen.least_w[most] * _THREE_PHASE_MARGIN
        self._enough_since = min(self._enough_since, now) if enough and not self.running else inf
        self._plenty_since = min(self._plenty_since, now) if plenty else inf
        if self.running is None or (seen.always and not self.running):
            self._enough_since = -inf if enough or seen.always else inf
            return self._start(now, seen)
        return self._run(now, min(elapsed, 60), seen) if self.running else self._start(now, seen)

    def _start(self, now: float, seen: Situation) -> tuple[int, Status]:
        self.running = False
        if self._enough_since == inf:
            return seen.phases, Status.WAITING_FOR_SURPLUS
        if now < seen.start_at:
            return seen.phases, Status.START_LIMIT
        if now - self._enough_since < self._rules.start_delay * _patience(seen):
            return seen.phases, Status.START_DELAY
        phases = max(
            (n for n, least in seen.least_w.items() if seen.watts >= least),
            default=min(seen.least_w),
        )
        if phases != seen.phases and not self._may_switch(now, seen, phases):
            if phases < seen.phases and not seen.always:
                return seen.phases, Status.START_LIMIT
            phases = seen.phases
        self.running, self._started_at = True, now
        self._bridged_s = 0
        return phases, self._status(seen, phases)

    def _run(self, now: float, elapsed: float, seen: Situation) -> tuple[int, Status]:
        least, phases = seen.least_w[seen.phases], seen.phases
        deficit = min(1, 1 - seen.watts / least)
        if deficit > 0:
            self._bridged_s += elapsed * max(deficit / _USUAL_DEFICIT, 1 / _LONGEST_BRIDGE)
        else:
            # Moments of sun between clouds earn the time back slowly.
            self._bridged_s = max(0, self._bridged_s - elapsed)
        most, fewest = max(seen.least_w), min(seen.least_w)
        if phases < most and now - self._plenty_since >= _SWITCH_DELAY_S:
            if self._may_switch(now, seen, most):
                phases = most
        elif deficit > 0 and self._bridged_s >= self._rules.stop_delay * (
            _WEAR_STOP_FACTOR if seen.wears else 1
        ):
            fits = seen.always or seen.watts >= seen.least_w[fewest]
            if phases > fewest and fits and self._may_switch(now, seen, fewest):
                phases = fewest
            elif not seen.always and self._may_stop(now, seen):
                self.running, self._enough_since = False, inf
                return phases, Status.WAITING_FOR_SURPLUS
        if phases != seen.phases:
            self._bridged_s = 0
        return phases, self._status(seen, phases)

    def _status(self, seen: Situation, phases: int) -> Status:
        """Return the reason for running, steadied against a surplus that hovers at the minimum."""
        needed = seen.least_w[phases]
        if seen.watts >= needed:
            self._short = False
        elif seen.watts < needed * (1 - _HOVER) and (seen.always or self._bridged_s >= _NOISE_S):
            self._short = True
        if not self._short:
            return Status.FOLLOWING_SURPLUS
        return Status.MINIMUM_CURRENT if seen.always else Status.BRIDGING

    def _may_stop(self, now: float, seen: Situation) -> bool:
        if now - self._started_at < self._rules.minimum_run * _patience(seen):
            return False
        # With the hour's starts used up, a stop would also lose the sun after this cloud.
        wait = max(0, next_allowed(seen.starts, STARTS_PER_HOUR) - now)
        return self._bridged_s >= self._rules.stop_delay * (1 + min(1, wait / _WAIT_FOR_START_S))

    def _may_switch(self, now: float, seen: Situation, phases: int) -> bool:
        if now < next_allowed(seen.switches, SWITCHES_PER_HOUR):
            return False
        if phases > seen.phases:
            return True
        # Going down on the last switch of the hour would leave the next sunny spell unused.
        can_return = now >= next_allowed(seen.switches, SWITCHES_PER_HOUR - 1)
        return can_return or self._average_w < seen.least_w[seen.phases]


def _patience(seen: Situation) -> float:
    return _WEAR_START_FACTOR if seen.wears else 1
