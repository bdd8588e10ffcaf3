"""The site's diagnostics."""

import json

from homeassistant.helpers.json import json_dumps

from custom_components.go_echarger.diagnostics import async_get_config_entry_diagnostics


async def test_diagnostics(home):
    rig = await home.charger()
    await home.site()
    await home.set(rig, "charge_mode", "planned")
    report = json_dumps(await async_get_config_entry_diagnostics(home.hass, home.entry))
    assert "waiting_for_plan" in report
    assert "sensor.grid" in json.dumps(json.loads(report))
    assert rig.sim.serial not in report
