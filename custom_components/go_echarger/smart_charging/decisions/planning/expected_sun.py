"""What plans expect of the sun: its forecast, corrected by what the roof gives."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime, time, timedelta, tzinfo
from math import exp
from typing import NamedTuple

from ....prices.slot import HOUR, Slot, Sunshine, watts_in

# The part of a forecast that is counted on at first. Sun that fails has to be bought at any price.
_TRUST = 0.8
# A roof that beats its forecast is counted on for this much of it at most.
_MOST_TRUST = 1.1
# The roof outweighs that first trust once the forecast has promised this much.
_TRUST_WH = 1000
# What the roof gave fades over this time, since the weather changes.
_MEMORY_S = 2 * HOUR
# A dull morning says nothing about tomorrow.
_CORRECTED_S = 12 * HOUR
# After a longer gap between two steps, the rest of it is unknown.
_LONGEST_STEP_S = 600
# Weak sun is topped up from the grid only if it is at least this part of the minimum power.
_LEAST_SHARE = 0.25
# Without a forecast, there may be a surplus between these times.
_MORNING, _EVENING = time(8), time(20)


class RoofYield(NamedTuple):
    """What the roof has lately given, and what was forecast for the same time."""

    given_wh: float = 0
    forecast_wh: float = 0
    at: float = 0

    def add(self, now: float, roof_w: float | None, forecast: Sequence[Sunshine]) -> RoofYield:
        """Take in the roof's power since the last step. It is None if the meters do not show it."""
        step_s = max(0, now - self.at)
        kept, hours = exp(-step_s / _MEMORY_S), min(step_s, _LONGEST_STEP_S) / HOUR
        forecast_w = 0 if roof_w is None else watts_in(forecast, now)
        given_w = (roof_w or 0) if forecast_w else 0
        return RoofYield(
            self.given_wh * kept + given_w * hours,
            self.forecast_wh * kept + forecast_w * hours,
            now,
        )

    def corrected(self, forecast: Sequence[Sunshine], now: float) -> list[Sunshine]:
        """Return what the roof can be counted on to give."""
        measured = (self.given_wh + _TRUST * _TRUST_WH) / (self.forecast_wh + _TRUST_WH)
        today = min(measured, _MOST_TRUST)
        return [
            Sunshine(start, end, watts * (today if start < now + _CORRECTED_S else _TRUST))
            for start, end, watts in forecast
            if end > now
        ]


def expected_surplus(
    roof: Sequence[Sunshine], house_w: float, plans: int, least_w: float, most_w: float
) -> list[Sunshine]:
    """Return what one of several plans can take of the sun that the house leaves.

    Sun too weak to charge on is listed with 0 W, since it may turn out stronger.
    """
    shares = ((start, end, (watts - house_w) / plans) for start, end, watts in roof)
    return [
        Sunshine(start, end, min(watts, most_w) if watts >= least_w / 2 else 0)
        for start, end, watts in shares
        if watts > 0
    ]


def last_daylight(deadline: float, zone: tzinfo) -> float:
    """Return until when the sun may shine before a deadline."""
    local = datetime.fromtimestamp(deadline, zone)
    day = local.date() - timedelta(days=local.time() <= _MORNING)
    return min(deadline, datetime.combine(day, _EVENING, zone).timestamp())


def worthwhile_share(
    price: float | None, planned_price: float | None, export_price: float
) -> float:
    """Return from which part of the minimum power on sun and grid now beat the plan's price."""
    if price is None or planned_price is None or min(price, planned_price) <= export_price:
        return 1
    return max(_LEAST_SHARE, (price - planned_price) / (price - export_price))


def export_price(prices: Sequence[Slot], moment: float) -> float:
    """Return the price then, or the nearest that is known, or 0 without any."""
    index = max(0, bisect_right(prices, moment, key=lambda slot: slot.start) - 1)
    return (prices[index].price or 0) if prices else 0
