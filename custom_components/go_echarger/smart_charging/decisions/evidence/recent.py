"""The highest value that has held lately."""

from typing import NamedTuple

from ..model import Reading


class Recent(NamedTuple):
    """The readings of a short time, each of which holds until the next."""

    readings: tuple[Reading, ...] = ()

    def add(self, now: float, value: float, at: float, seconds: float) -> Recent:
        """Add a reading or revise the newest, and drop those that ended too long ago."""
        readings = self.readings
        if readings and readings[-1].at == at:
            readings = readings[:-1]
        readings = (*readings, Reading(value, at))
        while len(readings) > 1 and readings[1].at <= now - seconds:
            readings = readings[1:]
        return Recent(readings)

    @property
    def highest(self) -> float:
        """The highest of the values."""
        return max(self.readings).value

    @property
    def lowest(self) -> float:
        """The lowest of the values."""
        return min(self.readings).value
