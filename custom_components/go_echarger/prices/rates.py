"""Slots for prices that are typed in: one rate, or one for the day and one for the night."""

from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

from .slot import Slot

_DAYS_AHEAD = 8


class Night(NamedTuple):
    """The second rate, and when it holds by the local clock."""

    price: float
    start: time
    end: time


def rate_slots(today: date, zone: tzinfo, price: float, night: Night | None = None) -> list[Slot]:
    """Return slots from the start of today until the end of the eighth day after it."""

    def at(days: int, clock: time = time.min) -> float:
        return datetime.combine(today + timedelta(days=days), clock, zone).timestamp()

    since, last = at(0), at(_DAYS_AHEAD + 1)
    changes = []
    if night:
        for day in range(-1, _DAYS_AHEAD + 1):
            changes.append((at(day, night.start), price))
            changes.append((at(day + (night.end <= night.start), night.end), night.price))
    slots = []
    for until, rate in (*changes, (last, price)):
        if (end := min(until, last)) > since:
            slots.append(Slot(since, end, rate))
            since = end
    return slots
