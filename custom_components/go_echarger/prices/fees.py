"""What comes on top of a price: the surcharge, or a grid fee that goes by the local clock."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from .slot import HOUR, Slot, scale

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
MONTHS = tuple(str(month) for month in range(1, 13))
"""The values of a row's `weekdays` and `months`, as the options store them."""

_DAY_S = 24 * 3600
_WEEK_S = 7 * _DAY_S


class FeeRow(NamedTuple):
    """A fee per kWh before tax, and when it holds. Equal times are a whole day."""

    start: time
    end: time
    fee: float
    weekdays: frozenset[int]
    """The days on which it begins, with Monday as 0. It may run on into the next."""
    months: frozenset[int]
    """It holds on the dates of these, as bills go by date."""

    def holds(self, local: datetime) -> bool:
        """Return whether it holds at a time of the local clock."""
        second = local.weekday() * _DAY_S + _seconds(local.time())
        return local.month in self.months and self._covers(second)

    def overlaps(self, other: FeeRow) -> bool:
        """Return whether the two can hold at the same time."""
        meet = any(map(self._covers, other._starts())) or any(map(other._covers, self._starts()))
        return meet and not self.months.isdisjoint(other.months)

    def _starts(self) -> list[int]:
        """Return the seconds of the week at which it begins."""
        return [day * _DAY_S + _seconds(self.start) for day in self.weekdays]

    def _covers(self, second_of_week: int) -> bool:
        length_s = (_seconds(self.end) - _seconds(self.start)) % _DAY_S or _DAY_S
        return any((second_of_week - start) % _WEEK_S < length_s for start in self._starts())


def _seconds(clock: time) -> int:
    return clock.hour * 3600 + clock.minute * 60 + clock.second


def fee_rows(stored: Iterable[Mapping[str, Any]]) -> list[FeeRow]:
    """Return the rows of the site's options. No weekdays or no months means all of them."""
    return [
        FeeRow(
            start=time.fromisoformat(row["start"]),
            end=time.fromisoformat(row["end"]),
            fee=row["fee"],
            weekdays=frozenset(map(WEEKDAYS.index, row.get("weekdays") or WEEKDAYS)),
            months=frozenset(map(int, row.get("months") or MONTHS)),
        )
        for row in stored
    ]


def first_overlap(rows: Sequence[FeeRow]) -> tuple[int, int] | None:
    """Return the places of the first two rows that overlap, if any do."""
    pairs = combinations(range(len(rows)), 2)
    return next(((one, other) for one, other in pairs if rows[one].overlaps(rows[other])), None)


class Additions(NamedTuple):
    """Turns a bare price into what a kWh costs: (price + fee or surcharge) * tax factor."""

    rows: Sequence[FeeRow]
    surcharge: float
    tax_factor: float
    zone: tzinfo

    def on(self, price: float, moment: float) -> float:
        """Return what a kWh costs at a moment."""
        local = datetime.fromtimestamp(moment, self.zone)
        added = next((row.fee for row in self.rows if row.holds(local)), self.surcharge)
        return scale(price, self.tax_factor, added)

    def on_slots(self, slots: Iterable[Slot]) -> list[Slot]:
        """Return what a kWh costs in some slots, each cut wherever the fee changes."""
        found: list[Slot] = []
        for slot in slots:
            if slot.price is None:
                found.append(slot)
                continue
            for start, end in pairwise([slot.start, *self._edges(slot.start, slot.end), slot.end]):
                price = self.on(slot.price, start)
                if start > slot.start and found[-1].price == price:
                    start = found.pop().start
                found.append(Slot(start, end, price))
        return found

    def _edges(self, start: float, end: float) -> list[float]:
        """Return in order the moments between two times at which the fee may change."""
        if not self.rows:
            return []
        first, last = (datetime.fromtimestamp(each, self.zone).date() for each in (start, end))
        days = (first + timedelta(days=offset) for offset in range((last - first).days + 1))
        return sorted({edge for day in days for edge in self._edges_on(day) if start < edge < end})

    def _edges_on(self, day: date) -> Iterator[float]:
        midnight, next_midnight = (
            datetime.combine(day + timedelta(days=offset), time.min, self.zone).timestamp()
            for offset in (0, 1)
        )
        yield midnight
        for clock in {clock for row in self.rows for clock in (row.start, row.end)}:
            for fold in (0, 1):
                yield datetime.combine(day, clock.replace(fold=fold), self.zone).timestamp()
        if next_midnight - midnight != _DAY_S:
            # The clocks change on a full or half hour, and may jump into a row or out of it.
            yield from range(int(midnight), int(next_midnight), int(HOUR / 2))
