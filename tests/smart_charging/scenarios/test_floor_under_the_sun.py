"""With `plan_in_solar_modes`: at least the target by the departure, and the rest from the sun."""

import pytest

from ..drivers import Driven
from ..home import BOTH_GENERATIONS, offer, status


async def evening(home, nights, profile="gemini", mode="solar", floor=True, **site):
    car = Driven(50, poll_s=120)
    rig = await nights.set_up(car, hour=23, profile=profile, site=site)
    await car.vehicle.set("target_level", 60)
    await car.vehicle.set("level_limit", 70)
    await home.set(rig, "charge_mode", mode)
    assert rig.state("plan_in_solar_modes") == "off"
    await home.set(rig, "plan_in_solar_modes", floor)
    await nights.arrive(car)
    return car, rig


@pytest.mark.long
@pytest.mark.parametrize("profile", BOTH_GENERATIONS)
async def test_the_target_is_bought_cheaply_and_the_sun_goes_on_top(home, nights, profile):
    car, rig = await evening(home, nights, profile)
    await nights.until(1)
    await home.restart()
    assert (rig.state("plan_in_solar_modes"), status(rig)) == ("on", "waiting_for_plan")
    await nights.until(7)
    assert (60 <= car.level < 63, nights.warnings) == (True, [])
    assert nights.cost == pytest.approx(6.2 * 0.07, abs=0.1)
    assert status(rig) == "waiting_for_surplus"

    home.sun_w, bought = 7000, nights.cost
    await nights.run(5400)
    assert (round(car.level), status(rig)) == (70, "level_limit_reached")
    assert nights.cost - bought < 0.03


async def test_without_it_nothing_is_bought(home, nights):
    car, _ = await evening(home, nights, floor=False)
    await nights.until(7)
    assert car.level < 51


@pytest.mark.long
async def test_cheap_power_goes_on_top(home, nights):
    car, _ = await evening(home, nights, cheap_price=0.09)
    await nights.until(7)
    assert round(car.level) in (70, 71)


async def test_it_does_nothing_in_manual_and_ends_when_it_is_turned_off(home, nights):
    _, rig = await evening(home, nights, mode="manual")
    assert (status(rig), rig.sim.writes) == ("manual", [])
    await home.set(rig, "charge_mode", "solar")
    await nights.run(180, step=10)
    assert status(rig) == "waiting_for_plan"
    await home.set(rig, "plan_in_solar_modes", False)
    assert (status(rig), offer(rig)) == ("waiting_for_surplus", 0)


async def test_a_guest_s_count_outlasts_a_change_between_modes_that_plan(home):
    rig = await home.charger()
    await home.site()
    home.sun_w = 12_000
    await home.set(rig, "plan_in_solar_modes", True)
    await home.set(rig, "charge_mode", "solar")
    await home.run(1200, step=60)
    remaining = rig.number("plan_remaining")
    await home.set(rig, "charge_mode", "min_solar")
    assert rig.number("plan_remaining") == remaining < 17
