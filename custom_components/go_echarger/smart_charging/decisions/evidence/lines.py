"""The house's own load under each limit, told apart from the chargers' on meters that lag.

A meter shows the chargers as they were some seconds ago, so while a car ramps the house is only
known to lie in a span. Increases assume the worse end of it, and pauses the better one.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from ..model import LINE_SENSORS, Reading, Rules, Sensor
from ..view import ChargerView
from .meters import Meters, all_is_export
from .recent import Recent
from .sensor import Record

FUSE_MARGIN_A = 0.5
"""Increases leave this much of the fuse unused, for the house's ordinary flicker."""
INCREASE_WAIT_S = 30
"""An increase needs room that has been there for this long."""

_HIGHEST_VOLTS = 253
_AVERAGE_S = 900


class Line(NamedTuple):
    """The house's own current on one grid phase, in A.

    `least` and `feared` are below 0 where the meter reads less than the chargers may draw.
    """

    least: float = 0
    """What it surely is. Pauses go by this."""
    feared: float = 0
    """What it may be, while the meter is above the fuse. Lower currents go by this."""
    most: float = inf
    """What it may lately have been. Increases go by this."""
    usual: float = 0
    """Its recent average. Plans go by this."""
    meter: Reading | None = None
    peaks: Recent = Recent()

    @property
    def possible(self) -> float:
        """The most that it may be by the latest reading."""
        return self.peaks.readings[-1].value if self.meter else self.feared


def lose(line: Line) -> Line:
    """Go on without a meter, assuming the house as it was last seen."""
    return line._replace(feared=line.least, most=max(0, line.least), meter=None)


def read(
    line: Line,
    index: int,
    now: float,
    meters: Meters,
    chargers: Sequence[ChargerView],
    rules: Rules,
) -> Line:
    """Take in a grid phase's sensor, which has to be believed."""
    record, fuse = meters.records[LINE_SENSORS[index]], rules.fuse or inf
    meter = Reading(_imported(record, now, meters, chargers, rules), record.reported_at)
    start = min(record.measured_from(meter.at, rules), record.behind_since(now))
    low = high = remaining = 0.0
    for charger in chargers:
        loads = charger.car.loads_between(start, meter.at)
        spans = [charger.on_line(load, index) for load in loads]
        highest = max(span.high for span in spans)
        high += highest
        remaining += min(highest, charger.offer)
        if charger.is_surely_on(index):
            low += min(span.high for span in spans)
        else:
            # It may be on another phase, where drawing less since has freed nothing here.
            low += min(max(load.amps) for load in (*loads, charger.car.load))

    least = feared = meter.value - high
    before = line.meter
    if meter.value > fuse and before and before.value > fuse:
        # A reduction may not show yet, but whatever the meter has done since is added to it.
        moved = meter.value - before.value
        least, feared = max(least, line.least + moved), max(feared, line.feared + moved)
    elif meter.value > fuse:
        least, feared = meter.value - remaining, meter.value - min(low, remaining)
    peaks = line.peaks.add(now, max(0, feared, meter.value - low), meter.at, INCREASE_WAIT_S)
    weight = min(1, (meter.at - before.at) / _AVERAGE_S) if before else 1
    usual = line.usual + (max(0, least) - line.usual) * weight
    return Line(least, feared, peaks.highest, usual, meter, peaks)


def _size(record: Record) -> float:
    """Meters disagree on the sign of a current, and most have none."""
    return abs(record.value)


def _imported(
    record: Record, now: float, meters: Meters, chargers: Sequence[ChargerView], rules: Rules
) -> float:
    """Return the current that a phase takes from the grid, checked against the grid power."""
    amps, fuse = _size(record), rules.fuse or inf
    grid = meters.believed(Sensor.GRID)
    lines = [meters.believed(sensor) for sensor in LINE_SENSORS[: rules.lines]]
    if grid is None or not all(lines):
        return amps
    total = sum(_size(line) for line in lines if line)

    exporting = grid.value < -_HIGHEST_VOLTS * (total - amps + 1)
    if not exporting or grid.as_of(now) < record.reported_at - 1:
        return amps
    if amps > fuse:
        # Import read the wrong way round looks just like this, so it takes every proof.
        fresh = grid.reported_at >= record.reported_at - 1
        return 0 if grid.sign_is_proven and fresh and all_is_export(grid, total) else amps
    if grid.sign_is_proven:
        return 0
    # Leave room for one car at its minimum. The answer to that will prove the sign.
    minimum = max((charger.minimum for charger in chargers), default=0)
    drawn = record.own.drawn
    return min(amps, fuse - FUSE_MARGIN_A - max(0, minimum - drawn))
