"""A charger's stored entry: its keys, its damage, and the entries of earlier releases."""

import json
from datetime import time

import pytest

from custom_components.go_echarger.smart_charging.decisions.charge_modes import Mode
from custom_components.go_echarger.smart_charging.decisions.charge_point import ChargePoint
from custom_components.go_echarger.smart_charging.decisions.model import Order
from custom_components.go_echarger.smart_charging.storage.charger_format import (
    dump,
    migrated,
    restore,
)

from ..decisions.build import CURRENT, case, table

PREFERENCES = {
    "mode": "planned",
    "priority": 7,
    "maximum_current": 20,
    "target_kwh": 12.5,
    "ready_by": "06:30:00",
    "phase_switching": False,
    "phase_order": "l2_l3_l1",
    "feed": True,
}
SINCE_2_3 = {"charge_now": True, "plan_in_solar_modes": True}
AT_FIRST = dict.fromkeys(SINCE_2_3, False)
GOAL = {"deadline": 900, "charged_wh": 40}
ONE_OFF = {"deadline": 900, "level": 90, "energy_wh": None}
ENTRY = {
    "preferences": PREFERENCES | SINCE_2_3,
    "decider": "override",
    "own": {"charging_current": 10, "phase_mode": "auto", "force_state": "on"},
    "visit": 100,
    "starts": [110, 120],
    "switches": [130],
    "last_phases": 2,
    "car": {"phases": 2, "tried_phases": 3, "peak_a": 15.5, "uptake": 0.9},
    "goal": GOAL | {"level": 90, "is_once": True, "visit_wh": 50, "warned_for": [900]},
    "in_period": True,
    "checks": 1,
    "one_off": ONE_OFF | {"charged_wh": 30, "vehicle": "ev", "is_alone": False},
    "vehicle_choice": {"vehicle": "ev", "visit": 100},
    "left_as": {"settings": {"allow_charging": False, "stored_current": 16}, "restarts": 4},
}


def test_every_key_comes_back_as_it_was_stored():
    assert json.loads(json.dumps(dump(restore("1", ENTRY), at_rest=True))) == ENTRY


def test_the_keys_fill_their_fields():
    point = restore("1", ENTRY)
    assert (point.preferences.mode, point.preferences.ready_by) == (Mode.PLANNED, time(6, 30))
    assert (point.ownership.owner, point.ownership.user_settings[CURRENT]) == ("override", 10)
    assert (point.log.wear.starts, point.log.wear.switches) == ((110, 120), (130,))
    assert (point.plan.goal.charged_wh, point.plan.goal.visit_wh) == (40, 50)


@table(
    case("not while smart charging runs", None, at_rest=False, order=None),
    case("nor while a write may arrive", None, at_rest=True, order=Order(((CURRENT, 6),))),
)
def test_how_the_charger_was_left_is_stored(given, expected):
    point = restore("1", ENTRY)
    point = point._replace(log=point.log._replace(order=given["order"]))
    assert dump(point, at_rest=given["at_rest"])["left_as"] is expected


def test_starts_ahead_of_the_clock_are_dropped():
    assert restore("1", ENTRY | {"starts": [110, 9e10]}).log.wear.starts == (110,)


@pytest.mark.parametrize("key", ENTRY)
def test_damage_means_manual_and_keeps_the_persons_settings(key, caplog):
    point = restore("012340", ENTRY | {key: "garbled"})
    assert (point.preferences.mode, point.ownership.owner) == ("manual", "person")
    assert point.ownership.user_settings.get(CURRENT) == (None if key == "own" else 10)
    assert "012340 are damaged" in caplog.text


@pytest.mark.parametrize("version", [(1, 1), (2, 1), (2, 2), (2, 3)], ids=str)
@pytest.mark.parametrize("stored", [None, [], {}, {"own": {"colour": 1}}], ids=str)
def test_what_is_no_entry_is_a_new_charger(stored, version):
    assert restore("1", migrated(stored, version)) == ChargePoint()


FIRST = {
    "preferences": PREFERENCES,
    "overridden": False,
    "owed": {"charging_current": 8, "allow_charging": True},
    "before_mode": {"charging_current": 10},
    "starts": [110],
    "switches": [130],
    "car_phases": 1,
    "progress": None,
}
NEW_GOAL = GOAL | {"level": None, "is_once": False, "visit_wh": None, "warned_for": []}
MANUAL, AT_31 = PREFERENCES | {"mode": "manual"}, PREFERENCES | {"maximum_current": 31}
AT_32, UNSET = PREFERENCES | {"maximum_current": 32}, PREFERENCES | {"maximum_current": None}


@table(
    case("a mode decides", {"decider": "mode", "last_phases": 1, "starts": [110], "goal": None}),
    case("unless it was overridden", {"decider": "override"}, overridden=True),
    case("manual is the person", {"decider": "person"}, preferences=MANUAL, overridden=True),
    case("what was there before the mode wins", {"own": FIRST["owed"] | {"charging_current": 10}}),
    case("32 A counts as not set", {"preferences": UNSET | AT_FIRST}, preferences=AT_32),
    case("31 A was chosen", {"preferences": AT_31 | AT_FIRST}, preferences=AT_31),
    case("the progress becomes a goal", {"goal": NEW_GOAL}, progress=GOAL),
)
def test_from_version_1(given, expected):
    entry = dump(restore("1", migrated(FIRST | given, (1, 1))), at_rest=False)
    assert {key: entry[key] for key in expected} == expected


ALONE = ONE_OFF | {"charged_wh": 40, "vehicle": None, "is_alone": True}


@table(
    case("no check was made", {"checks": 0, "goal": NEW_GOAL}),
    case("a warning", {"goal": NEW_GOAL | {"warned_for": [900]}}, goal=GOAL | {"warned": True}),
    case("a one-off", {"one_off": ALONE, "goal": NEW_GOAL | {"is_once": True}}, one_off=ONE_OFF),
    case("one without a car", {"one_off": ALONE | {"charged_wh": 0}}, one_off=ONE_OFF, goal=None),
)
def test_from_version_2_1(given, expected):
    old = {key: ENTRY[key] for key in ENTRY.keys() - {"checks"}} | {"goal": GOAL, "one_off": None}
    entry = dump(restore("1", migrated(old | given, (2, 1))), at_rest=False)
    assert {key: entry[key] for key in expected} == expected


def test_from_version_2_2():
    point = restore("1", migrated(ENTRY | {"preferences": PREFERENCES}, (2, 2)))
    assert json.loads(json.dumps(dump(point, at_rest=True))) == ENTRY | {
        "preferences": PREFERENCES | AT_FIRST
    }
