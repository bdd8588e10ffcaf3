"""Which car it is follows the newest evidence."""

import pytest

from ...sessions.visits import sessions
from ..drivers import Driven
from ..home import missing


@pytest.mark.long
async def test_a_car_that_is_plugged_in_elsewhere_gives_way_to_the_one_that_comes(nights):
    away, here = Driven(90, "away", plugged=True), Driven(60, "here")
    rig = await nights.set_up(away, here, hour=2, plug_sensor=True)
    await nights.arrive(here)
    assert rig.state("vehicle") == "away"
    await nights.until(7)
    await nights.leave(here)
    assert round(here.level) >= 80
    assert (await sessions(rig))[-1]["vehicle"] == "here"


async def test_a_car_that_is_away_is_never_taken_for_the_one_here(home, nights):
    own = Driven(90, plugged=True)
    home.put("device_tracker.zoe", "Work")
    rig = await nights.set_up(own, plug_sensor=True, home_tracker="device_tracker.zoe")
    await nights.arrive(Driven(name="visitor"))
    assert (rig.state("vehicle"), rig.number("plan_remaining") > 19) == ("guest", True)
    home.put("device_tracker.zoe", "home")
    await home.run(10)
    assert rig.state("vehicle") == "zoe"
    home.put("device_tracker.zoe", "unavailable")
    await home.run(120, step=30)
    assert (rig.state("vehicle"), missing(rig)) == ("zoe", ["home_tracker"])


async def test_the_car_that_has_just_come_home_is_the_one_that_is_plugged_in(home, nights):
    rig, second = await nights.set_up(), Driven(name="second")
    for car, place in ((Driven(name="first"), "home"), (second, "not_home")):
        home.put(f"device_tracker.{car.name}", place)
        await nights.add(car, home_tracker=f"device_tracker.{car.name}")
    await nights.arrive(second)
    assert rig.state("vehicle") == "first"
    await nights.run(600)
    home.put("device_tracker.second", "home")
    await home.reload()
    await home.run(10)
    assert rig.state("vehicle") == "second"


@pytest.mark.long
async def test_two_cars_that_were_mixed_up_are_put_right_by_their_levels(home, nights):
    slow, quick = Driven(50, "slow", poll_s=600), Driven(85, "quick", poll_s=900)
    await nights.set_up(slow, quick, chargers=2, plug_sensor=True)
    await nights.arrive(quick, home.rigs[1])
    await nights.arrive(slow, home.rigs[0])
    slow._polled_at, quick._polled_at = quick._polled_at, quick._polled_at - 600
    await nights.run(900)
    assert [rig.state("vehicle") for rig in home.rigs] == ["quick", "slow"]
    await nights.until(7)
    assert [rig.state("vehicle") for rig in home.rigs] == ["slow", "quick"]
    assert round(slow.level) >= 80


async def test_a_session_keeps_its_vehicle_when_the_cloud_is_quicker_than_the_charger(home, nights):
    car = Driven(poll_s=1)
    rig = await nights.set_up(car, hour=4, plug_sensor=True)
    await nights.arrive(car)
    home.put("sensor.zoe_plug", "disconnected")
    await home.run(10)
    await nights.leave(car)
    assert (await sessions(rig))[-1]["vehicle"] == "zoe"


@pytest.mark.long
@pytest.mark.parametrize("after_s", [600, 2400])
async def test_a_car_that_only_comes_home_and_parks_does_not_keep_the_visit(home, nights, after_s):
    plugged, parked = Driven(50, "plugged"), Driven(60, "parked")
    rig = await nights.set_up(hour=1)
    for car, place in ((plugged, "home"), (parked, "not_home")):
        home.put(f"device_tracker.{car.name}", place)
        await nights.add(car, home_tracker=f"device_tracker.{car.name}")
    await nights.arrive(plugged)
    await nights.run(after_s)
    home.put("device_tracker.parked", "home")
    await nights.until(7)
    assert (rig.state("vehicle"), round(plugged.level) >= 80) == ("plugged", True)


async def test_a_car_that_is_not_recognized_yet_gets_no_guest_s_warning(nights):
    car = Driven(75, poll_s=1800)
    rig = await nights.set_up(car, hour=6, plug_sensor=True)
    await nights.arrive(car)
    assert rig.state("vehicle") == "guest"
    await nights.until(7)
    assert (rig.state("vehicle"), nights.warnings) == ("zoe", [])
