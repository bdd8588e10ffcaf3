"""One sensor of the house, judged by how it reports and how it answers the chargers' changes.

Each change of the chargers' load is a trial. A sound sensor follows it after its lag, one with
the wrong sign moves the other way, and a frozen one does not move at all.
"""

from math import inf
from typing import NamedTuple

from ..model import Reading, Rules

LONGEST_LAG_S = 150

_ASSUMED_LAG_S = 10
_LAG_MARGIN_S = 3
_LATE_S = 45
_SAMPLES = 8
_ENOUGH_SAMPLES = 3
# A charger's reading can be this old when it arrives.
_REPORT_LAG_S = 5
# The load is steady once the next poll has shown the same.
_STEADY_S = 4
# A change of the offer that has not moved the load by then never will.
_NO_EFFECT_S = 30
# How far an answer may be off, as a part of the change. The house moves too.
_LOOSE, _CLOSE = 0.3, 0.1
_MOST_VOTES = 6
_REVERSED_VOTES = -2


class OwnLoad(NamedTuple):
    """The chargers' load as one sensor should see it, in that sensor's unit."""

    drawn: float = 0
    offered: float = 0
    noticeable: float = inf
    """The least change that stands out from the house's flicker."""
    read_at: float = inf
    """When the chargers were last read, going by the one that is furthest behind."""
    read_before: float = inf
    """The same for the reading before."""


class Trial(NamedTuple):
    """A change of the chargers' load that the sensor has yet to show."""

    began: float
    drawn: float
    """The chargers' load before."""
    value: float
    """The sensor's value before."""
    unanswered_at: float = -inf
    """The latest report that did not show it."""


class Record(NamedTuple):
    """All that is remembered about a sensor. Values are as it reports them."""

    values: tuple[Reading, ...] = ()
    """Its recent changes; empty while it is unavailable."""
    reported_at: float = -inf
    gaps: tuple[float, ...] = ()
    """Recent times between reports."""
    interval: float = 0
    """The time between reports when it has something to say."""
    drops_repeats: bool = False
    """Whether it has answered a change after a silence that had looked like an outage."""
    lags: tuple[float, ...] = ()
    votes: int = 0
    """Answers in the right direction, less those in the wrong one."""
    frozen: bool = False
    own: OwnLoad = OwnLoad()
    own_level: float = 0
    own_moved_at: float = -inf
    trial: Trial | None = None
    answered: float = -inf
    """The time of the latest change that it is known to show."""

    @property
    def sign(self) -> int:
        """-1 once the sensor has shown that it counts the wrong way round."""
        return -1 if self.votes <= _REVERSED_VOTES else 1

    @property
    def sign_is_proven(self) -> bool:
        """Whether its answers have shown which way it counts."""
        return self.votes > 0 or self.sign < 0

    @property
    def value(self) -> float:
        """Its latest value, with the sign put right."""
        return self.values[-1].value * self.sign

    @property
    def changed_at(self) -> float:
        """When its value last changed."""
        return self.values[-1].at

    def value_at(self, moment: float) -> float:
        """Return what it said at an earlier time, with the sign put right."""
        return _raw_at(self, moment) * self.sign

    def as_of(self, now: float) -> float:
        """Return the time at which its value held. One that is overdue had nothing new to say."""
        return self.reported_at if now - self.reported_at < 1.25 * self.interval + 1 else now

    def is_steady(self, now: float) -> bool:
        """Return whether it has had its turn to move on, and has hardly done so."""
        earlier = _raw_at(self, now - max(_STEADY_S, self.interval))
        return abs(self.values[-1].value - earlier) < self.own.noticeable / 4

    def lag(self, rules: Rules) -> float:
        """Return how long before a report its value may have been measured."""
        if len(self.lags) < _ENOUGH_SAMPLES:
            learned = max((_ASSUMED_LAG_S, *self.lags))
        else:
            # The longest may be a cloud that hid the answer.
            learned = sorted(self.lags)[-2]
        return max(rules.meter_delay, learned + _LAG_MARGIN_S + self.interval / 10)

    def measured_from(self, reported_at: float, rules: Rules) -> float:
        """Return the earliest time at which a report's value may have been measured."""
        return max(reported_at - self.lag(rules), self.answered)

    def behind_since(self, now: float) -> float:
        """Return the time of a change that it is known not to show yet, or infinity."""
        trial = self.trial
        if trial is None or _has_moved(self, trial):
            return inf
        # Until the lag is known, an answer may be late. But the house can also hide it.
        may_be_late = (
            len(self.lags) < _ENOUGH_SAMPLES and now - trial.began < _LATE_S + self.interval
        )
        return trial.began if may_be_late or self.changed_at <= trial.began else inf

    def ignores_change(self, now: float, rules: Rules) -> bool:
        """Return whether it has not moved at all, long after a noticeable change."""
        trial = self.trial
        return (
            trial is not None
            and self.changed_at <= trial.began
            and abs(self.own.drawn - trial.drawn) >= self.own.noticeable
            and now - trial.began >= max(rules.meter_timeout, 2 * self.interval + self.lag(rules))
        )


