"""Whose turn it is where cars share a limit: by deadline if all then arrive, else by priority."""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

from ....prices.slot import HOUR, Slot
from .goal import Need
from .plan import LONGEST_S
from .room import Room, Speed, energy_wh, finish

ROUNDING_WH = 1
"""Shortfalls that differ by less than this are the same."""
# Another order has to bring this much more, so that two do not take turns every minute.
# Each car is given room for as much more, so that this costs none its target.
_CLEARLY_WH = 500


class Job(NamedTuple):
    """What one car needs for one departure, beyond its needs before that."""

    key: str
    """The key of its charger."""
    need: Need
    earlier_wh: float
    """What the car's earlier departures need."""
    priority: int
    speed: Speed
    had_priority: float | None
    """What `priorities` last gave its car."""

    @property
    def deadline(self) -> float:
        """When the car leaves."""
        return self.need.aim.deadline

    @property
    def energy_wh(self) -> float:
        """The energy for this departure alone."""
        return self.need.missing_wh - self.earlier_wh


def shortfalls(
    jobs: Sequence[Job], now: float, room: Room, wanted_wh: Callable[[Job], float]
) -> list[float]:
    """Return what each job lacks at its deadline, if each in turn takes all that it can get."""
    room, found = room.copy(), []
    for job in jobs:
        stretches, wanted = room.stretches(job.key, job.speed, now, job.deadline), wanted_wh(job)
        found.append(wanted - energy_wh(stretches, job.speed))
        # One that is late already goes on until it is done.
        stretches = stretches or room.stretches(job.key, job.speed, now, now + LONGEST_S)
        if wanted > 0:
            room.book(job.key, job.speed, [Slot(now, finish(stretches, job.speed, wanted), None)])
    return found


def sure_shortfalls(
    jobs: Sequence[Job], now: float, room: Room, *, all_arrive: bool
) -> list[float]:
    """Return what each job lacks of the least that its owner would miss."""

    def surely_missing_wh(job: Job) -> float:
        return job.need.surely_missing_wh - job.earlier_wh

    def among(job: Job, equals: list[Job]) -> float:
        """Return what a job lacks if each of its equals takes as large a current as it does."""
        order = [*(each for each in jobs[: jobs.index(equals[-1]) + 1] if each is not job), job]
        amp_hours = surely_missing_wh(job) / job.speed.watts_per_amp
        most_wh = {each.key: amp_hours * each.speed.watts_per_amp for each in equals}
        lacking = shortfalls(
            order, now, room, lambda e: min(surely_missing_wh(e), most_wh.get(e.key, inf))
        )
        return max(shortfalls([job], now, room, surely_missing_wh)[0], lacking[-1] / len(equals))

    found = shortfalls(jobs, now, room, surely_missing_wh)
    for place, job in enumerate(() if all_arrive else jobs):
        if len(equals := _equals(job, jobs)) > 1:
            found[place] = among(job, equals)
    return found


def _equals(job: Job, jobs: Sequence[Job]) -> list[Job]:
    return [each for each in jobs if (each.deadline, each.priority) == (job.deadline, job.priority)]


def in_turn(jobs: Sequence[Job], now: float, room: Room) -> tuple[list[Job], bool]:
    """Return the jobs in the best order, and whether they then all arrive."""

    def latest_start(job: Job) -> float:
        return job.deadline - job.need.missing_wh / max(job.speed.watts, 1) * HOUR

    def lacks(order: Sequence[Job]) -> list[float]:
        """Return what the cars of each priority lack, the highest priority first."""
        lacking = shortfalls(order, now, room, lambda job: job.energy_wh + _CLEARLY_WH)
        pairs = list(zip(order, lacking, strict=True))
        ranks = sorted({job.priority for job in jobs}, reverse=True)
        return [sum(max(0, wh) for job, wh in pairs if job.priority == rank) for rank in ranks]

    by_deadline = sorted(jobs, key=lambda job: (job.deadline, -job.priority))
    if not any(lacks(by_deadline)):
        return by_deadline, True
    best = by_deadline
    if all(job.had_priority is not None for job in jobs):
        best = sorted(by_deadline, key=lambda job: -(job.had_priority or 0))
    least = lacks(best)
    for order in (
        by_deadline,
        # A slow car may have to go before a fast one that leaves earlier.
        sorted(by_deadline, key=latest_start),
        # Cars that are late already go last.
        sorted(by_deadline, key=lambda job: job.deadline <= now),
        sorted(by_deadline, key=lambda job: -job.priority),
    ):
        if order != best and _is_clearly_less(lacking := lacks(order), least):
            best, least = order, lacking
    return best, not any(least)


def _is_clearly_less(one: Sequence[float], other: Sequence[float]) -> bool:
    """Return whether one order lacks clearly less. No gain is worth a loss to a higher priority."""
    gains = (b - a for a, b in zip(one, other, strict=True))
    return next((gain for gain in gains if not -ROUNDING_WH < gain <= _CLEARLY_WH), 0) > 0


def priorities(order: Sequence[Job], *, all_arrive: bool) -> dict[str, float]:
    """Return for each charger a priority with which the sharing keeps to this order.

    Equals that cannot all arrive share evenly, so that none is left with nothing.
    """
    found: dict[str, float] = {}
    for place, job in enumerate(order):
        first = place if all_arrive else order.index(_equals(job, order)[0])
        highest = max(each.priority for each in order[first:])
        # The fraction is the turn, and stays within one level of priority.
        found.setdefault(job.key, highest - first / len(order))
    return found
