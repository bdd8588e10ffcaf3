"""Counting on the solar forecast, so that a plan buys only the rest."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from math import inf

from ....prices.slot import Slot, Sunshine
from ..model import HOUR

TRUST = 0.8
"""The part of a forecast that is counted on. Sun that fails has to be bought at any price."""

# Weak sun is topped up from the grid only if it is at least this part of the minimum power.
_LEAST_SHARE = 0.25
# How likely it is that power bought before the sun has set could have been solar after all.
_REGRET = 0.25
_ROUNDS = 3


def expected_surplus(
    forecast: Sequence[Sunshine], house_w: float, plans: int, least_w: float, most_w: float
) -> list[Sunshine]:
    """Return what one of several plans can take of the sun that the house leaves.

    Sun too weak to charge on is listed with 0 W, since it may turn out stronger.
    """
    shares = ((each, (each.watts * TRUST - house_w) / plans) for each in forecast)
    return [
        each._replace(watts=min(watts, most_w) if watts >= least_w / 2 else 0)
        for each, watts in shares
        if watts > 0
    ]


def cheapest(
    buy: Callable[[Sequence[Slot], float], list[Slot]],
    prices: Sequence[Slot],
    missing_wh: float,
    surplus: Sequence[Sunshine],
    export_prices: Sequence[Slot],
    window: Slot,
) -> list[Slot]:
    """Return the slots at full power. `buy` picks the cheapest ones for an energy."""
    slots = buy(prices, missing_wh)
    dearest = max((inf if slot.price is None else slot.price for slot in slots), default=inf)
    # Sun is worth what its export would earn, and some nights are cheaper than that.
    sunny = [
        Sunshine(max(window.start, each.start), min(window.end, each.end), each.watts)
        for each in surplus
        if each.end > window.start
        and each.start < window.end
        and _export_price(export_prices, each.start) < dearest
    ]
    if not sunny:
        return slots
    prices = _with_regret(prices, sunny[-1].end, _export_price(export_prices, sunny[-1].start))
    rest_wh = missing_wh - _energy_wh(sunny, [window])
    slots = []
    for _ in range(_ROUNDS if rest_wh > 0 else 0):
        # The sun that shines during a slot at full power is part of that power.
        slots = buy(prices, rest_wh + _energy_wh(sunny, slots))
        if not _energy_wh(sunny, slots):
            break
    return slots


def _with_regret(prices: Sequence[Slot], sunset: float, export_price: float) -> list[Slot]:
    """Make it dearer to buy while the sun may still do better than forecast."""
    return [
        Slot(start, end, price + _REGRET * max(0, price - export_price))
        if price is not None and start < sunset
        else Slot(start, end, price)
        for start, end, price in prices
    ]


def worthwhile_share(
    now: float, price: float | None, planned_price: float | None, export_prices: Sequence[Slot]
) -> float:
    """Return from which part of the minimum power on sun and grid now beat the plan's price."""
    export_price = _export_price(export_prices, now)
    if price is None or planned_price is None or min(price, planned_price) <= export_price:
        return 1
    return max(_LEAST_SHARE, (price - planned_price) / (price - export_price))


def _export_price(prices: Sequence[Slot], moment: float) -> float:
    """Return the price then, or the nearest that is known, or 0 without any."""
    index = max(0, bisect_right(prices, moment, key=lambda slot: slot.start) - 1)
    return (prices[index].price or 0) if prices else 0


def _energy_wh(sunny: Sequence[Sunshine], slots: Sequence[Slot]) -> float:
    """Return the sun's energy within some slots. Both are in order."""
    total, first = 0.0, 0
    for slot in slots:
        while first < len(sunny) and sunny[first].end <= slot.start:
            first += 1
        for each in sunny[first:]:
            if each.start >= slot.end:
                break
            total += each.watts * (min(each.end, slot.end) - max(each.start, slot.start))
    return total / HOUR
