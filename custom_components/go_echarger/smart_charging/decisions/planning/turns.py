"""Whose turn it is where cars share a limit: by deadline if all then arrive, else by priority."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ....prices.slot import HOUR, Slot
from .goal import Need
from .room import Room, Speed, energy_wh, finish

# Another order has to bring this much more, so that two do not take turns every minute.
_CLEARLY_WH = 500


class Job(NamedTuple):
    """What one car needs for one departure, beyond its needs before that."""

    key: str
    """The charger's."""
    need: Need
    earlier_wh: float
    """What the car's earlier departures need."""
    priority: int
    speed: Speed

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
        if stretches and wanted > 0:
            room.book(job.key, job.speed, [Slot(now, finish(stretches, job.speed, wanted), None)])
    return found


def in_turn(jobs: Sequence[Job], now: float, room: Room) -> tuple[list[Job], bool]:
    """Return the jobs in the best order, and whether they then all arrive."""

    def latest_start(job: Job) -> float:
        return job.deadline - job.need.missing_wh / max(job.speed.watts, 1) * HOUR

    def lacks(order: Sequence[Job]) -> list[float]:
        """By priority, the highest first."""
        pairs = list(
            zip(order, shortfalls(order, now, room, lambda job: job.energy_wh), strict=True)
        )
        ranks = sorted({job.priority for job in jobs}, reverse=True)
        return [sum(max(0, wh) for job, wh in pairs if job.priority == rank) for rank in ranks]

    best = sorted(jobs, key=lambda job: (job.deadline, -job.priority))
    least = lacks(best)
    # A slow car may have to go before a fast one that leaves earlier.
    for order in (sorted(best, key=latest_start), sorted(best, key=lambda job: -job.priority)):
        if any(least) and _is_clearly_less(lacking := lacks(order), least):
            best, least = order, lacking
    return best, not any(least)


def _is_clearly_less(one: Sequence[float], other: Sequence[float]) -> bool:
    differences = (a - b for a, b in zip(one, other, strict=True) if abs(a - b) > _CLEARLY_WH)
    return next(differences, -1 if not any(one) else 0) < 0


def priorities(order: Sequence[Job], *, all_arrive: bool) -> dict[str, float]:
    """Return for each charger a priority with which the sharing keeps to this order.

    Equals that cannot all arrive share evenly, so that none is left with nothing.
    """
    found: dict[str, float] = {}
    for place, job in enumerate(order):
        if not all_arrive:
            alike = (job.deadline, job.priority)
            first = next(
                n for n, each in enumerate(order) if (each.deadline, each.priority) == alike
            )
        else:
            first = place
        highest = max(each.priority for each in order[first:])
        found.setdefault(job.key, highest - first / len(order))
    return found
