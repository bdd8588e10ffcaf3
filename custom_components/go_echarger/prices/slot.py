"""The units of every forecast. Times are seconds since the epoch."""

from bisect import bisect_right
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

HOUR = 3600.0


class Slot(NamedTuple):
    """A stretch of time with one price, which may be unknown."""

    start: float
    end: float
    price: float | None


class Sunshine(NamedTuple):
    """A stretch of time with the mean solar power that is expected in it."""

    start: float
    end: float
    watts: float


def price_in(slots: Sequence[Slot], moment: float) -> float | None:
    """Return the price at a moment, from ordered slots."""
    slot = _at(slots, moment)
    return slot.price if slot else None


def watts_in(sunshine: Sequence[Sunshine], moment: float) -> float:
    """Return the solar power at a moment, from ordered stretches. Outside them it is 0."""
    stretch = _at(sunshine, moment)
    return stretch.watts if stretch else 0


def _at[S: (Slot, Sunshine)](stretches: Sequence[S], moment: float) -> S | None:
    index = bisect_right(stretches, moment, key=attrgetter("start")) - 1
    return stretches[index] if index >= 0 and moment < stretches[index].end else None


def scaled(slots: Sequence[Slot], factor: float, added: float = 0) -> list[Slot]:
    """Return the slots with something added to each price, and that sum multiplied."""
    return [
        Slot(start, end, None if price is None else scale(price, factor, added))
        for start, end, price in slots
    ]


def scale(price: float, factor: float, added: float = 0) -> float:
    """Return one price as `scaled` would, without the noise of binary fractions."""
    return round((price + added) * factor, 9)


def overlay(below: list[Slot], above: list[Slot]) -> list[Slot]:
    """Return the slots above, and those below for the time before and after them."""
    if not above:
        return below
    first, last = above[0].start, above[-1].end
    before = [slot._replace(end=min(slot.end, first)) for slot in below if slot.start < first]
    after = [slot._replace(start=max(slot.start, last)) for slot in below if slot.end > last]
    return before + above + after
