"""What real chargers were reported to do, and what their entities and sessions make of it."""

import pytest
from homeassistant.const import EVENT_STATE_CHANGED
from pytest_homeassistant_custom_component.common import async_capture_events

from .lab import EVERY_WAY, fails_with, settle
from .sessions.visits import kinds, leave, sessions
from .simulator import Car

pytestmark = pytest.mark.usefixtures("all_entities")
API_V2 = ("local_http", "websocket", "custom_mqtt", "cloud")
ROUND = 12
"""Polls over local HTTP in which every key has had its turn."""


async def add(lab, profile, via):
    """Add a charger. The way "api_v1" is local HTTP with API v2 switched off."""
    rig = await lab.serve(profile, "local_http" if via == "api_v1" else via)
    rig.sim.api_v2 = via != "api_v1"
    return await rig.add()


def states_of(rig, key):
    """Return a function that lists the states which an entity has taken from now on."""
    events = async_capture_events(rig.hass, EVENT_STATE_CHANGED)
    entity_id = rig.entity_id(key)
    return lambda: [e.data["new_state"].state for e in events if e.data["entity_id"] == entity_id]


@pytest.mark.parametrize(("profile", "via"), [*EVERY_WAY, ("gemini", "api_v1")])
async def test_a_stopped_car_that_still_signals_charging_is_not_charging(lab, profile, via):
    rig = await add(lab, profile, via)
    events = async_capture_events(lab.hass, "go_echarger_event")
    await rig.plug_in(Car(keeps_asking=True))
    await rig.poll(60)
    await rig.set("allow_charging", False)
    await rig.polls(2)
    assert (rig.sim.car_state, rig.sim.power_w) == (2, 0)
    shown = [rig.state(key) for key in ("charging", "car_state", "car_connected")]
    assert shown == ["off", "finished", "on"]
    minutes = rig.number("current_session_charging_time")
    await rig.polls(3, 300)
    assert rig.number("current_session_charging_time") == minutes

    await rig.set("allow_charging", True)
    await rig.polls(2, 20)
    assert rig.state("charging") == "on"
    assert kinds(events) == ["plugged_in", "started"]


@pytest.mark.parametrize("overrides", [{"alw": False}, {"alw": False, "nrg": None}], ids=str)
async def test_a_car_that_may_still_draw_after_a_stop_is_charging(lab, overrides):
    rig = await lab.add("gemini")
    await rig.plug_in()
    rig.sim.overrides = overrides
    await rig.poll()
    assert (rig.state("charging_allowed"), rig.state("charging")) == ("off", "on")


async def test_the_energy_limit_finishes_a_car_that_still_signals_charging(lab):
    rig = await lab.add("gemini")
    events = async_capture_events(lab.hass, "go_echarger_event")
    rig.sim.set("dwo", 500)
    await rig.plug_in(Car(keeps_asking=True))
    await rig.polls(2, 200)
    assert kinds(events) == ["plugged_in", "started", "finished"]


@pytest.mark.parametrize("via", [*API_V2, "modbus", "api_v1"])
@pytest.mark.parametrize("cause", ["phase switch", "simulated unplug"])
async def test_the_car_stays_connected_until_it_has_left(lab, via, cause):
    rig = await add(lab, "gemini", via)
    await rig.plug_in()
    await rig.poll()
    connected = states_of(rig, "car_connected")
    if cause == "phase switch":
        rig.sim.set("psm", 1)
    else:
        for key, value in (("su", True), ("frc", 1), ("frc", 0)):
            rig.sim.set(key, value)
    await rig.poll()
    assert rig.state("car_state") == "idle"
    await rig.polls(4)
    assert (rig.state("car_state"), connected()) == ("charging", [])

    await leave(rig)
    assert (connected(), len(await sessions(rig))) == (["off"], 1)


@pytest.mark.parametrize("via", ["local_http", "modbus", "custom_mqtt"])
async def test_a_core_stays_connected_through_a_phase_switch(lab, via):
    rig = await lab.add("core", via)
    await rig.plug_in()
    connected = states_of(rig, "car_connected")
    rig.sim.set("psm", 1)
    await rig.polls(5)
    assert (rig.number("active_phases"), connected()) == (1, [])


async def test_with_its_cable_left_in_a_car_has_gone_once_its_session_has_ended(lab):
    rig = await lab.add("gemini")
    await rig.plug_in()
    rig.sim.overrides["cbl"] = 32
    rig.sim.unplug()
    await rig.polls(2)
    assert rig.state("car_connected") == "on"
    await rig.polls(6)
    assert rig.state("car_connected") == "off"


@pytest.mark.parametrize(("profile", "via"), EVERY_WAY)
async def test_a_real_unplug_shows_at_once(lab, profile, via):
    rig = await lab.add(profile, via)
    await rig.plug_in()
    rig.sim.unplug()
    await rig.poll()
    assert rig.state("car_connected") == "off"


async def test_a_car_that_left_unseen_is_not_shown_as_connected(lab):
    rig = await lab.add("gemini")
    await rig.plug_in()
    rig.sim.unplug()
    connected = states_of(rig, "car_connected")
    await rig.reload()
    await rig.poll()
    assert connected() == ["unavailable", "off"]


LACKING = {
    "ust": "cable_lock",
    "upo": "unlock_on_power_outage",
    "cus": "lock_state",
    "cbl": "cable_current",
    "bac": "button_lock",
    "lse": "led_energy_saving",
    "adi": "adapter",
}


