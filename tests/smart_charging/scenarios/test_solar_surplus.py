"""Following the surplus, through Home Assistant."""

import pytest

from ...simulator import Car
from ..home import FAST_WAYS, fuse, offer, status

QUICK = {"timing": {"start_delay": 20, "stop_delay": 30, "minimum_run": 0}}


@pytest.mark.parametrize(("profile", "via"), FAST_WAYS)
async def test_the_car_follows_the_sun_and_is_handed_back(home, profile, via):
    rig = await home.charger(profile, via, amps=14)
    home.sun_w, home.house_a = 7700, [2, 0, 0]
    await home.site()
    await home.run(10)
    assert (rig.state("charge_mode"), status(rig)) == ("manual", "manual")
    assert rig.sim.writes == []

    await home.set(rig, "charge_mode", "solar")
    await home.run(20)
    assert (offer(rig), status(rig)) == (10, "following_surplus")
    home.sun_w = 9800
    await home.run(30)
    assert offer(rig) == 13
    home.sun_w = 5500
    await home.run(20)
    assert offer(rig) == 7
    assert -690 < home.grid_w <= 0

    await home.set(rig, "charge_mode", "manual")
    assert (offer(rig), status(rig)) == (14, "manual")
    assert rig.sim.flash_writes == 0 or not rig.sim.profile.old


async def test_delays_before_a_stop_and_a_start(home):
    rig = await home.charger(car=Car(phases=1))
    home.sun_w = 5000
    await home.site(**QUICK)
    await home.set(rig, "charge_mode", "solar")
    await home.run(40)
    home.sun_w = 690
    await home.run(35)
    assert (offer(rig), status(rig)) == (6, "bridging")
    await home.run(25)
    assert (offer(rig), status(rig)) == (0, "waiting_for_surplus")

    await home.run(20)
    home.sun_w = 2400
    await home.run(15)
    assert (offer(rig), status(rig)) == (0, "start_delay")
    await home.run(20)
    assert (offer(rig), status(rig)) == (10, "following_surplus")
    assert rig.sim.phase_switches == 0


async def test_the_minimum_run_time_outlasts_the_stop_delay(home):
    rig = await home.charger()
    home.sun_w = 6000
    await home.site(timing={"stop_delay": 0, "minimum_run": 90})
    await home.set(rig, "charge_mode", "solar")
    home.sun_w = 0
    await home.run(70, step=10)
    assert offer(rig) == 6
    await home.run(30, step=10)
    assert offer(rig) == 0


@pytest.mark.parametrize("via", ["local_http", "custom_mqtt", "modbus"])
async def test_phases_are_switched_and_put_back(home, via):
    rig = await home.charger("gemini", via)
    home.sun_w = 2400
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(5)
    assert status(rig) == "switching_phases"
    await home.run(55)
    assert rig.sim.currents == (10, 0, 0)

    home.sun_w = 7000
    await home.run(130, step=10)
    assert rig.sim.currents == (10, 10, 10)
    assert (rig.sim.phase_switches, status(rig)) == (2, "following_surplus")
    await home.set(rig, "charge_mode", "manual")
    assert (rig.state("phase_mode"), offer(rig)) == ("auto", 16)


async def test_phase_switching_can_be_turned_off(home):
    rig = await home.charger()
    home.sun_w = 2400
    await home.site()
    await home.set(rig, "phase_switching", False)
    await home.set(rig, "charge_mode", "solar")
    await home.run(60, step=10)
    assert (offer(rig), rig.sim.phase_switches) == (0, 0)
    await home.set(rig, "phase_switching", True)
    await home.run(60, step=10)
    assert rig.sim.currents == (10, 0, 0)


@pytest.mark.parametrize(
    "grid",
    [
        {"grid_power": "sensor.feed_in", "grid_power_inverted": True},
        {"grid_import": "sensor.bought", "grid_export": "sensor.sold"},
    ],
)
async def test_other_kinds_of_grid_meter(home, grid):
    rig = await home.charger("042")
    home.sun_w = 5700
    await home.site(grid)
    await home.set(rig, "charge_mode", "min_solar")
    await home.run(20)
    assert offer(rig) == 8
    # The export sensor now rests at 0 and reports nothing, which is not staleness.
    home.sun_w = 0
    await home.run(120, step=10)
    assert (offer(rig), status(rig)) == (6, "minimum_current")


