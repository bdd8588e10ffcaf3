"""A plan arrives: with slow cars, sleepy cars, busy houses and prices that come late."""

import pytest

from ...simulator import Car
from ..home import fuse, offer, status
from ..plans import HOUR, begin_at, first_start, plan, publish, warnings


async def test_a_slow_car_is_measured_first_and_planned_for_as_it_is(home):
    start, rig = begin_at(home, 22), await home.charger(car=False, amps=10)
    publish(home, start, [0.4, 0.38, 0.36, 0.3, 0.25, 0.2, 0.15, 0.12, 0.1])
    await plan(home, rig, 15, start + 9 * HOUR)
    rig.sim.plug_in(Car(phases=1))
    await home.run(20)
    assert status(rig) in ("measuring_car", "charging_to_plan")
    await home.run(180, step=10)
    assert (offer(rig), status(rig)) == (0, "waiting_for_plan")
    # 15 kWh at 2.3 kW take six and a half hours.
    assert start + 2 * HOUR < first_start(rig) < start + 2.5 * HOUR


@pytest.mark.long
async def test_a_heater_in_the_last_cheap_hours_does_not_cost_the_target(home):
    start, rig = begin_at(home, 4), await home.charger()
    publish(home, start, [0.3, 0.2, 0.1])
    home.house_a, at_risk, before = [1, 1, 1], warnings(home), rig.sim.total_wh
    await plan(home, rig, 12, start + 3 * HOUR, **fuse(25))
    await home.run(3600, step=120)
    home.house_a[0] = 14
    await home.run(7200, step=60)
    assert rig.sim.total_wh - before == pytest.approx(12_000, abs=250)
    assert at_risk() == []


async def test_prices_that_are_yet_to_come_are_waited_for(home):
    start, rig = begin_at(home, 9), await home.charger()
    midnight, today = start - 9 * HOUR, [0.30 + hour / 500 for hour in range(24)]
    publish(home, midnight, today)
    await plan(home, rig, 20, start + 22 * HOUR)
    before = rig.sim.total_wh
    await home.run(4 * 3600, step=1200)
    assert rig.sim.total_wh - before < 100
    assert rig.get("plan_start").attributes["periods"][0]["price"] is None
    publish(home, midnight, [*today, 0.2, 0.2, 0.1, 0.1, *[0.3] * 20])
    await home.run(10)
    assert first_start(rig) == midnight + 26 * HOUR


async def asleep_at_the_start(home, profile, car):
    start, rig = begin_at(home, 4), await home.charger(profile, car=car)
    publish(home, start, [0.3, 0.1, 0.3])
    await plan(home, rig, 5, start + 3 * HOUR)
    await home.run(3600, step=600)
    await home.run(60, step=20)
    assert (offer(rig), rig.sim.power_w) == (16, 0)
    return rig


@pytest.mark.parametrize("profile", ["041", "gemini"])
async def test_a_car_that_fell_asleep_is_woken(home, profile):
    rig = await asleep_at_the_start(home, profile, Car(sleeps_after_s=1800))
    seen = set()
    for _ in range(10):
        await home.run(10, step=10)
        seen.add(status(rig))
    assert "waking_car" in seen
    assert (rig.sim.power_w, status(rig)) == (11_040, "charging_to_plan")


async def test_a_car_that_sleeps_on_is_tried_three_times_and_then_reported(home):
    at_risk = warnings(home)
    rig = await asleep_at_the_start(home, "041", Car(sleeps_after_s=1800, wakes=False))
    worn = rig.sim.flash_writes
    await home.run(1500, step=30)
    assert (rig.sim.flash_writes - worn, status(rig)) == (6, "car_not_drawing")
    assert [event["missing_kwh"] for event in at_risk()] == [5]


async def test_a_car_that_is_full_is_neither_woken_nor_reported(home):
    start, rig = begin_at(home, 4), await home.charger(car=Car(capacity_wh=500))
    publish(home, start, [0.1])
    at_risk = warnings(home)
    await plan(home, rig, 9, start + HOUR)
    await home.run(3600, step=120)
    assert (status(rig), rig.sim.writes, at_risk()) == ("car_not_drawing", [], [])


async def test_a_target_out_of_reach_is_announced_once(home):
    start, rig = begin_at(home, 5), await home.charger()
    publish(home, start, [0.1, 0.2])
    at_risk = warnings(home)
    await plan(home, rig, 30, start + 2 * HOUR)
    await home.run(120, step=30)
    await home.reload()
    await home.run(120, step=30)
    [event] = at_risk()
    assert (event["missing_kwh"], event["ready_by"]) == (7.9, (start + 2 * HOUR).isoformat())
    assert (event["device_id"], status(rig)) == (rig.device_id, "behind_plan")
    assert rig.get("session").attributes["event_type"] == "plan_at_risk"


async def test_a_charger_that_stays_offline_puts_its_plan_at_risk(home):
    start, rig = begin_at(home, 4), await home.charger()
    publish(home, start, [0.3, 0.1])
    at_risk = warnings(home)
    await plan(home, rig, 5, start + 2 * HOUR)
    await rig.server.stop()
    await home.run(60, step=20)
    await home.reload()
    await home.run(5400, step=600)
    assert at_risk() == []
    await home.run(600, step=300)
    assert len(at_risk()) == 1


@pytest.mark.parametrize(("profile", "via"), [("041", "local_http"), ("gemini", "modbus")])
@pytest.mark.parametrize("down", ["charger", "home_assistant"])
async def test_a_car_that_left_and_came_back_unseen_gets_a_new_count(home, profile, via, down):
    start, rig = begin_at(home, 4), await home.charger(profile, via)
    publish(home, start, [0.1, 0.2, 0.3, 0.4])
    await plan(home, rig, 1, start + 3 * HOUR)
    await home.run(400, step=20)
    assert status(rig) == "target_reached"

    entries = home.hass.config_entries
    if down == "charger":
        await rig.server.stop()
    else:
        for entry in (home.entry, rig.entry):
            await entries.async_unload(entry.entry_id)
    rig.sim.unplug()
    await home.run(1200, step=300)
    rig.sim.plug_in()
    before = rig.sim.total_wh
    if down == "charger":
        await rig.server.start()
    else:
        for entry in (rig.entry, home.entry):
            await entries.async_setup(entry.entry_id)
    await home.run(700, step=20)
    assert status(rig) == "target_reached"
    assert rig.sim.total_wh - before == pytest.approx(1000, abs=300)


async def test_a_simulated_unplug_is_the_same_visit(home):
    start, rig = begin_at(home, 4), await home.charger()
    publish(home, start, [0.1, 0.2])
    await plan(home, rig, 5, start + 2 * HOUR)
    await home.run(330, step=30)
    rig.sim.overrides = {"car": 1, "modelStatus": 22}
    await home.run(45)
    rig.sim.overrides = {}
    await home.run(15)
    assert rig.number("plan_remaining") == pytest.approx(3.8, abs=0.1)
