"""The price that a plan goes by, for the first hour of a day."""

import pytest

from custom_components.go_echarger.prices.slot import Slot
from custom_components.go_echarger.smart_charging.decisions.planning import expected_prices

from ..build import HOUR, case, table

DAY = 24 * HOUR


@table(
    case("a known price stands", 7, days=[1, 2, 7], day=2),
    case("a missing one is the mean, less 5% of the spread", 3 - 0.25, days=[1, 2, 6], day=3),
    case("of the last three days", 4 - 0.25, days=[1, 2, 4, 6], day=4),
)
def test_a_price(given, expected):
    known = [Slot(n * DAY, (n + 1) * DAY, price) for n, price in enumerate(given["days"])]
    slots = expected_prices.expected(known, given["day"] * DAY, given["day"] * DAY + HOUR)
    assert [*{slot.price for slot in slots}] == pytest.approx([expected])
