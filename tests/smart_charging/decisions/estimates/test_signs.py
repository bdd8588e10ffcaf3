"""What a change of a car's power says about the grid power's sign."""

from custom_components.go_echarger.smart_charging.decisions.estimates.sensor_health import Meters
from custom_components.go_echarger.smart_charging.decisions.estimates.signs import (
    Balance,
    Signs,
    check_signs,
)
from custom_components.go_echarger.smart_charging.decisions.model import (
    HouseReadings,
    Rules,
    Sensor,
)

from .. import build
from ..build import NOW, case, table


@table(
    case("following 1 kW proves it", (1000, False), car=1000, grid=1000),
    case("less proves nothing", (0, False), car=999, grid=999),
    case("mirroring 2.2 kW is doubted", (-2200, True), car=2200, grid=-2200),
    case("less is not", (0, False), car=2199, grid=-2199),
    case("nor is a move that does not add up", (0, False), car=4000, grid=-3000),
)
def test_one_change(given, expected):
    before = Balance(NOW - 60, 0, {Sensor.GRID: 0})
    after = Balance(NOW - 5, given["car"], {Sensor.GRID: given["grid"]})
    meters = Meters(histories={Sensor.GRID: build.sensor(given["grid"])})
    signs = Signs(balance=before, pending=after)
    sign = check_signs(signs, NOW, HouseReadings({}), meters, [], Rules()).of[Sensor.GRID]
    assert (sign.lead_w, sign.at_worst(NOW, -1) == 1) == expected
