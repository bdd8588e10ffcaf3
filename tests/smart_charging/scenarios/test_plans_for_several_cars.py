"""Cars under one limit are planned together."""

import pytest

from ..drivers import Driven
from ..home import fuse

IMPORT = {"limits": {"import_limit": 12}}


async def both_arrive(home, nights, cars, times, priorities=(5, 5), **set_up):
    await nights.set_up(*cars, chargers=2, **set_up)
    for car, rig, ready_by, priority in zip(cars, home.rigs, times, priorities, strict=True):
        await home.set(rig, "plan_ready_by", ready_by)
        await home.set(rig, "charge_priority", priority)
        await home.set(rig, "vehicle", car.name)
        await nights.arrive(car, rig)


@pytest.mark.long
@pytest.mark.parametrize("priorities", [(5, 5), (8, 5), (2, 9)])
async def test_the_early_car_goes_first_if_both_then_arrive(home, nights, priorities):
    early, late = Driven(64, "early"), Driven(60, "late")
    await both_arrive(
        home, nights, (early, late), ("05:00", "07:00"), priorities, hour=4, site=IMPORT
    )
    await nights.until(5, step=20)
    assert round(early.level) >= 80
    await nights.until(7, step=20)
    assert (round(late.level) >= 80, nights.warnings) == (True, [])


@pytest.mark.long
async def test_the_higher_priority_arrives_if_only_one_can_and_the_other_is_told(home, nights):
    early, late = Driven(64, "early"), Driven(60, "late")
    await both_arrive(home, nights, (early, late), ("05:00", "05:15"), (2, 9), hour=4, site=IMPORT)
    await nights.until(5.25, step=20)
    assert round(late.level) >= 80
    assert [each["serial"] for each in nights.warnings] == [home.rigs[0].sim.serial]


@pytest.mark.long
async def test_equals_that_cannot_both_arrive_share_evenly(home, nights):
    cars = Driven(63, "first"), Driven(63, "second")
    await both_arrive(home, nights, cars, ("05:00", "05:00"), hour=4, site=IMPORT)
    await nights.run(120, step=20)
    assert len(nights.warnings) == 2
    await nights.until(5, step=20)
    assert cars[0].level == pytest.approx(cars[1].level, abs=2)


@pytest.mark.long
async def test_a_slow_car_gets_the_whole_night_beside_a_fast_one(home, nights):
    fast, slow = Driven(70, "fast"), Driven(63, "slow")
    slow.car.phases = 1
    await both_arrive(home, nights, (fast, slow), ("06:50", "07:00"), hour=4, site=fuse(25))
    await nights.until(7, step=20)
    assert ([round(car.level) >= 80 for car in (fast, slow)], nights.warnings) == ([True] * 2, [])


@pytest.mark.long
async def test_two_plans_fill_the_cheap_hours_in_turn(home, nights):
    cars = Driven(62, "first"), Driven(62, "second")
    await both_arrive(home, nights, cars, ("07:00", "07:00"), hour=1, site=fuse(20))
    await nights.until(7, step=20)
    assert [round(car.level) >= 80 for car in cars] == [True, True]
    # 21 kWh in the two cheapest hours cost 1.58.
    assert nights.cost < 1.58 * 1.15


async def test_a_guest_is_not_expected_to_draw_for_a_day(home, nights):
    car = Driven(60)
    rig = await nights.set_up(car, hour=12, chargers=2, site=fuse(20))
    await home.set(home.rigs[1], "charge_mode", "manual")
    await nights.arrive(car)
    planned = rig.get("plan_start").attributes["periods"]
    await nights.arrive(Driven(name="visitor"), home.rigs[1])
    await nights.run(300, step=10)
    assert home.rigs[1].sim.power_w > 10_000
    assert rig.get("plan_start").attributes["periods"] == planned


@pytest.mark.long
async def test_a_car_that_is_late_already_does_not_make_another_late(home, nights):
    late, other = Driven(20, "late"), Driven(65, "other")
    await both_arrive(home, nights, (late, other), ("04:30", "05:45"), hour=4, site=IMPORT)
    await nights.until(5.75, step=20)
    assert round(other.level) >= 80
    assert [each["serial"] for each in nights.warnings] == [home.rigs[0].sim.serial]
