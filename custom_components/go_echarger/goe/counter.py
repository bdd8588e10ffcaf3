"""Turns a charger's energy counter into one that long-term statistics can trust."""

from dataclasses import dataclass
from typing import Any

STEP_WH = 1200.0
"""Believed at once. Old hardware and the grid operator API move in whole kWh."""
MAX_WH_PER_SECOND = 25_000 / 3600
ONE_CHARGE_WH = 150_000.0
"""A lasting rise of this size counts even if the clock disagrees: it can be wrong after a boot."""

CONFIRM_S = 3.0
LATE_RISE_S = 300.0
NEW_BASE_S = 900.0


@dataclass(slots=True)
class _Jump:
    """Readings that agree with each other but not with the counter so far."""

    credit: float
    """The part of the jump that counts as charged, should it last."""
    lasts_at: float
    readings_needed: int
    first: float
    latest: float
    latest_at: float


class CounterGuard:
    """A total that only rises, and only by energy that was charged.

    It starts at the charger's own value and then adds the charger's increases, times the
    correction factor. It never follows a drop, because the recorder would read that as a
    reset and book the whole new value as consumption.
    """

    def __init__(self, max_wh_per_second: float = MAX_WH_PER_SECOND) -> None:
        self._max_wh_per_second = max_wh_per_second
        self.total: float | None = None
        self.rebased = False
        """The charger's counter was taken on at a new level; the owner should store that soon."""
        self._raw = 0.0
        self._seen_at = 0.0
        self._rose_at = 0.0
        self._former: list[float] | None = None
        """Counter, total and time before the last accepted drop, in case it was a long glitch."""
        self._jump: _Jump | None = None
        self._current = False

    @property
    def waiting(self) -> bool:
        """Whether a jump needs more readings to be judged."""
        return self._jump is not None

    def update(self, value: float | None, now: float, factor: float = 1.0) -> float | None:
        """Take a reading and return the total, or None until one has been believed."""
        if value is not None:
            if self.total is None:
                self.total = self._raw = value
                self._rose_at = now
                self.rebased = True
            rise = value - self._raw
            if -STEP_WH <= rise <= STEP_WH:
                if rise > 0:
                    self._move(value, rise * factor, now)
                self._jump = None
                self._seen_at = now
                self._current = True
            elif self._lasted(value, now, factor):
                return self.update(value, now, factor)
        # A stored total can lag the recorded one after a crash, so it is not shown alone.
        return self.total if self._current else None

    def _possible(self, seconds: float) -> float:
        return STEP_WH + self._max_wh_per_second * max(0.0, seconds)

    def _move(self, value: float, credit: float, now: float) -> None:
        self.total = round((self.total or 0.0) + credit, 6)
        self._raw = value
        self._seen_at = self._rose_at = now
        if self._former and value >= self._former[0] - STEP_WH:
            self._former = None

    def _lasted(self, value: float, now: float, factor: float) -> bool:
        """Follow a jump, and take it on up to the previous reading once it has lasted."""
        jump = self._jump
        if (
            jump is None
            or not -STEP_WH <= value - jump.latest <= self._possible(now - jump.latest_at)
            # Between slow readings, the end of a dip looks like charging from the lower level.
            or jump.first < self._raw < value
        ):
            self._jump = self._judge(value, now, factor)
            return False
        jump.readings_needed -= 1
        if jump.readings_needed > 0 or now < jump.lasts_at:
            jump.latest, jump.latest_at = max(value, jump.latest), now
            return False
        before = [self._raw, self.total or 0.0, self._seen_at]
        self._move(jump.latest, (jump.credit + jump.latest - jump.first) * factor, jump.latest_at)
        if jump.first < before[0] and jump.latest < before[0] - STEP_WH:
            self._former = self._former or before
        self.rebased |= jump.credit != jump.first - before[0]
        self._jump = None
        self._current = True
        return True

    def _judge(self, value: float, now: float, factor: float) -> _Jump:
        """Decide how long a jump has to last, and how much of it would be real."""
        rise = value - self._raw
        credit, wait = 0.0, NEW_BASE_S
        if rise > 0 and self._former and value >= self._former[0] - STEP_WH:
            raw, total, then = self._former
            if value - raw <= self._possible(now - then):
                counted = ((self.total or 0.0) - total) / factor
                credit, wait = max(0.0, value - raw - counted), CONFIRM_S
        elif 0 < rise <= self._possible(now - self._seen_at):
            credit, wait = rise, CONFIRM_S
        elif (
            0 < rise <= max(self._possible(now - self._rose_at), ONE_CHARGE_WH if self._raw else 0)
        ):
            # Booked late: card counters can move once per charge, and MQTT replays old values.
            credit, wait = rise, LATE_RISE_S
        return _Jump(credit, now + wait, 1 if wait == CONFIRM_S else 2, value, value, now)

    def dump(self) -> dict[str, Any]:
        """Return what has to be stored."""
        return {
            "total": self.total,
            "raw": self._raw,
            "seen_at": self._seen_at,
            "rose_at": self._rose_at,
            "former": self._former,
        }

    def restore(self, stored: dict[str, Any]) -> None:
        """Take back what dump() gave."""
        self.total = stored["total"]
        self._raw = stored["raw"]
        self._seen_at = stored["seen_at"]
        self._rose_at = stored["rose_at"]
        self._former = stored["former"]