async def test_min_solar_starts_without_sun_and_keeps_the_owner_s_bounds(home):
    rig = await home.charger("041")
    await rig.options(minimum_current=8)
    await rig.set("allow_charging", False)
    await home.run(20)
    await home.site()
    await home.set(rig, "smart_current_limit", 12)
    await home.set(rig, "charge_mode", "min_solar")
    assert offer(rig) == 8
    home.sun_w = 20_000
    await home.run(30)
    assert offer(rig) == 12
    await home.set(rig, "charge_mode", "manual")
    assert (offer(rig), rig.sim.current_limit) == (0, 16)


async def test_the_house_battery(home):
    rig = await home.charger("041")
    home.put("sensor.level", 80, "%")
    home.sun_w, home.battery_w = 7000, 4040
    battery = {"battery_power": "sensor.battery", "battery_level": "sensor.level"}
    await home.site(
        battery=battery | {"battery_priority": 60}, timing={"stop_delay": 0, "minimum_run": 0}
    )

    async def run(seconds):
        for _ in range(seconds // 5):
            rig.sim.advance(4)
            home.battery_w = rig.sim.power_w - home.sun_w
            await home.run(5)

    await home.set(rig, "charge_mode", "solar")
    await run(20)
    assert offer(rig) == 10, "discharge counts as import, although the grid shows 0"
    home.sun_w = 9100
    await run(25)
    assert offer(rig) == 13, "above its level the battery comes second"
    home.put("sensor.level", 40, "%")
    home.sun_w = 5000
    await run(25)
    home.sun_w = 4200
    await run(40)
    assert (offer(rig), status(rig)) == (0, "battery_first")


async def test_the_surplus_is_shared_by_priority_and_then_evenly(home):
    first, second = await home.charger("041"), await home.charger("gemini", "modbus")
    home.sun_w = 14_000
    await home.site()
    for rig in home.rigs:
        await home.set(rig, "charge_mode", "min_solar")
    await home.run(50)
    assert (offer(first), offer(second)) == (10, 10)
    await home.set(second, "charge_priority", 8)
    await home.run(40)
    assert (offer(first), offer(second)) == (6, 14)


@pytest.mark.parametrize(("safe", "lost"), [(6, "stale"), (8, "unavailable"), (0, "nan")])
async def test_without_a_meter_the_safe_current_holds(home, safe, lost):
    rig = await home.charger()
    home.sun_w = 9000
    await home.site(limits={"safe_current": safe}, timing={"meter_timeout": 30, "start_delay": 0})
    await home.set(rig, "charge_mode", "solar")
    await home.run(20)
    assert offer(rig) == 13
    home.metering = False
    if lost == "stale":
        await home.run(20)
        assert offer(rig) == 13
    else:
        home.put("sensor.grid", lost, "W")
    await home.run(20)
    assert (offer(rig), status(rig)) == (safe, "meter_unavailable")
    home.metering = True
    await home.run(30)
    assert (offer(rig), status(rig)) == (13, "following_surplus")


async def test_a_missing_meter_starts_nothing(home):
    rig = await home.charger()
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(20)
    home.metering = False
    await home.run(200, step=20)
    assert (offer(rig), status(rig)) == (0, "meter_unavailable")


@pytest.mark.parametrize("via", ["local_http", "custom_mqtt", "modbus"])
async def test_a_stop_is_asserted_again_after_unplugging_and_a_restart(home, via):
    rig = await home.charger("gemini", via)
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    assert offer(rig) == 0
    rig.sim.session_wh = 3000
    await home.run(10)
    rig.sim.restart()
    await home.run(15)
    assert (offer(rig), status(rig)) == (0, "waiting_for_surplus")

    rig.sim.unplug()
    written = len(rig.sim.writes)
    await home.run(40, step=10)
    assert (status(rig), len(rig.sim.writes)) == ("no_car", written)
    rig.sim.plug_in()
    await home.run(10)
    assert (offer(rig), status(rig)) == (0, "waiting_for_surplus")


async def test_a_full_car_costs_no_stops(home):
    rig = await home.charger("041", car=Car(capacity_wh=100))
    home.sun_w = 12_000
    await home.site(timing={"stop_delay": 5, "minimum_run": 0})
    await home.set(rig, "charge_mode", "solar")
    await home.run(100, step=10)
    home.sun_w = 0
    await home.run(100, step=10)
    assert (status(rig), rig.sim.flash_writes) == ("car_not_drawing", 0)
    rig.sim.car.capacity_wh = 9000
    await home.run(15)
    assert offer(rig) == 0, "it is stopped once it draws from the grid"


async def test_old_hardware_starts_only_within_its_budget(home):
    rig = await home.charger("041")
    home.put("sun.sun", "above_horizon")
    await home.site(timing={"start_delay": 0})
    for _ in range(29):
        await rig.set("allow_charging", False)
        await rig.set("allow_charging", True)
    await home.set(rig, "charge_mode", "solar")
    worn, home.sun_w = rig.sim.flash_writes, 9200
    await home.run(60, step=10)
    assert (offer(rig), status(rig), rig.sim.flash_writes) == (0, "sparing_memory", worn)
    await home.run(8 * 3600, step=3600)
    await home.run(90, step=10)
    assert offer(rig) == 13


async def test_firmware_without_a_volatile_current_is_changed_seldom(home):
    rig = await home.charger("033")
    home.sun_w = 8400
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    for minute in range(20):
        home.sun_w = 7000 + 2800 * (minute % 2)
        await home.run(60, step=20)
    assert offer(rig) == 10
    assert rig.sim.flash_writes == 2


async def test_a_charger_that_waits_for_a_card_is_not_opened(home):
    rig = await home.charger("041", car=False)
    await rig.set("access_control", "authorization")
    await rig.plug_in()
    await home.site(timing={"start_delay": 0})
    rig.sim.writes.clear()
    home.sun_w = 7000
    await home.set(rig, "charge_mode", "solar")
    await home.run(30)
    assert (status(rig), rig.sim.writes) == ("waiting_for_authorization", [])

    home.sun_w = 0
    await home.run(30)
    rig.sim.present_card(1)
    await home.run(30)
    assert (offer(rig), status(rig)) == (0, "waiting_for_surplus")
    home.sun_w = 7000
    await home.run(60)
    assert offer(rig) == 10

    rig.sim.unplug()
    await home.run(10)
    rig.sim.plug_in()
    await home.run(30)
    await home.set(rig, "charge_mode", "manual")
    assert rig.sim.awaiting_authorization


async def test_a_car_that_rests_is_offered_no_more_than_the_surplus(home):
    rig = await home.charger()
    rig.sim.set("acs", 1)
    rig.sim.set("trx", 0)
    home.sun_w = 5000
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(120, step=10)
    rig.sim.set("trx", None)
    await home.run(300, step=10)
    assert (status(rig), rig.sim.get("amp")) == ("waiting_for_authorization", 7)


async def test_two_clouds_do_not_strand_the_car_on_one_phase(home):
    rig = await home.charger()
    home.sun_w = 2700
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    for sun_w, seconds, phases in ((2700, 120, 1), (9000, 180, 3), (2000, 400, 1), (9000, 300, 3)):
        home.sun_w = sun_w
        await home.run(seconds, step=10)
        assert (rig.sim.phases_in_use, rig.sim.power_w > 1700) == (phases, True)


@pytest.mark.long
async def test_a_sky_that_keeps_changing_gets_few_switches_and_then_a_clear_one_all_phases(home):
    rig = await home.charger()
    await home.site()
    home.sun_w = 9000
    await home.set(rig, "charge_mode", "solar")
    for spell in range(12):
        home.sun_w = 2500 if spell % 2 else 7000
        await home.run(300, step=20)
    assert 3 <= rig.sim.phase_switches <= 5
    home.sun_w = 9000
    await home.run(1200, step=20)
    assert rig.sim.currents == (13, 13, 13)


@pytest.mark.long
async def test_two_unlike_cars_under_a_steady_sun_are_left_alone(home):
    rigs = [await home.charger(), await home.charger(car=Car(phases=1))]
    home.sun_w = 7600
    await home.site()
    for rig in rigs:
        await home.set(rig, "charge_mode", "solar")
    await home.run(120)
    for rig in rigs:
        rig.sim.writes.clear()
    for step in range(100):
        home.house_a[0] = 0.1 * (step % 5)
        await home.run(4, step=4)
    assert -300 < home.grid_w <= 100
    assert sum(len(rig.sim.writes) for rig in rigs) <= 2


async def test_a_flickering_load_is_followed_at_a_pace_but_the_fuse_waits_for_nothing(home):
    rig = await home.charger()
    home.sun_w = 9000
    await home.site(limits={"import_limit": 5})
    await home.set(rig, "charge_mode", "solar")
    await home.run(60)
    rig.sim.writes.clear()
    for second in range(120):
        home.house_a[0] = 9 * (second % 24 < 12)
        await home.run(1, step=1)
    assert 2 <= len(rig.sim.writes) <= 8

    home.house_a[0] = 0
    await home.run(60)
    home.house_a[0] = 3
    while offer(rig) == 13:
        await home.run(1, step=1)
    home.house_a[0] = 27
    await home.meter_update()
    assert offer(rig) == 6


async def test_a_low_ceiling_is_no_reason_to_go_on_buying_on_three_phases(home):
    rig = await home.charger(amps=8)
    home.sun_w = 7000
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(30)
    home.sun_w = 3400
    await home.run(240, step=10)
    assert rig.sim.currents == (8, 0, 0)


async def test_a_car_on_three_phases_gives_way_to_a_battery_that_comes_first(home):
    rig = await home.charger()
    home.sun_w, home.battery = 12_500, lambda deficit_w: max(-4000, deficit_w)
    await home.site(battery={"battery_power": "sensor.battery"})
    await home.set(rig, "charge_mode", "solar")
    await home.run(60)
    home.sun_w = 10_000
    await home.run(200)
    assert (offer(rig), home.battery_w) == (8, -4000)


@pytest.mark.parametrize(("sun_w", "starts"), [(6000, True), (4600, False)])
async def test_old_hardware_starts_beside_an_oven_if_the_sun_is_enough_on_average(
    home, sun_w, starts
):
    rig = await home.charger("041")
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(120, step=10)
    assert offer(rig) == 0
    home.sun_w, offers = sun_w, []
    for oven_a in (0, 10) * 7:
        home.house_a = [oven_a, 0, 0]
        await home.run(80, step=10)
        offers.append(offer(rig))
    assert any(offers) == starts


@pytest.mark.parametrize(("sun_w", "starts"), [(5000, False), (7000, True)])
async def test_old_hardware_does_not_wait_long_beside_an_ample_surplus(home, sun_w, starts):
    rig = await home.charger("041")
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(120, step=10)
    home.sun_w = sun_w
    await home.run(60, step=10)
    assert bool(offer(rig)) == starts


@pytest.mark.long
async def test_two_cars_that_fill_the_fuse_on_one_phase_spread_out(home):
    rigs = [await home.charger(car=False), await home.charger(car=False)]
    home.sun_w = 7400
    await home.site(**fuse(20))
    for rig in rigs:
        await home.set(rig, "charge_mode", "solar")
        await home.set(rig, "phase_mode", "single")
        await home.set(rig, "charge_mode", "solar")
    for rig in rigs:
        rig.sim.plug_in()
    await home.run(900)
    assert sorted(rig.sim.phases_in_use for rig in rigs) == [1, 3]
    assert -700 < home.grid_w < 200
