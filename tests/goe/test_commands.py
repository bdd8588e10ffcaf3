"""Commands are checked, sent once, confirmed, and spare old hardware's memory."""

import asyncio

import pytest

from custom_components.go_echarger.goe.commands import Origin, Outcome
from custom_components.go_echarger.goe.model import Setting

from ..lab import EVERY_WAY, fails_with, settle, until

CONFIRMING = [way for way in EVERY_WAY if way[1] != "grid_operator"]


@pytest.mark.parametrize("via", ["local_http", "modbus", "custom_mqtt"])
async def test_a_hundred_changes_of_current_write_nothing_to_flash(lab, via):
    rig = await lab.add("041", via)
    for step in range(100):
        await rig.command("charging_current", 6 + step % 27)
        assert rig.number("charging_current") == rig.sim.current_limit == 6 + step % 27
    assert rig.sim.flash_writes == 0


@pytest.mark.parametrize(("profile", "requests"), [("041", 1), ("042", 1), ("gemini", 2)])
async def test_a_prompt_echo_takes_the_fewest_requests(lab, profile, requests):
    rig = await lab.add(profile)
    for key, value in (("charging_current", 9), ("allow_charging", False)):
        rig.server.requests.clear()
        await rig.command(key, value)
        assert len(rig.server.requests) == requests
    assert (rig.number("charging_current"), rig.state("allow_charging")) == (9, "off")


@pytest.mark.parametrize("via", ["local_http", "modbus"])
async def test_firmware_042_raises_its_ceiling_only_as_far_as_asked(lab, via):
    rig = await lab.add("042", via)
    await rig.set("charging_current", 10)
    assert (rig.sim.flash_writes, rig.number("stored_current")) == (0, 16)
    await rig.set("charging_current", 20)
    assert (rig.sim.flash_writes, rig.sim.get("amp"), rig.sim.current_limit) == (1, 20, 20)
    await rig.set("stored_current", 8)
    assert rig.number("charging_current") == rig.sim.current_limit == 8


async def test_firmware_041_shows_the_stored_current_only_once_written(lab):
    rig = await lab.add("041")
    assert rig.state("stored_current") == "unknown"
    await rig.set("charging_current", 10)
    await rig.set("stored_current", 10)
    assert rig.sim.get("amp") == 10
    await rig.set("charging_current", 7)
    await rig.poll()
    assert (rig.number("stored_current"), rig.number("charging_current")) == (10, 7)


@pytest.mark.parametrize("profile", ["033", "gemini"])
async def test_other_firmware_has_one_current(lab, profile):
    rig = await lab.add(profile)
    await rig.set("charging_current", 10)
    assert rig.sim.writes == [("amp", 10)]
    assert "stored_current" not in rig.entities


async def test_new_hardware_on_api_v1_gets_no_amx_and_no_energy_limit(lab):
    rig = await lab.serve("gemini")
    rig.sim.api_v2 = False
    await rig.add()
    await rig.set("charging_current", 10)
    assert rig.sim.writes == [("amp", 10)]
    assert not {"energy_limit", "stored_current", "phase_mode", "authorize"} & rig.entities.keys()
    assert rig.get("access_control").attributes["options"] == ["open", "authorization"]


@pytest.mark.parametrize(("profile", "highest"), [("041", 16), ("gemini", 32), ("v3", 16)])
async def test_the_highest_current_follows_adapter_and_variant(lab, profile, highest):
    rig = await lab.serve(profile)
    rig.sim.adapter = True
    rig.sim.set("ama", 32)
    await rig.add()
    assert rig.get("charging_current").attributes["max"] == highest


@pytest.mark.parametrize("via", ["local_http", "modbus"])
async def test_a_stored_write_is_skipped_only_after_a_fresh_read(lab, via):
    rig = await lab.add("041", via)
    await rig.set("allow_charging", True)
    assert rig.sim.writes == []
    rig.sim.set("alw", 0)
    await rig.set("allow_charging", True)
    assert rig.sim.allowed


async def test_over_mqtt_the_fresh_read_is_the_next_status(lab):
    rig = await lab.add("041", "custom_mqtt")
    call = asyncio.ensure_future(rig.command("allow_charging", True))
    await settle()
    assert not call.done()
    await rig.poll()
    await call
    assert rig.sim.writes == []


async def test_a_stop_is_never_skipped(lab):
    rig = await lab.add("041")
    for _ in range(2):
        await rig.set("allow_charging", False)
    assert rig.sim.writes == [("alw", 0), ("alw", 0)]


@pytest.mark.parametrize("profile", ["041", "gemini"])
@pytest.mark.parametrize("via", ["local_http", "modbus", "cloud"])
async def test_a_late_echo_is_waited_for(lab, profile, via):
    rig = await lab.add(profile, via)
    await rig.set("charging_current", 7)
    rig.sim.writes.clear()
    rig.sim.echo_after_reads = 2
    await rig.set("charging_current", 9)
    assert (rig.number("charging_current"), len(rig.sim.writes)) == (9, 1)


@pytest.mark.parametrize(("profile", "via"), CONFIRMING)
async def test_an_ignored_command_raises_and_leaves_the_true_value(lab, profile, via):
    rig = await lab.add(profile, via)
    await rig.set("charging_current", 12)
    rig.sim.writes.clear()
    rig.sim.ignore_writes = True
    new_on_mqtt = (profile, via) == ("gemini", "custom_mqtt")
    call = asyncio.ensure_future(rig.command("charging_current", 9))
    await until(lambda: rig.sim.writes)
    with fails_with("not_confirmed_mqtt" if new_on_mqtt else "not_confirmed"):
        await call
    assert (rig.number("charging_current"), len(rig.sim.writes)) == (12, 1)


