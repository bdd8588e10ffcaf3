"""When one car buys what the sun does not give, in the room that the cars before it leave."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from ....prices.slot import HOUR, Slot, Sunshine
from . import expected_sun
from .periods import Window, cheapest
from .room import Speed, Stretch

# A further start has to save the price of this much energy. On old hardware it wears the memory.
_START_WH, _WEARING_START_WH = 150, 400
# How likely it is that power bought before the sun has set could have been solar after all.
_REGRET = 0.25
# Parts of the usual price that only settle ties: for an hour's wait, and for being too early.
_PER_HOUR, _TOO_EARLY = 1e-7, 1e-4


class Market(NamedTuple):
    """What a plan can choose from."""

    prices: Sequence[Slot]
    """The prices from now to the last deadline, without gaps."""
    export_prices: Sequence[Slot]
    surplus: Sequence[Sunshine]
    """The sun that this car can expect."""


class Inclination(NamedTuple):
    """What counts in a plan beside the prices."""

    running: bool
    """Whether the car is charging to its plan, so that going on takes no start."""
    wears: bool
    """Whether a start wears the charger's memory, and so has to save more."""
    best_start: float
    """Among equal prices, the time from here on comes first, and then that just before it."""


class _Piece(NamedTuple):
    start: float
    end: float
    watts: float
    price: float
    sun_w: float | None
    """None outside the forecast's daylight."""


def schedule(
    stretches: Sequence[Stretch],
    speed: Speed,
    energy_wh: float,
    market: Market,
    inclination: Inclination,
) -> tuple[list[Slot], float]:
    """Return the periods at full power, and the Wh that are left to the sun."""
    pieces = list(_pieces(stretches, speed, market, inclination.best_start))
    # Sun is worth what its export would earn, and some nights are cheaper than that.
    dearest = _dearest_needed(pieces, energy_wh) if market.surplus else 0
    sunny = {
        index: piece.sun_w
        for index, piece in enumerate(pieces)
        if piece.sun_w is not None
        and expected_sun.export_price(market.export_prices, piece.start) < dearest
    }
    sun_wh = sum(w * (pieces[i].end - pieces[i].start) / HOUR for i, w in sunny.items())
    if sun_wh >= energy_wh:
        return [], energy_wh
    sunset = max(sunny, default=-1)
    export_price = expected_sun.export_price(market.export_prices, pieces[sunset].start)
    usual = fmean(abs(piece.price) for piece in pieces) or 1
    windows = []
    for index, piece in enumerate(pieces):
        start, price = piece.start, piece.price
        regret = _REGRET * max(0, price - export_price) if index <= sunset else 0
        is_early = start < inclination.best_start
        tie = _PER_HOUR * abs(start - inclination.best_start) / HOUR + _TOO_EARLY * is_early
        bought_w = max(0, piece.watts - sunny.get(index, 0))
        windows.append(
            Window(
                start=start,
                end=piece.end,
                watts=bought_w,
                price=price + regret + tie * usual,
                late=is_early,
            )
        )
    start_cost = usual * (_WEARING_START_WH if inclination.wears else _START_WH)
    return cheapest(windows, energy_wh - sun_wh, start_cost, running=inclination.running), sun_wh


def _pieces(
    stretches: Sequence[Stretch], speed: Speed, market: Market, edge: float
) -> Iterator[_Piece]:
    """Cut the time wherever the room, the price or the sun changes, and at one more edge."""
    prices, suns = iter(market.prices), iter(market.surplus)
    slot, sun = next(prices), next(suns, None)
    for stretch in stretches:
        start, watts = stretch.start, stretch.amps * speed.watts_per_amp
        while start < stretch.end:
            while slot.end <= start:
                slot = next(prices)
            while sun and sun.end <= start:
                sun = next(suns, None)
            end, sun_w = min(stretch.end, slot.end, edge if edge > start else slot.end), None
            if sun and sun.start <= start:
                end, sun_w = min(end, sun.end), sun.watts
            elif sun:
                end = min(end, sun.start)
            yield _Piece(start=start, end=end, watts=watts, price=slot.price or 0, sun_w=sun_w)
            start = end


def _dearest_needed(pieces: Sequence[_Piece], energy_wh: float) -> float:
    """Return the highest price that a plan without any sun would pay."""
    price = 0.0
    for piece in sorted(pieces, key=lambda piece: piece.price):
        price, energy_wh = piece.price, energy_wh - piece.watts * (piece.end - piece.start) / HOUR
        if energy_wh <= 0:
            break
    return price
