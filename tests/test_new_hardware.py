"""What only new hardware has: its limits, surplus, timings, certified meter and transactions."""

import pytest
from homeassistant.exceptions import ServiceValidationError
from pytest_homeassistant_custom_component.common import async_capture_events

from .lab import fails_with
from .sessions.visits import kinds, leave, sessions
from .simulator import Car
from .smart_charging.home import Home, status
from .watching import count_writes

pytestmark = pytest.mark.usefixtures("all_entities")
every_way = pytest.mark.parametrize("via", ["local_http", "custom_mqtt", "cloud"])
ROUND = 12
"""Polls over local HTTP in which every key has had its turn."""


async def charging_on_a_card(lab, via="local_http"):
    rig = await lab.serve("gemini", via)
    rig.sim.set("acs", 1)
    await rig.add()
    await rig.plug_in()
    rig.sim.present_card(1)
    await rig.polls(3, 20)
    assert rig.state("charging") == "on"
    return rig


@every_way
async def test_a_new_limit_is_named_within_two_polls(lab, via):
    rig = await lab.add("gemini", via)
    sim = rig.sim
    await rig.plug_in()
    assert rig.state("current_limited_by") == "request"
    for change, cause in (
        (lambda: setattr(sim, "cable_current", 13), "cable"),
        (lambda: sim.set("amp", 12), "request"),
        (lambda: setattr(sim, "temperature_limit", 8), "temperature"),
        (lambda: sim.set("acs", 1), "authorization"),
    ):
        change()
        await rig.polls(2)
        assert rig.state("current_limited_by") == cause


async def test_limits_that_are_equal_unknown_or_unreadable(lab):
    rig = await lab.serve("core", "cloud")
    rig.sim.overrides = {"cll": None}
    await rig.add()
    assert rig.state("current_limited_by") == "unknown"
    asked = {"requestedCurrent": 16}
    for listed, offered, cause in (
        ({"adapterCurrentLimit": 16, "currentLimitMax": 16, **asked}, 16, "request"),
        ({"adapterCurrentLimit": 10, "currentLimitMax": 10, **asked}, 10, "installation"),
        ({"adapterCurrentLimit": 10, **asked}, 10, "adapter"),
        ({"unsymetryCurrentLimit": 13, **asked}, 13, "unbalanced_load"),
        ({"awattar": 10, "loadLimit": 10, **asked}, 10, "load_management"),
        ({"awattar": 0, **asked}, None, "price"),
        ({"minChargingCurrent": 6, **asked}, 6, "minimum_current"),
        ({"minChargingCurrent": 6, **asked}, 16, "request"),
        ({"addedLater": 8, **asked}, 8, "other"),
        ({"addedLater": 8, "pvSurplus": 8, **asked}, 8, "surplus"),
        ({"addedLater": {"a": 1}, "loadLimit": None, "awattar": -1, **asked}, 16, "request"),
        ({}, 16, "unknown"),
        ([16], 16, "unknown"),
    ):
        rig.sim.overrides = {"cll": listed, "acu": offered}
        await rig.poll()
        assert rig.state("current_limited_by") == cause, listed


@pytest.mark.parametrize(
    ("profile", "present", "absent"),
    [
        ("v3", {"seen_grid_power", "min_pause"}, {"current_limited_by", "own_solar_share"}),
        ("gemini", {"current_limited_by", "own_solar_share"}, {"certification"}),
        ("core", {"certification"}, {"certified_total_energy", "certified_session_energy"}),
        ("042", {"authorize"}, {"end_authorization", "min_pause", "seen_grid_power"}),
    ],
)
async def test_an_entity_exists_only_where_the_charger_has_it(lab, profile, present, absent):
    rig = await lab.add(profile)
    assert rig.entities.keys() & (present | absent) == present


