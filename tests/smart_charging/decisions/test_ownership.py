"""Who decides for a charger, and which of its settings are the person's."""

import pytest

from custom_components.go_echarger.goe.enums import (
    AccessControl,
    ChargerMode,
    ChargingReason,
    ForceState,
    Generation,
)
from custom_components.go_echarger.smart_charging.decisions import ownership
from custom_components.go_echarger.smart_charging.decisions.model import Order
from custom_components.go_echarger.smart_charging.decisions.ownership import Event, Owner, Ownership

from ...project import ROOT
from . import build
from .build import ALLOW, CURRENT, FORCE, NOW, ONE, PHASES, STORED, THREE, VISIT, case, table

OLD = {"generation": Generation.OLD}
CARD = OLD | {"access_control": AccessControl.AUTHORIZATION}
STOPPED, FORCED = {"allowed": False}, {FORCE: ForceState.ON}


def owned(owner="mode", own=None, **given):
    return Ownership(owner=Owner(owner), user_settings=own or {}, **given)


@pytest.mark.parametrize("owner", Owner)
def test_the_architecture_page_has_the_table_of_who_decides(owner):
    after = (ownership.on_event(owned(owner), 0, event).owner for event in Event)
    cells = ("" if each is owner else f"`{each}`" for each in after)
    row = " ".join(f"| `{owner}` | {' | '.join(cells)} |".split())
    assert row in (ROOT / "docs" / "architecture.md").read_text()


@table(
    case("a new owner is timed", NOW, event=Event.MANUAL_CHOSEN),
    case("the same one is not", 0, event=Event.MODE_CHOSEN),
)
def test_when_it_was_decided(given, expected):
    assert ownership.on_event(owned(decided_at=0), NOW, **given).decided_at == expected


def observed(was=(), now=(), both=(), ours=(), **given):
    before = build.reading(at=NOW - 5, **dict(both) | dict(was))
    known, _ = ownership.observe(owned(**given), before, before, lambda *_: False)
    reading = build.reading(**dict(both) | dict(now))
    return ownership.observe(known, before, reading, lambda *write: write in ours)


TEN, WAS_TEN = {"amps": 10}, {"was": {"amps": 10}}
LIFTED, ADAPTER = {"was": STOPPED}, TEN | {"maximum": 10}
FORGOT = WAS_TEN | {"both": OLD | {"stored_current": 16}}
REBOOTED = {"was": TEN | {"uptime_s": 99}, "now": {"uptime_s": 1}}


def lifted_with(name, before, after):
    return {"was": STOPPED | {name: before}, "now": {name: after}}


@table(
    case("the same settings again", None),
    case("another current is a person's", {CURRENT: 10}, now=TEN),
    case("so is a stop", {ALLOW: False}, now=STOPPED),
    case("so is a phase mode", {PHASES: ONE}, now={"phases": 1}),
    case("so is a stop that is lifted", {ALLOW: True}, **LIFTED),
    case("our own write is not", None, now=TEN, ours=[(CURRENT, 10)]),
    case("another value than ours is", {CURRENT: 10}, now=TEN, ours=[(CURRENT, 11)]),
    case("a first report is no change", None, was={"amps": None}),
    case("nor is a missing one", None, now={"amps": None}),
    case("unplugging lifts a stop", None, **lifted_with("visit", VISIT, None)),
    case("plugging in may", None, **lifted_with("visit", None, VISIT)),
    case("so may a gap", None, **lifted_with("visit", VISIT, VISIT._replace(plugged=False))),
    case("so may an outage", None, **lifted_with("online", False, True)),
    case("a restart shows in its counter", None, **lifted_with("restarts", 1, 2)),
    case("or in the uptime", None, **lifted_with("uptime_s", 99, 1)),
    case("a growing uptime is none", {ALLOW: True}, **lifted_with("uptime_s", 1, 6)),
    case("or in energy that halves", None, **lifted_with("session_energy_wh", 100, 49)),
    case("a smaller fall is none", {ALLOW: True}, **lifted_with("session_energy_wh", 100, 50)),
    case("a restart explains it for 3 s", None, restarted_at=NOW - 2.9, **LIFTED),
    case("and no longer", {ALLOW: True}, restarted_at=NOW - 3, **LIFTED),
    case("unplugging explains no stop", {ALLOW: False}, now=STOPPED | {"visit": None}),
    case("old hardware lifts none", {ALLOW: True}, both=OLD, **lifted_with("visit", VISIT, None)),
    case("a card is no override", None, both=CARD, **LIFTED),
    case("a stop after a card is", {ALLOW: False}, both=CARD, now=STOPPED),
    case("old hardware forgets its current", None, both=OLD, **REBOOTED),
    case("new hardware does not", {CURRENT: 16}, **REBOOTED),
    case("less than one's own is meant", {CURRENT: 16}, both=OLD, own={CURRENT: 17}, **REBOOTED),
    case("the stored current may be an unseen restart", None, restarted_at=NOW - 600, **FORGOT),
    case("twice in ten minutes is a person", {CURRENT: 16}, restarted_at=NOW - 599, **FORGOT),
    case("a current may follow an adapter", None, now=ADAPTER),
    case("one below the adapter's is meant", {CURRENT: 8}, now={"amps": 8, "maximum": 10}),
    case("a card ends with its car", None, both=CARD, now=STOPPED | {"visit": None}),
    case("an outage hides an adapter", {CURRENT: 10}, was={"online": False}, now=ADAPTER),
    case("one's own current may be a restart's", None, both=OLD, own={CURRENT: 16}, **REBOOTED),
)
def test_which_changes_are_a_persons(given, expected):
    after, by_person = observed(**given)
    assert (after.user_settings if by_person else None) == expected
    assert after.owner == ("override" if expected else "mode")


