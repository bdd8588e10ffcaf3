"""Who takes part in the sharing, and how their currents move."""

from custom_components.go_echarger.smart_charging.decisions.allocation.cooldown import Cooldown
from custom_components.go_echarger.smart_charging.decisions.allocation.targets import allocate

from .. import build
from ..build import FUSE, case, table

PERSON, EMPTY = {"owner": "person"}, {"visit": None, "amps": 8}


@table(
    case("a stop is a stop", (0, None), asks=0, room=99),
    case("a mode's charger shares", (11, FUSE), room=11, amps=6),
    case("a person's is left alone within the limit", (16, None), room=16, to_share=9, **PERSON),
    case("and shares beyond it", (11, FUSE), room=11, **PERSON),
    case("unless its car is idle", (16, None), room=-1, idle=True, **PERSON),
    case(
        "one that obeys nothing keeps its offer",
        (16, None),
        room=9,
        stops=False,
        sets_current=False,
    ),
    case("an empty one is restored once a car would fit", (16, None), room=16, **EMPTY),
    case("and not before", (8, None), room=15.9, **EMPTY),
    case("nor without a meter", (8, None), room=99, limits_unwatched=True, **EMPTY),
    case(
        "a cut that changes nothing is left out",
        (16, None),
        room=9,
        to_share=11,
        draws=10,
        **PERSON,
    ),
)
def test_targets(given, expected):
    request = build.request(given.pop("asks", 16))
    around = {k: given.pop(k) for k in given.keys() & {"room", "to_share", "limits_unwatched"}}
    situation = build.situation(build.charger(**given), **around)
    target = allocate({"a": request}, {"a": Cooldown()}, situation)["a"]
    assert (target.amps, target.limit) == expected
