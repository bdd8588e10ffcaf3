"""How often a charger's relays and memory may be used."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from .model import HOUR

STARTS_PER_HOUR = 4
SWITCHES_PER_HOUR = 3
"""No switch to more phases beyond this. The way back down is always free."""
WRITES_FOR_A_START = 6
"""A start must be followed by a stop, and something is kept for a plan or a hand-back."""
SWITCH_S = 20
"""A phase switch looks like an unplug of about 10 s, and the car needs a moment more."""

_KEPT = 8
# A write takes effect some seconds after it is ordered.
_SLACK_S = 30


def _next_allowed(times: Sequence[float], per_hour: int) -> float:
    return times[-per_hour] + HOUR + _SLACK_S if len(times) >= per_hour else -inf


class Wear(NamedTuple):
    """When smart charging last started a charger and switched its phases."""

    starts: tuple[float, ...] = ()
    switches: tuple[float, ...] = ()

    @property
    def next_start(self) -> float:
        """From when one more start keeps within the hour's."""
        return _next_allowed(self.starts, STARTS_PER_HOUR)

    @property
    def next_switch_up(self) -> float:
        """From when one more switch keeps within the hour's."""
        return _next_allowed(self.switches, SWITCHES_PER_HOUR)

    def since_switch(self, now: float) -> float:
        """Return the time since the last phase switch."""
        return now - self.switches[-1] if self.switches else inf

    def after(self, now: float, *, start: bool, switch: bool) -> Wear:
        """Return the record with what is being done now."""
        return Wear(
            (*self.starts, now)[-_KEPT:] if start else self.starts,
            (*self.switches, now)[-_KEPT:] if switch else self.switches,
        )