@pytest.mark.parametrize("via", API_V2)
@pytest.mark.parametrize("profile", ["core", "pro"])
async def test_a_core_or_pro_lacks_what_it_answers_with_null(lab, profile, via):
    rig = await lab.serve(profile, via)
    rig.sim.overrides = dict.fromkeys(LACKING)
    await rig.add()
    assert rig.entities.keys() & LACKING.values() == set()
    # These nulls have a meaning.
    assert (rig.state("authorized"), rig.state("seen_grid_power")) == ("off", "unknown")
    assert rig.number("energy_limit") == 0
    assert "allowed_current" in rig.entities

    del rig.sim.overrides["ust"]
    await rig.polls(ROUND)
    assert rig.state("cable_lock") == "while_connected"


async def test_a_null_on_another_model_removes_nothing(lab):
    rig = await lab.serve("gemini")
    rig.sim.overrides = dict.fromkeys(LACKING)
    await rig.add()
    assert rig.entities.keys() >= set(LACKING.values())


@pytest.mark.parametrize("via", [*API_V2, "modbus", "api_v1"])
@pytest.mark.parametrize("stray_w", [-2, -0.1])
async def test_a_slightly_negative_phase_counts_towards_the_power(lab, via, stray_w):
    rig = await add(lab, "gemini", via)
    rig.sim.stray_power_w, rig.sim.wrong_total_power = (-stray_w, stray_w, 0), True
    await rig.plug_in(Car(phases=1))
    assert rig.number("power") == pytest.approx(3680, abs=0.2)


@pytest.mark.parametrize("via", ["local_http", "modbus"])
async def test_readings_below_zero_at_the_start_of_a_charge_are_no_gap(lab, via):
    rig = await lab.serve("gemini", via)
    rig.sim.stray_power_w, rig.sim.reported_session_wh = (-17, 0, 0), -0.5
    await rig.add()
    assert [rig.number(key) for key in ("power", "power_l1", "session_energy")] == [-17, -17, 0]


@pytest.mark.parametrize("via", ["local_http", "custom_mqtt", "cloud", "cloud_mqtt"])
async def test_old_hardware_restarts_once_and_without_wear(lab, via):
    rig = await lab.add("041", via)
    await rig.set("restart")
    await settle()
    assert (rig.sim.writes, rig.sim.restarts, rig.sim.flash_writes) == ([("rst", 1)], 1, 0)
    await rig.polls(2)
    assert rig.state("car_state") == "idle"


async def test_a_restart_by_key_needs_confirming_and_no_reply(lab):
    rig = await lab.add("041")
    with fails_with("needs_confirmation"):
        await rig.act("set_parameter", key="rst", value=1)
    rig.server.inject("restart_during_write")
    assert (await rig.act("set_parameter", key="rst", value=1, confirm=True))["result"] == "sent"
    assert rig.sim.writes == [("rst", 1)]


@pytest.mark.parametrize(
    ("entity", "key", "value"),
    [
        ("surplus_start_power", "fst", -500),
        ("surplus_start_power", "fst", 30_000),
        ("surplus_three_phase_power", "spl3", 60_000),
        ("load_priority", "lop", 1000),
    ],
)
async def test_a_number_takes_what_the_charger_takes(lab, entity, key, value):
    rig = await lab.add("gemini")
    await rig.set(entity, value)
    assert (rig.sim.get(key), rig.number(entity)) == (value, value)


@pytest.mark.parametrize(
    ("entity", "key", "stored", "shown"),
    [
        ("simulated_unplug_duration", "sumd", 300_000, 300),
        ("min_pause", "mcpd", 120_000_000, 2000),
        ("price_limit", "awp", -200, -200),
        ("next_trip_energy", "ate", 300_000, 300),
        ("surplus_grid_target", "pgt", -30_000, -30_000),
    ],
)
async def test_a_value_from_the_app_beyond_the_usual_range_can_be_set(
    lab, entity, key, stored, shown
):
    rig = await lab.serve("gemini")
    rig.sim.set(key, stored)
    await rig.add()
    assert rig.number(entity) == shown
    await rig.set(entity, shown)
    assert rig.sim.writes == [(key, stored)]


async def test_a_reported_current_widens_no_range(lab):
    rig = await lab.serve("gemini")
    rig.sim.overrides = {"ama": 10, "amp": 16, "lof": 40}
    await rig.add()
    keys = ("charging_current", "load_fallback_current")
    assert [rig.get(key).attributes["max"] for key in keys] == [10, 32]


@pytest.mark.parametrize(("profile", "shown"), [("041", "0"), ("v3", "unknown")])
async def test_only_old_hardware_counts_the_time_without_current(lab, profile, shown):
    rig = await add(lab, profile, "api_v1")
    await rig.plug_in()
    assert rig.state("idle_time") == shown


@pytest.mark.parametrize("via", API_V2)
async def test_the_state_follows_ocpp(lab, via):
    rig = await lab.add("core", via)
    assert rig.coordinator.data.ocpp_enabled is False
    rig.sim.set("ocppe", True)
    await rig.polls(ROUND)
    assert rig.coordinator.data.ocpp_enabled is True


@pytest.mark.parametrize("via", [*API_V2, "modbus", "api_v1", "grid_operator"])
async def test_the_failsafe_is_never_written(lab, via):
    rig = await add(lab, "core", via)
    for key, value in (("fse", True), ("fsi", 6), (" fsc ", 60)):
        for confirm in (False, True):
            with fails_with("read_only_key" if via in API_V2 else "unknown_key"):
                await rig.act("set_parameter", key=key, value=value, confirm=confirm)
    assert rig.sim.writes == []
