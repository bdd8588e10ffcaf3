"""Who has the say: a person, the charger's own modes, or the controller."""

import pytest
from homeassistant.config_entries import ConfigEntryDisabler

from ...lab import fails_with
from ..home import FAST_WAYS, fuse, offer, status


async def following(home, profile="gemini", via="local_http"):
    rig = await home.charger(profile, via)
    home.sun_w = 7000
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(15)
    assert offer(rig) == 10
    return rig


@pytest.mark.parametrize(("profile", "via"), FAST_WAYS)
async def test_a_change_in_the_app_is_not_fought(home, profile, via):
    rig = await following(home, profile, via)
    rig.sim.set("amp", 13)
    written = len(rig.sim.writes)
    await home.run(40, step=10)
    assert (offer(rig), status(rig), len(rig.sim.writes)) == (13, "overridden", written)

    rig.sim.unplug()
    await home.run(40, step=10)
    rig.sim.plug_in()
    await home.run(50)
    assert (offer(rig), status(rig)) == (10, "following_surplus")
    await home.set(rig, "charge_mode", "manual")
    assert offer(rig) == 13


@pytest.mark.parametrize("by_person", [True, False])
async def test_a_stop_holds_until_the_mode_is_chosen_again(home, by_person):
    rig = await following(home)
    await home.set(rig, "allow_charging", False, by_person=by_person)
    await home.reload()
    await home.run(60, step=10)
    assert (offer(rig), status(rig)) == (0, "overridden")
    await home.set(rig, "charge_mode", "solar")
    assert offer(rig) == 10


@pytest.mark.parametrize("via", ["local_http", "modbus"])
async def test_a_restart_of_old_hardware_is_not_a_person(home, via):
    rig = await following(home, "041", via)
    rig.sim.restart()
    await home.run(40)
    assert (offer(rig), status(rig)) == (10, "following_surplus")


@pytest.mark.usefixtures("all_entities")
async def test_forcing_the_charger_on_is_a_person_s_change(home):
    rig = await following(home)
    await home.set(rig, "force_state", "on")
    home.sun_w = 0
    await home.run(20)
    assert (offer(rig), status(rig)) == (16, "overridden")


async def test_the_built_in_surplus_mode_is_fed_and_not_fought(home):
    rig = await following(home)
    rig.sim.set("lmo", 4)
    rig.sim.set("fup", True)
    await home.run(70, step=10)
    assert (status(rig), rig.sim.current_limit, rig.sim.house_power) == ("built_in_mode", 16, {})

    rig.sim.writes.clear()
    await home.set(rig, "feed_surplus", True)
    await home.run(30)
    assert {key for key, _ in rig.sim.writes} == {"ids"}
    assert rig.sim.house_power == {"pGrid": -100}
    assert offer(rig) == 10

    home.put("sensor.grid", "unavailable")
    home.metering = False
    rig.sim.writes.clear()
    await home.run(20)
    assert rig.sim.writes == []


async def test_a_slow_connection_says_so(home):
    rig = await home.charger("041", "cloud")
    home.house_a = [20, 0, 0]
    await home.site(**fuse(25))
    assert status(rig) == "connection_too_slow"
    with fails_with("smart_charging_too_slow"):
        await rig.set("charge_mode", "solar")
    assert (rig.state("charge_mode"), rig.sim.writes) == ("manual", [])
    assert "plan_target" not in rig.entities


async def test_reloading_keeps_the_choices_and_writes_nothing(home):
    rig = await following(home)
    await home.set(rig, "plan_ready_by", "05:30:00")
    rig.sim.writes.clear()
    await home.reload()
    await rig.reload()
    await home.run(30)
    assert (rig.state("charge_mode"), rig.state("plan_ready_by")) == ("solar", "05:30:00")
    assert (status(rig), rig.sim.writes) == ("following_surplus", [])
    await home.set(rig, "charge_mode", "manual")
    assert offer(rig) == 16


@pytest.mark.parametrize(("profile", "via"), [("041", "modbus"), ("gemini", "local_http")])
async def test_removing_the_site_hands_back_and_leaves_nothing(home, hass_storage, profile, via):
    rig = await home.charger(profile, via, amps=12)
    before = set(rig.entities)
    await home.site(**fuse(25))
    assert {"charge_mode", "phase_order", "plan_start"} <= rig.entities.keys() - before
    mode = rig.entity_id("charge_mode")
    await home.set(rig, "charge_mode", "solar")
    assert offer(rig) == 0

    await home.remove()
    assert (offer(rig), set(rig.entities)) == (12, before)
    assert home.hass.states.get(mode) is None
    assert "go_echarger.smart_charging" not in hass_storage
    await home.site()
    assert rig.state("charge_mode") == "manual"
    assert "phase_order" not in rig.entities


async def test_disabling_the_site_hands_back(home):
    rig = await following(home)
    entries = home.hass.config_entries
    await home.finish(entries.async_set_disabled_by(home.entry.entry_id, ConfigEntryDisabler.USER))
    assert (offer(rig), rig.state("charge_mode")) == (16, "unavailable")
    await entries.async_set_disabled_by(home.entry.entry_id, None)
    await home.settle()
    await home.run(20)
    assert (offer(rig), rig.state("charge_mode")) == (10, "solar")


async def test_a_charger_that_cannot_be_handed_back_is_named(home, caplog):
    rig = await following(home)
    rig.sim.refuse_writes = True
    await home.remove()
    assert "012340 could not be reached" in caplog.text
    assert "charging_current 16" in caplog.text


async def test_the_stored_current_of_firmware_042_is_put_back(home):
    rig = await home.charger("042", amps=8)
    home.sun_w = 9800
    await home.site()
    await home.set(rig, "smart_current_limit", 16)
    await home.set(rig, "charge_mode", "solar")
    await home.run(30)
    assert offer(rig) == 14
    await home.set(rig, "charge_mode", "manual")
    rig.sim.restart()
    assert (offer(rig), rig.sim.flash_writes) == (8, 2)


async def test_a_second_return_to_the_stored_current_is_a_person(home):
    rig = await following(home, "041", "modbus")
    for expected in ("following_surplus", "overridden"):
        rig.sim.set("amp", 16)
        await home.run(40)
        assert status(rig) == expected


async def test_a_change_during_a_pause_for_the_fuse_does_not_make_the_pause_last(home):
    rig = await home.charger()
    await home.site(**fuse(25))
    await home.set(rig, "charge_mode", "min_solar")
    home.house_a = [24, 0, 0]
    await home.run(30)
    await home.set(rig, "charging_current", 12)
    assert offer(rig) == 0
    home.house_a = [0, 0, 0]
    await home.run(90, step=10)
    assert (offer(rig), status(rig)) == (12, "overridden")


@pytest.mark.usefixtures("all_entities")
@pytest.mark.parametrize("mode", ["manual", "min_solar"])
@pytest.mark.parametrize(
    ("key", "option", "currents"),
    [("force_state", "off", [0, 0, 0]), ("phase_mode", "single", [16, 0, 0])],
)
async def test_what_is_chosen_in_a_select_stands(home, mode, key, option, currents):
    rig, home.sun_w = await home.charger(), 12_000
    await home.site()
    await home.set(rig, "charge_mode", mode)
    await home.run(60)
    written = len(rig.sim.writes)
    await home.set(rig, key, option)
    await home.run(90)
    assert (list(rig.sim.currents), len(rig.sim.writes)) == (currents, written + 1)
