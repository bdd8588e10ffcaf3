"""What a plan is going to cost. It is only shown: no decision reads it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..prices.slot import HOUR, Slot, Sunshine, price_in


class Estimate(NamedTuple):
    """The energy that is still to be charged, priced as a session's effective cost is."""

    solar_wh: float
    cost: float | None
    """None if some of the energy is bought at an unknown price."""


def estimate(
    periods: Sequence[Slot],
    energy_wh: float,
    power_w: float,
    prices: Sequence[Slot],
    surplus: Sequence[Sunshine],
    export_price: float,
) -> Estimate:
    """Charge at full power through the periods. What they leave missing comes from the sun."""
    sun = [Slot(*each) for each in surplus]
    bought_wh, cost, is_priced, left_wh = 0.0, 0.0, True, energy_wh
    for start, end in _pieces(periods, [*prices, *sun]):
        if left_wh <= 0:
            break
        charged_wh = min(left_wh, power_w * (end - start) / HOUR)
        from_grid_wh = charged_wh * max(0, 1 - (price_in(sun, start) or 0) / power_w)
        price = price_in(prices, start)
        is_priced = is_priced and (price is not None or not from_grid_wh)
        cost += from_grid_wh * (price or 0) / 1000
        bought_wh += from_grid_wh
        left_wh -= charged_wh
    solar_wh = energy_wh - bought_wh
    if not any(each.watts for each in surplus):
        # The periods are up to a minute old. Without sun, what they miss is bought as well.
        return Estimate(0, cost * energy_wh / bought_wh if is_priced and bought_wh else None)
    return Estimate(solar_wh, cost + solar_wh * export_price / 1000 if is_priced else None)


def _pieces(periods: Sequence[Slot], slots: Sequence[Slot]) -> Iterator[tuple[float, float]]:
    """Cut the periods wherever a slot begins or ends."""
    edges = sorted({edge for slot in slots for edge in slot[:2]})
    for start, end, _ in periods:
        yield from pairwise([start, *(edge for edge in edges if start < edge < end), end])
