"""The loop's own housekeeping."""

from .home import fuse, offer, status


async def test_a_charger_that_is_polled_seldom_is_read_for_the_loop(home):
    rig = await home.charger(car=False)
    await rig.options(scan_interval=300)
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    rig.sim.plug_in()
    await home.run(20)
    assert (offer(rig), status(rig)) == (0, "waiting_for_surplus")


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
