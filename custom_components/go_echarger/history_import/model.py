"""What the parts of a move share. Energy is in kWh, and times are timestamps."""

from dataclasses import dataclass
from enum import StrEnum, auto
from typing import NamedTuple

from ..clock import local
from ..goe import counter

HOUR = 3600.0
STEP = counter.STEP_WH / 1000
"""Two true readings of one counter can be this far apart."""
ONE_CHARGE = counter.ONE_CHARGE_WH / 1000


class Row(NamedTuple):
    """One period of a statistic: the sensor's last reading, and the energy booked so far."""

    start: float
    state: float
    sum: float


class Gap(StrEnum):
    """What becomes of energy that was charged while neither sensor was recorded."""

    COUNT = auto()
    SKIP = auto()


@dataclass(frozen=True, kw_only=True)
class Request:
    """A copy, as the user asked for it."""

    source: str
    target: str
    unit: str | None
    """The unit that the source's numbers are really in."""
    factor: float | None
    """The correction factor that the source's numbers contain."""
    gap: Gap | None
    fix_spikes: bool
    dry_run: bool


class Harm(NamedTuple):
    """A repair notice about statistics that a sensor cannot carry on."""

    key: str
    details: dict[str, str]


class RefusedError(Exception):
    """A copy that is not made. The key names a translated reason."""

    def __init__(self, key: str, **details: str) -> None:
        super().__init__(key)
        self.key = key
        self.details = details


def possible(seconds: float) -> float:
    """Return the most that a charger's counter can rise in this time."""
    return STEP + counter.MAX_WH_PER_SECOND / 1000 * max(0.0, seconds)


def believable(energy: float, seconds: float) -> bool:
    """Return whether this much can go into one hour unasked, after a break of this length."""
    return -STEP <= energy <= min(possible(seconds), ONE_CHARGE)


def thousandfold(one: float, other: float) -> bool:
    """Return whether two readings look like one counter in Wh and in kWh."""
    small, large = sorted((one, other))
    return small > 0 and 500 <= large / small <= 2000


def amount(energy: float) -> str:
    """Return energy as messages show it."""
    return f"{energy:.1f}"


def moment(timestamp: float) -> str:
    """Return a time as messages show it."""
    return local(timestamp).strftime("%Y-%m-%d %H:%M")
