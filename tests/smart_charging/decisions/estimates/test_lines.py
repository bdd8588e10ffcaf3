"""The house's own current on a line with a fuse of 20 A."""

from custom_components.go_echarger.smart_charging.decisions.estimates import lines
from custom_components.go_echarger.smart_charging.decisions.estimates.sensor_health import Meters
from custom_components.go_echarger.smart_charging.decisions.estimates.signs import Sign
from custom_components.go_echarger.smart_charging.decisions.model import Rules, Sensor

from .. import build
from ..build import NOW, case, load, table

RAMP, NO_CAR = (load(6, at=NOW - 99), load(16)), {"visit": None}


@table(
    case("the car's load comes off", (9, 9), meter=25),
    case("a ramp leaves a span", (2, 12), meter=18, loads=RAMP),
    case("a current has no sign", (8, 8), meter=-8, **NO_CAR),
    case("certain export is no load", (0, 0), meter=18, grid=-4000, lead_w=6500, **NO_CAR),
    case("before that it makes room for a minimum", (13.5, 13.5), meter=18, grid=-4000, **NO_CAR),
    case("above the fuse it is taken for import", (21, 21), meter=21, grid=-5000, **NO_CAR),
    case(
        "a mirrored grid power makes no room", (18, 18), meter=18, grid=-4000, lead_w=-1, **NO_CAR
    ),
    case("a new excess in a ramp may be the house's", (9, 19), meter=25, loads=RAMP),
)
def test_certain_and_peak(given, expected):
    values = {Sensor.L1: given.pop("meter"), Sensor.GRID: given.pop("grid", 1000)}
    meters = Meters(histories={key: build.sensor(value) for key, value in values.items()})
    sign, rules = Sign(**build.take(given, Sign)), Rules(fuse=20, lines=1)
    line = lines.read(lines.Line(), 0, NOW, meters, sign, [build.charger(lines=1, **given)], rules)
    assert (line.certain, line.recent_peak) == expected
    assert line.worst_case == (line.recent_peak if line.meter.value > 20 else line.certain)
