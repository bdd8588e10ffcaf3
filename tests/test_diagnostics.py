"""No secret reaches diagnostics, a state or the log."""

import json

import pytest

from custom_components.go_echarger.diagnostics import async_get_config_entry_diagnostics

from .lab import EVERY_WAY

SECRETS = {
    **dict.fromkeys(("wak", "wke", "mck", "rca", "cak", "dll", "data", "newkey"), "hunter2"),
    "mcu": "mqtt://me:hunter2@localhost",
}


@pytest.mark.usefixtures("all_entities")
@pytest.mark.parametrize(("profile", "via"), EVERY_WAY)
async def test_secrets_stay_out(lab, profile, via, caplog):
    rig = await lab.serve(profile, via)
    rig.sim.overrides = SECRETS
    rig.sim.learn_card(1, "Ada")
    await rig.add()
    await rig.set("charging_current", 8)
    await rig.plug_in()
    report = await async_get_config_entry_diagnostics(lab.hass, rig.entry)
    assert report["entry"]["connection"] == via
    assert "charging_current" in report["writable"]
    assert report["status"].get("car", report["status"].get("car_state")) in ("2", 2, "charging")

    text = json.dumps(report)
    assert not [private for private in ("012345", "127.0.0.1", "Ada") if private in text]
    text += str([state.as_dict() for state in lab.hass.states.async_all()])
    text += str([r.getMessage() for r in caplog.records if r.name.startswith("custom_components")])
    assert "hunter2" not in text
    assert "secret" not in text


async def test_an_entry_that_cannot_start_says_why(lab):
    rig = await lab.add("041")
    rig.sim.api_v1 = False
    await rig.reload()
    report = await async_get_config_entry_diagnostics(lab.hass, rig.entry)
    assert report["last_error"] == "api_disabled"
