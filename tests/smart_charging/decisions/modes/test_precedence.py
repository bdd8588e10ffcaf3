"""Each rule against the next, and what sets the modes apart."""

from datetime import UTC, datetime
from functools import partial

from custom_components.go_echarger.goe.enums import AccessControl
from custom_components.go_echarger.smart_charging.decisions.charge_modes import Mode
from custom_components.go_echarger.smart_charging.decisions.modes import precedence
from custom_components.go_echarger.smart_charging.decisions.modes.solar import (
    RunState,
    SurplusTracker,
)
from custom_components.go_echarger.smart_charging.decisions.modes.state import ModeState

from .. import build
from ..build import ALLOW, CURRENT, case, plan, table, vehicle

CARD = {"access_control": AccessControl.AUTHORIZATION, "allowed": False}
CHEAP = {"price": 0.1, "cheap_price": 0.1}
EMPTY, FULL = {"connected": vehicle(19, minimum=20)}, {"connected": vehicle(90, limit=90)}
DUE, SUNNY, OFF = {"plan": plan(starts_in=0)}, {"sun": 9000}, {"allowed": False}
LACKING, FOLLOWING = (0, "waiting_for_surplus"), (16, "following_surplus")
AT_LIMIT, TO_MINIMUM = (0, "level_limit_reached"), (16, "charging_to_minimum")
TO_PLAN, REACHED, BARGAIN = (16, "charging_to_plan"), (0, "target_reached"), (16, "charging_cheap")
WAITING = (0, "waiting_for_plan")


def in_minutes(minutes):
    return datetime.fromtimestamp(build.NOW + minutes * 60, UTC).time()


SOON = {"ready_by": in_minutes(10)}
warm = partial(vehicle, preheat_minutes=10)


def requested(sun=0, amps=10, **given):
    one = build.mode_input(sun=sun, amps=amps, maximum_current=16, **given)
    state, request = precedence.before_surplus(ModeState(), one)
    request = request or precedence.on_surplus(state, one, sun, is_crowded=False)[1]
    return request.amps, request.reason


@table(
    case("1 manual is the person's own current", (12, "manual"), owner="person", own={CURRENT: 12}),
    case("1 or their own stop", (0, "overridden"), owner="override", own={ALLOW: False}),
    case("1 a built-in mode is left to it", (10, "built_in_mode"), owner="charger"),
    case("1 no mode runs on unknown settings", (10, "settings_unknown"), allowed=None),
    case("1 before 2", (10, "manual"), owner="person", visit=None),
    case("1 before 4", (10, "overridden"), owner="override", **FULL),
    case("2 no car before the card", (0, "no_car"), visit=None, **CARD),
    case("2 no car before 6", (10, "no_car"), visit=None, **CHEAP),
    case("2 before 4", (0, "waiting_for_authorization"), **CARD, **EMPTY),
    case("2 before 3", (10, "no_car"), visit=None, charge_now=True),
    case("3 before 5", (16, "charging_now"), charge_now=True, mode="planned", plan=plan(0)),
    case("3 changes nothing for a full car", (0, "charging_now"), charge_now=True, **FULL, **OFF),
    case("4 the limit before 5", AT_LIMIT, **FULL, **DUE),
    case("4 the limit before the minimum", AT_LIMIT, connected=vehicle(50, limit=50, minimum=60)),
    case("4 a charge goes on up to the limit", FOLLOWING, connected=vehicle(89, limit=90), **SUNNY),
    case("4 a point less starts nothing", AT_LIMIT, connected=vehicle(89, limit=90), **OFF),
    case("4 more than a point does", LACKING, connected=vehicle(88.9, limit=90), **OFF),
    case("4 a doubted level is no limit", LACKING, connected=vehicle(90, limit=90, doubt=5)),
    case("4 nor is 100%", FOLLOWING, connected=vehicle(100), **SUNNY),
    case("4 the minimum before 5", TO_MINIMUM, mode="planned", plan=plan(0), **EMPTY),
    case("4 the minimum level is enough", LACKING, connected=vehicle(20, minimum=20)),
    case("4 so is the car's own limit", LACKING, connected=vehicle(50, minimum=60, car_limit=50)),
    case("5 before 6", TO_PLAN, **DUE, **CHEAP),
    case("5 leaves the time between periods to 6", BARGAIN, plan=plan(), **CHEAP),
    case("5 and to 7", FOLLOWING, plan=plan(), **SUNNY),
    case("6 before 7", BARGAIN, **CHEAP, **SUNNY),
    case("6 rounding is no higher price", BARGAIN, price=0.1 + 0.2, cheap_price=0.3),
    case("6 a little more is", LACKING, price=0.1001, cheap_price=0.1),
    case("6 an unknown price is not cheap", LACKING, cheap_price=0.1),
    case("6 a start needs 6 writes", BARGAIN, writes_left=6, **CHEAP, **OFF),
    case("6 and is not made with 5", LACKING, writes_left=5, **CHEAP, **OFF),
    case("preheating before 4", (16, "preheating"), connected=warm(90, limit=90), **SOON),
    case("and before 7", (16, "preheating"), connected=warm(50), **SOON),
    case("but not before a plan's period", TO_PLAN, connected=warm(50), **SOON, **DUE),
    case("nor too early", LACKING, connected=warm(50), ready_by=in_minutes(11)),
    case("nor without writes", LACKING, connected=warm(50), writes_left=5, **SOON, **OFF),
    case("7 the battery may be why", (0, "battery_first"), battery_is_charging_first=True),
    case("7 weak sun is topped up for a plan", FOLLOWING, sun=2070, plan=plan(top_up_from=0.5)),
    case("7 weaker sun is not", WAITING, sun=2069, plan=plan(top_up_from=0.5)),
)
def test_precedence(given, expected):
    assert requested(**given) == expected


def test_after_an_earlier_rule_the_surplus_decides_at_once():
    running = ModeState(tracker=SurplusTracker(state=RunState.RUNNING))
    state, _ = precedence.before_surplus(running, build.mode_input(**CHEAP))
    assert state.tracker.state is RunState.UNDECIDED


MINIMUM, OUT, NO_GRID = (16, "minimum_current"), "meter_unavailable", "no_grid_sensor"


@table(
    case("in the sun", [FOLLOWING] * 3, **SUNNY),
    case("without it", [LACKING, MINIMUM, LACKING]),
    case("at a cheap price", [BARGAIN, BARGAIN, LACKING], **CHEAP),
    case("in a period", [TO_PLAN] * 3, **DUE),
    case("between periods", [WAITING, MINIMUM, WAITING], plan=plan()),
    case("at the target in the sun", [FOLLOWING, FOLLOWING, REACHED], plan=plan(0), **SUNNY),
    case("below the minimum level", [TO_MINIMUM] * 3, **EMPTY),
    case("at the level limit", [AT_LIMIT] * 3, **FULL, **SUNNY),
    case("with the meter out", [(0, OUT), (6, OUT), (0, OUT)], sun=None),
    case("with none", [(0, NO_GRID), (6, NO_GRID), (0, NO_GRID)], sun=None, has_grid_sensor=False),
)
def test_solar_min_solar_and_planned(given, expected):
    modes = (Mode.SOLAR, Mode.MIN_SOLAR, Mode.PLANNED)
    assert [requested(mode=mode, **given) for mode in modes] == expected
