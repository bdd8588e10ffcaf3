"""The house battery, the import limit, cheap power, and sites that lack a meter."""

import pytest

from ..home import HELD, HOLD, evening_out, fuse, missing, offer, status
from ..plans import begin_at, publish

HOLD_FILE = "go_echarger.battery_hold"


async def turn(home, state):
    await home.hass.services.async_call(
        "input_boolean", f"turn_{state}", {"entity_id": HOLD}, blocking=True
    )
    await home.run(10)


async def buying(home):
    rig = await home.charger()
    await home.site(**HELD)
    await home.set(rig, "plan_target", 200)
    await home.set(rig, "plan_ready_by", "12:00")
    await home.set(rig, "charge_mode", "planned")
    await home.run(10)
    return rig


@pytest.mark.parametrize("end", ["solar", "manual", "unplugged", "deleted", "shutdown"])
async def test_the_battery_is_held_while_a_car_buys_power_and_always_given_back(home, hold, end):
    rig = await buying(home)
    assert hold() == "on"
    if end == "unplugged":
        rig.sim.unplug()
    elif end == "deleted":
        await home.remove()
    elif end == "shutdown":
        for job in list(home.hass._shutdown_jobs):
            await home.hass.async_run_hass_job(job.job)
    else:
        await home.set(rig, "charge_mode", end)
    await home.run(10)
    assert hold() == "off"


async def test_a_hold_that_was_not_ours_stays_and_one_that_a_person_ends_is_not_fought(home, hold):
    await turn(home, "on")
    rig = await buying(home)
    await home.set(rig, "charge_mode", "manual")
    assert hold() == "on"
    await turn(home, "off")
    await home.set(rig, "charge_mode", "planned")
    await home.run(10)
    await turn(home, "off")
    await home.run(120, step=30)
    assert hold() == "off"


async def test_a_hold_is_given_back_after_a_crash_once_its_switch_is_there(
    home, hold, hass_storage
):
    hass_storage[HOLD_FILE] = {"version": 1, "key": HOLD_FILE, "data": {"turned_on": HOLD}}
    await turn(home, "on")
    rig = await home.charger()
    home.put(HOLD, "unavailable")
    await home.site()
    await home.run(10)
    assert missing(rig) == ["battery_hold"]
    home.put(HOLD, "on")
    await home.run(70, step=10)
    assert (hold(), missing(rig), hass_storage[HOLD_FILE]["data"]) == (
        "off",
        [],
        {"turned_on": None},
    )


async def test_a_hold_that_cannot_be_given_back_leaves_a_notice(home, hold):
    await buying(home)
    home.put(HOLD, "unavailable")
    await home.remove()
    assert home.issues == {"battery_still_held": {"entity": HOLD}}


@pytest.mark.parametrize(
    ("level", "sun", "amps"), [(90, "above", 6), (70, "above", 0), (90, "below", 0)]
)
async def test_above_its_buffer_the_battery_carries_a_car_through_a_cloud(home, level, sun, amps):
    rig = await home.charger("041")
    home.sun_w, home.battery = 6000, evening_out
    home.put("sensor.level", level, "%")
    home.put("sun.sun", f"{sun}_horizon")
    battery = {"battery_power": "sensor.battery", "battery_level": "sensor.level"}
    await home.site(battery=battery | {"battery_buffer": 80}, timing={"minimum_run": 0})
    await home.set(rig, "charge_mode", "solar")
    home.sun_w = 500
    await home.run(400, step=20)
    assert offer(rig) == amps


async def test_the_import_limit_holds_for_the_whole_house_and_the_roof_makes_room(home):
    rig = await home.charger()
    await home.site(limits={"import_limit": 12})
    await home.run(20)
    assert rig.sim.writes == []
    home.house_a = [17, 0, 0]
    await home.meter_update()
    assert (offer(rig), status(rig)) == (11, "limited_by_import")
    await home.run(30)
    home.house_a = [17, 17, 3]
    await home.meter_update()
    assert (offer(rig), status(rig)) == (0, "paused_by_import")
    home.sun_w = 12_000
    await home.run(100, step=10)
    assert (offer(rig), status(rig)) == (16, "manual")
    home.put("sensor.grid", "unavailable")
    await home.settle()
    assert (offer(rig), status(rig)) == (6, "meter_unavailable")


async def test_the_solar_modes_charge_fully_at_a_cheap_price(home, hold):
    start, rig = begin_at(home, 1), await home.charger()
    publish(home, start, [0.10, 0.11])
    await home.site(price_sensor="sensor.price", price_surcharge=0.05, cheap_price=0.15, **HELD)
    await home.set(rig, "charge_mode", "solar")
    assert (offer(rig), status(rig), hold()) == (16, "charging_cheap", "on")
    await home.run(3600, step=900)
    assert (offer(rig), status(rig), hold()) == (0, "waiting_for_surplus", "off")


@pytest.mark.parametrize(("mode", "amps"), [("solar", 0), ("min_solar", 6)])
async def test_a_mode_that_lacks_its_sensor_says_so(home, mode, amps):
    rig = await home.charger()
    await home.site({})
    await home.set(rig, "charge_mode", mode)
    assert (offer(rig), status(rig)) == (amps, "no_grid_sensor")


async def test_a_fuse_needs_no_grid_power(home):
    rig = await home.charger()
    await home.site({}, **fuse(25))
    home.house_a = [15, 0, 0]
    await home.meter_update()
    assert offer(rig) == 10
