"""The demo as a person gets it: the made-up past in the real application, and the present."""

import json
import time
from datetime import datetime

import pytest
from playwright.async_api import expect

from demo import household
from demo.clock import DAY, HOUR, ZONE, local, start_of_last_month
from demo.configuration import DOMAIN
from demo.house import GUESTS, SUNSHINE
from demo.run import Demo
from demo.waiting import until

from . import pictures
from .browser import TALL, chromium, logged_in
from .checks import complaints
from .running import run_demo

PLAN_UNDER_WAY = ("waiting_for_plan", "charging_to_plan", "following_surplus", "switching_phases")


async def state(demo: Demo, charger: str, key: str) -> str:
    return await demo.client.state(await demo.entity_id(charger, key))


async def sessions(demo: Demo, **filters) -> dict:
    path = f"/api/services/{DOMAIN}/get_sessions?return_response"
    return (await demo.client.post(path, filters))["service_response"]


async def statistics(demo: Demo, entity_id: str, period: str) -> list[dict]:
    since = local(start_of_last_month(demo.home.opened_at)).isoformat()
    found = await demo.client.command(
        "recorder/statistics_during_period",
        statistic_ids=[entity_id],
        period=period,
        start_time=since,
    )
    return found[entity_id]


async def states(demo: Demo, entity_id: str, start: float, end: float) -> list[tuple[float, str]]:
    found = await demo.client.command(
        "history/history_during_period",
        entity_ids=[entity_id],
        start_time=local(start).isoformat(),
        end_time=local(end).isoformat(),
    )
    return [(row["lu"], row["s"]) for row in found[entity_id]]


async def check_plan_is_under_way(demo: Demo) -> None:
    async def under_way() -> bool:
        return await state(demo, "new", "smart_charging_status") in PLAN_UNDER_WAY

    await until(under_way, "the plan")
    assert await state(demo, "new", "charge_mode") == "planned"
    assert await state(demo, "new", "vehicle") == "Company car (made up)"
    assert float(await state(demo, "new", "plan_remaining")) > 5
    assert await state(demo, "old", "charge_mode") == "min_solar"


async def test_it_opens_on_a_plan_and_says_that_the_past_is_made_up(lived_in: Demo):
    client = lived_in.client
    await check_plan_is_under_way(lived_in)
    assert float(await client.state("number.company_car_made_up_minimum_level")) == 30
    [notice] = await client.command("persistent_notification/get")
    [dashboard] = await client.command("lovelace/dashboards/list")
    assert "made up" in notice["title"]
    assert "made-up" in dashboard["title"]


async def test_the_sessions_are_complete_and_the_running_ones_carry_on(lived_in: Demo):
    log = await sessions(lived_in)
    assert {each["vehicle"] for each in log["vehicles"]} >= {"Company car (made up)", "Family car"}
    assert {each["card_name"] for each in log["sessions"]} >= {"Company", "Family"}
    totals = log["totals"]
    assert totals["count"] > 30
    assert 0 < totals["solar_kwh"] < totals["energy_kwh"]
    assert 0 < totals["effective_cost"] < totals["cost"]
    assert totals["unseen_kwh"] == totals["unpriced_kwh"] == 0
    for name in ("old", "new"):
        start = datetime.fromisoformat(await state(lived_in, name, "current_session_start"))
        assert start.timestamp() < lived_in.home.opened_at - HOUR / 2
        energy = float(await state(lived_in, name, "current_session_energy"))
        assert energy * 1000 == pytest.approx(lived_in.chargers[name].simulator.session_wh, abs=300)
        assert float(await state(lived_in, name, "current_session_effective_cost")) > 0


async def test_the_daily_bars_add_up_to_the_sessions_and_end_at_the_live_counters(lived_in: Demo):
    for name, charger in lived_in.chargers.items():
        finished = (await sessions(lived_in, serial=charger.model.serial))["totals"]
        for key, in_log, running in (
            ("total_energy", "energy_kwh", "current_session_energy"),
            ("solar_energy", "solar_kwh", "current_session_solar_energy"),
        ):
            counter = await lived_in.entity_id(name, key)
            days = await statistics(lived_in, counter, "day")
            newest = (await statistics(lived_in, counter, "5minute"))[-1]
            assert len(days) >= 28
            assert newest["sum"] - days[-1]["sum"] == pytest.approx(
                newest["state"] - days[-1]["state"], abs=0.002
            ), "the recorder carries on from the newest row"
            since = float(await lived_in.client.state(counter)) - days[-1]["state"]
            assert 0 <= since < 13
            so_far = await state(lived_in, name, running)
            charged = finished[in_log] + (0 if so_far == "unknown" else float(so_far))
            assert sum(day["change"] for day in days) + since == pytest.approx(
                charged, abs=1.3 if charger.model.is_old else 0.4
            )


