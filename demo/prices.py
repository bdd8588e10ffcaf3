"""A made-up dynamic tariff, so that the mode `planned` has hours to choose from."""

from functools import cache
from random import Random
from typing import Any

from .clock import HOUR, local, moment_of
from .demo_forecast.sun import clearness

CURRENCY = "EUR"
EXPORT_PRICE = 0.08
# By local hour: cheap at night, and dear in the morning and the evening.
CENTS = (
    *(26, 24, 21, 20, 22, 27, 33, 38, 36, 33, 31, 30),
    *(29, 29, 30, 32, 35, 40, 43, 41, 36, 32, 30, 28),
)
SUNNY_NOON_CENTS = 8
WEEKEND_CENTS = 3
FORECAST_HOURS = 36


def price_at(moment: float) -> float:
    """Return the price of a kWh. It changes on the hour, and differs from day to day."""
    return _price(int(moment // HOUR))


def price_state(now: float) -> tuple[float, dict[str, Any]]:
    """Return the present price, and attributes with the forecast as EPEX Spot gives it."""
    hours = range(int(moment_of(local(now).date())), int(now) + FORECAST_HOURS * HOUR, HOUR)
    rows = [{"start_time": local(hour).isoformat(), "price": price_at(hour)} for hour in hours]
    return price_at(now), {"unit_of_measurement": f"{CURRENCY}/kWh", "data": rows}


@cache
def _price(hour: int) -> float:
    clock = local(hour * HOUR)
    noon = max(0, 1 - abs(clock.hour - 12.5) / 4)
    cents = (
        CENTS[clock.hour]
        - SUNNY_NOON_CENTS * noon * clearness(hour * HOUR)
        - WEEKEND_CENTS * (clock.isoweekday() > 5)
        + Random(f"day's price {clock.date()}").uniform(-2.5, 2.5)
        + Random(f"hour's price {hour}").uniform(-1, 1)
    )
    return round(cents / 100, 3)
