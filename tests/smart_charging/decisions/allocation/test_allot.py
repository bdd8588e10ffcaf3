"""Down at once, and up with care. The car is at 10 A, and an amp is 690 W."""

from custom_components.go_echarger.smart_charging.decisions.allocation.allot import allot
from custom_components.go_echarger.smart_charging.decisions.allocation.cooldown import Cooldown

from .. import build
from ..build import FUSE, NOW, SURPLUS, case, table


@table(
    case("room gives all that is asked", (16, None), room=16),
    case("a rise goes by the wary view", (12, FUSE), room=16, for_increases=12),
    case("a fall by the hopeful one", (8, FUSE), room=8, for_increases=6),
    case("in between the offer stays", (10, FUSE), room=12, for_increases=8),
    case("a rise waits after a cut", (10, FUSE), room=16, cooldown=Cooldown(10, NOW + 1, FUSE)),
    case("until its time", (16, None), room=16, cooldown=Cooldown(10, NOW, FUSE)),
    case("a fall does not wait", (8, FUSE), room=8, cooldown=Cooldown(10, NOW + 1, FUSE)),
    case("a restart's rise is taken back", (7, FUSE), room=16, cooldown=Cooldown(7, NOW + 1, FUSE)),
    case("a tenth of an amp of sun may lack for a rise", (11, SURPLUS), sun=690 * 10.9),
    case("but no more", (10, SURPLUS), sun=690 * 10.89),
    case("a quarter may lack before a fall", (10, SURPLUS), sun=690 * 9.75),
    case("and no more", (9, SURPLUS), sun=690 * 9.74),
    case("a rise needs sun that has lasted", (10, SURPLUS), sun=9000, recent_low=6900),
    case("the surplus never pauses", (6, SURPLUS), sun=0),
)
def test_one_car(given, expected):
    cooldowns = {"a": given.pop("cooldown", Cooldown())}
    site = build.situation(build.charger(amps=10), **given)
    requests = {"a": build.request(solar="sun" in given)}
    target = allot(NOW, requests, site.chargers, cooldowns, site.budgets, site.house.surplus)["a"]
    assert (target.amps, target.limit) == expected
