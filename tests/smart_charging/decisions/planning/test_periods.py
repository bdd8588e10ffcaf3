"""The cheapest hours for a car that charges at 1 kW."""

from custom_components.go_echarger.smart_charging.decisions.planning.periods import Window, cheapest

from ..build import HOUR, case, table


def hours(prices, wh, start_cost=0, running=False, late=False):
    windows = [
        Window(start=n * HOUR, end=(n + 1) * HOUR, watts=1000, price=price, late=late)
        for n, price in enumerate(prices)
    ]
    found = cheapest(windows, wh, start_cost, running=running)
    return [(start / HOUR, end / HOUR) for start, end, _ in found]


@table(
    case("the cheapest hour", [(1, 2)], prices=[3, 1, 2], wh=1000),
    case("a part joins the run before it", [(1, 2.5)], prices=[3, 1, 2], wh=1500),
    case("or the one after it", [(0.5, 2)], prices=[2, 1, 3], wh=1500),
    case("a late part ends with its hour", [(1.5, 2)], prices=[2, 1, 3], wh=500, late=True),
    case("all the time if it is too short", [(0, 2)], prices=[9, 1], wh=5000),
    case("a pause that pays", [(0, 1), (2, 3)], prices=[1, 3, 2], wh=2000, start_cost=999),
    case("one that does not", [(0, 2)], prices=[1, 3, 2], wh=2000, start_cost=1001),
    case(
        "going on takes no start",
        [(0, 1)],
        prices=[2, 9, 1],
        wh=1000,
        start_cost=1001,
        running=True,
    ),
)
def test_periods(given, expected):
    assert hours(**given) == expected
