"""The car is at its target when that is said, whatever its cloud and its capacity are."""

from datetime import timedelta

import pytest

from ..drivers import CHEAPEST_LAST, Driven
from ..home import offer, status
from ..plans import first_start


@pytest.mark.long
@pytest.mark.parametrize(
    "truth",
    [{"kwh": 65}, {"kwh": 35}, {"efficiency": 0.75}, {"kwh": 65, "poll_s": 1800}],
    ids=["larger", "smaller", "frost", "larger, slow cloud"],
)
async def test_the_report_wins_over_a_wrong_capacity(nights, truth):
    car = Driven(50, **truth)
    rig = await nights.set_up(car, hour=2, prices=CHEAPEST_LAST)
    await nights.arrive(car)
    await nights.until(7)
    assert (80 <= round(car.level) <= 83, nights.warnings) == (True, [])
    assert abs(float(car.vehicle.state("level")) - car.level) < 1.5
    assert status(rig) == "target_reached"


async def test_a_number_that_is_repeated_after_a_rest_ends_the_estimate(home, nights):
    car = Driven(77, efficiency=0.05)
    rig = await nights.set_up(car, hour=3)
    await nights.arrive(car)
    await nights.until(4.3)
    assert (car.vehicle.state("level"), status(rig)) == ("81", "target_reached")
    car.efficiency = 0.9
    await nights.until(6)
    assert round(car.level) >= 80


async def test_the_estimate_ends_with_the_visit(nights):
    car = Driven(70, deaf="ever")
    await nights.set_up(car, hour=3)
    await nights.arrive(car)
    await nights.until(6)
    assert (car.vehicle.state("level"), round(car.level)) == ("81", 82)
    await nights.leave(car)
    assert car.vehicle.state("level") == "70"


async def back_from_a_trip(nights, points, deaf):
    car = Driven(81)
    rig = await nights.set_up(car, hour=6)
    await nights.arrive(car)
    car.deaf = deaf
    await nights.trip(car, points, back=22)
    return car, rig


@pytest.mark.long
@pytest.mark.parametrize("restart", [False, True])
async def test_a_short_charge_wakes_a_cloud_that_missed_the_trip(home, nights, restart):
    car, rig = await back_from_a_trip(nights, 22, "it charges")
    if restart:
        home.hass.states.async_remove("sensor.zoe_soc")
        await home.reload()
        car.vehicle.report(81)
    assert "measuring_car" in nights.statuses
    await nights.until(23)
    assert (car.vehicle.state("level"), status(rig)) == ("59", "waiting_for_plan")
    assert rig.sim.session_wh < 300
    await nights.until(7)
    assert 80 <= round(car.level) <= 82


@pytest.mark.long
async def test_a_cloud_that_never_wakes_leaves_the_car_with_enough(nights):
    car, _ = await back_from_a_trip(nights, 22, "ever")
    await nights.until(7)
    assert (80 <= car.level <= 92, nights.warnings) == (True, [])


@pytest.mark.long
async def test_a_car_that_was_not_driven_is_not_charged_on_suspicion(nights):
    car, rig = await back_from_a_trip(nights, 0, None)
    await nights.until(7)
    assert (car.level < 83.5, status(rig)) == (True, "target_reached")


@pytest.mark.long
async def test_a_stale_level_at_the_limit_does_not_stop_the_plan(nights):
    car, _ = await back_from_a_trip(nights, 22, "it charges")
    await car.vehicle.set("level_limit", 80)
    await nights.until(7)
    assert 79 <= round(car.level) <= 81


@pytest.mark.long
async def test_a_full_charge_is_ended_by_the_car_and_allows_for_its_taper(nights):
    car = Driven(70, tapers=True)
    rig = await nights.set_up(car, hour=2, prices=CHEAPEST_LAST)
    await car.vehicle.set("target_level", 100)
    await nights.arrive(car)
    await nights.until(7)
    await nights.run(120)
    assert (car.level, nights.warnings) == (pytest.approx(100, abs=0.1), [])
    assert (offer(rig), status(rig)) == (16, "target_reached"), "it can heat from the grid"


@pytest.mark.long
async def test_a_car_s_own_limit_below_the_target_is_not_called_the_target(home, nights):
    car = Driven(65, own_limit=70)
    home.put("number.limit", 70, "%")
    rig = await nights.set_up(car, hour=3, limit_entity="number.limit")
    await nights.arrive(car)
    await nights.until(6)
    assert (status(rig), nights.warnings) == ("level_limit_reached", [])
    assert "target_reached" not in nights.statuses


@pytest.mark.long
async def test_a_car_that_stops_short_is_reported_and_its_plan_moves_on(nights):
    car = Driven(65, own_limit=70)
    rig = await nights.set_up(car, hour=3)
    await nights.arrive(car)
    await nights.until(8, step=300)
    assert len(nights.warnings) == 1
    assert first_start(rig) > nights.midnight + timedelta(hours=26)
    car.own_limit, nights.cost = 100, 0
    await nights.until(7)
    assert round(car.level) >= 80
    assert nights.cost < 0.6


@pytest.mark.long
async def test_one_old_number_from_a_cache_starts_nothing(home, nights):
    car = Driven(60)
    rig = await nights.set_up(car, hour=3)
    await nights.arrive(car)
    await nights.until(6.5)
    car.vehicle.report(60)
    await home.run(120, step=30)
    assert (status(rig), nights.warnings) == ("target_reached", [])
    car.vehicle.report(60)
    await home.run(10)
    assert offer(rig) == 16


@pytest.mark.long
async def test_a_battery_that_is_cold_at_first_is_no_reason_to_warn(home, nights):
    car = Driven(40)
    await nights.set_up(car, hour=3)
    car.car.max_current = 3
    home.rigs[0].sim.plug_in(car.car)
    await home.run(600, step=20)
    await nights.until(7)
    assert (round(car.level) >= 80, nights.warnings) == (True, [])
