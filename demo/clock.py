"""The demo home's local time. Everywhere else, a moment is a Unix time."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

MINUTE, HOUR, DAY = 60, 3600, 86_400
ZONE = ZoneInfo("Europe/Berlin")


def local(moment: float) -> datetime:
    """Return what the home's clock and calendar show."""
    return datetime.fromtimestamp(moment, ZONE)


def moment_of(day: date, clock: time = time.min) -> float:
    """Return when the home's clock shows a time on a day."""
    return datetime.combine(day, clock, ZONE).timestamp()


def start_of_last_month(moment: float) -> float:
    """Return the midnight with which the month before a moment's month began."""
    return moment_of((local(moment).date().replace(day=1) - timedelta(days=1)).replace(day=1))
