"""The vendor's limits on its v1 cloud services, shared by every charger in one installation."""

from collections import deque
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from .bucket import DAY, Bucket
from .enums import CarState
from .errors import RateLimitError
from .model import ChargerState

WINDOW_S = 900.0
# The hard limit is 180 per window. The gaps keep room for commands, and last of all for a stop.
POLL_LIMIT = 140
COMMAND_LIMIT = 168
STOP_LIMIT = 178

_SAVINGS = 2000
_PER_DAY = 22_500 / 31
"""With the savings, this stays under the fair-use 25,000 in any 31 days."""
_FAST_RESERVE = 500
_CONFIRM_RESERVE = 200
_CHARGING_S = 30.0


class FairUse:
    """A month's allowance, saved while idle and spent while charging."""

    def __init__(self, on_change: Callable[[], None] = lambda: None) -> None:
        self._bucket = Bucket(_SAVINGS, _PER_DAY)
        self._on_change = on_change
        self.users: set[object] = set()
        """The connections that share it."""

    def interval(self, state: ChargerState, now: float, cost: int = 1) -> float:
        """Return the seconds until the next read, each of which costs `cost`."""
        sustainable = cost * max(1, len(self.users)) * DAY / _PER_DAY
        if state.car_state is CarState.CHARGING:
            return cost * _CHARGING_S if self._bucket.level(now) > _FAST_RESERVE else sustainable
        return sustainable * (1.5 if state.car_connected else 2.5)

    def can_read(self, now: float, cost: int = 1) -> bool:
        """Return whether a regular read fits."""
        return self._bucket.level(now) >= cost

    def can_confirm(self, now: float) -> bool:
        """Return whether a command may be read back without starving the regular reads."""
        return self._bucket.level(now) > _CONFIRM_RESERVE

    def spend(self, now: float, cost: int = 1) -> None:
        """Count a read."""
        self._bucket.take(cost, now)
        self._on_change()

    def dump(self) -> list[float]:
        """Return what has to be stored."""
        return self._bucket.dump()

    def restore(self, stored: list[float]) -> None:
        """Take back what dump() gave."""
        self._bucket.restore(stored)


class RequestWindow:
    """The hard limit on requests from one source address."""

    def __init__(self, on_change: Callable[[], None] = lambda: None) -> None:
        self._times: deque[float] = deque()
        self._on_change = on_change

    def has_room(self, limit: int, now: float) -> bool:
        """Return whether one more request stays within the limit."""
        # The service stamps a request later than we do, hence the margin.
        while self._times and self._times[0] < now - WINDOW_S - 15:
            self._times.popleft()
        # These were stamped by a clock that has since been set back.
        while self._times and self._times[-1] > now + WINDOW_S:
            self._times.pop()
        return len(self._times) < limit

    def take(self, limit: int, now: float) -> None:
        """Count a request, or raise with the time at which it will fit."""
        if not self.has_room(limit, now):
            free_at = self._times[len(self._times) - limit] + WINDOW_S + 15
            raise RateLimitError("too_early", time=datetime.fromtimestamp(free_at, UTC))
        self._times.append(now)
        self._on_change()

    @staticmethod
    def shortest_interval(chargers: int) -> float:
        """Return the fastest pace at which this many chargers can all be polled."""
        return max(1, chargers) * WINDOW_S / (POLL_LIMIT - 20)

    def dump(self) -> list[float]:
        """Return what has to be stored."""
        return list(self._times)

    def restore(self, stored: list[Any]) -> None:
        """Take back what dump() gave."""
        self._times = deque(stored)
