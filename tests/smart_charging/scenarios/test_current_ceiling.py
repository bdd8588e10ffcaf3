"""The owner's current is the most that a mode sets."""

import pytest

from ..home import offer, status


def held_back_by(rig):
    return rig.get("smart_charging_status").attributes["held_back_by"]


@pytest.mark.parametrize("profile", ["042", "gemini"])
@pytest.mark.parametrize("mode", ["solar", "min_solar", "planned"])
async def test_a_socket_set_to_10_a_gets_no_more_until_the_limit_is_raised(home, profile, mode):
    rig = await home.charger(profile, amps=10)
    home.sun_w = 20_000
    await home.site()
    await home.set(rig, "plan_target", 200)
    await home.set(rig, "charge_mode", mode)
    await home.run(60, step=10)
    assert (offer(rig), rig.number("smart_current_limit"), rig.sim.writes) == (10, 10, [])
    assert held_back_by(rig) == "smart_current_limit"
    assert home.issues == {"low_ceiling": {"serial": "012340", "current": "10"}}

    await home.set(rig, "smart_current_limit", 20)
    await home.run(60, step=10)
    assert (offer(rig), held_back_by(rig), home.issues) == (20, None, {})
    await home.set(rig, "charge_mode", "manual")
    assert offer(rig) == 10


async def test_a_ceiling_that_the_sun_does_not_reach_holds_nothing_back(home):
    rig = await home.charger(amps=10)
    home.sun_w = 7000
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(30)
    assert (offer(rig), held_back_by(rig), home.issues) == (10, None, {})


async def test_the_ceiling_goes_before_the_minimum_current(home):
    rig = await home.charger(amps=7)
    await rig.options(minimum_current=9)
    await home.site()
    await home.set(rig, "charge_mode", "min_solar")
    await home.run(30)
    assert offer(rig) == 7


@pytest.mark.parametrize("car", [True, False])
async def test_a_lower_limit_is_in_place_before_the_next_car_draws(home, car):
    rig = await home.charger(car=car)
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.set(rig, "smart_current_limit", 8)
    assert rig.sim.current_limit == 8


@pytest.mark.parametrize("away", ["charger", "site"])
async def test_a_current_that_was_lowered_unseen_is_the_new_ceiling(home, away):
    """A portable charger is taken to a domestic socket, and turned down there."""
    rig = await home.charger()
    home.sun_w = 9000
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(20)
    if away == "charger":
        await rig.server.stop()
    else:
        await home.hass.config_entries.async_unload(home.entry.entry_id)
    await home.run(30)
    rig.sim.restart()
    rig.sim.set("amp", 8)
    await (rig.server.start() if away == "charger" else home.run(10))
    await (home.run(90, step=10) if away == "charger" else home.reload())
    assert (offer(rig), status(rig), rig.number("smart_current_limit")) == (8, "overridden", 8)
