"""The site's file: when it is written, and what happens if it cannot be read."""

import asyncio
from unittest.mock import patch

from homeassistant.config_entries import ConfigEntryState
from homeassistant.const import EVENT_HOMEASSISTANT_FINAL_WRITE, EVENT_HOMEASSISTANT_STOP
from homeassistant.helpers.storage import Store

from ..lab import fails_with
from .home import fuse, offer, protected, seconds

KEY = "go_echarger.smart_charging"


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


async def test_a_site_that_cannot_read_its_file_says_so_and_leaves_it(home, hass_storage):
    rig = await home.charger()
    stored = hass_storage[KEY] = {"version": 99, "key": KEY, "data": {"from": "the future"}}
    await home.site(**fuse(25))
    assert home.entry.state is ConfigEntryState.SETUP_ERROR
    assert list(home.issues) == ["site_not_started"]
    with fails_with("plan_site_not_running"):
        await rig.act("set_plan", ready_by="07:00", energy=10)
    assert hass_storage[KEY] is stored

    del hass_storage[KEY]
    await home.reload()
    assert (protected(rig), home.issues) == (True, {})


async def test_no_order_goes_out_before_the_person_s_settings_are_on_disk(home):
    rigs = [await home.charger(), await home.charger()]
    home.sun_w = 30_000
    await home.site()
    for rig in rigs:
        await home.set(rig, "charge_mode", "solar")
    await home.run(30)
    write, disk = Store._async_write_data, asyncio.Event()

    async def slowly(store, *arguments):
        await disk.wait()
        await write(store, *arguments)

    with patch.object(Store, "_async_write_data", slowly):
        home.sun_w = 12_000
        await seconds(home, 8)
        written = [list(rig.sim.writes) for rig in rigs]
        disk.set()
    assert written == [[], []]
    await seconds(home, 2)
    assert all(offer(rig) < 16 for rig in rigs)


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


async def test_the_owner_s_settings_are_on_disk_before_they_are_replaced(home, hass_storage):
    rig = await home.charger(amps=14)
    home.sun_w = 7000
    await home.site()
    stored_at_first_write = []
    rig.sim.writes = _Watched(
        lambda: stored_at_first_write.append(
            hass_storage["go_echarger.smart_charging"]["data"]["012340"]["own"]
        )
    )
    await home.set(rig, "charge_mode", "solar")
    assert stored_at_first_write == [{"charging_current": 14}]


class _Watched(list):
    def __init__(self, on_append):
        self.on_append = on_append

    def append(self, item):
        self.on_append()


async def test_vehicles_from_before_preheating_keep_their_levels(home, hass_storage):
    await home.site()
    zoe = await home.vehicle()
    await zoe.set("target_level", 65)
    await home.hass.config_entries.async_unload(home.entry.entry_id)
    stored = hass_storage["go_echarger.vehicles"]
    stored["minor_version"] = 1
    del stored["data"][zoe.key]["levels"]["preheat_minutes"]
    await home.hass.config_entries.async_setup(home.entry.entry_id)
    await home.settle()
    assert [float(zoe.state(key)) for key in ("target_level", "preheat")] == [65, 0]
