"""Which of several reasons a person is told, and whether the limits count as protected."""

from custom_components.go_echarger.goe.enums import ChargingReason
from custom_components.go_echarger.smart_charging.decisions.commands.orders import Dispatch
from custom_components.go_echarger.smart_charging.decisions.commands.write_log import WriteLog
from custom_components.go_echarger.smart_charging.decisions.report import ChargerResult, report
from custom_components.go_echarger.smart_charging.decisions.wear import Wear

from . import build
from .build import CAP, FUSE, IMPORT, NO_METER, NOW, SURPLUS, ago, case, table


def told(to=16, limit=None, asks=16, solar=False, **given):
    log, sent = WriteLog(**build.take(given, WriteLog)), Dispatch(**build.take(given, Dispatch))
    request = build.request(asks, reason="requested", solar=solar)
    situation, one = build.site(**given)
    result = ChargerResult(request, build.target(to, limit=limit), sent)
    return report(one.charger, result, log, situation)


FAILED, DEAF = {"failures": 1, "retry_at": NOW + 1}, {"stops": False, "sets_current": False}
SWITCHING = {"wear": Wear(switches=ago(19))}
CARD = {"charging_reason": ChargingReason.AUTHORIZATION_NEEDED, "idle": True}


@table(
    case("the request's reason if nothing is in the way", "requested"),
    case("a slow connection comes first", "connection_too_slow", fast=False, **FAILED),
    case("then a failed command", "command_failed", fuse=20, **FAILED, **DEAF),
    case("until nothing is owed", "requested", failures=1, retry_at=NOW),
    case("then a lack of controls", "unprotected", fuse=20, is_unaffordable=True, **DEAF),
    case("which only limits need", "requested", **DEAF),
    case("then the wear budget", "sparing_memory", is_unaffordable=True, **SWITCHING),
    case("a switch is no unplug", "switching_phases", visit=None, **SWITCHING),
    case("after 20 s it is", "no_car", visit=None, wear=Wear(switches=ago(20))),
    case("a missing card", "waiting_for_authorization", **CARD),
    case("another reason", "held_by_charger", idle=True, charging_reason=ChargingReason.OCPP),
    case("an idle car before a limit", "car_not_drawing", idle=True, to=8, limit=FUSE),
    case("only under a mode", "requested", idle=True, owner="person"),
    case("the fuse slows", "limited_by_fuse", to=15, limit=FUSE),
    case("the fuse pauses", "paused_by_fuse", to=0, limit=FUSE),
    case("the cap slows", "limited_by_cap", to=15, limit=CAP),
    case("the cap pauses", "paused_by_cap", to=0, limit=CAP),
    case("the import limit slows", "limited_by_import", to=15, limit=IMPORT),
    case("the import limit pauses", "paused_by_import", to=0, limit=IMPORT),
    case("a meter is out", "meter_unavailable", to=0, limit=NO_METER),
    case("a limit that takes nothing is not named", "requested", limit=FUSE),
    case("nor is the surplus", "requested", to=8, limit=SURPLUS),
)
def test_the_status(given, expected):
    assert told(**given).status == expected


@table(
    case("there is nothing to say without limits", None),
    case("one control is enough", True, fuse=20, stops=False),
    case("none is not", False, fuse=20, **DEAF),
    case("not while commands fail", False, fuse=20, **FAILED),
    case("nor while a meter is out", False, fuse=20, limits_unwatched=True),
    case("or awaited", False, fuse=20, limits_awaited=True),
)
def test_protected(given, expected):
    assert told(**given).protected is expected


@table(
    case("the car would take more", True),
    case("the charger has no more", False, maximum=10),
    case("the car leaves some unused", False, draws=7),
    case("there is sun for another amp", True, solar=True, sun=11 * 690),
    case("there is not", False, solar=True, sun=11 * 690 - 1),
)
def test_held_by_the_ceiling(given, expected):
    assert told(to=10, asks=10, amps=10, **given).held_by_ceiling is expected
