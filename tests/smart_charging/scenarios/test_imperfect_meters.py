"""Meters and houses as they are."""

from math import sin

import pytest

from ..home import BATTERY, CURRENTS, GRID, SlowBattery, evening_out, fuse, offer, protected, status

SENSORS = ("sensor.grid", "sensor.battery", *CURRENTS.values())


NOTICE_S = 340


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
    await flicker(home, 90)
    home.sensors["sensor.grid"].frozen = True
    home.sensors["sensor.grid"].drops_repeats = silently
    home.sun_w = 0
    await flicker(home, 300 if silently else 800, step=20)
    assert (offer(rig), status(rig)) == (6, "meter_unavailable")
    await flicker(home, NOTICE_S, step=20)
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
    assert (protected(rig), home.issues) == (False, {})
    await flicker(home, NOTICE_S, step=20)
    assert home.issues == {"sensor_frozen": {"entity": "sensor.grid_l2"}}


@pytest.mark.parametrize("silently", [True, False])
async def test_the_grid_power_shows_an_excess_behind_a_frozen_current_sensor(home, silently):
    await home.charger()
    await home.site(**fuse(25))
    home.sensors["sensor.grid_l2"].frozen = True
    home.sensors["sensor.grid_l2"].drops_repeats = silently
    await flicker(home, 100)
    home.house_a[1] = 18
    await flicker(home, 70)
    assert max(home.amps) <= 25
    await flicker(home, NOTICE_S, step=20)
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


@pytest.mark.parametrize(
    ("sign", "seconds"), [("nothing", 900), ("the dark", 360), ("the roof's sensor", 360)]
)
async def test_a_battery_without_sensors_is_not_taken_for_the_sun(home, sign, seconds):
    home.house_a, has_sensor = [2, 0, 0], sign == "the roof's sensor"
    home.put("sensor.roof", 7500, "W")
    rig = await following(home, 7500, **{"solar_power": "sensor.roof"} if has_sensor else {})
    home.put("sensor.roof", 100, "W")
    home.put("sun.sun", "below_horizon" if sign == "the dark" else "above_horizon")
    home.battery, home.sun_w = evening_out, 0
    await flicker(home, seconds, step=15)
    assert (offer(rig), status(rig), home.issues) == (0, "waiting_for_surplus", {})


async def test_real_sun_passes_the_same_probe(home):
    rig = await following(home, 6920)
    offers = []
    for _ in range(90):
        await home.run(10, step=10)
        offers.append(offer(rig))
    assert set(offers[:55]) == {10}
    assert (min(offers), offers[-1]) == (9, 10)
    assert offers.count(10) >= 84


@pytest.mark.parametrize("witness", ["battery", "roof"])
async def test_nothing_is_probed_where_a_sensor_tells_the_sun_from_a_battery(home, witness):
    home.house_a = [2, 0, 0]
    home.put("sensor.roof", 7400, "W")
    home.battery = evening_out if witness == "battery" else None
    form = BATTERY if witness == "battery" else {"solar_power": "sensor.roof"}
    rig = await following(home, 7400, **form)
    rig.sim.writes.clear()
    await flicker(home, 1500, step=20)
    assert (offer(rig), rig.sim.writes) == (10, [])


@pytest.mark.long
@pytest.mark.parametrize("silently", [True, False])
async def test_a_battery_sensor_that_hangs_feeds_no_car_that_comes_later(home, silently):
    rig = await home.charger(car=False)
    home.house_a, home.battery, home.sun_w = [2, 0, 0], evening_out, 3460
    await home.site(**BATTERY)
    await home.set(rig, "charge_mode", "solar")
    await flicker(home, 60)
    habits = home.sensors["sensor.battery"]
    habits.frozen, habits.drops_repeats, home.sun_w = True, silently, 0
    await flicker(home, 60)
    rig.sim.plug_in()
    await flicker(home, 1200, step=5)
    assert offer(rig) == 0
    assert rig.sim.session_wh < 300
    assert home.issues == {"sensor_frozen": {"entity": "sensor.battery"}}


