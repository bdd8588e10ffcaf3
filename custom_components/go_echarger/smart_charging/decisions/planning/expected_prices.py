"""The prices that plans go by: the known ones, and a guess for those that are missing."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean, median

from ....prices.slot import HOUR, Slot, overlay, price_in

_DAY = 24 * HOUR
_QUARTER = HOUR / 4
# A missing price follows this many days, so that one windy day does not mislead.
_DAYS_KEPT = 3
# A price that is yet to come can still be declined, so it counts as lower by this part of the
# spread of the known ones.
_WORTH_OF_WAITING = 0.05
# Without any price, all hours are alike.
_ANY_PRICE = 1
# Prices are rounded to this, so that equal ones stay equal.
_DIGITS = 9


def remembered(past: Sequence[Slot], prices: Sequence[Slot], now: float) -> list[Slot]:
    """Return the prices together with those of the last days, which most sources drop."""
    known = overlay(list(past), [slot for slot in prices if slot.price is not None])
    since = min(now, known[-1].end) - _DAYS_KEPT * _DAY if known else now
    return [slot for slot in known if slot.end > since]


def expected(
    known: Sequence[Slot], start: float, end: float, fees: Sequence[Slot] = ()
) -> list[Slot]:
    """Return priced slots that cover a stretch of time. A missing one is like the last days'.

    The `fees` in the prices are known ahead, and differ by day, so only the rest is guessed.
    """
    if not fees:
        return _guessed(known, start, end)
    return _with_fees(_guessed(_with_fees(known, fees, -1), start, end), fees, 1)


def _with_fees(slots: Sequence[Slot], fees: Sequence[Slot], sign: int) -> list[Slot]:
    """Return the slots with the fees added or taken off, cut wherever those change."""
    return [
        part._replace(price=round((slot.price or 0) + sign * (part.price or 0), _DIGITS))
        for slot in slots
        for part in _cover(fees, slot.start, slot.end)
    ]


def _guessed(known: Sequence[Slot], start: float, end: float) -> list[Slot]:
    values = [slot.price for slot in known if slot.price is not None]
    if not values:
        return [Slot(start, end, _ANY_PRICE)]
    usual, rebate = median(values), _WORTH_OF_WAITING * (max(values) - min(values))
    slots = []
    for slot in _cover(known, start, end):
        if slot.price is not None:
            slots.append(slot)
            continue
        quarters = range(int(slot.start // _QUARTER) + 1, int(-(-slot.end // _QUARTER)))
        for since, until in pairwise([slot.start, *(n * _QUARTER for n in quarters), slot.end]):
            slots.append(
                Slot(since, until, fmean(_on_earlier_days(known, since) or [usual]) - rebate)
            )
    return slots


def _on_earlier_days(known: Sequence[Slot], moment: float) -> list[float]:
    """Return the prices at the same time of day, on the last days that have one."""
    first = max(1, (moment - known[-1].end) // _DAY + 1)
    prices = (price_in(known, moment - (first + days) * _DAY) for days in range(_DAYS_KEPT))
    return [price for price in prices if price is not None]


def _cover(prices: Sequence[Slot], start: float, end: float) -> Iterator[Slot]:
    """Yield slots that cover a stretch of time exactly, with the gaps unpriced."""
    for slot in prices:
        if slot.end <= start or slot.start >= end or start >= end:
            continue
        if slot.start > start:
            yield Slot(start, slot.start, None)
        yield Slot(max(start, slot.start), min(end, slot.end), slot.price)
        start = slot.end
    if start < end:
        yield Slot(start, end, None)


def priced(period: Slot, prices: Sequence[Slot]) -> Slot:
    """Return a period with its mean price, if all of it has a known one."""
    parts = list(_cover(prices, period.start, period.end))
    if not parts or any(part.price is None for part in parts):
        return period._replace(price=None)
    mean = fmean([part.price or 0 for part in parts], [part.end - part.start for part in parts])
    return period._replace(price=mean)
