"""The loop's own housekeeping."""

import json

from homeassistant.const import EVENT_HOMEASSISTANT_FINAL_WRITE, EVENT_HOMEASSISTANT_STOP
from homeassistant.helpers.json import json_dumps

from custom_components.go_echarger.diagnostics import async_get_config_entry_diagnostics

from .home import fuse, offer, status

KEY = "go_echarger.smart_charging"


async def test_nothing_is_written_while_nothing_changes(home, hass_storage):
    rig = await home.charger()
    home.sun_w = 7000
    await home.site(**fuse(35))
    await home.set(rig, "charge_mode", "solar")
    await home.run(60, step=10)
    assert hass_storage[KEY]["version"] == 2
    keys = ("charge_mode", "smart_charging_status", "plan_start", "plan_remaining", "plan_target")
    reported = [rig.get(key).last_reported for key in keys]
    del hass_storage[KEY]
    for step in range(12):
        home.sun_w += 300 * (step % 3)
        await home.run(10, step=10)
    assert offer(rig) > 10
    assert [rig.get(key).last_reported for key in keys] == reported
    assert KEY not in hass_storage


async def test_damaged_settings_mean_manual(home, hass_storage, caplog):
    rig = await home.charger()
    hass_storage[KEY] = {
        "version": 1,
        "key": KEY,
        "data": {"012340": {"preferences": {"mode": "x"}}},
    }
    await home.site()
    assert (rig.state("charge_mode"), rig.sim.writes) == ("manual", [])
    assert "012340 are damaged" in caplog.text


async def test_meters_that_vanish_in_a_shutdown_change_nothing(home, hass_storage):
    rig = await home.charger()
    await home.site(**fuse(25))
    await home.set(rig, "charge_priority", 7)
    home.hass.bus.async_fire(EVENT_HOMEASSISTANT_STOP)
    home.put("sensor.grid_l1", "unavailable")
    home.hass.bus.async_fire(EVENT_HOMEASSISTANT_FINAL_WRITE)
    await home.settle()
    assert rig.sim.writes == []
    assert hass_storage[KEY]["data"]["012340"]["preferences"]["priority"] == 7


async def test_a_charger_that_is_polled_seldom_is_read_for_the_loop(home):
    rig = await home.charger(car=False)
    await rig.options(scan_interval=300)
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    rig.sim.plug_in()
    await home.run(20)
    assert (offer(rig), status(rig)) == (0, "waiting_for_surplus")


async def test_diagnostics(home):
    rig = await home.charger()
    await home.site()
    await home.set(rig, "charge_mode", "planned")
    report = json_dumps(await async_get_config_entry_diagnostics(home.hass, home.entry))
    assert "waiting_for_plan" in report
    assert "sensor.grid" in json.dumps(json.loads(report))
    assert rig.sim.serial not in report


async def test_a_charger_that_was_deleted_comes_back_in_manual_mode(home):
    rig = await home.charger()
    home.sun_w = 7000
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.hass.config_entries.async_remove(rig.entry.entry_id)
    await rig.add()
    assert rig.state("charge_mode") == "manual"


async def test_the_fuse_is_still_watched_after_the_clock_is_set_back(home):
    rig = await home.charger()
    await home.site(**fuse(25))
    await home.run(10)
    home.lab.clock.jump(-3600)
    home.house_a = [1, 0, 0]
    await home.meter_update()
    home.house_a = [15, 0, 0]
    await home.meter_update()
    assert offer(rig) == 10
    home.house_a = [0, 0, 0]
    await home.run(80, step=10)
    assert offer(rig) == 16
