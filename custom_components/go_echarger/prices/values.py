"""Single values from other integrations, which may hold anything."""

from datetime import datetime, tzinfo
from math import isfinite
from typing import Any


def moment(value: Any, zone: tzinfo) -> float | None:
    """Return a datetime or its ISO text in seconds. One without a zone is in the given one."""
    try:
        parsed = value if isinstance(value, datetime) else datetime.fromisoformat(value)
        return (parsed if parsed.tzinfo else parsed.replace(tzinfo=zone)).timestamp()
    except TypeError, ValueError, OverflowError:
        return None


def number(value: Any) -> float | None:
    """Return a finite number, which may be given as text."""
    try:
        parsed = float(value)
    except TypeError, ValueError, OverflowError:
        return None
    return parsed if isfinite(parsed) else None
