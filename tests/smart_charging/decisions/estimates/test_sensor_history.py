"""The lag that a sensor is taken to have: 3 s and a tenth of its pace more than it has shown."""

from custom_components.go_echarger.smart_charging.decisions.model import Rules

from ..build import case, sensor, table, take


@table(
    case("10 s are assumed at first", 13),
    case("a slow pace adds to it", 19, interval=60),
    case("two quick answers are not enough", 13, lags=(1, 2)),
    case("one slow one is", 43, lags=(40,)),
    case("of three the longest is left out", 5, lags=(1, 40, 2)),
    case("the owner's figure is the least", 20, meter_delay=20),
)
def test_the_lag(given, expected):
    rules = Rules(**take(given, Rules))
    assert sensor(0, **given).lag(rules) == expected