@pytest.mark.parametrize("via", ["local_http", "custom_mqtt", "modbus", "cloud"])
async def test_a_refused_command_gives_the_reason(lab, via):
    rig = await lab.add("gemini", via)
    rig.sim.refuse_writes = True
    with fails_with("refused") as caught:
        await rig.set("phase_mode", "single")
    assert ("exception 3" if via == "modbus" else "not taking commands") in str(caught.value)
    assert rig.state("phase_mode") != "single"


@pytest.mark.parametrize("profile", ["033", "041", "gemini"])
async def test_a_burst_ends_on_the_last_value_with_few_writes(lab, profile):
    rig = await lab.add(profile)
    rig.sim.echo_after_reads = 1
    person = await lab.person()
    calls = [rig.command("charging_current", amps, context=person) for amps in range(6, 16)]
    await asyncio.gather(*calls)
    assert rig.number("charging_current") == rig.sim.current_limit == 15
    assert len(rig.sim.writes) == 2
    assert rig.server.max_concurrent == 1


@pytest.mark.parametrize("via", ["local_http", "custom_mqtt"])
async def test_a_reduction_for_the_fuse_does_not_wait_for_a_confirmation(lab, via):
    rig = await lab.add("gemini", via)
    charger = rig.coordinator.charger
    rig.sim.ignore_writes = True
    increase = asyncio.ensure_future(charger.set(Setting.CHARGING_CURRENT, 20))
    await until(lambda: rig.sim.writes)
    await settle()
    rig.sim.ignore_writes = False
    assert await charger.set(Setting.CHARGING_CURRENT, 6, Origin.PROTECTION) is Outcome.CONFIRMED
    assert await increase is Outcome.SUPERSEDED
    assert rig.sim.current_limit == 6


@pytest.mark.parametrize(("profile", "wire"), [("041", 105), ("gemini", 10_500)])
async def test_the_energy_limit_stops_the_charge_and_can_be_lifted(lab, profile, wire):
    rig = await lab.add(profile)
    await rig.set("energy_limit", 10.5)
    assert (rig.sim.get("dwo"), rig.number("energy_limit")) == (wire, 10.5)
    assert profile != "041" or ("stp", 2) in rig.sim.writes
    await rig.plug_in()
    await rig.poll(7200)
    assert rig.number("session_energy") == pytest.approx(10.5, abs=0.01)
    await rig.set("energy_limit", 0)
    assert (rig.sim.energy_limit_wh, rig.number("energy_limit")) == (None, 0)


async def test_on_means_neutral_and_both_the_wish_and_the_result_show(lab):
    rig = await lab.add("gemini")
    await rig.set("allow_charging", False)
    await rig.set("allow_charging", True)
    assert rig.sim.writes == [("frc", 1), ("frc", 0)]
    await rig.set("access_control", "authorization")
    await rig.plug_in()
    assert (rig.state("allow_charging"), rig.state("charging_allowed")) == ("on", "off")
    assert rig.state("charging_reason") == "authorization_needed"


@pytest.mark.usefixtures("all_entities")
@pytest.mark.parametrize("profile", ["041", "gemini"])
async def test_button_levels_ascend_or_are_zero(lab, profile):
    rig = await lab.add(profile)
    for value in (3, rig.number("button_level_1"), rig.number("button_level_3")):
        with fails_with("button_levels"):
            await rig.set("button_level_2", value)
    assert rig.sim.writes == []
    await rig.set("button_level_5", 0)
    assert rig.number("button_level_5") == 0


@pytest.mark.usefixtures("all_entities")
async def test_led_saving_is_written_under_its_other_name(lab):
    rig = await lab.add("041")
    wanted = rig.state("led_energy_saving") == "off"
    await rig.set("led_energy_saving", wanted)
    assert rig.sim.writes == [("r2x", int(wanted))]


async def test_automations_stay_within_the_wear_budget(lab):
    rig = await lab.add("033")
    for step in range(30):
        await rig.command("allow_charging", False)
        await rig.command("allow_charging", True)
        assert rig.issues == (set() if step < 29 else {"flash_wear"})
    await rig.set("allow_charging", False)
    await rig.set("charging_current", 10)
    with fails_with("wear_budget"):
        await rig.set("allow_charging", True)
    await rig.reload()
    with fails_with("wear_budget"):
        await rig.set("charging_current", 11)
    assert rig.sim.flash_writes == 62
    await rig.set("allow_charging", True, by_person=True)
    assert rig.issues == {"flash_wear"}
    await rig.poll(2 * 86_400)
    assert rig.issues == set()
    await rig.set("charging_current", 11)


@pytest.mark.long
async def test_a_runaway_automation_averages_twenty_writes_a_day(lab):
    rig = await lab.add("033")
    for _ in range(30 * 24):
        wish = 6 if rig.sim.current_limit == 16 else 16
        lab.clock.jump(3600)
        await asyncio.gather(rig.command("charging_current", wish), return_exceptions=True)
    assert 500 < rig.sim.flash_writes <= 30 * 20


async def test_restart_is_sent_once_although_no_reply_comes(lab):
    rig = await lab.add("gemini")
    rig.server.inject("drop")
    await rig.set("restart")
    await rig.set("restart")
    assert [request.path for request in rig.server.requests].count("/api/set") == 2
    assert rig.sim.restarts == 1