async def test_a_battery_behind_an_inverter_at_its_limit_keeps_its_power_until_that_ends(home):
    home.inverter_limit_w, home.battery, home.house_a = 9500, evening_out, [2, 1, 1]
    rig = await following(home, 12_500, **BATTERY)
    await home.run(60)
    bought_w = []
    for _ in range(60):
        await home.run(10, step=10)
        bought_w.append(home.grid_w)
        assert offer(rig) >= 11
    assert sum(bought_w) / len(bought_w) < 200
    home.inverter_limit_w = 20_000
    await home.run(780, step=20)
    assert (offer(rig), home.issues) == (16, {})


async def test_a_slow_battery_under_a_passing_cloud_keeps_nothing_from_the_car(home):
    home.house_a, home.battery = [2, 0, 0], SlowBattery(0.3)
    rig = await home.charger(car=False)
    home.sun_w = 8200
    await home.site(**BATTERY)
    await home.set(rig, "charge_mode", "solar")
    for change_w in [0] * 12 + [-170] * 12 + [170] * 12 + [0] * 6:
        home.sun_w += change_w
        await home.run(5)
    rig.sim.plug_in()
    await flicker(home, 60, step=5)
    assert offer(rig) >= 10
    await flicker(home, 180, step=5)
    assert (offer(rig), home.issues) == (11, {})


@pytest.mark.long
@pytest.mark.parametrize("asked_every_s", [300, 30])
async def test_a_cloud_with_news_every_five_minutes_is_neither_stale_nor_frozen(
    home, asked_every_s
):
    rig = await home.charger()
    home.sun_w, seen = 9000, []
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    home.metering, shown = False, home.grid_w
    for now in range(30, 3600, 30):
        home.sun_w = 8000 + 1500 * sin(now / 500)
        shown = home.grid_w if now % 300 == 0 else shown
        if now % asked_every_s == 0:
            home.put("sensor.grid", shown, "W")
        await home.run(30, step=10)
        seen.append((status(rig), *home.issues))
    # One that is asked more often shows its true pace only by its first few changes.
    assert set(seen[0 if asked_every_s == 300 else 40 :]) == {("following_surplus",)}
    assert {len(each) for each in seen} == {1}


async def test_one_polled_sensor_that_falls_silent_is_stale_beside_others_that_report(home):
    rig = await home.charger()
    await home.site(**fuse(25))
    await flicker(home, 60)
    home.sensors["sensor.grid_l3"].every_s = 10_000
    await flicker(home, 80)
    assert (offer(rig), protected(rig)) == (16, True)
    await flicker(home, 30)
    assert (offer(rig), status(rig), protected(rig)) == (6, "meter_unavailable", False)
    home.sensors["sensor.grid_l3"].every_s = 0
    await flicker(home, 60)
    assert (offer(rig), protected(rig), home.issues) == (16, True, {})


async def test_a_battery_that_rests_at_its_limit_is_not_frozen(home):
    home.house_a, home.battery = [2, 0, 0], lambda deficit_w: max(-3000, deficit_w)
    home.sensors["sensor.battery"].drops_repeats = True
    home.put("sensor.level", 20, "%")
    battery = {"battery_power": "sensor.battery", "battery_level": "sensor.level"}
    rig = await following(home, 8600, battery=battery)
    for sun_w in (9250, 9950, 9250):
        home.sun_w = sun_w
        await flicker(home, 400, step=20)
        assert (status(rig), home.battery_w, home.issues) == ("following_surplus", -3000, {})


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


async def test_the_charger_s_own_surplus_mode_is_not_fed_from_the_battery(home):
    rig = await home.charger()
    home.battery = evening_out
    await home.site(**BATTERY)
    await home.set(rig, "feed_surplus", True)
    await home.run(10)
    assert (home.grid_w, rig.sim.house_power) == (0, {"pGrid": 11_040})