def _raw_at(record: Record, moment: float) -> float:
    earlier = (reading for reading in reversed(record.values) if reading.at <= moment)
    return next(earlier, record.values[0]).value


def _has_moved(record: Record, trial: Trial) -> bool:
    """Return whether the sensor shows most of the change, or something else altogether."""
    change, moved = record.own.drawn - trial.drawn, record.values[-1].value - trial.value
    if abs(change) < record.own.noticeable / 4:
        return abs(moved) > record.own.noticeable
    return not -_LOOSE < moved / change < 1 - _LOOSE


def follow(
    record: Record, now: float, reading: Reading | None, own: OwnLoad, rules: Rules
) -> Record:
    """Take in the sensor's state and the chargers' load."""
    if reading is None:
        return start_over(record._replace(values=(), frozen=False), own)
    if record.trial is None and record.values:
        record = _open_trial(record, now, own, rules)
    if own != record.own:
        record = record._replace(own=own)
        if abs(own.drawn - record.own_level) > own.noticeable / 4:
            record = record._replace(own_level=own.drawn, own_moved_at=now)
    if not record.values or reading != (record.values[-1].value, record.reported_at):
        record = _note_report(record, reading, rules)
    return _judge(record, record.trial, now) if record.trial else record


def start_over(record: Record, own: OwnLoad) -> Record:
    """Take the chargers' load as it is, without expecting an answer to it."""
    return record._replace(own=own, own_level=own.drawn, trial=None)


def turned_round(record: Record) -> Record:
    """Take it for proven that the sensor has the wrong sign. Its answers can still outvote that."""
    return record._replace(votes=_REVERSED_VOTES)


def _open_trial(record: Record, now: float, own: OwnLoad, rules: Rules) -> Record:
    if abs(own.drawn - record.own_level) >= own.noticeable:
        began = min(now, own.read_before) - _REPORT_LAG_S
    elif own.offered != record.own.offered:
        began = now
    else:
        return record
    # An answer to the change before would be taken for one to this.
    if record.measured_from(record.as_of(now), rules) < record.own_moved_at - _REPORT_LAG_S:
        return record
    return record._replace(trial=Trial(began, record.own_level, _raw_at(record, began)))


def _note_report(record: Record, reading: Reading, rules: Rules) -> Record:
    gap, values, trial = reading.at - record.reported_at, record.values, record.trial
    if 0 < gap <= rules.meter_timeout:
        gaps = (*record.gaps[1 - _SAMPLES :], gap)
        record = record._replace(gaps=gaps, interval=sorted(gaps)[len(gaps) // 4])
    elif gap > 0 and values and trial and reading.at - trial.began < _NO_EFFECT_S:
        record = record._replace(drops_repeats=True)
    if not values or reading.value != values[-1].value:
        while len(values) > 1 and values[1].at < reading.at - LONGEST_LAG_S:
            values = values[1:]
        record = record._replace(values=(*values, reading), frozen=False)
    if trial and not _has_moved(record, trial):
        trial = trial._replace(unanswered_at=reading.at)
    return record._replace(reported_at=reading.at, trial=trial)


def _judge(record: Record, trial: Trial, now: float) -> Record:
    """End a trial once the chargers are steady and the sensor has moved, or it takes too long."""
    change, age = record.own.drawn - trial.drawn, now - trial.began
    steady = min(now, record.own.read_at) - record.own_moved_at >= _STEADY_S
    if abs(change) < record.own.noticeable:
        shown = record.own_moved_at > trial.began and _has_moved(record, trial)
        is_over = (shown and steady) or age > _NO_EFFECT_S
        return record._replace(trial=None) if is_over else record
    # The sensor may show a further change that the chargers have yet to report.
    confirmed = steady and record.own.read_at >= _first_move(record, trial)
    if not (confirmed and _has_moved(record, trial)):
        is_over = age > LONGEST_LAG_S and record.changed_at > trial.began
        return record._replace(trial=None) if is_over else record

    answer = (record.values[-1].value - trial.value) / change
    record = record._replace(trial=None)
    if abs(abs(answer) - 1) > _LOOSE or age > LONGEST_LAG_S:
        return record
    # A large change that is mirrored closely is hardly chance, and counts double.
    striking = abs(abs(answer) - 1) <= _CLOSE and abs(change) >= 3 * record.own.noticeable
    votes = record.votes + (2 if striking else 1) * (1 if answer > 0 else -1)
    behind_at = max(trial.unanswered_at, _first_move(record, trial) - record.interval)
    lag = max(0, behind_at - record.own_moved_at)
    return record._replace(
        answered=record.own_moved_at,
        votes=max(-_MOST_VOTES, min(_MOST_VOTES, votes)),
        lags=(*record.lags[1 - _SAMPLES :], lag),
    )


def _first_move(record: Record, trial: Trial) -> float:
    """Return when the answer came."""
    since = max(trial.began, trial.unanswered_at)
    return next((reading.at for reading in record.values if reading.at > since), since)