RAISED = {"own": {STORED: 10}, "was": {"stored_current": 10}, "now": {"stored_current": 16}}


@table(
    case("a new stored current is not put back", {}, **RAISED),
    case("unless our current raised it", {STORED: 10}, ours=[(CURRENT, 16)], **RAISED),
    case(
        "an authorization ends with the car", {}, own={ALLOW: True}, both=CARD, now={"visit": None}
    ),
)
def test_what_a_reading_leaves_to_put_back(given, expected):
    assert observed(**given)[0].user_settings == expected


@table(
    case("eco", "charger", charger_mode=ChargerMode.ECO),
    case("next trip", "charger", charger_mode=ChargerMode.NEXT_TRIP),
    case("price", "charger", access_control=AccessControl.ELECTRICITY_PRICE),
    case("scheduler", "charger", access_control=AccessControl.SCHEDULER),
    case("the reason alone", "charger", charging_reason=ChargingReason.SURPLUS),
    case("basic is none", "mode", charger_mode=ChargerMode.BASIC),
    case("nor is a card", "mode", **CARD),
)
def test_built_in_modes(given, expected):
    assert {observed(now=given, owner=each)[0].owner for each in ("mode", "charger")} == {expected}


@table(
    case("a lifted stop waits for its cause", "mode", after_s=2.9),
    case("without one it is a person's", "override", after_s=3),
    case("an unplug is a cause", "mode", after_s=3, car_connected=False),
    case("so is a restart", "mode", after_s=3, restarts=2),
)
def test_values_that_arrive_one_by_one(given, expected):
    usual, then = {"updates_arrive_separately": True, "restarts": 1}, NOW + given.pop("after_s")
    lifted, _ = observed(both=usual, **LIFTED)
    readings = build.reading(**usual), build.reading(at=NOW + 0.1, **usual | given)
    lifted, _ = ownership.observe(lifted, *readings, lambda *_: False)
    assert ownership.advance(lifted, then, quiet=True).owner == expected


@table(
    case("a stop ends a forced start", {ALLOW: False}, own=FORCED, to=(ALLOW, False)),
    case(
        "more raises the stored one", {STORED: 16, CURRENT: 16}, own={STORED: 9}, to=(CURRENT, 16)
    ),
    case("less does not lower it", {STORED: 9, CURRENT: 8}, own={STORED: 9}, to=(CURRENT, 8)),
)
def test_a_persons_command(given, expected):
    assert (
        ownership.person_set(owned(own=given["own"]), NOW, *given["to"]).user_settings == expected
    )


@table(
    case("new hardware ends their stop", {ALLOW: True}, own={ALLOW: False}),
    case("and their forced start", {ALLOW: True}, own={ALLOW: True} | FORCED),
    case("old hardware keeps it", {ALLOW: False}, own={ALLOW: False}, **OLD),
    case("the next car needs its own card", {}, own={ALLOW: True}, **CARD),
    case("their current stays", {CURRENT: 10}, own={CURRENT: 10}),
)
def test_the_car_leaves(given, expected):
    after = ownership.on_car_left(owned("override", given.pop("own")), build.reading(**given))
    assert (after.owner, after.user_settings) == ("mode", expected)


@table(
    case("an open charger may be started", True),
    case("one that waits for a card may not", False, **CARD),
    case("unless the stop was ours", True, own={ALLOW: True}, **CARD),
    case("or allowing does not authorize", True, force_state=ForceState.OFF, **CARD),
)
def test_allowing_never_authorizes(given, expected):
    before = owned(own=given.pop("own", None))
    assert ownership.may_allow(before, build.reading(**given).state, {ALLOW: False}) is expected


@table(
    case("what is back is forgotten", {PHASES}, owner="person", quiet=True),
    case("not while a write may arrive", {CURRENT, PHASES}, owner="person", quiet=False),
    case("nor under a mode", {CURRENT, PHASES}, owner="mode", quiet=True),
)
def test_settings_that_are_back(given, expected):
    before = owned(given["owner"], {CURRENT: 16, PHASES: ONE}, reported=build.settings())
    assert ownership.advance(before, NOW, quiet=given["quiet"]).user_settings.keys() == expected


@table(
    case("only what is written is kept", {CURRENT: 10}, write=(CURRENT, 8)),
    case("a phase mode too", {PHASES: THREE}, write=(PHASES, ONE)),
    case("the first value stands", {CURRENT: 14}, write=(CURRENT, 8), own={CURRENT: 14}),
    case("an unreported switch was on", {ALLOW: True}, write=(ALLOW, False)),
    case("a forced start is kept", {ALLOW: True} | FORCED, write=(ALLOW, False), also=FORCED),
    case("firmware 042 at its stored current", {CURRENT: 10}, write=(CURRENT, 12)),
    case("and above it", {CURRENT: 10, STORED: 12}, write=(CURRENT, 13)),
    case("which only a mode raises", {CURRENT: 10}, write=(CURRENT, 13), owner="person"),
)
def test_what_an_order_replaces(given, expected):
    order = Order((given.pop("write"),))
    reported = {CURRENT: 10, STORED: 12, PHASES: THREE} | given.pop("also", {})
    after = ownership.note_order(owned(reported=reported, **given), order, free_current=12)
    assert after.user_settings == expected
