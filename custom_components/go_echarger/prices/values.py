"""Single values from other integrations, which may hold anything."""

from datetime import datetime, tzinfo
from math import inf, isfinite
from typing import Any


def moment(value: Any, zone: tzinfo, after: float = -inf) -> float | None:
    """Return a datetime or its ISO text in seconds.

    One without a zone is in the given one. In the hour that a clock change repeats, it is the
    first that lies after `after`.
    """
    try:
        parsed = value if isinstance(value, datetime) else datetime.fromisoformat(value)
        if parsed.tzinfo:
            return parsed.timestamp()
        first, second = (parsed.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
        return second if first <= after < second else first
    except TypeError, ValueError, OverflowError:
        return None


def number(value: Any) -> float | None:
    """Return a finite number, which may be given as text."""
    try:
        parsed = float(value)
    except TypeError, ValueError, OverflowError:
        return None
    return parsed if isfinite(parsed) else None
