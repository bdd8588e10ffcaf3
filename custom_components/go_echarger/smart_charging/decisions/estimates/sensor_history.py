"""One sensor of the house: the pace at which it reports, and how late it shows a change.

Each change of the chargers' load tests the sensor, since a sound one shows it after its lag.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from ..model import Reading, Rules

SLOWEST_PACE_S = 330
"""A cloud has news every 5 minutes, and is not always on time."""
LONGEST_LAG_S = 150
"""A move that comes later than this is not taken for the answer to a change."""

# What most local meters keep within. It holds until the lag has been measured.
_ASSUMED_LAG_S = 10
# A measured lag is taken to be this much longer, and longer by this part of the pace.
_LAG_MARGIN_S, _LAG_MARGIN_OF_PACE = 3, 0.1
# While its lag is unknown, a sensor's answer is awaited for this long.
_LATE_S = 45
# How many gaps, lags and values are kept, at the least.
_SAMPLES = 8
# A report may come this many times its pace after the last.
_LATEST_TURN = 1.25
# And this much later still, since a poll takes its time.
_JITTER_S = 1
# From this many samples on, one outlier can be left out.
_ENOUGH_SAMPLES = 3
# Reports that are closer together than this are one report of several values.
_SHORTEST_GAP_S = 0.5
# A restless sensor changes at least with every so many reports, or steps if it is quicker.
_RESTLESS_REPORTS, _STEP_S = 3, 5
# A cloud has news no more often than this, and keeps to its pace within this part of it.
_QUICKEST_CLOUD_S, _CLOUD_JITTER = 60, 0.1
# A charger's reading can be this old when it arrives.
_OLDEST_READING_S = 5
# The load is steady once the next poll has shown the same.
_STEADY_S = 4
# A change of the offer that has not moved the load by then never will.
_NO_EFFECT_S = 30
# How far an answer may be off, as a part of the change. The house moves too.
_TOLERANCE = 0.3


class ChargerLoad(NamedTuple):
    """The chargers' load as one sensor should see it, in that sensor's unit."""

    drawn: float = 0
    offered: float = 0
    """The sum of the offered amps on all phases. Only whether it changes counts."""
    noticeable: float = inf
    """The least change that stands out from the house's flicker."""
    read_at: float = inf
    """When the chargers were last read, going by the one that is furthest behind."""
    read_before: float = inf
    """When they were read the time before that."""

    @property
    def negligible(self) -> float:
        """A change up to this size is no change at all."""
        return self.noticeable / 4


class LoadChange(NamedTuple):
    """A change of the chargers' load that the sensor has yet to show."""

    began: float
    drawn: float
    """The chargers' load before."""
    value: float
    """The sensor's value before."""
    unanswered_at: float = -inf
    """The latest report that did not show it."""


