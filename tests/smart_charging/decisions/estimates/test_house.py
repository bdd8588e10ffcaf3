"""Whether the limits are watched, some seconds after a start without a meter."""

from custom_components.go_echarger.smart_charging.decisions.estimates.house import (
    HouseState,
    gather,
)
from custom_components.go_echarger.smart_charging.decisions.model import (
    HouseReadings,
    Reading,
    Rules,
    Sensor,
)

from ..build import case, table


@table(
    case("a meter is awaited", (True, False), now=89, l1=None),
    case("for 90 s", (False, True), now=90, l1=None),
    case("or until it appears", (False, False), now=5, l1=Reading(3, 5)),
    case("an unknown cap is unwatched too", (False, True), now=90, l1=Reading(3, 90), cap_w=None),
)
def test_awaited_and_unwatched(given, expected):
    now, l1, rules = given.pop("now"), given.pop("l1"), Rules(fuse=20, lines=1)
    state = gather(HouseState(), 0, HouseReadings({Sensor.L1: None}), [], rules)
    house = gather(state, now, HouseReadings({Sensor.L1: l1}, **given), [], rules).house
    assert (house.limits_awaited, house.limits_unwatched) == expected
