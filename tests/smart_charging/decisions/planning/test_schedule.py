"""Which of three hours a car at 1 kW buys. The middle one may have sun."""

from custom_components.go_echarger.prices.slot import Slot, Sunshine
from custom_components.go_echarger.smart_charging.decisions.planning.room import Speed, Stretch
from custom_components.go_echarger.smart_charging.decisions.planning.schedule import (
    Inclination,
    Market,
    schedule,
)

from ..build import HOUR, case, table

SPEED = Speed(amps=10, minimum=6, watts_per_amp=100, loads={})


def bought(prices, wh=1000, sun_w=0, export=0, wears=False, best=0):
    slots = [Slot(n * HOUR, (n + 1) * HOUR, price) for n, price in enumerate(prices)]
    sun = [Sunshine(HOUR, 2 * HOUR, sun_w)] if sun_w else []
    market = Market(prices=slots, export_prices=[Slot(0, 3 * HOUR, export)], surplus=sun)
    inclination = Inclination(running=False, wears=wears, best_start=best * HOUR)
    periods, _ = schedule([Stretch(0, 3 * HOUR, 10)], SPEED, wh, market, inclination)
    return [(start / HOUR, end / HOUR) for start, end, _ in periods]


@table(
    case("equal prices wait for the best start", [(2, 3)], prices=[5, 5, 5], best=2),
    case("a start has to save 0.15 kWh", [(0, 1), (2, 3)], prices=[8, 12, 10], wh=2000),
    case("or 0.4 kWh if it wears", [(0, 2)], prices=[8, 12, 10], wh=2000, wears=True),
    case("enough sun leaves nothing to buy", [], prices=[5, 9, 6], sun_w=1000),
    case("unless its export earns more", [(0, 1)], prices=[5, 9, 6], sun_w=1000, export=7),
    case("a small saving waits for the sun", [(2, 2.5)], prices=[5, 9, 6], sun_w=500),
)
def test_periods(given, expected):
    assert bought(**given) == expected
