"""The safe current, for when the guard cannot run."""

from custom_components.go_echarger.smart_charging.decisions.charge_point import ChargePoint
from custom_components.go_echarger.smart_charging.decisions.commands.write_log import WriteLog
from custom_components.go_echarger.smart_charging.decisions.last_resort import fall_back
from custom_components.go_echarger.smart_charging.decisions.model import Order, Rules

from . import build
from .build import ALLOW, CURRENT, NOW, case, table

LOWER, STOP = (CURRENT, 6), (ALLOW, False)


def fallen(**given):
    rules, log = Rules(**{"fuse": 20} | build.take(given, Rules)), build.take(given, WriteLog)
    view = build.charger(**{"owner": "person"} | given)
    point = ChargePoint(reading=view.reading, ownership=view.ownership, log=WriteLog(**log))
    return fall_back(point, NOW, rules)


@table(
    case("down to the safe current", LOWER, amps=7),
    case("nothing at it", None, amps=6),
    case("an unknown current is above it", LOWER, amps=None),
    case("no lower than the car's minimum", (CURRENT, 8), minimum=8),
    case("a safe current of 0 stops", STOP, safe_current=0),
    case("an empty charger is only lowered", LOWER, safe_current=0, visit=None),
    case("what cannot be lowered is stopped", STOP, sets_current=False),
    case("a failure is followed by the other write", STOP, failures=1),
    case("but not before the retry", None, failures=1, retry_at=NOW + 1),
    case("a reduction under way is left to finish", None, order=Order((STOP,), protective=True)),
    case("any other order is replaced", LOWER, order=Order(((CURRENT, 16),))),
    case("a stopped charger stays", None, allowed=False),
    case("one out of reach gets nothing", None, online=False),
    case("without limits a person's charger stays", None, fuse=None),
    case("and a mode's does not", LOWER, fuse=None, owner="mode"),
)
def test_the_write(given, expected):
    assert fallen(**given)[1] == (expected and Order((expected,), protective=True))


@table(
    case("the present current is the person's", {CURRENT: 16}),
    case("unless theirs is known", {CURRENT: 10}, own={CURRENT: 10}),
)
def test_what_is_kept_and_told(given, expected):
    point, _ = fallen(**given)
    assert (point.ownership.user_settings, point.cooldown.until) == (expected, NOW + 60)
    assert (point.report.status, point.report.protected) == ("internal_error", False)
