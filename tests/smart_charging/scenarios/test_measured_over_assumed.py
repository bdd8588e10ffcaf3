"""What a charger measures and reports outranks what it was set to, or what is assumed."""

import pytest

from ...simulator import Car
from ..home import fuse, offer, status
from ..plans import HOUR, begin_at, plan, publish, warnings

CHEAPEST_LAST = [0.4, 0.35, 0.3, 0.25, 0.2, 0.1]
NO_NEUTRAL = 3**-0.5


async def test_a_charger_that_stays_on_three_phases_is_reckoned_with_three(home):
    rig = await home.charger()
    rig.sim.stays_on_three_phases, home.sun_w = True, 2800
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(400, step=10)
    assert (offer(rig), status(rig), rig.sim.get("psm")) == (0, "waiting_for_surplus", 1)
    home.sun_w = 7000
    await home.run(90)
    assert rig.sim.currents == (10, 10, 10)

    # The correction ends with its cause.
    rig.sim.stays_on_three_phases = False
    await home.run(200, step=10)
    assert (rig.sim.currents, rig.sim.get("psm")) == ((10, 10, 10), 0)


async def test_the_cap_holds_for_a_charger_that_stays_on_three_phases(home):
    rig = await home.charger()
    rig.sim.stays_on_three_phases, home.sun_w = True, 9000
    await home.site(limits={"power_cap": 3})
    await home.set(rig, "charge_mode", "min_solar")
    await home.run(200)
    for _ in range(30):
        await home.run(10, step=10)
        assert (rig.sim.power_w, status(rig)) == (0, "paused_by_cap")


@pytest.mark.long
async def test_a_plan_goes_by_the_true_power_on_a_grid_without_neutral(home):
    start, rig = begin_at(home, 1), await home.charger(car=False)
    rig.sim.power_factor, at_risk = NO_NEUTRAL, warnings(home)
    publish(home, start, CHEAPEST_LAST)
    await plan(home, rig, 25, start + 6 * HOUR)
    rig.sim.plug_in()
    await home.run(120)
    await home.reload()
    await home.run(6 * 3600 - 240, step=120)
    assert (rig.sim.session_wh >= 25_000, at_risk()) == (True, [])


async def test_the_sun_and_the_import_limit_go_by_it_too(home):
    rig = await home.charger(car=False)
    rig.sim.power_factor, home.sun_w = NO_NEUTRAL, 5000
    await rig.plug_in()
    await home.site(limits={"import_limit": 5})
    await home.set(rig, "charge_mode", "solar")
    await home.run(200)
    assert rig.sim.currents == (12, 12, 12)
    await home.set(rig, "charge_mode", "manual")
    home.sun_w = 0
    await home.run(120)
    assert rig.sim.currents == (12, 12, 12)


@pytest.mark.long
async def test_plans_allow_for_the_chargers_own_load_group(home):
    start, at_risk = begin_at(home, 1), warnings(home)
    rigs = [await home.charger(car=False) for _ in range(2)]
    for rig in rigs:
        rig.sim.load_group = [each.sim for each in rigs]
        rig.sim.set("loe", True)
        rig.sim.set("lot", {"amp": 25})
        await rig.reload()
    publish(home, start, CHEAPEST_LAST)
    await home.site(price_sensor="sensor.price")
    for rig in rigs:
        await home.set(rig, "plan_ready_by", "07:00")
        await home.set(rig, "charge_mode", "planned")
        rig.sim.plug_in()
        await home.run(120, step=10)
    await home.run(6 * 3600 - 240, step=120)
    assert ([rig.sim.session_wh >= 20_000 for rig in rigs], at_risk()) == ([True, True], [])


@pytest.mark.parametrize(("held_s", "warned"), [(240, 0), (420, 1)])
async def test_a_hold_that_needs_the_owner_is_announced_early(home, held_s, warned):
    start, rig, at_risk = begin_at(home, 1), await home.charger(car=False), warnings(home)
    publish(home, start, CHEAPEST_LAST)
    await plan(home, rig, 10, start + 6 * HOUR)
    rig.sim.held_by_ocpp = True
    rig.sim.plug_in()
    await home.run(held_s, step=20)
    assert (status(rig), len(at_risk())) == ("held_by_charger", warned)
    rig.sim.held_by_ocpp = False
    await home.run(400, step=10)
    assert (status(rig), len(at_risk())) == ("waiting_for_plan", warned)
    assert 0 < rig.sim.session_wh < 200, "it is measured once it is let go"


async def paused_in_the_dark(home, profile="gemini"):
    rig = await home.charger(profile)
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(30)
    assert offer(rig) == 0
    return rig


async def sessions(home):
    call = home.hass.services.async_call
    return (await call("go_echarger", "get_sessions", {}, True, return_response=True))["sessions"]


async def test_a_replug_between_two_polls_is_a_new_visit(home):
    rig = await paused_in_the_dark(home)
    rig.sim.plug_in(Car(ramp_a_per_s=1))
    await home.run(30)
    assert (offer(rig), status(rig)) == (0, "waiting_for_surplus")
    [ended] = [each for each in await sessions(home) if each["end"]]
    assert ended["energy_kwh"] == pytest.approx(rig.sim.sessions[0].energy_wh / 1000, abs=0.02)


async def test_a_start_in_the_app_is_no_replug(home):
    rig = await paused_in_the_dark(home)
    rig.sim.set("frc", 0)
    await home.run(30)
    assert (offer(rig), status(rig)) == (16, "overridden")


async def test_our_own_start_is_no_replug_although_it_resets_the_counter(home):
    rig = await paused_in_the_dark(home)
    rig.sim.reset_session_counter()
    await home.set(rig, "charge_mode", "min_solar")
    await home.run(60)
    assert (offer(rig), [each for each in await sessions(home) if each["end"]]) == (6, [])


@pytest.mark.parametrize("via", ["local_http", "modbus"])
async def test_an_unknown_force_state_acts_as_neutral(home, via):
    rig = await home.charger("gemini", via)
    rig.sim.set("frc", 3)
    await rig.reload()
    assert rig.state("allow_charging") == "on"
    await home.site(**fuse(25))
    await home.set(rig, "charge_mode", "solar")
    assert (offer(rig), status(rig)) == (0, "waiting_for_surplus")


@pytest.mark.parametrize(
    ("phases", "sun_w", "amps"), [(1, 3500, 15), (2, 3500, 7), (3, 2500, 0), (3, 4900, 7)]
)
async def test_old_hardware_tries_a_new_car_once_on_sun_for_one_phase(home, phases, sun_w, amps):
    rig = await home.charger("041", car=False)
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.set(rig, "allow_charging", False)
    await home.set(rig, "charge_mode", "solar")
    rig.sim.plug_in(Car(phases=phases))
    await home.run(30)
    worn, home.sun_w = rig.sim.flash_writes, sun_w
    await home.run(900, step=10)
    assert (offer(rig), rig.sim.flash_writes - worn) == (amps, 1 if amps else 2)
    assert amps or rig.sim.session_wh < 30


async def test_a_current_that_the_load_group_held_down_is_not_taken_for_a_weak_car(home):
    rig = await home.charger()
    rig.sim.set("loe", True)
    rig.sim.set("lot", {"amp": 10})
    home.sun_w = 12_000
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(120)
    home.sun_w = 2500
    await home.run(180)
    assert rig.sim.currents == (10, 0, 0)
