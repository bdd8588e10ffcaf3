"""The demo's house and sun."""

import pytest

from demo.controller import SERIAL
from demo.entries import available_entity
from demo.household import BATTERY_POWER, GRID_POWER
from demo.run import Demo
from demo.waiting import until

from .checks import complaints

STEP_W = 3 * 230


async def test_choosing_solar_makes_the_car_follow_the_sun(demo: Demo):
    client, charger = demo.client, demo.chargers["old"].simulator
    cars = [each.simulator for each in demo.chargers.values()]
    await until(lambda: all(car.power_w == 16 * STEP_W for car in cars), "every car at 16 A")

    def shortfall_w() -> float:
        flows = demo.house.flows
        return flows.grid_w + flows.battery_w

    assert shortfall_w() > 0
    mode = await demo.entity_id("old", "charge_mode")
    await client.call("select.select_option", entity_id=mode, option="solar")

    balanced_at = set()

    def has_followed() -> bool:
        """The house has been in balance, to within a step, at currents 3 A apart."""
        if abs(shortfall_w()) < STEP_W and 6 <= charger.power_w / STEP_W < 16:
            balanced_at.add(charger.power_w / STEP_W)
        return bool(balanced_at) and max(balanced_at) - min(balanced_at) >= 3

    await until(has_followed, "the car to follow the surplus", 150)
    status = await demo.entity_id("old", "smart_charging_status")
    assert await client.state(status) == "following_surplus"
    metered_w = [float(await client.state(meter)) for meter in (GRID_POWER, BATTERY_POWER)]
    assert sum(metered_w) == pytest.approx(0, abs=2 * STEP_W)
    assert charger.flash_writes == 0

    await client.call("select.select_option", entity_id=mode, option="manual")
    await until(lambda: charger.power_w == 16 * STEP_W, "the car to return to 16 A")
    assert (await client.command("repairs/list_issues"))["issues"] == []
    assert complaints(demo.process.log) == []


async def test_the_controller_agrees_with_the_houses_other_meters(demo: Demo):
    client = demo.client
    ours = [await available_entity(client, f"{SERIAL}_{k}_power") for k in ("grid", "battery")]

    async def agrees() -> bool:
        watts = [float(await client.state(m)) for m in (*ours, GRID_POWER, BATTERY_POWER)]
        return watts[:2] == pytest.approx(watts[2:], abs=300)

    await until(agrees, "the Controller to show the house")


async def test_the_energy_dashboard_accepts_the_house_and_every_charger(demo: Demo):
    preferences = await demo.client.command("energy/get_prefs")
    sources = [source["type"] for source in preferences["energy_sources"]]
    assert sources == ["grid", "solar", "battery"]
    assert [device["stat_consumption"] for device in preferences["device_consumption"]] == [
        await demo.entity_id(name, "total_energy") for name in demo.chargers
    ]

    async def faults() -> set[str]:
        report = await demo.client.command("energy/validate")
        return {fault["type"] for part in report.values() for item in part for fault in item}

    # Statistics begin at the next multiple of five minutes.
    assert await faults() <= {"statistics_not_defined"}


async def test_the_car_with_a_level_is_planned_for_by_its_schedule_and_the_forecast(demo: Demo):
    client = demo.client
    assert await client.state(await demo.entity_id("new", "vehicle")) == "Company car (made up)"
    assert int(await client.state("sensor.company_car_made_up_level")) == pytest.approx(45, abs=3)
    mode = await demo.entity_id("new", "charge_mode")
    await client.call("select.select_option", entity_id=mode, option="planned")
    remaining = await client.state(await demo.entity_id("new", "plan_remaining"))
    assert float(remaining) == pytest.approx((81.5 - 45) * 0.6 / 0.85, abs=2)

    assert await client.command("energy/solar_forecast")
    status = await client.get(f"/api/states/{await demo.entity_id('new', 'smart_charging_status')}")
    assert status["attributes"]["unavailable_inputs"] == []
    assert await client.state(await demo.entity_id("new", "plan")) in ("on", "off")
    assert complaints(demo.process.log) == []
