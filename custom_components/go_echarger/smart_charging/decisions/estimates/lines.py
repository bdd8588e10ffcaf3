"""The house's own load under each limit, told apart from the chargers' on meters that lag.

A meter shows the chargers as they were some seconds ago, so while a car ramps the house is only
known to lie in a span. Increases assume the worse end of it, and pauses the better one.
"""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

from ..model import LINE_SENSORS, Reading, Rules, Sensor, Span
from .car import DRAWING_A
from .charger import ChargerView
from .recent import Average, Recent
from .sensor_health import Meters
from .sensor_history import SensorHistory
from .signs import Sign

FUSE_MARGIN_A = 0.5
"""Increases leave this much of the fuse unused, for the house's ordinary flicker."""
IMPORT_MARGIN_W = 100
"""Increases leave this much of the import limit unused, for the same flicker."""
INCREASE_WAIT_S = 30
"""An increase needs room under the limits that has been there for this long."""

# The most that the mains may have: 230 V and a tenth.
_HIGHEST_VOLTS = 253
# At the lowest mains voltage, and a power factor of 0.9.
_LEAST_WATTS_PER_AMP = 186
# Plans go by the house's average over this time.
_AVERAGE_S = 900
# Sensors of one meter are written within this time of each other.
_TOGETHER_S = 1
# The other phases may carry this much more than their sensors show.
_SENSOR_ERROR_A = 1
# A meter has come down once it has fallen by this part of the limit.
_FALL = 0.04


class Line(NamedTuple):
    """The house's own current on one grid phase in A, or its power in W.

    `certain` and `worst_case` are below 0 where the meter reads less than the chargers may draw.
    """

    certain: float = 0
    """What it surely is. Pauses go by this."""
    worst_case: float = 0
    """What it may be, while the meter is above the fuse. Lower currents go by this."""
    recent_peak: float = inf
    """What it may lately have been. Increases go by this."""
    average: Average = Average()
    meter: Reading | None = None
    """The latest reading, with the chargers in it. None while the meter cannot be believed."""
    peaks: Recent = Recent()
    excess_from: float = 0
    """The highest reading of the excess that is being answered."""

    @property
    def usual(self) -> float:
        """Its recent average. Plans go by this."""
        return self.average.value

    @property
    def possible(self) -> float:
        """The most that it may be by the latest reading."""
        return self.peaks.readings[-1].value if self.meter else self.worst_case


def lose(line: Line) -> Line:
    """Go on without a meter, assuming the house as it was last seen."""
    return line._replace(worst_case=line.certain, recent_peak=max(0, line.certain), meter=None)


def average_anew(line: Line) -> Line:
    """Let the next reading begin a new average."""
    return line._replace(average=Average(line.usual))


class _Drawn(NamedTuple):
    """What the chargers drew while a reading may have been measured."""

    low: float
    high: float
    remaining: float
    """The most of that which their present offers still allow."""
    unproven: float = 0
    """The part of `low` that is only an offer, which the car may not be using."""


def read(
    line: Line,
    index: int,
    now: float,
    meters: Meters,
    grid_sign: Sign,
    chargers: Sequence[ChargerView],
    rules: Rules,
) -> Line:
    """Take in a grid phase's sensor, which has to be believed."""
    sensor = meters.histories[LINE_SENSORS[index]]
    meter = Reading(_imported(sensor, now, meters, grid_sign, chargers, rules), sensor.reported_at)

    def drawn_since(start: float) -> _Drawn:
        low = high = remaining = unproven = 0.0
        for charger in chargers:
            loads = charger.car.loads_between(start, meter.at)
            spans = [charger.on_line(load, index) for load in loads]
            amps = [span.high for span in spans]
            high, remaining = high + max(amps), remaining + min(max(amps), charger.offer)
            if charger.is_surely_on(index):
                # That holds now. What it drew before may have been on another phase.
                low += min(span.high if span.low > DRAWING_A else span.low for span in spans)
            else:
                # It may be on another phase, where drawing less since has freed nothing here.
                low += min(max(load.amps) for load in (*loads, charger.car.load))
            unproven += _unproven_a(charger) if max(amps) else 0
        return _Drawn(low=low, high=high, remaining=remaining, unproven=unproven)

    return _without_chargers(line, now, meter, sensor, drawn_since, rules.fuse or inf, 0, rules)


def read_power(
    line: Line,
    now: float,
    grid: SensorHistory,
    grid_sign: Sign,
    chargers: Sequence[ChargerView],
    rules: Rules,
) -> Line:
    """Take in the grid power for the import limit. This line is in W, and the roof counts."""
    watts = abs(grid.value) if grid_sign.is_mirrored else grid.value
    meter = Reading(watts, grid.reported_at)

    def drawn_since(start: float) -> _Drawn:
        low = high = remaining = unproven = 0.0
        for charger in chargers:
            watts = charger.car.watts_between(start, meter.at)
            low, high = low + watts.low, high + watts.high
            remaining += min(watts.high, charger.offer * charger.watts_per_amp(charger.phases))
            unproven += _unproven_a(charger) * charger.watts_per_amp(charger.phases)
        return _Drawn(low=low, high=high, remaining=remaining, unproven=unproven)

    # Export makes room only once it is certain that it is export.
    floor = -inf if grid_sign.is_proven else 0
    found = _without_chargers(
        line, now, meter, grid, drawn_since, rules.import_limit_w, floor, rules
    )
    return found._replace(
        certain=max(floor, found.certain), worst_case=max(floor, found.worst_case)
    )


