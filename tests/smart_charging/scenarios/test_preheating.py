"""The charger is on before a departure, so that the car heats from the grid."""

import pytest

from ...simulator import Car
from ..drivers import Driven
from ..home import BOTH_GENERATIONS, HELD, fuse, offer, status


async def parked(home, nights, car, profile="gemini", mode="planned", form=None, **site):
    rig = await nights.set_up(car, hour=6, profile=profile, site=site, **form or {})
    await home.set(rig, "charge_mode", mode)
    assert float(car.vehicle.state("preheat")) == 0
    await car.vehicle.set("preheat", 20)
    await nights.arrive(car)
    return rig


@pytest.mark.parametrize("profile", BOTH_GENERATIONS)
@pytest.mark.parametrize("mode", ["planned", "solar"])
async def test_it_is_on_for_the_minutes_before_the_departure(home, nights, hold, profile, mode):
    car = Driven(85)
    rig = await parked(home, nights, car, profile, mode, **HELD)
    await car.vehicle.set("level_limit", 85)
    await nights.until(6.6)
    await home.restart()
    assert (offer(rig), float(car.vehicle.state("preheat"))) == (0, 20)
    await nights.until(6.75)
    assert (offer(rig), status(rig), hold()) == (16, "preheating", "on")
    await home.restart()
    assert (offer(rig), status(rig)) == (16, "preheating")
    await nights.until(7.05)
    assert (offer(rig), status(rig), hold()) == (0, "level_limit_reached", "off")


@pytest.mark.parametrize("profile", BOTH_GENERATIONS)
async def test_a_car_that_takes_nothing_is_left_in_peace_until_it_heats(
    home, nights, hold, profile
):
    car = Driven(85, own_limit=85)
    home.put("sensor.own_limit", 85, "%")
    form = {"limit_entity": "sensor.own_limit"}
    rig = await parked(home, nights, car, profile, form=form, **HELD)
    await car.vehicle.set("level_limit", 85)
    await nights.until(6.7)
    written = len(rig.sim.writes)
    await nights.until(6.9, step=10)
    assert (status(rig), hold(), rig.sim.writes[written:]) == ("preheating", "off", [])
    car.own_limit = 100
    await nights.run(60, step=10)
    assert (status(rig), hold(), rig.sim.power_w > 0) == ("preheating", "on", True)


@pytest.mark.parametrize("profile", BOTH_GENERATIONS)
async def test_a_car_that_has_fallen_asleep_is_woken(home, nights, profile):
    car = Driven(85, car=Car(capacity_wh=1e9, sleeps_after_s=900))
    rig = await parked(home, nights, car, profile)
    await nights.until(6.6)
    await nights.until(6.8, step=15)
    assert (status(rig), rig.sim.power_w > 0) == ("preheating", True)


async def test_with_an_empty_calendar_the_car_stays_and_is_not_heated(home, nights, others):
    await parked(home, nights, Driven(90), form={"departures": "calendar.diary"})
    await nights.until(7)
    assert "preheating" not in nights.statuses


async def test_a_departure_that_is_put_off_takes_it_along(home, nights):
    rig = await parked(home, nights, Driven(90))
    await rig.act("set_plan", ready_by="08:00")
    await nights.until(7.6)
    assert "preheating" not in nights.statuses
    await nights.until(7.75)
    assert status(rig) == "preheating"


async def test_it_is_not_for_manual_or_a_guest(home, nights):
    rig = await parked(home, nights, Driven(90), mode="solar")
    await nights.until(6.75)
    await home.set(rig, "vehicle", "guest")
    assert status(rig) != "preheating"
    await home.set(rig, "vehicle", "zoe")
    await home.set(rig, "allow_charging", False)
    await home.set(rig, "charge_mode", "manual")
    await nights.run(60, step=10)
    assert (status(rig), offer(rig)) == ("manual", 0)


@pytest.mark.long
async def test_a_car_that_is_short_of_time_goes_first(home, nights):
    warm, empty = Driven(90), Driven(20, name="up")
    await nights.set_up(warm, empty, hour=6, chargers=2, site=fuse(17))
    await warm.vehicle.set("preheat", 50)
    for car, rig in zip((warm, empty), home.rigs, strict=True):
        await home.set(rig, "vehicle", car.name)
        await nights.arrive(car, rig)
    await home.set(warm.rig, "charge_priority", 10)
    await nights.until(6.5, step=20)
    assert [(offer(rig), status(rig)) for rig in home.rigs] == [
        (0, "paused_by_fuse"),
        (16, "behind_plan"),
    ]
