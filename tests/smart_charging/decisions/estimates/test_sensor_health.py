"""Which sensors are believed."""

from custom_components.go_echarger.smart_charging.decisions.estimates.sensor_health import (
    Meters,
    judge,
)
from custom_components.go_echarger.smart_charging.decisions.model import Reading, Rules, Sensor

from ..build import case, table


def is_believed(silent_s, sensor=Sensor.GRID, pace=5, reports=5, repeats=True, alone=False):
    meters = Meters()
    for now in (*range(0, reports * pace, pace), (reports - 1) * pace + silent_s):
        at = min(now, (reports - 1) * pace)
        readings = {sensor: Reading(5 if repeats else at, at, is_repeat=repeats)}
        readings |= {} if alone else {Sensor.SOLAR: Reading(now, now)}
        meters = judge(meters, now, readings, [], Rules())
    return meters.believed(sensor) is not None


@table(
    case("a quick sensor may be silent for 90 s", True, silent_s=90),
    case("and no longer", False, silent_s=91),
    case("a slow one may miss a turn", True, silent_s=600, pace=300),
    case("but not two", False, silent_s=700, pace=300),
    case("one of changes may rest while another reports", True, silent_s=999, repeats=False),
    case("and not alone", False, silent_s=91, repeats=False, alone=True),
    case("a new one gets 5.5 minutes", True, silent_s=330, reports=1, alone=True),
    case("unless it guards a limit", False, silent_s=91, reports=1, alone=True, sensor=Sensor.L1),
)
def test_silence(given, expected):
    assert is_believed(**given) is expected
