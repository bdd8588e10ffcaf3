"""How long a charger waits after a limit has cut it."""

from math import inf

from custom_components.go_echarger.smart_charging.decisions.allocation.cooldown import (
    Cooldown,
    note_target,
)

from .. import build
from ..build import CAP, FUSE, NOW, SURPLUS, ago, case, table


@table(
    case("a cut holds for 30 s", (10, 30), to=10, limit=FUSE),
    case("a pause for a minute", (0, 60), to=0, limit=CAP, starts=ago(3, 2, 1)),
    case("or ten after four starts", (0, 600), to=0, limit=FUSE, starts=ago(4, 3, 2, 1)),
    case("the surplus makes nobody wait", (10, -inf), to=10, limit=SURPLUS),
    case("nor does a limit that cuts nothing", (16, -inf), to=16, limit=FUSE),
    case(
        "a person's own settings end the sharing", (None, -inf), to=16, limit=None, owner="person"
    ),
)
def test_waits(given, expected):
    target = build.target(given.pop("to"), limit=given.pop("limit"))
    after = note_target(Cooldown(), NOW, build.charger(**given), target, is_failing=False)
    assert (after.granted, after.until - NOW) == expected
