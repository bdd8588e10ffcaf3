"""How often a charger's relays and memory may be used.

The commands stage keeps the record. Planning and the modes read it, to ask for no more than that.
"""

from math import inf
from typing import NamedTuple

from .model import HOUR

STARTS_PER_HOUR = 4
SWITCHES_PER_HOUR = 4
"""An aim, not a bar: each phase switch makes the next one need a larger gain."""
WRITES_FOR_A_START = 6
"""What a start needs left in the wear budget: its stop, and some for a plan or a hand-back."""
SWITCH_S = 20
"""A phase switch looks like an unplug of about 10 s, and the car needs a moment more."""

# Twice the hour's aim, which is more than any rule looks back.
_KEPT = 8
# A write takes effect some seconds after it is ordered.
_SLACK_S = 30


class Wear(NamedTuple):
    """When smart charging last started a charger and switched its phases."""

    starts: tuple[float, ...] = ()
    switches: tuple[float, ...] = ()

    @property
    def next_start(self) -> float:
        """From when one more start keeps within the hour's."""
        has_spent = len(self.starts) >= STARTS_PER_HOUR
        return self.starts[-STARTS_PER_HOUR] + HOUR + _SLACK_S if has_spent else -inf

    def recent_starts(self, now: float) -> int:
        """Return how often the car was started in the last hour."""
        return _in_the_last_hour(self.starts, now)

    def recent_switches(self, now: float) -> int:
        """Return how often the phases were switched in the last hour."""
        return _in_the_last_hour(self.switches, now)

    def since_switch(self, now: float) -> float:
        """Return the time since the last phase switch."""
        return now - self.switches[-1] if self.switches else inf

    def after(self, now: float, *, start: bool, switch: bool) -> Wear:
        """Return the record with what is being done now."""
        return Wear(
            (*self.starts, now)[-_KEPT:] if start else self.starts,
            (*self.switches, now)[-_KEPT:] if switch else self.switches,
        )


def _in_the_last_hour(moments: tuple[float, ...], now: float) -> int:
    return sum(now - at < HOUR + _SLACK_S for at in moments)
