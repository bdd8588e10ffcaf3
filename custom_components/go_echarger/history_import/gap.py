"""Works out what was charged between the last copied hour and our sensor's first reading."""

from collections.abc import Sequence
from itertools import pairwise

from .model import (
    HOUR,
    ONE_CHARGE,
    STEP,
    Gap,
    RefusedError,
    Request,
    Row,
    amount,
    believable,
    moment,
    possible,
)

_EVIDENCE = 3.0
"""Two sensors that agree on less energy than this may still measure different things."""
_LARGEST_CORRECTION = 0.15


def first_reading(first: Row) -> float:
    """Return the reading from which the recorder began to count."""
    return first.state - first.sum


def energy_between(
    copied: Sequence[Row], rest: Sequence[Row], first: Row, ours: Sequence[Row], request: Request
) -> float:
    """Return the energy that belongs in our first hour, but that our sensor did not see.

    The old sensor's hours are `copied` before that hour, and `rest` from it on. `first` is our
    first hour so far, and `ours` are the finished ones.
    """
    last = copied[-1]
    factor = request.factor or 1.0
    by_start = {row.start: row for row in ours}
    shared = [(old, by_start[old.start]) for old in rest if old.start in by_start]
    both_in_first_hour = bool(shared) and shared[0][0].start == first.start
    by_sums = max(0.0, rest[0].sum - last.sum - first.sum) if both_in_first_hour else 0.0
    if request.gap is Gap.SKIP:
        if not ours:
            raise RefusedError("first_hour_running")
        return by_sums

    reading = first_reading(first)
    by_counter = reading * factor - last.state
    differ = RefusedError("counters_differ", old=amount(last.state), new=amount(reading))
    if not any(abs(old.state - new.state * factor) <= STEP for old, new in shared[:2]):
        if request.gap is None and both_in_first_hour and len(rest) > 1:
            # Another counter, such as a corrected one or the session's, that ran beside ours.
            if _same_energy(shared):
                return by_sums
            raise differ
        if request.factor is None and request.source.endswith("_corrected"):
            raise RefusedError("factor_needed")
        if by_counter > STEP and _counts_sessions(copied):
            raise differ

    moved_at = next(
        (row.start + HOUR for row in reversed(copied) if row.state != last.state), copied[0].start
    )
    if not -STEP <= by_counter <= possible(first.start + HOUR - moved_at):
        raise differ
    if request.gap is None and not believable(by_counter, first.start - last.start):
        raise RefusedError(
            "gap", energy=amount(by_counter), start=moment(moved_at), end=moment(first.start)
        )
    return max(0.0, by_counter)


def _counts_sessions(rows: Sequence[Row]) -> bool:
    """Return whether a counter starts over, so that its distance from ours is no gap."""
    return all(row.state <= ONE_CHARGE for row in rows) and any(
        before.state - after.state > STEP for before, after in pairwise(rows)
    )


def _same_energy(shared: Sequence[tuple[Row, Row]]) -> bool:
    """Return whether both sensors saw the same charging. The last hour may be cut short."""
    old_start, new_start = shared[0]
    for old, new in shared[-2:]:
        less, more = sorted((old.sum - old_start.sum, new.sum - new_start.sum))
        if less >= _EVIDENCE and more - less <= STEP + more * _LARGEST_CORRECTION:
            return True
    return False
