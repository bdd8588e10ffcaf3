"""How much of a forecast of 1000 W is counted on."""

import pytest

from custom_components.go_echarger.prices.slot import Sunshine
from custom_components.go_echarger.smart_charging.decisions.planning.expected_sun import RoofYield

from ..build import HOUR, case, table


@table(
    case("80% at first", [800, 800]),
    case("a dull morning lowers today alone", [200, 800], given_wh=0, forecast_wh=3000),
    case("a bright one gives 110% at most", [1100, 800], given_wh=9000, forecast_wh=3000),
)
def test_today_and_tomorrow(given, expected):
    forecast = [Sunshine(n * HOUR, (n + 1) * HOUR, 1000) for n in (11, 12)]
    found = RoofYield(**given).corrected(forecast, 0)
    assert [each.watts for each in found] == pytest.approx(expected)
