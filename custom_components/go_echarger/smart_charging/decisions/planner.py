"""Choosing the cheapest time in which to charge a given energy."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta, tzinfo
from math import inf

from ...prices.slot import Slot
from .model import HOUR

# Unpriced time is used as late as possible, to leave room for the sun and for prices that are
# still to come. Nothing is saved by cutting it fine, so this much is kept in hand.
UNPRICED_RESERVE = 0.25


def next_deadline(now: float, ready_by: time, zone: tzinfo) -> float:
    """Return when the wall clock next shows a time of day."""
    today = datetime.fromtimestamp(now, zone).date()
    days = (today + timedelta(days=offset) for offset in range(3))
    moments = (datetime.combine(day, ready_by, zone).timestamp() for day in days)
    return next(moment for moment in moments if moment > now)


def plan(
    prices: Sequence[Slot],
    now: float,
    deadline: float,
    energy_wh: float,
    power_w: float,
    *,
    charging: bool = False,
) -> list[Slot]:
    """Return the cheapest slots that hold the energy, or all the time left if none do.

    The prices are in order and do not overlap. Time without a price is the last resort.
    """
    needed = energy_wh / power_w * HOUR if power_w > 0 else inf
    slots = list(_cover(prices, now, deadline))
    priced = sorted((slot.price, slot.start, slot) for slot in slots if slot.price is not None)
    chosen: list[Slot] = []
    for _, _, slot in priced:
        if needed <= 0:
            break
        if needed < slot.end - slot.start:
            chosen.append(_part(slot, needed, chosen, charging and slot.start == now))
        else:
            chosen.append(slot)
        needed -= slot.end - slot.start
    reserve = needed * UNPRICED_RESERVE
    for slot in reversed(slots):
        if slot.price is None and needed > 0:
            latest = min(slot.end, deadline - reserve) - needed
            start = now if charging and slot.start == now else max(slot.start, latest)
            chosen.append(Slot(start, min(slot.end, start + needed), None))
            needed -= slot.end - start
    return sorted(chosen, key=lambda slot: slot.start)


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


def _part(slot: Slot, seconds: float, chosen: list[Slot], under_way: bool) -> Slot:
    """Return part of a slot, placed against a chosen neighbour so that it costs no start."""
    follows = under_way or any(other.end == slot.start for other in chosen)
    if not follows and any(other.start == slot.end for other in chosen):
        return slot._replace(start=slot.end - seconds)
    return slot._replace(end=slot.start + seconds)


def periods(slots: Sequence[Slot]) -> list[Slot]:
    """Join slots that touch. Each period has its mean price, if all of it is priced."""
    joined: list[Slot] = []
    for slot in slots:
        if not joined or joined[-1].end < slot.start:
            joined.append(slot)
            continue
        last, price = joined[-1], None
        if last.price is not None and slot.price is not None:
            total = last.price * (last.end - last.start) + slot.price * (slot.end - slot.start)
            price = total / (slot.end - last.start)
        joined[-1] = Slot(last.start, slot.end, price)
    return joined