def _unproven_a(charger: ChargerView) -> float:
    car = charger.car
    return max(0, min(car.amps, charger.offer) - charger.minimum) if car.load.is_guess else 0


def _without_chargers(
    line: Line,
    now: float,
    meter: Reading,
    sensor: SensorHistory,
    drawn_since: Callable[[float], _Drawn],
    limit: float,
    floor: float,
    rules: Rules,
) -> Line:
    """Take the chargers' load off a reading. Increases never count on a house below `floor`."""
    usual_start = sensor.measured_from(meter.at, rules)
    drawn, before = drawn_since(min(usual_start, sensor.behind_since(now))), line.meter
    # A meter that has come down and rests above the limit shows a reduction that fell short.
    fell_short = meter.value < line.excess_from - limit * _FALL and sensor.is_steady(now)
    excess_from = meter.value
    if meter.value <= limit:
        house = _below_the_limit(line, meter, drawn)
    elif before is None or before.value <= limit or fell_short:
        house = _at_a_new_excess(meter, drawn)
    else:
        house = _in_a_lasting_excess(line, before, meter, drawn, drawn_since(usual_start))
        excess_from = max(excess_from, line.excess_from)
    certain, worst_case = house.low, house.high
    peaks = line.peaks.add(
        now, max(floor, worst_case, meter.value - drawn.low), meter.at, INCREASE_WAIT_S
    )
    # A car that has started shows on the meter before its charger reports it.
    average = line.average.add(now, max(0, min(certain, peaks.lowest)), _AVERAGE_S)
    return Line(
        certain=certain,
        worst_case=worst_case,
        recent_peak=peaks.highest,
        average=average,
        meter=meter,
        peaks=peaks,
        excess_from=excess_from,
    )


def _below_the_limit(line: Line, meter: Reading, drawn: _Drawn) -> Span:
    """Return the house's load. While a car ramps it stays as it was, if the reading allows.

    The last reading alone will not do, since it may have shown the car before its charger did.
    """
    load = meter.value - drawn.high
    if line.meter:
        load = max(load, min(line.certain, line.peaks.lowest, meter.value - drawn.low))
    return Span(load, load)


def _at_a_new_excess(meter: Reading, drawn: _Drawn) -> Span:
    """Return the house's load as if the chargers had obeyed already, so that it is answered."""
    least_drawn = min(drawn.low - drawn.unproven, drawn.remaining)
    return Span(meter.value - drawn.remaining, meter.value - least_drawn)


def _in_a_lasting_excess(
    line: Line, before: Reading, meter: Reading, drawn: _Drawn, drawn_usually: _Drawn
) -> Span:
    """Return the house's load while a reduction may not show yet: the last one, plus the change.

    `drawn_usually` goes back only by the meter's usual lag. Lower currents wait no longer.
    """
    moved = meter.value - before.value
    certain = max(meter.value - drawn.high, line.certain + moved)
    return Span(certain, max(line.worst_case + moved, meter.value - drawn_usually.high, certain))


def _imported(
    line: SensorHistory,
    now: float,
    meters: Meters,
    grid_sign: Sign,
    chargers: Sequence[ChargerView],
    rules: Rules,
) -> float:
    """Return the current that a phase takes from the grid. Most sensors give it no sign."""
    amps, fuse, grid = abs(line.value), rules.fuse or inf, meters.believed(Sensor.GRID)
    lines = [meters.believed(sensor) for sensor in LINE_SENSORS[: rules.lines]]
    if grid is None or not all(lines) or grid_sign.is_mirrored:
        return amps
    total, is_certain = sum(abs(each.value) for each in lines if each), grid_sign.is_certain

    exporting = grid.value < -_HIGHEST_VOLTS * (total - amps + _SENSOR_ERROR_A)
    if not exporting or grid.as_of(now) < line.reported_at - _TOGETHER_S:
        return amps
    if amps > fuse:
        # Import read the wrong way round looks just like this, so it takes every proof.
        is_fresh = grid.reported_at >= line.reported_at - _TOGETHER_S
        return 0 if is_certain and is_fresh and grid.value < -_LEAST_WATTS_PER_AMP * total else amps
    if is_certain:
        return 0
    # Leave room for one car at its minimum. As it draws, the export falls and frees more.
    minimum = max((charger.minimum for charger in chargers), default=0)
    drawn = max((charger.car.amps for charger in chargers), default=0)
    return min(amps, fuse - FUSE_MARGIN_A - max(0, minimum - drawn))