@every_way
async def test_the_house_and_the_solar_share_as_the_charger_sees_them(lab, via):
    rig = await lab.add("gemini", via)
    await rig.plug_in()
    await rig.polls(ROUND)
    assert (rig.state("seen_grid_power"), rig.state("own_solar_share")) == ("unknown", "unknown")

    rig.sim.feed_house_power({"pGrid": 2760, "pPv": 9000, "pAkku": -720})
    rig.sim.reset_session_counter()
    rig.sim.advance(600)
    rig.sim.set("frc", 1)
    await rig.polls(ROUND)
    seen = [rig.number(f"seen_{source}_power") for source in ("grid", "solar", "battery")]
    assert seen == [2760, 9000, -720]
    assert (rig.number("own_solar_share"), rig.number("own_solar_energy")) == (75, 1.38)


async def test_values_that_move_each_second_are_combined_over_mqtt(lab):
    rig = await lab.add("pro", "custom_mqtt")
    await rig.plug_in()
    await rig.polls(2)
    writes = count_writes(lab.hass)
    for second in range(30):
        rig.sim.feed_house_power({"pGrid": 100 * second, "pPv": 50 * second, "pAkku": second})
        rig.sim.advance(1)
        lab.clock.jump(1)
        await lab.deliver(rig.server)
    for key in ("seen_grid_power", "own_solar_energy", "certified_total_energy", "total_energy"):
        assert 4 <= writes.count(rig.entity_id(key)) <= 7, key


@every_way
async def test_the_certified_meter_is_shown_as_it_reads(lab, via):
    rig = await lab.add("pro", via)
    await rig.options(correction_factor=1.05)
    await rig.plug_in(Car(capacity_wh=2000))
    rig.sim.advance(900)
    await rig.polls(ROUND)
    assert rig.state("certification") == "mid"
    assert rig.number("session_energy") == 2.1
    assert rig.number("certified_session_energy") == 2
    assert rig.number("certified_total_energy") == 1236.25
    assert "state_class" not in rig.get("certified_total_energy").attributes


@every_way
async def test_each_timing_is_written_in_milliseconds_to_its_own_key(lab, via):
    rig = await lab.add("gemini", via)
    for entity, value, write in (
        ("min_charge_time", 7, ("fmt", 420_000)),
        ("min_pause", 2.5, ("mcpd", 150_000)),
        ("min_charge_interval", 1440, ("mci", 86_400_000)),
        ("phase_switch_delay", 0, ("mpwst", 0)),
        ("phase_switch_interval", 15, ("mptwt", 900_000)),
        ("phase_switch_duration", 30, ("psmd", 30_000)),
        ("simulated_unplug_duration", 5, ("sumd", 5000)),
    ):
        await rig.set(entity, value)
        assert (repr(rig.sim.writes[-1]), rig.number(entity)) == (repr(write), value)
    assert len(rig.sim.writes) == 7


async def test_a_timing_that_is_out_of_range_or_not_taken_is_an_error(lab):
    rig = await lab.add("gemini")
    for entity, value in (("phase_switch_duration", 9), ("min_pause", 1441), ("min_pause", -1)):
        with pytest.raises(ServiceValidationError):
            await rig.set(entity, value)
    assert rig.sim.writes == []
    rig.sim.ignore_writes = True
    with fails_with("not_confirmed"):
        await rig.set("min_pause", 3)
    assert rig.number("min_pause") == 0


@pytest.mark.parametrize(
    ("switch", "key"), [("simulate_unplugging", "su"), ("simulate_unplugging_always", "sua")]
)
async def test_the_longest_simulated_unplug_wakes_the_car_and_ends_no_session(lab, switch, key):
    rig = await lab.add("gemini")
    events = async_capture_events(lab.hass, "go_echarger_event")
    await rig.plug_in(Car(sleeps_after_s=30))
    await rig.set(switch, True)
    assert rig.sim.writes == [(key, True)]
    await rig.set("simulated_unplug_duration", 120)
    await rig.set("allow_charging", False)
    await rig.polls(12)
    await rig.set("allow_charging", True)
    await rig.polls(23)
    assert (rig.state("car_state"), rig.state("charging_reason")) == ("idle", "simulated_unplug")
    await rig.polls(3)
    assert rig.state("car_state") == "charging"
    assert (kinds(events).count("plugged_in"), kinds(events).count("unplugged")) == (1, 0)


