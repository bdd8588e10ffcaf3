"""Charging now: full power for one visit, after which the mode is as it was."""

import pytest

from ...lab import fails_with
from ...simulator import Car
from ..drivers import Driven
from ..home import BOTH_GENERATIONS, FAST_WAYS, HELD, fuse, offer, status

both = pytest.mark.parametrize("profile", BOTH_GENERATIONS)


async def waiting_for_sun(home, profile="gemini", via="local_http", amps=16, **site):
    rig = await home.charger(profile, via, amps=amps)
    await home.site(**site)
    await home.set(rig, "charge_mode", "solar")
    await home.run(60)
    assert (offer(rig), rig.state("charge_now")) == (0, "off")
    return rig


async def next_car(home, rig):
    rig.sim.unplug()
    await home.run(60)
    rig.sim.plug_in(Car())
    await home.run(60)


@pytest.mark.parametrize(("profile", "via"), FAST_WAYS)
async def test_it_lasts_for_the_visit_and_holds_the_battery(home, hold, profile, via):
    rig = await waiting_for_sun(home, profile, via, amps=13, **HELD)
    await home.set(rig, "charge_now", True)
    await home.run(60)
    assert (status(rig), hold(), rig.state("charge_mode")) == ("charging_now", "on", "solar")
    assert rig.sim.currents == pytest.approx([13] * 3), "the ceiling holds"

    await next_car(home, rig)
    assert (rig.state("charge_now"), status(rig)) == ("off", "waiting_for_surplus")
    assert (offer(rig), hold()) == (0, "off")


@both
async def test_it_outlasts_a_restart_but_not_a_car_that_left_meanwhile(home, hold, profile):
    rig = await waiting_for_sun(home, profile, **HELD)
    await home.set(rig, "charge_now", True)
    await home.run(30)
    written = len(rig.sim.writes)
    await home.restart()
    assert (rig.state("charge_now"), status(rig), hold()) == ("on", "charging_now", "on")
    assert len(rig.sim.writes) == written

    await home.hass.config_entries.async_unload(home.entry.entry_id)
    await next_car(home, rig)
    await home.hass.config_entries.async_setup(home.entry.entry_id)
    await home.run(400, step=10)
    assert (rig.state("charge_now"), offer(rig)) == ("off", 0)


@both
async def test_it_ends_at_the_level_limit_and_cannot_begin_there(home, nights, profile):
    car = Driven(70, poll_s=60)
    rig = await nights.set_up(car, hour=18, profile=profile)
    await car.vehicle.set("target_level", 72)
    await car.vehicle.set("level_limit", 76)
    await nights.arrive(car)
    await home.set(rig, "charge_now", True)
    await nights.run(1800, step=30)
    assert (rig.state("charge_now"), rig.state("charge_mode")) == ("off", "planned")
    assert (status(rig), round(car.level)) == ("level_limit_reached", 76)
    with fails_with("charge_now_full"):
        await home.set(rig, "charge_now", True)
    assert offer(rig) == 0


async def test_it_ends_when_the_car_is_full(home, nights):
    car = Driven(96, poll_s=60)
    rig = await nights.set_up(car, hour=18)
    await nights.arrive(car)
    await home.set(rig, "charge_now", True)
    await nights.run(1200, step=30)
    assert (rig.state("charge_now"), round(car.level)) == ("off", 100)


@both
async def test_turning_it_off_or_choosing_a_mode_ends_it(home, profile):
    rig = await waiting_for_sun(home, profile)
    for key, value in (("charge_now", False), ("charge_mode", "solar")):
        await home.set(rig, "charge_now", True)
        await home.run(30)
        assert offer(rig) == 16
        await home.set(rig, key, value)
        await home.run(30)
        assert (rig.state("charge_now"), offer(rig)) == ("off", 0)


@both
async def test_in_manual_the_person_s_own_stop_comes_back(home, profile):
    rig = await home.charger(profile, amps=10)
    await home.site()
    await home.set(rig, "allow_charging", False)
    await home.set(rig, "charge_now", True)
    await home.run(30)
    assert (offer(rig), status(rig), rig.state("charge_mode")) == (10, "charging_now", "manual")
    await home.set(rig, "charge_now", False)
    await home.run(30)
    assert (offer(rig), status(rig)) == (0, "manual")


@pytest.mark.parametrize(("mode", "then"), [("solar", "overridden"), ("manual", "manual")])
async def test_a_stop_in_the_app_ends_it_and_stands(home, hold, mode, then):
    rig = await waiting_for_sun(home, **HELD)
    await home.set(rig, "charge_mode", mode)
    await home.set(rig, "charge_now", True)
    await home.run(60)
    rig.sim.set("frc", 1)
    await home.run(60)
    assert (rig.state("charge_now"), status(rig), offer(rig), hold()) == ("off", then, 0, "off")
    await home.set(rig, "charge_now", True)
    await home.run(30)
    assert (status(rig), offer(rig)) == ("charging_now", 16)


async def test_it_brings_a_car_from_one_phase_to_three_within_the_fuse(home):
    rig = await waiting_for_sun(home, **fuse(20))
    home.sun_w = 2000
    await home.run(120)
    assert rig.sim.currents[1] == 0 < rig.sim.currents[0]
    home.sun_w, home.house_a = 0, [0, 9, 0]
    await home.set(rig, "charge_now", True)
    await home.run(180)
    assert (rig.sim.currents, status(rig)) == (pytest.approx([10] * 3), "limited_by_fuse")


async def test_without_a_car_it_is_for_the_next_and_writes_nothing(home):
    rig = await home.charger(car=False)
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.set(rig, "charge_now", True)
    await home.run(60)
    assert (status(rig), rig.sim.writes) == ("no_car", [])
    rig.sim.plug_in(Car())
    await home.run(60)
    assert (status(rig), offer(rig)) == ("charging_now", 16)


@both
async def test_right_after_unplugging_it_is_for_the_next_car_and_only_that(home, profile):
    rig = await waiting_for_sun(home, profile)
    rig.sim.unplug()
    await home.run(10)
    await home.set(rig, "charge_now", True)
    await next_car(home, rig)
    assert (status(rig), offer(rig)) == ("charging_now", 16)
    await next_car(home, rig)
    assert rig.state("charge_now") == "off"


async def test_a_one_off_target_leaves_it_on(home):
    rig = await waiting_for_sun(home)
    await home.set(rig, "charge_now", True)
    await rig.act("set_plan", ready_by="07:00", energy=5)
    await home.run(30)
    assert (status(rig), offer(rig)) == ("charging_now", 16)


async def test_it_is_refused_while_the_charger_follows_a_mode_of_its_own(home):
    rig = await home.charger()
    await home.site()
    await home.set(rig, "charger_mode", "eco")
    await home.run(10)
    with fails_with("charge_now_built_in_mode"):
        await home.set(rig, "charge_now", True)
    assert (rig.state("charge_now"), status(rig)) == ("off", "manual")
