"""What a value has lately been: at its highest, at its lowest and on average."""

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
        return max(reading.value for reading in self.readings)

    @property
    def lowest(self) -> float:
        """The lowest of the values."""
        return min(reading.value for reading in self.readings)


class Average(NamedTuple):
    """A moving average in which the first value weighs no more than any other."""

    value: float = 0
    since: float | None = None
    at: float = 0

    def add(self, now: float, value: float, seconds: float) -> Average:
        """Take in a value for the time since the last."""
        if self.since is None or now <= self.since:
            return Average(value, now, now)
        weight = min(1, max(0, now - self.at) / min(seconds, now - self.since))
        return Average(self.value + (value - self.value) * weight, self.since, now)
