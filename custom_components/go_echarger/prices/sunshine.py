"""Turning solar forecasts into mean power, and adding up roofs."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import tzinfo
from itertools import pairwise
from statistics import median_low
from typing import Any

from .slot import HOUR, Sunshine
from .values import moment, number

_LONGEST = 24 * HOUR


def from_energy(
    wh_by_time: Mapping[Any, Any], zone: tzinfo, *, stamps_the_end: bool
) -> list[Sunshine]:
    """Return a roof's power from the Wh of each period. What makes no sense is left out."""
    read = {moment(stamp, zone): number(wh) for stamp, wh in wh_by_time.items()}
    # Going backwards, a period's end is where it begins.
    stamps = sorted((stamp for stamp in read if stamp is not None), reverse=stamps_the_end)
    gaps = [abs(second - first) for first, second in pairwise(stamps)]
    length = min(median_low(gaps), _LONGEST) if len(gaps) > 1 else HOUR
    longest = max(HOUR, length)
    periods = []
    for index, stamp in enumerate(stamps):
        # A longer gap is a night, or rows that are missing.
        if index < len(gaps) and gaps[index] <= longest:
            length = gaps[index]
        if (wh := read[stamp]) is not None and wh >= 0:
            start = stamp - length if stamps_the_end else stamp
            periods.append(Sunshine(start, start + length, wh * HOUR / length))
    return sorted(periods)


def add_up(roofs: Iterable[Sequence[Sunshine]]) -> list[Sunshine]:
    """Return the sum of roofs whose periods may differ, in order and without overlaps."""
    periods = [period for roof in roofs for period in roof]
    edges = sorted({edge for period in periods for edge in (period.start, period.end)})
    position = {edge: index for index, edge in enumerate(edges)}
    watts: dict[int, float] = {}
    for period in periods:
        for index in range(position[period.start], position[period.end]):
            watts[index] = watts.get(index, 0) + period.watts
    return [Sunshine(edges[index], edges[index + 1], watts[index]) for index in sorted(watts)]
