"""What the limits leave for a plan of 16 A."""

from custom_components.go_echarger.smart_charging.decisions.estimates.lines import Line
from custom_components.go_echarger.smart_charging.decisions.estimates.recent import Average
from custom_components.go_echarger.smart_charging.decisions.planning.room import (
    Room,
    expected_speed,
)

from .. import build
from ..build import DEADLINE, HOUR, NOW, case, table

HOUSE = (Line(average=Average(4)),)


@table(
    case("without limits its own speed", [(10, 16)]),
    case("the fuse less the house and 0.5 A", [(10, 15)], fuse=20, lines=HOUSE),
    case("the cap in whole amps", [(10, 6)], cap_w=4200),
    case("nothing below the minimum", [(10, 0)], cap_w=4100),
    case("the import limit less the house and 100 W", [(10, 9)], import_limit_w=7399),
    case("a car without a plan stays for 4 hours", [(4, 8), (10, 16)], cap_w=24 * 690, other=True),
)
def test_hours_and_amps(given, expected):
    car, other = build.charger(lines=1), build.charger(key="b", allowed=given.pop("other", False))
    site = build.situation(car, other, **given)
    room = Room.expected(NOW, site.house, [car, other], ["a"], site.rules)
    found = room.stretches("a", expected_speed(car, site.ranges["a"]), NOW, DEADLINE)
    assert [((end - NOW) / HOUR, amps) for _, end, amps in found] == expected
