"""Decides what a copy would write, or why it must not be made."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from .gap import energy_between, first_reading
from .model import ONE_CHARGE, RefusedError, Request, Row, amount, moment, thousandfold
from .rows import CompactRows
from .spikes import without_spikes


@dataclass(frozen=True)
class Plan:
    """The hours to put before ours. Without any, the copy has been made before."""

    hours: Sequence[Row] = ()
    between: float = 0.0
    """What our first hour gains."""
    spikes: int = 0

    @property
    def energy(self) -> float:
        """Return the energy in the copied hours."""
        return self.hours[-1].sum if self.hours else 0.0


def plan_copy(
    old: Sequence[Row], first: Row, ours: Sequence[Row], request: Request, *, unit_confirmed: bool
) -> Plan:
    """Plan to copy the old hours that precede our first. From that one on, ours stand."""
    if old[0].start == first.start:
        return Plan()
    count = bisect_left(old, first.start, key=lambda row: row.start)
    if not count:
        raise RefusedError("nothing_older", start=moment(first.start))
    _check_one_unit(old[:count])
    if not unit_confirmed:
        _check_scale(old[:count], first_reading(first))

    mended, spikes = without_spikes(old)
    spikes = [(start, booked) for start, booked in spikes if start < first.start]
    if spikes and not request.fix_spikes:
        start, booked = spikes[0]
        raise RefusedError(
            "spikes", count=str(len(spikes)), start=moment(start), energy=amount(booked)
        )
    hours = mended[:count]
    between = energy_between(hours, mended[count:], first, ours, request)
    if factor := request.factor:
        # The energy stays corrected. The readings become the charger's own, as ours begin.
        hours = CompactRows(Row(row.start, row.state / factor, row.sum) for row in hours)
    return Plan(hours, between, len(spikes))


def _check_one_unit(rows: Sequence[Row]) -> None:
    """Refuse a history that goes from Wh to kWh, or back, under one label."""
    changes = [
        after.start
        for before, after in pairwise(rows)
        # A session's counter can grow a thousandfold, but not to more than one charge.
        if max(before.state, after.state) > ONE_CHARGE and thousandfold(before.state, after.state)
    ]
    if changes:
        raise RefusedError("unit_changes", start=moment(changes[0]))


def _check_scale(rows: Sequence[Row], reading: float) -> None:
    """Refuse a history whose numbers are not in the unit that it is taken to have."""
    last = rows[-1].state
    is_session_counter = last < reading and last < 0.9 * max(row.state for row in rows)
    if thousandfold(last, reading) and not is_session_counter:
        raise RefusedError("wrong_unit", old=amount(last), new=amount(reading))
