"""The surplus beside a car that draws 6900 W."""

from custom_components.go_echarger.smart_charging.decisions.estimates.sensor_health import Meters
from custom_components.go_echarger.smart_charging.decisions.estimates.signs import Sign, Signs
from custom_components.go_echarger.smart_charging.decisions.estimates.surplus import (
    SurplusState,
    estimate,
)
from custom_components.go_echarger.smart_charging.decisions.model import (
    HouseReadings,
    Reading,
    Rules,
    Sensor,
)

from .. import build
from ..build import NOW, case, table


@table(
    case("export adds to what the car draws", 7900, grid=-1000),
    case("import comes off it", 5900, grid=1000),
    case("so does what the battery gives", 5900, grid=0, battery=1000, level=90),
    case("from 50% the car gets what it would take", 7900, grid=0, battery=-1000, level=50),
    case("below that only export, less 200 W", 7200, grid=-500, battery=-1000, level=49),
    case("an unknown level counts as low", 7200, grid=-500, battery=-1000),
    case("doubted export counts as import", 5900, grid=-1000, doubted_until=NOW + 1),
    case("there is none without the grid power", None, grid=None),
    case("nor while the battery's is unavailable", None, grid=0, battery=None),
)
def test_the_surplus(given, expected):
    signs = Signs(of={Sensor.GRID: Sign(**build.take(given, Sign)), Sensor.BATTERY: Sign()})
    level = given.pop("level", None)
    known = {Sensor(key): value for key, value in given.items() if value is not None}
    sensors = dict.fromkeys(map(Sensor, given)) | {k: Reading(v, NOW) for k, v in known.items()}
    meters = Meters(histories={key: build.sensor(value) for key, value in known.items()})
    readings, chargers = HouseReadings(sensors, battery_level=level), [build.charger(amps=10)]
    _, found = estimate(SurplusState(), NOW, readings, meters, signs, chargers, Rules())
    assert (found and (found.low, found.high)) == (expected and (expected, expected))
