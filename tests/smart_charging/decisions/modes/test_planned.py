"""What a plan requests now."""

from custom_components.go_echarger.smart_charging.decisions.model import OneOff
from custom_components.go_echarger.smart_charging.decisions.modes.planned import (
    PlanRun,
    request_for_plan,
)
from custom_components.go_echarger.smart_charging.decisions.planning.goal import Aim, Need

from .. import build
from ..build import HOUR, NOW, ago, case, plan, table, vehicle

FULL, MEASURING, OFF = (16, "charging_to_plan"), (16, "measuring_car"), {"allowed": False}
OLD_LEVEL = {"plan": plan(0), "connected": vehicle(may_be_old=True)}
LIMITED = {"connected": vehicle(car_limit=70)}
IN_KWH = plan(0)._replace(
    needs=(Need(aim=Aim(NOW + HOUR, is_one_off=True), missing_wh=0),),
    one_off=OneOff(deadline=NOW + HOUR, energy_wh=5000),
)


@table(
    case("a period begins on time", FULL, plan=plan(starts_in=0), **OFF),
    case("and no earlier", None, plan=plan(starts_in=1), **OFF),
    case("it ends on time", None, plan=plan(starts_in=-HOUR)),
    case("a pause of two minutes is left out", FULL, plan=plan(starts_in=120)),
    case("a longer one is made", None, plan=plan(starts_in=121)),
    case("a run goes on", FULL, plan=plan(), due_since=NOW - 119),
    case("for two minutes", None, plan=plan(), due_since=NOW - 120),
    case("no pause without writes for a start", FULL, plan=plan(), due_since=0, writes_left=5),
    case("or a start left", FULL, plan=plan(starts_in=900), due_since=0, starts=ago(4, 3, 2, 1)),
    case("a late plan says so", (16, "behind_plan"), plan=plan(starts_in=0, short_wh=1)),
    case("no schedule changes nothing", (16, "waiting_for_plan"), plan=plan(starts_in=None)),
    case("a new car is measured", MEASURING, plan=plan(), car_phases=None),
    case("unless it declines", None, plan=plan(), car_phases=None, ignored_offer=True),
    case("an old level is checked", MEASURING, drawing_since=NOW - 59, **OLD_LEVEL),
    case("for a minute", (0, "target_reached"), drawing_since=NOW - 60, **OLD_LEVEL),
    case("a limit below the target is named", (0, "level_limit_reached"), plan=plan(0), **LIMITED),
    case("but not for a one-off in kWh", (0, "target_reached"), plan=IN_KWH, **LIMITED),
    case("a car may end its own charge", FULL, plan=plan(0, ends_by_itself=True)),
    case(
        "and keeps its offer",
        (16, "target_reached"),
        plan=plan(0, ends_by_itself=True),
        ignored_offer=True,
    ),
)
def test_requests(given, expected):
    run = PlanRun(**build.take(given, PlanRun))
    _, request = request_for_plan(run, build.mode_input(mode="planned", **given), on_surplus=False)
    assert (request and (request.amps, request.reason)) == expected
