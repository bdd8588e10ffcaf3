"""Finds the hours of a history that hold energy no charger can have delivered."""

from collections.abc import Sequence

from .model import HOUR, STEP, Row, possible
from .rows import CompactRows


def without_spikes(rows: Sequence[Row]) -> tuple[CompactRows, list[tuple[float, float]]]:
    """Return the history without its spikes, and the start and booked energy of each.

    A counter that reads 0 for a moment makes the recorder book its whole value again. Such an
    hour is given what the counter rose above its highest reading so far. A large hour that the
    counter bears out is no spike: the sensor had been stuck, and caught up.
    """
    mended = CompactRows()
    spikes: list[tuple[float, float]] = []
    first = rows[0]
    previous = Row(first.start - HOUR, first.state, 0.0)
    highest, highest_at = first.state, previous.start
    removed = 0.0
    for row in rows:
        booked = row.sum - previous.sum
        # A small dip stays, because the return from it stays too.
        credible = abs(booked) <= possible(row.start - previous.start)
        if not credible:
            rise = row.state - highest
            credible = 0 <= rise <= possible(row.start - highest_at)
            real = rise if credible else 0.0
            if abs(booked - real) > STEP:
                spikes.append((row.start, booked))
                removed += booked - real
        if credible and row.state > highest:
            highest, highest_at = row.state, row.start
        mended.append(Row(row.start, row.state, row.sum - removed) if removed else row)
        previous = row
    return mended, spikes
