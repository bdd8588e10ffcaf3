"""The events between two steps, and which stages are told of them."""

import pytest

from custom_components.go_echarger.goe.commands import Origin
from custom_components.go_echarger.smart_charging.decisions import charge_point, ownership
from custom_components.go_echarger.smart_charging.decisions.charge_modes import Mode
from custom_components.go_echarger.smart_charging.decisions.charge_point import ChargePoint
from custom_components.go_echarger.smart_charging.decisions.model import OneOff, Visit
from custom_components.go_echarger.smart_charging.decisions.modes.planned import PlanRun
from custom_components.go_echarger.smart_charging.decisions.modes.state import ModeState

from . import build
from .build import DEADLINE, NOW, VISIT, case, table


def seen(mode=Mode.SOLAR, **given):
    point = charge_point.choose_mode(ChargePoint(), 0, mode)
    return charge_point.observe(point, build.reading(**given))


def told_of(point, visit):
    """Give each stage something of a visit, and return those that drop it on a reading."""
    point = point._replace(
        ownership=point.ownership._replace(owner=ownership.Owner.OVERRIDE),
        car=build.car(),
        plan=build.plan(),
        mode_state=ModeState(plan_run=PlanRun(checks=1)),
    )
    after = charge_point.observe(point, build.reading(visit=visit))
    dropped = {
        "ownership": after.ownership.owner == "mode",
        "car": after.car.traits.phases is None,
        "plan": after.plan.goal is None,
        "modes": after.mode_state == ModeState(),
    }
    return after, {stage for stage, is_so in dropped.items() if is_so}


ALL, NEXT = {"ownership", "car", "plan", "modes"}, Visit(NOW)


@table(
    case("a car that stays is no news", [set()], visits=[VISIT._replace(energy_wh=5)]),
    case("nor is one that is only missing", [set()], visits=[VISIT._replace(plugged=False)]),
    case("then an empty charger just has no plan", [ALL, {"plan", "modes"}], visits=[None, None]),
    case("another car means that one has left", [ALL, set()], visits=[NEXT, NEXT]),
    case("an arrival is no second leaving", [ALL, {"car"}], visits=[None, NEXT]),
)
def test_a_cars_leaving_is_told_once_to_each_stage(given, expected):
    point = seen()
    for visit, stages in zip(given["visits"], expected, strict=True):
        point, told = told_of(point, visit)
        assert told == stages


@table(
    case("it holds for the visit", ("ev", VISIT.start), at=VISIT, then=VISIT),
    case("and ends with it", None, at=VISIT, then=None),
    case("without a car it is for the next", ("ev", NOW), at=None, then=NEXT),
)
def test_a_chosen_vehicle(given, expected):
    point = charge_point.choose_vehicle(seen(visit=given["at"]), "ev")
    assert (
        charge_point.observe(point, build.reading(visit=given["then"])).vehicle_choice == expected
    )


@table(
    case("the same again can wait", False, at=NOW + 7),
    case("a seldom report cannot", True, at=NOW + 8),
    case("a flicker can", False, current_l1=16.3),
    case("a change of the load cannot", True, current_l1=16.5),
    case("nor can a setting", True, amps=10),
    case("nor a car that goes", True, visit=None),
)
def test_news(given, expected):
    before = seen(current_l1=16)
    after = charge_point.observe(before, build.reading(**{"current_l1": 16} | given))
    assert charge_point.calls_for_a_step(before, after) is expected


@table(
    case("in manual it brings a mode, for itself alone", ("planned", True), mode=Mode.MANUAL),
    case("in a mode it ends an override", ("solar", False), mode=Mode.SOLAR),
)
def test_a_one_off_target(given, expected):
    point = charge_point.person_set(seen(**given), NOW, build.CURRENT, 10, Origin.PERSON)
    point = charge_point.choose_one_off(point, NOW, OneOff(DEADLINE))
    assert (point.preferences.mode, point.plan.one_off.replaces_regular) == expected
    assert point.ownership.owner == "mode"


@pytest.mark.parametrize("cause", [{"car_connected": False}, {"restarts": 2}, {}], ids=str)
def test_a_lifted_stop_whose_cause_arrives_a_moment_later_is_no_person(cause):
    usual = {"visit": None, "car_connected": True, "restarts": 1, "updates_arrive_separately": True}
    point = seen(at=0, allowed=False, **usual)
    for now, values in ((10, usual), (10.1, usual | cause)):
        point = charge_point.observe(point, build.reading(at=now, **values))
    owner = ownership.advance(point.ownership, 15, quiet=True).owner
    assert owner == ("mode" if cause else "override")
