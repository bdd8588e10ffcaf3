"""The order of two cars under a limit that lets one charge at 10 kW."""

from custom_components.go_echarger.smart_charging.decisions.planning.room import Room, Speed
from custom_components.go_echarger.smart_charging.decisions.planning.turns import Job, in_turn

from .. import build
from ..build import HOUR, NOW, case, table

LIMIT = ("watts", None)
SPEED = Speed(amps=10, minimum=6, watts_per_amp=1000, loads={LIMIT: 1000})


def job(key, kwh, hours, priority):
    need = build.need(kwh * 1000, NOW + hours * HOUR)
    return Job(key=key, need=need, earlier_wh=0, priority=priority, speed=SPEED, had_priority=None)


@table(
    case("the earliest departure first", ("ba", True), a=(10, 5, 9), b=(10, 3, 1)),
    case("then the higher priority", ("ba", True), a=(10, 5, 1), b=(10, 5, 9)),
    case("priority first if not all arrive", ("ab", False), a=(40, 5, 9), b=(20, 3, 1)),
)
def test_kwh_hours_and_priority(given, expected):
    jobs = [job(key, *values) for key, values in given.items()]
    order, all_arrive = in_turn(jobs, NOW, Room({LIMIT: 10_000}))
    assert ("".join(each.key for each in order), all_arrive) == expected
