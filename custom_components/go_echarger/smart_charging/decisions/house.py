"""Telling the house's own load from the chargers', on meters that lag.

A meter shows the chargers as they were some seconds ago, so while a car ramps the house is
only known to lie in a span. Increases assume the worse end of it and reductions the better one.
That is what keeps the loop from chasing its own changes.
"""

from collections import deque
from math import inf

from .model import Meters, Reading, Rules, Span

# An increase needs room that has been there for this long.
INCREASE_WAIT_S = 30
# Long enough for a poll to show whether a new surplus is only a car that has stopped.
SURPLUS_WAIT_S = 6
_HIGHEST_VOLTAGE = 253
_AVERAGE_S = 900
_BATTERY_HYSTERESIS = 2
# While the house battery comes first, a car runs only as long as this much is still exported.
# No meter says whether the battery could take more; export proves that it cannot.
_BATTERY_FIRST_EXPORT_W = 150


class Peak:
    """The highest value that has held lately. The newest reading may be revised."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._readings: deque[Reading] = deque()

    def update(self, now: float, value: float, at: float) -> float:
        """Add or revise a reading, and return the peak."""
        readings = self._readings
        if readings and readings[-1].at == at:
            readings.pop()
        readings.append(Reading(value, at))
        while len(readings) > 1 and readings[1].at <= now - self._seconds:
            readings.popleft()
        return max(reading.value for reading in readings)


class Line:
    """The house's own current on one grid phase.

    It never counts as less than 0, so the chargers alone stay below the fuse in any sunshine.
    """

    def __init__(self, fuse: float, meter_delay: float) -> None:
        self._fuse = fuse
        self._delay = meter_delay
        self._answered_at = -inf
        self._peak = Peak(INCREASE_WAIT_S)
        self._last: Reading | None = None
        self._proven = 0.0
        self.exceeded = False
        self.fresh_excess = False
        """Whether the reading just taken in calls for a reduction."""
        self.least = 0.0
        """What it surely is. Pauses go by this."""
        self.feared = 0.0
        """More than that when the fuse has just been passed. Lower currents go by this."""
        self.most: float = inf
        """What it may lately have been. Increases go by this."""
        self.usual = 0.0

    def update(
        self, now: float, meter: Reading, chargers: Span, offered: float, drawn: float
    ) -> None:
        """Take in a meter reading.

        Of the chargers' load, `offered` is the most that will remain without a new command,
        and `drawn` is the part of that which has been measured.
        """
        last, self._last = self._last, meter
        least = max(0, meter.value - chargers.high)
        self.fresh_excess, feared = False, 0.0
        if meter != last:
            if meter.value <= self._fuse:
                self._proven = 0
            elif last is None or not self.exceeded or meter.at - self._answered_at >= self._delay:
                # If the last reduction was not enough, cars on other phases took part of it.
                again = meter.value - self._fuse if self.exceeded else 0
                self._proven, feared = meter.value - offered, meter.value - drawn + again
                self._answered_at, self.fresh_excess = meter.at, True
            else:
                # A reduction may not show yet, but a further rise cannot be its doing.
                self._proven = min(meter.value, self._proven + max(0, meter.value - last.value))
            weight = 1 if last is None else min(1, (meter.at - last.at) / _AVERAGE_S)
            self.usual += (least - self.usual) * weight
        self.exceeded = meter.value > self._fuse
        self.least = max(least, self._proven)
        self.feared = max(self.least, feared)
        self.most = self._peak.update(now, max(self.feared, meter.value - chargers.low), meter.at)

    def lose(self) -> None:
        """Go on without a meter, assuming the house as it was last seen."""
        self.exceeded = self.fresh_excess = False
        self.most = self.feared = self.least


def imported(meters: Meters, line: int) -> Reading | None:
    """Return a phase's current, or 0 A where the grid power proves that it is export.

    Meters disagree on the sign of a current, and most have none.
    """
    reading = meters.currents[line]
    if reading is None:
        return None
    sizes = [inf if current is None else abs(current.value) for current in meters.currents]
    others = sum(size for index, size in enumerate(sizes) if index != line)
    exporting = (
        meters.grid is not None
        and meters.grid.at >= reading.at - 1
        and meters.grid.value < -_HIGHEST_VOLTAGE * (others + 1)
    )
    return Reading(0 if exporting else sizes[line], reading.at)


class Surplus:
    """The solar power that is left for the chargers that follow it."""

    def __init__(self, rules: Rules) -> None:
        self._priority = rules.battery_priority
        self._deficit = Peak(SURPLUS_WAIT_S)
        self.battery_first = True
        self._best = Peak(rules.meter_delay + SURPLUS_WAIT_S)
        self.span = Span(0, 0)
        self.recent = 0.0
        """The most that it has surely been lately: what there was before a car began to ramp."""
        self.lasting = 0.0
        """The least that it has lately been."""

    def update(
        self, now: float, grid: Reading, battery_w: float, level: float | None, chargers: Span
    ) -> None:
        """Take in the meters and what those chargers drew meanwhile."""
        threshold = self._priority - (0 if self.battery_first else _BATTERY_HYSTERESIS)
        self.battery_first = self._priority > 0 and (level is None or level < threshold)
        if self.battery_first:
            battery_w = max(0, battery_w) + _BATTERY_FIRST_EXPORT_W
        drawn = grid.value + battery_w
        self.span = Span(chargers.low - drawn, chargers.high - drawn)
        self.recent = self._best.update(now, self.span.low, grid.at)
        self.lasting = -self._deficit.update(now, -self.span.low, grid.at)
