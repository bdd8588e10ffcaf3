"""A sensor's sign is the owner's to say. Smart charging only becomes careful, and asks."""

import pytest
from homeassistant.components.repairs import repairs_flow_manager
from homeassistant.helpers import issue_registry as ir
from homeassistant.setup import async_setup_component

from ...lab import DOMAIN
from ...simulator import Car
from ..home import BATTERY, GRID, evening_out, fuse, offer, status

SWAPPED = {"grid_import": "sensor.sold", "grid_export": "sensor.bought"}


async def misread(home, sensor="sensor.grid", grid=GRID):
    """Return a charger that a wrong sign has led to take its car's own power for surplus."""
    home.house_a, home.sensors[sensor].sign = [7, 0, 0], -1
    home.battery = evening_out if sensor == "sensor.battery" else None
    rig = await home.charger(car=False)
    await home.site(grid, **BATTERY)
    await home.set(rig, "charge_mode", "solar")
    await home.run(30)
    rig.sim.plug_in()
    await home.run(400)
    return rig


async def fix(home, issue_id):
    assert await async_setup_component(home.hass, "repairs", {})
    flows = repairs_flow_manager(home.hass)
    form = await flows.async_init(DOMAIN, data={"issue_id": issue_id})
    assert form["step_id"] == "confirm"
    assert (await flows.async_configure(form["flow_id"], {}))["type"] == "create_entry"
    await home.hass.async_block_till_done()


@pytest.mark.parametrize(
    ("sensor", "grid", "named"),
    [
        ("grid", GRID, "sensor.grid"),
        ("grid", SWAPPED, "sensor.sold, sensor.bought"),
        ("battery", GRID, "sensor.battery"),
    ],
)
async def test_a_wrong_sign_stops_the_car_and_one_click_puts_it_right(home, sensor, grid, named):
    rig = await misread(home, f"sensor.{sensor}", grid)
    options = dict(home.entry.options)
    assert (offer(rig), home.issues) == (0, {"sensor_wrong_sign": {"entity": named}})
    assert rig.sim.session_wh < 350
    home.sun_w = 8600
    await home.run(300, step=10)
    assert (offer(rig), home.entry.options) == (0, options), "it is not turned round unasked"

    await fix(home, f"sensor_wrong_sign_{sensor}")
    await home.run(200, step=10)
    assert (rig.sim.currents, home.issues) == ((10, 10, 10), {})


async def test_a_dismissed_notice_ends_the_doubt_and_stays_dismissed(home):
    rig = await misread(home)
    home.sensors["sensor.grid"].sign, home.sun_w = 1, 8600
    ir.async_ignore_issue(home.hass, DOMAIN, "sensor_wrong_sign_grid", True)
    await home.run(200, step=10)
    assert (rig.sim.currents, status(rig)) == ((10, 10, 10), "following_surplus")

    home.sensors["sensor.grid"].sign, home.sun_w, home.house_a = -1, 0, [0, 0, 0]
    home.put("sun.sun", "below_horizon")
    await home.reload()
    await home.run(300)
    notice = ir.async_get(home.hass).async_get_issue(DOMAIN, "sensor_wrong_sign_grid")
    assert (offer(rig), bool(notice.dismissed_version)) == (0, True)

    home.hass.config_entries.async_update_entry(
        home.entry, options={"grid_power": "sensor.feed_in"}
    )
    await home.hass.async_block_till_done()
    assert home.issues == {}, "it was said of another sensor"


@pytest.mark.parametrize(("sun", "seconds"), [("below_horizon", 240), ("above_horizon", 400)])
async def test_a_car_that_is_already_at_full_power_does_not_run_on(home, sun, seconds):
    home.house_a, home.sensors["sensor.grid"].sign = [2, 0, 0], -1
    home.put("sun.sun", sun)
    rig = await home.charger()
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(seconds)
    assert (offer(rig), list(home.issues)) == (0, ["sensor_wrong_sign"])


async def test_a_charger_that_is_out_of_reach_as_its_car_starts_hides_no_wrong_sign(home):
    home.house_a, home.sensors["sensor.grid"].sign = [2, 0, 0], -1
    rig = await home.charger(car=False)
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(30)
    await rig.server.stop()
    rig.sim.plug_in()
    await home.run(20)
    await rig.server.start()
    await home.run(170)
    assert (offer(rig), list(home.issues)) == (0, ["sensor_wrong_sign"])


@pytest.mark.parametrize("amps", [16, 9])
async def test_a_small_car_that_creeps_up_does_not_run_on(home, amps):
    home.house_a, home.sensors["sensor.grid"].sign = [1, 0, 0], -1
    rig = await home.charger(car=Car(phases=1), amps=amps)
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(600)
    assert offer(rig) == 0
    assert rig.sim.session_wh < 350


async def test_a_generator_that_exports_at_night_is_believed_once_it_has_answered(home):
    home.put("sun.sun", "below_horizon")
    home.sun_w = 15_000
    rig = await home.charger()
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(180)
    rig.sim.writes.clear()
    await home.run(600, step=20)
    assert (offer(rig), rig.sim.writes, home.issues) == (16, [], {})


async def test_sun_that_comes_out_as_the_car_starts_turns_no_sign(home):
    home.battery, home.sun_w = lambda deficit_w: max(-4000, deficit_w), 2100
    home.sensors["sensor.battery"].every_s = 60
    rig = await home.charger(car=False)
    await home.site(**BATTERY)
    await home.set(rig, "charge_mode", "solar")
    await home.run(70)
    rig.sim.plug_in()
    await home.run(10)
    home.sun_w = 6200
    for _ in range(60):
        await home.run(5)
        assert (offer(rig) > 0 or status(rig) == "switching_phases", home.issues) == (True, {})
    assert rig.sim.currents == (9, 9, 9)


async def test_a_wrong_sign_does_not_hide_an_excess_on_the_fuse(home):
    await home.charger(), await home.charger()
    home.house_a, home.sensors["sensor.grid"].sign = [1, 1, 1], -1
    await home.site(**fuse(25))
    await home.run(10)
    for house_a in (1, 6, 1):
        home.house_a = [house_a] * 3
        await home.meter_update()
        for _ in range(8):
            await home.run(10, step=10)
            assert max(home.amps) <= 25
        assert max(home.amps) >= 23


async def test_an_appliance_that_seems_to_prove_a_wrong_sign_hides_no_excess(home):
    rig = await home.charger(car=False)
    home.house_a, home.sensors["sensor.grid"].sign = [13, 13, 13], -1
    await home.site(**fuse(20))
    await home.run(60)
    # Twice the car's power goes off as it starts, so that the sensor rises by the car's.
    await rig.set("charging_current", 6)
    home.house_a = [1, 1, 1]
    rig.sim.plug_in(Car())
    await home.run(90)
    assert rig.sim.currents == (6, 6, 6)
    home.house_a = [17, 17, 17]
    await home.meter_update()
    assert offer(rig) == 0


async def test_a_wrong_sign_does_not_hide_an_excess_on_the_import_limit(home):
    rig = await home.charger(car=False)
    home.house_a, home.sensors["sensor.grid"].sign = [8, 8, 8], -1
    await home.site(limits={"import_limit": 12})
    await home.run(30)
    rig.sim.plug_in(Car())
    await home.run(40)
    for _ in range(40):
        await home.run(10, step=10)
        assert 10_000 < home.grid_w <= 12_000


async def test_other_notices_are_only_confirmed(home):
    rig = await home.charger()
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    rig.sim.refuse_writes = True
    await home.remove()
    await fix(home, "not_handed_back_012340")
    assert home.issues == {}
