"""Repair notices come with their cause, and go with it."""

import pytest
from homeassistant.config_entries import ConfigEntryDisabler

from .lab import fails_with


async def test_an_api_that_was_switched_off(lab):
    rig = await lab.add("041")
    rig.sim.api_v1 = False
    await rig.poll()
    assert rig.issues == set()
    await rig.poll()
    assert rig.issues == {"api_disabled"}
    rig.sim.api_v1 = True
    await rig.poll()
    assert (rig.issues, rig.state("car_state")) == (set(), "idle")


@pytest.mark.parametrize("via", ["local_http", "custom_mqtt", "cloud", "cloud_mqtt"])
async def test_encrypted_replies(lab, via):
    rig = await lab.add("041", via)
    rig.sim.encrypted = True
    await rig.poll()
    assert (rig.issues, rig.state("car_state")) == ({"encrypted"}, "unavailable")
    rig.sim.encrypted = False
    await rig.poll()
    assert (rig.issues, rig.state("car_state")) == (set(), "idle")


async def test_new_hardware_moves_to_api_v2_and_back_by_itself(lab):
    rig = await lab.serve("gemini")
    rig.sim.api_v2 = False
    await rig.add()
    await rig.poll(601)
    assert rig.issues == {"use_api_v2"}
    rig.sim.api_v2 = True
    await rig.poll(601)
    assert (rig.issues, rig.state("phase_mode")) == (set(), "auto")
    rig.sim.api_v2 = False
    await rig.polls(2)
    assert (rig.issues, rig.state("car_state")) == ({"use_api_v2"}, "idle")
    assert rig.state("phase_mode") == "unavailable"


async def test_old_hardware_is_not_told_to_use_api_v2(lab):
    assert (await lab.add("042")).issues == set()


@pytest.mark.parametrize(("version", "issues"), [("57.1", {"faulty_firmware"}), ("59.4", set())])
async def test_writes_that_fail_on_known_bad_firmware(lab, version, issues):
    rig = await lab.serve("gemini", "modbus")
    rig.sim.profile = rig.sim.profile.__replace__(firmware=version)
    rig.sim.ignore_writes = True
    await rig.add()
    assert rig.issues == set()
    with fails_with("not_confirmed"):
        await rig.set("charging_current", 8)
    assert rig.issues == issues
    rig.sim.profile = rig.sim.profile.__replace__(firmware="60.4")
    await rig.poll()
    assert (rig.issues, rig.device.sw_version) == (set(), "60.4")


@pytest.mark.parametrize("how", ["remove", "disable"])
async def test_notices_go_with_their_charger(lab, how):
    rig = await lab.add("041")
    rig.sim.encrypted = True
    await rig.poll()
    assert rig.issues
    entries = lab.hass.config_entries
    if how == "remove":
        await entries.async_remove(rig.entry.entry_id)
    else:
        await entries.async_set_disabled_by(rig.entry.entry_id, ConfigEntryDisabler.USER)
    assert rig.issues == set()
