"""Sessions, through Home Assistant and real sockets."""

import time

import pytest
from homeassistant.const import EVENT_STATE_CHANGED, EVENT_STATE_REPORTED
from homeassistant.core import callback

from tests.lab import EVERY_WAY
from tests.simulator import Car, Charger

from .visits import arrive, come_back, go_offline, kinds, leave, sessions, timestamp, visit


@pytest.mark.parametrize(("profile", "via"), EVERY_WAY)
async def test_a_visit_on_every_connection(lab, events, profile, via):
    rig = await lab.add(profile, via)
    await rig.poll()
    await visit(rig, 4600)
    await rig.polls(2)

    (session,) = await sessions(rig)
    assert session["serial"] == "012345"
    assert session["energy_kwh"] == pytest.approx(4.6, abs=1 if via == "grid_operator" else 0.01)
    assert session["peak_power_w"] == pytest.approx(11_040, abs=20)
    assert not session["unseen"]
    assert kinds(events) == ["plugged_in", "started", "finished", "unplugged"]
    assert rig.number("last_session_energy") == session["energy_kwh"]


@pytest.mark.usefixtures("all_entities")
async def test_the_sensors_follow_a_session(lab):
    rig = await lab.add("gemini")
    await rig.options(price=0.4)
    assert rig.state("current_session_energy") == rig.state("last_session_end") == "unknown"
    rig.sim.learn_card(2, "Anna")
    await rig.polls(20)

    await arrive(rig, 1840, card=2)
    start = time.time()
    assert timestamp(rig.state("current_session_start")) == pytest.approx(start, abs=2)
    await rig.poll(300)
    assert rig.number("current_session_energy") == pytest.approx(0.929, abs=0.002)
    assert rig.number("current_session_cost") == pytest.approx(0.372, abs=0.002)
    assert rig.get("current_session_cost").attributes["unit_of_measurement"] == "EUR"
    assert rig.number("current_session_charging_time") == 5
    assert rig.number("current_session_peak_power") == 11_040
    assert rig.get("current_session_card").attributes["slot"] == 2

    await rig.polls(22, 30)
    rig.sim.unplug()
    await rig.poll()
    end = time.time()
    await rig.polls(2, 20)
    assert rig.state("current_session_energy") == rig.state("current_session_card") == "unknown"
    assert rig.number("last_session_energy") == 1.84
    assert rig.number("last_session_cost") == pytest.approx(0.736)
    assert rig.number("last_session_charging_time") == 10
    assert rig.state("last_session_card") == "Anna"
    assert timestamp(rig.state("last_session_start")) == pytest.approx(start, abs=2)
    assert timestamp(rig.state("last_session_end")) == pytest.approx(end, abs=2)

    await go_offline(rig)
    assert rig.state("current_session_energy") == "unavailable"
    assert rig.number("last_session_energy") == 1.84


async def test_figures_are_written_once_a_minute_and_never_at_rest(lab, hass):
    rig = await lab.add("gemini")
    await rig.options(price=0.4)
    ours = {entry.entity_id for key, entry in rig.entities.items() if "_session_" in key}
    writes = []

    @callback
    def is_ours(data):
        return data["entity_id"] in ours

    for event in (EVENT_STATE_CHANGED, EVENT_STATE_REPORTED):
        hass.bus.async_listen(event, callback(lambda e: writes.append(e.data)), is_ours)

    await rig.polls(5, 40)
    assert not writes
    await arrive(rig, 2000)
    writes.clear()
    await rig.polls(24)
    assert 3 <= len(writes) <= 6
    await rig.polls(3, 300)
    writes.clear()
    await rig.polls(5, 40)
    assert not writes


@pytest.mark.parametrize("via", ["local_http", "modbus"])
async def test_a_phase_switch_and_a_counter_reset_end_nothing(lab, events, via):
    rig = await lab.add("gemini", via)
    await arrive(rig)
    await rig.poll(300)
    rig.sim.set("psm", 1)
    await rig.poll()
    assert rig.state("car_state") == "idle"
    await rig.polls(3)
    rig.sim.reset_session_counter()
    await rig.polls(5, 60)
    await leave(rig)

    (session,) = await sessions(rig)
    assert session["energy_kwh"] == pytest.approx(rig.sim.sessions[0].energy_wh / 1000, abs=0.002)
    assert kinds(events) == ["plugged_in", "started", "unplugged"]


@pytest.mark.parametrize("profile", ["041", "gemini"])
async def test_a_session_outlasts_an_outage_and_a_restart(lab, hass, events, profile):
    rig = await lab.add(profile)
    await arrive(rig)
    await rig.poll(300)
    await go_offline(rig)
    await rig.poll(1200)
    await come_back(rig)
    await hass.config_entries.async_unload(rig.entry.entry_id)
    rig.sim.advance(1200)
    lab.clock.jump(1200)
    await hass.config_entries.async_setup(rig.entry.entry_id)
    await rig.polls(4)
    await leave(rig)
    await rig.reload()
    await rig.polls(4)

    (session,) = await sessions(rig)
    truth = rig.sim.sessions[0]
    assert session["energy_kwh"] == pytest.approx(truth.energy_wh / 1000, abs=0.002)
    assert session["charging_time_s"] == pytest.approx(truth.charging_seconds, rel=0.02)
    assert session["unseen"]
    assert session["unseen_kwh"] == pytest.approx(7.5, abs=0.1)
    assert kinds(events) == ["plugged_in", "started", "unplugged"]
    assert rig.number("last_session_energy") == session["energy_kwh"]


async def test_a_visit_while_home_assistant_was_down_is_recorded(lab, hass, events):
    rig = await lab.add("041")
    rig.sim.learn_card(3, "Ben")
    await rig.poll()
    await hass.config_entries.async_unload(rig.entry.entry_id)
    rig.sim.plug_in(Car(12_345))
    rig.sim.present_card(3)
    rig.sim.advance(3 * 3600)
    rig.sim.unplug()
    lab.clock.jump(3 * 3600)
    await hass.config_entries.async_setup(rig.entry.entry_id)
    await rig.polls(4)

    (session,) = await sessions(rig)
    assert session["energy_kwh"] == session["unseen_kwh"] == 12.345
    assert (session["card"], session["card_name"]) == (3, "Ben")
    assert session["charging_time_s"] is session["peak_power_w"] is None
    assert not events


async def test_a_charger_added_in_the_middle_of_a_charge(lab, events):
    charger = Charger("041")
    charger.plug_in(Car(6000))
    charger.advance(1500)
    rig = await lab.add(charger)
    await rig.polls(2, 300)
    await leave(rig)

    (session,) = await sessions(rig)
    assert session["energy_kwh"] == 6
    assert session["unseen_kwh"] == pytest.approx(4.6, abs=0.01)
    assert kinds(events) == ["finished", "unplugged"]


async def test_a_new_correction_factor_scales_only_what_follows(lab):
    rig = await lab.add("041")
    await arrive(rig, 6000)
    await rig.polls(4, 300)
    before = rig.sim.session_wh
    await rig.options(correction_factor=1.1)
    await rig.polls(3)
    await rig.polls(4, 300)
    await leave(rig)

    (session,) = await sessions(rig)
    expected = before + (6000 - before) * 1.1
    assert session["energy_kwh"] == pytest.approx(expected / 1000, abs=0.002)


async def test_a_core_that_waits_for_a_card_has_no_session(lab, events):
    rig = await lab.add("core")
    rig.sim.set("acs", 1)
    await rig.polls(4, 20)
    assert rig.state("current_session_start") == "unknown"
    assert not events