async def test_the_power_graphs_reach_a_day_back_and_run_into_the_present(lived_in: Demo):
    opened_at, power = lived_in.home.opened_at, await lived_in.entity_id("old", "power")
    day = await states(lived_in, power, opened_at - DAY, opened_at)
    assert day[0][0] == pytest.approx(opened_at - DAY)
    assert len(day) > 1, "the family car came home in that time"

    async def first_reading() -> list[tuple[float, str]]:
        return (await states(lived_in, power, opened_at, time.time()))[1:2]

    [(_, live)] = await until(first_reading, "the recorder's first live state")
    assert float(live) == float(day[-1][1]) > 0
    assert len(await states(lived_in, household.SOLAR_POWER, opened_at - DAY, opened_at)) > 300


async def test_the_energy_dashboard_has_every_figure(lived_in: Demo):
    report = await lived_in.client.command("energy/validate")
    assert [fault for part in report.values() for item in part for fault in item] == []
    for meter in (*household.ENERGIES, *household.MONEY):
        newest = (await statistics(lived_in, meter, "5minute"))[-1]
        assert newest["sum"] > 0
        assert 0 <= float(await lived_in.client.state(meter)) - newest["state"] < 4


async def test_the_overview_calls_the_chargers_by_their_places(lived_in: Demo):
    options = {"timezone_id": ZONE.key}
    async with chromium() as browser, logged_in(browser, lived_in, TALL, **options) as page:
        for name in ("Garage", "Carport"):
            await expect(page.get_by_role("tab", name=name)).to_be_visible()
        plan = page.locator("go-echarger-plan", has_text="Garage")
        await expect(plan.locator("figcaption")).to_contain_text("€")
        await expect(page.locator("go-echarger-sessions")).to_contain_text("Vehicle")
        await pictures.renew("dashboard", page.locator("body"), margin=0)


async def test_the_switches_bring_sunshine_and_guests_who_share_the_fuse(lived_in: Demo):
    client, house = lived_in.client, lived_in.house
    cars = [charger.simulator for charger in lived_in.chargers.values()]
    await client.call("input_boolean.turn_on", entity_id=SUNSHINE)
    await until(lambda: house.solar_w > 10_000, "the sun")
    await client.call("input_boolean.turn_off", entity_id=SUNSHINE)

    await client.call("input_boolean.turn_on", entity_id=GUESTS)
    await until(lambda: all(car.car for car in cars), "a car at every charger")
    guest = lived_in.chargers["modbus"].simulator
    await until(lambda: guest.power_w > 0 or guest.car.full, "a guest to charge")
    mode = await lived_in.entity_id("new", "charge_mode")
    await client.call("select.select_option", entity_id=mode, option="manual")

    async def is_shared() -> bool:
        statuses = [await state(lived_in, n, "smart_charging_status") for n in lived_in.chargers]
        is_held = any(status.endswith("_by_fuse") for status in statuses)
        return is_held and sum(car.currents[0] for car in cars) <= house.fuse_a

    await until(is_shared, "the cars to share the fuse", 90)
    assert (await client.command("repairs/list_issues"))["issues"] == []
    assert complaints(lived_in.process.log) == []


@pytest.mark.usefixtures("namespace")
async def test_a_kept_configuration_carries_on_and_gets_no_second_past(tmp_path):
    async def the_past(demo: Demo) -> tuple:
        opened_at, total = demo.home.opened_at, await demo.entity_id("new", "total_energy")
        hours = await statistics(demo, total, "hour")
        return (
            opened_at,
            [each for each in (await sessions(demo))["sessions"] if each["vehicle"]],
            [row for row in hours if row["end"] / 1000 < opened_at - HOUR],
            await states(demo, household.GRID_POWER, opened_at - DAY, opened_at),
        )

    async with run_demo(tmp_path, lived_in=True) as first:
        await check_plan_is_under_way(first)
        before, start = await the_past(first), await state(first, "old", "current_session_start")
    kept = json.loads(first.configuration.home.read_text())

    async with run_demo(tmp_path, lived_in=True) as second:
        await check_plan_is_under_way(second)
        assert await the_past(second) == before
        assert await state(second, "old", "current_session_start") == start
        assert await state(second, "old", "smart_charging_status") != "overridden"
        for name, charger in second.chargers.items():
            assert 0 <= charger.simulator.total_wh - kept["chargers"][name]["total_wh"] < 500
        imported = float(await second.client.state(household.GRID_IMPORT))
        assert imported == pytest.approx(
            kept["household"]["counters"][household.GRID_IMPORT], abs=1
        )
    assert complaints(first.process.log) == complaints(second.process.log) == []