class SensorHistory(NamedTuple):
    """All that is remembered about a sensor. Values are as it reports them."""

    values: tuple[Reading, ...] = ()
    """Its recent changes; empty while it is unavailable."""
    reported_at: float = -inf
    gaps: tuple[float, ...] = ()
    """Recent times between reports."""
    interval: float = 0
    """Its pace: the time between reports when it has something to say. 0 until that is known."""
    repeats: int = 0
    """How often it has reported a value again, since it was last silent for long."""
    rests_when_steady: bool = False
    """Whether it has answered a change after a silence that had looked like an outage."""
    lags: tuple[float, ...] = ()
    """How long it took to show recent changes of the load, in seconds."""
    load: ChargerLoad = ChargerLoad()
    load_level: float = 0
    """The chargers' load at its last change that was not negligible."""
    load_moved_at: float = -inf
    load_change: LoadChange | None = None
    answered: float = -inf
    """The time of the latest change that it is known to show."""

    @property
    def value(self) -> float:
        """Its latest value."""
        return self.values[-1].value

    @property
    def changed_at(self) -> float:
        """When its value last changed."""
        return self.values[-1].at

    @property
    def is_polled(self) -> bool:
        """Whether it reports when it has no news too, so that its silence is an outage."""
        return self.repeats >= _ENOUGH_SAMPLES

    @property
    def was_restless(self) -> bool:
        """Whether it changed at least with every third report, up to its last change."""
        span_s = self.changed_at - self.values[-_SAMPLES:][0].at
        longest_s = _RESTLESS_REPORTS * _SAMPLES * max(self.interval, _STEP_S)
        return len(self.values) >= _SAMPLES and span_s <= longest_s

    def value_at(self, moment: float) -> float:
        """Return what it said at an earlier time."""
        earlier = (reading for reading in reversed(self.values) if reading.at <= moment)
        return next(earlier, self.values[0]).value

    def values_since(self, moment: float) -> list[float]:
        """Return all that it has said from an earlier time on."""
        return [self.value_at(moment), *(each.value for each in self.values if each.at > moment)]

    def as_of(self, now: float) -> float:
        """Return the time at which its value held. One that is overdue had nothing new to say."""
        return (
            self.reported_at
            if now - self.reported_at < _LATEST_TURN * self.interval + _JITTER_S
            else now
        )

    def patience(self, rules: Rules) -> float:
        """Return how long it may take to report or to answer. It may miss one turn."""
        return max(rules.meter_timeout, 2 * self.interval + self.lag(rules))

    def is_steady(self, now: float) -> bool:
        """Return whether it has had its turn to move on, and has hardly done so."""
        earlier = self.value_at(now - max(_STEADY_S, self.interval))
        return abs(self.value - earlier) < self.load.negligible

    def lag(self, rules: Rules) -> float:
        """Return how long before a report its value may have been measured."""
        if len(self.lags) < _ENOUGH_SAMPLES:
            learned = max((_ASSUMED_LAG_S, *self.lags))
        else:
            # The longest may be a cloud that hid the answer.
            learned = sorted(self.lags)[-2]
        return max(rules.meter_delay, learned + _LAG_MARGIN_S + self.interval * _LAG_MARGIN_OF_PACE)

    def measured_from(self, reported_at: float, rules: Rules) -> float:
        """Return the earliest time at which a report's value may have been measured."""
        return max(reported_at - self.lag(rules), self.answered)

    def behind_since(self, now: float) -> float:
        """Return the time of a change that it is known not to show yet, or infinity."""
        load_change = self.load_change
        if load_change is None or _has_moved(self, load_change):
            return inf
        # Until the lag is known, an answer may be late. But the house can also hide it.
        may_be_late = (
            len(self.lags) < _ENOUGH_SAMPLES and now - load_change.began < _LATE_S + self.interval
        )
        return load_change.began if may_be_late or self.changed_at <= load_change.began else inf

    def ignored_change(self, now: float, patience_s: float) -> LoadChange | None:
        """Return a noticeable change after which it has long not moved at all."""
        load_change = self.load_change
        if load_change is None or self.changed_at > load_change.began:
            return None
        is_noticeable = abs(self.load.drawn - load_change.drawn) >= self.load.noticeable
        return load_change if is_noticeable and now - load_change.began >= patience_s else None


def shown_since(sensors: Sequence[SensorHistory], now: float, rules: Rules) -> float:
    """Return the earliest time that some sensors may show, if any of them may take up a change."""
    earliest = min(sensor.measured_from(sensor.as_of(now), rules) for sensor in sensors)
    return min(earliest, max(sensor.behind_since(now) for sensor in sensors))


def _has_moved(history: SensorHistory, load_change: LoadChange) -> bool:
    """Return whether the sensor shows most of the change, or something else altogether."""
    change, moved = history.load.drawn - load_change.drawn, history.value - load_change.value
    if abs(change) < history.load.negligible:
        return abs(moved) > history.load.noticeable
    return not -_TOLERANCE < moved / change < 1 - _TOLERANCE


def update_history(
    history: SensorHistory, now: float, reading: Reading | None, load: ChargerLoad, rules: Rules
) -> SensorHistory:
    """Take in the sensor's state and the chargers' load."""
    if reading is None:
        return start_over(history._replace(values=()), load)
    if history.load_change is None and history.values:
        history = _note_load_change(history, now, load, rules)
    if abs(load.drawn - history.load_level) > load.negligible:
        history = history._replace(load=load, load_level=load.drawn, load_moved_at=now)
    elif load != history.load:
        history = history._replace(load=load)
    if not history.values or (reading.value, reading.at) != (history.value, history.reported_at):
        history = _note_report(history, reading, rules)
    return _learn_lag(history, history.load_change, now) if history.load_change else history


