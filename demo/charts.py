"""Turns the made-up past into states and statistics, and hands them to the recorder."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import Any

from .client import Client
from .clock import HOUR
from .configuration import DOMAIN, HISTORY_DOMAIN
from .past import DETAILED_S, PERIOD_S, Past

type Row = dict[str, float]


async def record_past(client: Client, past: Past) -> None:
    """Fill the history of every sensor that the past knows, and return when that is done."""
    entity_ids = await client.entity_ids(DOMAIN)
    for key in (*past.measurements, *past.totals):
        entity_id = key if key.startswith("sensor.") else entity_ids.get(key)
        # Not every connection has a card's energy.
        if entity_id:
            await client.command(f"{HISTORY_DOMAIN}/add", entity_id=entity_id, **history(past, key))


def history(past: Past, key: str) -> dict[str, Any]:
    """Return one sensor's recent states and five-minute statistics, and all its hourly ones."""
    recent = (past.opened_at - DETAILED_S) // HOUR * HOUR
    return {
        "states": list(_states(past, key, recent)),
        "short_term": list(_statistics(past, key, recent, PERIOD_S)),
        "long_term": list(_statistics(past, key, past.moments[0], HOUR)),
    }


def _states(past: Past, key: str, since: float) -> Iterator[tuple[float, float]]:
    values = past.totals.get(key) or past.measurements[key]
    first = bisect_left(past.moments, since)
    for step in range(first, len(values)):
        if step == first or values[step] != values[step - 1]:
            yield past.moments[step], values[step]


def _statistics(past: Past, key: str, since: float, period: int) -> Iterator[Row]:
    """The last row is of the period in which the demo opens, as far as that has come."""
    moments = past.moments
    for start in range(int(since), int(past.opened_at) + 1, period):
        first = min(bisect_left(moments, start), len(moments) - 2)
        last = min(bisect_left(moments, start + period), len(moments) - 1)
        if totals := past.totals.get(key):
            yield {
                "start_ts": start,
                "state": totals[last],
                "sum": round(totals[last] - totals[0], 3),
            }
        else:
            values = past.measurements[key][first:last]
            area = sum(v * (moments[i + 1] - moments[i]) for i, v in enumerate(values, first))
            mean = area / (moments[last] - moments[first])
            yield {
                "start_ts": start,
                "mean": round(mean, 2),
                "min": min(values),
                "max": max(values),
            }