async def test_the_longest_phase_switch_ends_no_session(lab):
    rig = await lab.add("gemini")
    events = async_capture_events(lab.hass, "go_echarger_event")
    await rig.plug_in()
    await rig.set("phase_switch_duration", 120)
    await rig.set("phase_mode", "single")
    await rig.polls(23)
    assert rig.state("charging_reason") == "phase_switch"
    await rig.polls(3)
    assert (rig.number("active_phases"), kinds(events).count("unplugged")) == (1, 0)


async def test_the_car_profile_is_shown(lab):
    rig = await lab.add("gemini")
    assert rig.state("car_profile") == "unknown"
    rig.sim.set("ct", "renaultZoe")
    await rig.polls(ROUND)
    assert rig.state("car_profile") == "renaultZoe"


@every_way
async def test_ending_an_authorization_stops_the_charge_and_keeps_the_session(lab, via):
    rig = await charging_on_a_card(lab, via)
    events = async_capture_events(lab.hass, "go_echarger_event")
    await rig.set("end_authorization")
    assert (rig.sim.writes, rig.state("authorized")) == ([("trx", None)], "off")
    await rig.polls(20)
    assert (rig.number("power"), rig.state("charging_reason")) == (0, "authorization_needed")
    assert (await sessions(rig), kinds(events)) == ([], [])

    await leave(rig)
    await rig.polls(2)
    (session,) = await sessions(rig)
    assert session["card"] == 1
    assert session["energy_kwh"] == pytest.approx(rig.sim.sessions[0].energy_wh / 1000, abs=0.002)


async def test_a_core_keeps_its_session_when_the_authorization_ends(lab):
    rig = await lab.serve("core")
    rig.sim.set("acs", 1)
    await rig.add()
    rig.sim.present_card(1)
    await rig.plug_in()
    await rig.polls(3, 20)
    events = async_capture_events(lab.hass, "go_echarger_event")
    await rig.set("end_authorization")
    await rig.polls(20)
    assert (rig.number("power"), kinds(events)) == (0, [])


async def test_an_authorization_that_does_not_end_is_an_error(lab):
    rig = await charging_on_a_card(lab)
    rig.sim.ignore_writes = True
    with fails_with("not_confirmed"):
        await rig.set("end_authorization")
    assert rig.state("authorized") == "on"


async def test_with_open_access_the_car_charges_on(lab):
    rig = await lab.add("gemini")
    rig.sim.present_card(1)
    await rig.plug_in()
    await rig.set("end_authorization")
    await rig.poll()
    assert (rig.sim.writes, rig.state("charging")) == ([("trx", None)], "on")


@pytest.mark.long
async def test_smart_charging_waits_for_the_next_authorization(lab):
    home = Home(lab)
    home.sun_w = 8000
    rig = await home.charger()
    rig.sim.present_card(1)
    await home.set(rig, "access_control", "authorization")
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(120)
    assert rig.sim.power_w > 6000

    await home.set(rig, "end_authorization", None)
    rig.sim.writes.clear()
    await home.run(900)
    assert (rig.sim.power_w, status(rig)) == (0, "waiting_for_authorization")
    assert rig.state("charge_mode") == "solar"
    assert {key for key, _ in rig.sim.writes} <= {"amp"}

    await home.set(rig, "authorize", None)
    await home.run(300)
    assert 6000 < rig.sim.power_w <= 8000


async def test_only_the_everyday_controls_are_without_a_category(lab):
    home = Home(lab)
    rig = await home.charger()
    await home.site()
    keys = ("allow_charging", "charge_mode", "charger_mode", "force_state")
    shown = [(rig.entities[key].entity_category, "Advanced" in rig.get(key).name) for key in keys]
    assert shown == [(None, False), (None, False), ("config", True), ("config", True)]
