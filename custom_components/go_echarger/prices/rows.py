"""Reading price forecasts in the shapes that integrations publish them.

Only the order of prices matters to a plan, so they stay in the unit of their source.
"""

from collections.abc import Iterable, Mapping
from datetime import datetime, tzinfo
from itertools import pairwise
from math import isfinite
from typing import Any

from .slot import HOUR, Slot

# Nord Pool (custom) has raw_*, EPEX Spot has data, and ENTSO-e has prices*.
_LISTS = ("raw_today", "raw_tomorrow", "data", "prices", "prices_today", "prices_tomorrow")
_STARTS = ("start", "start_time", "time", "startsAt", "hour")
_ENDS = ("end", "end_time")
_PRICES = ("value", "price", "price_per_kwh", "price_ct_per_kwh", "price_eur_per_mwh", "total")


def from_attributes(attributes: Mapping[str, Any], zone: tzinfo) -> list[Slot]:
    """Return the forecast in a price sensor's attributes."""
    lists = (attributes.get(name) for name in _LISTS)
    return from_rows(
        (row for rows in lists if isinstance(rows, list | tuple) for row in rows), zone
    )


def from_rows(rows: Iterable[Any], zone: tzinfo) -> list[Slot]:
    """Return ordered slots that do not overlap. A row that makes no sense is left out."""
    found: dict[float, tuple[float | None, float | None]] = {}
    for row in rows:
        if isinstance(row, Mapping) and (start := _moment(_first(row, _STARTS), zone)) is not None:
            found[start] = (_moment(_first(row, _ENDS), zone), _number(_first(row, _PRICES)))
    starts = sorted(found)
    steps = [later - earlier for earlier, later in pairwise(starts)]
    slots = []
    length = min(HOUR, steps[0]) if steps else HOUR
    for index, start in enumerate(starts):
        end, price = found[start]
        step = steps[index] if index < len(steps) else None
        # Without an end, a slot lasts until the next one, unless rows are missing in between.
        if step is not None and (step <= length or steps[index + 1 : index + 2] == [step]):
            length = min(HOUR, step)
        if end is None or end <= start:
            end = start + length
        if price is not None:
            slots.append(Slot(start, end if step is None else min(end, start + step), price))
    return slots


def _first(row: Mapping[str, Any], names: tuple[str, ...]) -> Any:
    return next((row[name] for name in names if name in row), None)


def _moment(value: Any, zone: tzinfo) -> float | None:
    try:
        moment = value if isinstance(value, datetime) else datetime.fromisoformat(value)
        return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()
    except TypeError, ValueError, OverflowError:
        return None


def _number(value: Any) -> float | None:
    try:
        number = float(value)
    except TypeError, ValueError, OverflowError:
        return None
    return number if isfinite(number) else None
