"""A made-up dynamic tariff, so that the mode `planned` has hours to choose from."""

from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from .onboarding import HOME

# By local hour: cheap at night and at noon.
CENTS = (
    *(26, 24, 21, 20, 22, 27, 33, 38, 36, 31, 27, 23),
    *(21, 22, 25, 29, 34, 40, 43, 41, 36, 32, 30, 28),
)
FORECAST_HOURS = 36


def price_state() -> tuple[float, dict[str, Any]]:
    """Return the present price, and attributes with the forecast as EPEX Spot gives it."""
    zone = ZoneInfo(HOME["time_zone"])
    first = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)
    hours = [(first + timedelta(hours=ahead)).astimezone(zone) for ahead in range(FORECAST_HOURS)]
    rows = [{"start_time": hour.isoformat(), "price": CENTS[hour.hour] / 100} for hour in hours]
    return rows[0]["price"], {"unit_of_measurement": "EUR/kWh", "data": rows}
