"""The unit of every forecast. Times are seconds since the epoch."""

from typing import NamedTuple

HOUR = 3600.0


class Slot(NamedTuple):
    """A stretch of time with one price, which may be unknown."""

    start: float
    end: float
    price: float | None