def start_over(history: SensorHistory, load: ChargerLoad) -> SensorHistory:
    """Take the chargers' load as it is, without expecting an answer to it."""
    return history._replace(load=load, load_level=load.drawn, load_change=None)


def _note_load_change(
    history: SensorHistory, now: float, load: ChargerLoad, rules: Rules
) -> SensorHistory:
    if abs(load.drawn - history.load_level) >= load.noticeable:
        began = min(now, load.read_before) - _OLDEST_READING_S
    elif load.offered != history.load.offered:
        began = now
    else:
        return history
    # An answer to the change before would be taken for one to this.
    if history.measured_from(history.as_of(now), rules) < history.load_moved_at - _OLDEST_READING_S:
        return history
    return history._replace(
        load_change=LoadChange(began=began, drawn=history.load_level, value=history.value_at(began))
    )


def _note_report(history: SensorHistory, reading: Reading, rules: Rules) -> SensorHistory:
    gap, values, load_change = reading.at - history.reported_at, history.values, history.load_change
    if values and reading.value == history.value:
        if reading.at - history.changed_at < _LATEST_TURN * (pace_s := _pace_of_news(values)):
            return history._replace(gaps=(pace_s,), interval=pace_s)
    else:
        while len(values) >= _SAMPLES and values[1].at < reading.at - LONGEST_LAG_S:
            values = values[1:]
        values = (*values, reading)
    repeats, rests_when_steady = history.repeats + reading.is_repeat, history.rests_when_steady
    if gap > history.patience(rules):
        repeats, rests_when_steady = (
            0,
            rests_when_steady
            or bool(load_change and reading.at - load_change.began < _NO_EFFECT_S),
        )
    gaps = (
        _with_sample(history.gaps, gap) if _SHORTEST_GAP_S < gap <= SLOWEST_PACE_S else history.gaps
    )
    history = history._replace(
        values=values,
        reported_at=reading.at,
        gaps=gaps,
        # The lower quartile, since a sensor that drops repeats skips some of its turns.
        interval=sorted(gaps)[len(gaps) // 4] if gaps else 0,
        repeats=repeats,
        rests_when_steady=rests_when_steady,
    )
    if load_change and not _has_moved(history, load_change):
        return history._replace(load_change=load_change._replace(unanswered_at=reading.at))
    return history


def _with_sample(samples: tuple[float, ...], new: float) -> tuple[float, ...]:
    return (*samples, new)[-_SAMPLES:]


def _pace_of_news(values: tuple[Reading, ...]) -> float:
    """Return how often a cloud has news that is asked more often than that, or else 0."""
    if len(values) <= _ENOUGH_SAMPLES:
        return 0
    *_, first, second, third = (each.at for each in values)
    pace_s = third - second
    is_regular = abs(second - first - pace_s) <= pace_s * _CLOUD_JITTER
    return pace_s if is_regular and _QUICKEST_CLOUD_S <= pace_s <= SLOWEST_PACE_S else 0


def _learn_lag(history: SensorHistory, load_change: LoadChange, now: float) -> SensorHistory:
    """End a change once the chargers are steady and the sensor has moved, or it takes too long."""
    load, age = history.load, now - load_change.began
    change, ended = load.drawn - load_change.drawn, history._replace(load_change=None)
    steady = min(now, load.read_at) - history.load_moved_at >= _STEADY_S
    if abs(change) < load.noticeable:
        shown = history.load_moved_at > load_change.began and _has_moved(history, load_change)
        return ended if (shown and steady) or age > _NO_EFFECT_S else history
    since = max(load_change.began, load_change.unanswered_at)
    moved_at = next((each.at for each in history.values if each.at > since), since)
    # The sensor may show a further change that the chargers have yet to report.
    if not (steady and load.read_at >= moved_at and _has_moved(history, load_change)):
        return ended if age > LONGEST_LAG_S and history.changed_at > load_change.began else history
    # Either direction is an answer, since a current has no sign.
    if (
        abs(abs((history.value - load_change.value) / change) - 1) > _TOLERANCE
        or age > LONGEST_LAG_S
    ):
        return ended
    lag = max(
        0, max(load_change.unanswered_at, moved_at - history.interval) - history.load_moved_at
    )
    return ended._replace(answered=history.load_moved_at, lags=_with_sample(history.lags, lag))
