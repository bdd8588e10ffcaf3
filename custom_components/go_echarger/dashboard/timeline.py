"""The bars of the plan card's chart. They are equal stretches of real time, whatever clocks do."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from ..clock import local
from ..prices.slot import HOUR, Slot, Sunshine

_SHORTEST_S = 12 * HOUR
_AFTER_DEADLINE_S = HOUR
_MOST_BARS = 200


class Bar(NamedTuple):
    """A stretch of time with its mean price and mean solar power, each None if unknown."""

    start: float
    end: float
    price: float | None
    sun_w: float | None


def timeline(
    now: float, until: float, prices: Sequence[Slot], forecast: Sequence[Sunshine]
) -> list[Bar]:
    """Return bars from the present one to a little after a time, as fine as the prices are."""
    hour = local(now).replace(minute=0, second=0, microsecond=0).timestamp()
    end = max(until + _AFTER_DEADLINE_S, now + _SHORTEST_S)
    prices = [slot for slot in prices if slot.end > hour and slot.start < end]
    steps = (
        step for step in (HOUR, HOUR / 2) if all((slot.start - hour) % step == 0 for slot in prices)
    )
    step = next(steps, HOUR / 4)
    if (end - now) / step > _MOST_BARS:
        step = HOUR
    first = hour + (now - hour) // step * step
    starts = [first + index * step for index in range(ceil((end - first) / step))]
    sun = [
        Slot(each.start, each.end, each.watts)
        for each in forecast
        if each.end > first and each.start < end
    ]
    return [
        Bar(
            start=start,
            end=start + step,
            price=_mean(prices, start, start + step),
            sun_w=_mean(sun, start, start + step),
        )
        for start in starts
    ]


def _mean(slots: Sequence[Slot], start: float, end: float) -> float | None:
    parts = [
        (min(end, slot.end) - max(start, slot.start), slot.price)
        for slot in slots
        if slot.start < end and slot.end > start and slot.price is not None
    ]
    seconds = sum(length for length, _ in parts)
    return round(sum(length * value for length, value in parts) / seconds, 5) if seconds else None
