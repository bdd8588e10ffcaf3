"""Meters and houses as they are."""

import pytest

from .home import CURRENTS, GRID, evening_out, fuse, offer, status

BATTERY = {"battery": {"battery_power": "sensor.battery", "battery_priority": 0}}
SENSORS = ("sensor.grid", "sensor.battery", *CURRENTS.values())


async def following(home, sun_w, **form):
    rig = await home.charger()
    home.sun_w = sun_w
    await home.site(**form)
    await home.set(rig, "charge_mode", "solar")
    await home.run(30)
    return rig


async def flicker(home, seconds, step=10):
    """Let time pass with a small load on L1 that comes and goes."""
    for _ in range(seconds // step):
        home.house_a[0] = 2.2 if home.house_a[0] == 2 else 2
        await home.run(step, step=step)


async def test_a_phase_that_rests_is_not_dead(home):
    rig = await home.charger()
    home.house_a = [2, 1, 1]
    for sensor in SENSORS:
        home.sensors[sensor].drops_repeats = True
    await home.site(**fuse(25))
    await flicker(home, 400, step=20)
    assert (status(rig), rig.sim.writes, home.issues) == ("manual", [], {})


async def test_a_grid_that_the_battery_holds_at_0_is_not_dead(home):
    rig = await home.charger()
    home.battery = evening_out
    for sensor in SENSORS:
        home.sensors[sensor].drops_repeats = True
    await home.site(**BATTERY)
    await home.set(rig, "charge_mode", "solar")
    await flicker(home, 200, step=20)
    home.sun_w = 7700
    await flicker(home, 300)
    assert (offer(rig), status(rig), home.issues) == (10, "following_surplus", {})


@pytest.mark.parametrize("silently", [True, False])
async def test_a_frozen_grid_sensor_shows_by_not_following_the_car(home, silently):
    rig = await following(home, 9600, **fuse(35))
    await flicker(home, 40)
    home.sensors["sensor.grid"].frozen = True
    home.sensors["sensor.grid"].drops_repeats = silently
    home.sun_w = 0
    await flicker(home, 300 if silently else 800, step=20)
    assert (offer(rig), status(rig)) == (6, "meter_unavailable")
    assert home.issues == {"sensor_frozen": {"entity": "sensor.grid"}}

    home.sensors["sensor.grid"].frozen, home.sun_w = False, 9600
    await flicker(home, 60)
    assert (offer(rig), home.issues) == (13, {})


async def test_a_frozen_current_sensor_means_the_safe_current(home):
    rig = await home.charger()
    await home.site(**fuse(25))
    await flicker(home, 30)
    home.sensors["sensor.grid_l2"].frozen = True
    await home.set(rig, "charging_current", 12)
    await flicker(home, 120)
    assert (offer(rig), status(rig)) == (6, "meter_unavailable")
    assert home.issues == {"sensor_frozen": {"entity": "sensor.grid_l2"}}


async def test_the_grid_power_shows_an_excess_behind_a_silent_current_sensor(home):
    await home.charger()
    await home.site(**fuse(25))
    home.sensors["sensor.grid_l2"].frozen = home.sensors["sensor.grid_l2"].drops_repeats = True
    await flicker(home, 100)
    home.house_a[1] = 18
    await flicker(home, 70)
    assert max(home.amps) <= 25
    assert home.issues == {"sensor_frozen": {"entity": "sensor.grid_l2"}}


@pytest.mark.parametrize("battery_is_empty", [True, False])
async def test_a_battery_sensor_that_freezes_while_charging_feeds_no_car(home, battery_is_empty):
    home.house_a, home.battery = [2, 0, 0], lambda deficit_w: max(-3000, deficit_w)
    home.sensors["sensor.battery"].drops_repeats = True
    rig = await following(home, 14_500, **BATTERY)
    assert (offer(rig), home.battery_w) == (16, -3000)
    home.sensors["sensor.battery"].frozen, home.sun_w = True, 0
    if battery_is_empty:
        home.battery = lambda _: 0
    before = rig.sim.total_wh
    await flicker(home, 1200, step=15)
    assert offer(rig) == 0
    assert rig.sim.total_wh - before < (400 if battery_is_empty else 1400)
    assert home.issues == {"sensor_frozen": {"entity": "sensor.battery"}}


async def test_a_battery_without_sensors_is_not_taken_for_the_sun(home):
    home.house_a = [2, 0, 0]
    rig = await following(home, 7500)
    home.battery, home.sun_w = evening_out, 0
    await flicker(home, 600, step=15)
    assert (offer(rig), status(rig), home.issues) == (0, "waiting_for_surplus", {})


async def test_real_sun_passes_the_same_probe(home):
    rig = await following(home, 6920)
    offers = []
    for _ in range(50):
        await home.run(10, step=10)
        offers.append(offer(rig))
    assert (min(offers), offers[-1]) == (9, 10)
    assert offers.count(10) >= 44


async def test_lasting_import_disproves_what_the_battery_seems_to_offer(home):
    home.inverter_limit_w, home.battery, home.house_a = 9500, evening_out, [2, 1, 1]
    rig = await following(home, 12_500, **BATTERY)
    await home.run(60)
    for _ in range(25):
        await home.run(20, step=20)
        assert (offer(rig), home.grid_w) == (12, 0)
    assert home.issues == {}


@pytest.mark.parametrize(("sun", "expected"), [("above_horizon", 11), ("below_horizon", 0)])
async def test_a_throttled_roof_is_probed_by_day(home, sun, expected):
    home.throttled, home.house_a = True, [1, 0, 0]
    home.put("sun.sun", sun)
    rig = await home.charger(car=False)
    home.sun_w = 8000 if expected else 0
    await home.site(GRID | {"export_limited": True})
    await home.set(rig, "charge_mode", "solar")
    await rig.set("allow_charging", False)
    await home.set(rig, "charge_mode", "solar")
    rig.sim.plug_in()
    await home.run(600, step=10)
    bought_wh = 0
    for _ in range(60):
        await home.run(10, step=10)
        bought_wh += max(0, home.grid_w - 230 * (not expected)) / 360
    assert (offer(rig), home.issues) == (expected, {})
    assert bought_wh < 30


@pytest.mark.parametrize("sensor", ["sensor.grid", "sensor.battery"])
async def test_a_wrong_sign_is_named_and_no_reason_to_charge_at_night(home, sensor):
    home.house_a, home.sensors[sensor].sign = [2, 0, 0], -1
    home.battery = evening_out if sensor == "sensor.battery" else None
    rig = await home.charger(amps=10)
    await home.site(**BATTERY)
    await home.set(rig, "smart_current_limit", 16)
    await home.set(rig, "charge_mode", "solar")
    await home.run(240, step=10)
    assert (offer(rig), home.issues) == (0, {"sensor_wrong_sign": {"entity": sensor}})


@pytest.mark.parametrize("sensor", ["sensor.grid", "sensor.battery"])
async def test_a_slow_sensor_does_not_make_the_current_swing(home, sensor):
    home.battery = evening_out if sensor == "sensor.battery" else None
    home.sensors[sensor].every_s = 60
    rig = await following(home, 5000, **BATTERY)
    await home.run(200, step=10)
    home.sun_w, offers = 8500, []
    for _ in range(30):
        await home.run(10, step=10)
        offers.append(offer(rig))
    assert sorted(set(offers)) == [7, 12]
    assert offers == sorted(offers)


async def test_the_way_back_to_one_phase_is_kept_free(home):
    rig = await following(home, 3000)
    for sun_w, phases in ((8000, 3), (3000, 1), (8000, 1)):
        home.sun_w = sun_w
        await home.run(560, step=20)
        assert (rig.sim.phases_in_use, rig.sim.power_w > 2700) == (phases, True)


async def test_the_charger_s_own_surplus_mode_is_not_fed_from_the_battery(home):
    rig = await home.charger()
    home.battery = evening_out
    await home.site(**BATTERY)
    await home.set(rig, "feed_surplus", True)
    await home.run(10)
    assert (home.grid_w, rig.sim.house_power) == (0, {"pGrid": 11_040})
