"""Single values from other integrations, which may hold anything."""

from datetime import datetime, tzinfo
from math import inf
from typing import Any

_EARLIEST, _LATEST = 2**29, 2**33
"""The years 1987 and 2242. Placeholders such as the year 1 or 9999 overflow when they are shown."""
_LARGEST = 1e12
"""Far above any price or energy, and small enough that sums and products stay finite."""


def moment(value: Any, zone: tzinfo, after: float = -inf) -> float | None:
    """Return a datetime or its ISO text in seconds.

    One without a zone is in the given one. In the hour that a clock change repeats, it is the
    first that lies after `after`.
    """
    try:
        parsed = value if isinstance(value, datetime) else datetime.fromisoformat(value)
        if parsed.tzinfo:
            seconds = parsed.timestamp()
        else:
            first, second = (parsed.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
            seconds = second if first <= after < second else first
    except TypeError, ValueError, OverflowError:
        return None
    return seconds if _EARLIEST < seconds < _LATEST else None


def number(value: Any) -> float | None:
    """Return a plausible number, which may be given as text."""
    try:
        parsed = float(value)
    except TypeError, ValueError, OverflowError:
        return None
    return parsed if abs(parsed) < _LARGEST and not isinstance(value, bool) else None
