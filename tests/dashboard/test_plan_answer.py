"""What the plan card is told, and whether that comes true."""

from datetime import datetime, timedelta
from itertools import pairwise

import pytest
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util

from ..lab import DOMAIN
from ..prices.providers import roof
from ..sessions.visits import go_offline
from ..smart_charging.drivers import Driven, Nights
from ..smart_charging.home import Home, status
from ..smart_charging.plans import HOUR, begin_at, publish

PRICED = {"price_sensor": "sensor.price"}


@pytest.fixture
def home(lab):
    return Home(lab)


@pytest.fixture
def smart(ask):
    async def smart(rig, **fields):
        return (await ask("plan", device_id=rig.device_id, **fields))["smart"]

    return smart


async def plan(home, rig, kwh=None, ready_by=None):
    await home.run(30)
    if kwh:
        await home.set(rig, "plan_target", kwh)
    if ready_by:
        await home.set(rig, "plan_ready_by", ready_by)
    await home.set(rig, "charge_mode", "planned")
    await home.run(10)


async def set_plan(home, rig, **fields):
    data = {"device_id": rig.device_id, **fields}
    await home.hass.services.async_call(DOMAIN, "set_plan", data, blocking=True)
    await home.run(10)


@pytest.mark.long
@pytest.mark.parametrize("cheap", [(0.2, 0.1), (-0.05, -0.1)])
async def test_the_cost_that_is_foretold_is_the_one_that_is_booked(home, ask, smart, cheap):
    start = begin_at(home, 20)
    publish(home, start, [0.4, *cheap, 0.5, 0.5])
    rig = await home.charger()
    await home.site(**PRICED)
    await plan(home, rig, 15, "00:00:00")

    before = await ask("plan", device_id=rig.device_id)
    told = before["smart"]["plan"]
    assert before["smart"]["status"] == "waiting_for_plan"
    assert before["smart"]["goal"]["deadline"] == (start + 4 * HOUR).timestamp()
    assert (told["expected"], told["solar_kwh"], told["begun"]) == (15, 0, False)
    assert told["periods"][-1][1] == (start + 3 * HOUR).timestamp()
    at_once = 11 * 0.4 + 4 * cheap[0]
    assert told["cost"] + told["saving"] == pytest.approx(at_once, abs=0.1)

    await home.run(3 * 3600 + 600, step=30)

    after = await ask("plan", device_id=rig.device_id)
    assert (after["smart"]["status"], after["smart"]["plan"]) == ("target_reached", None)
    booked = after["session"]["cost"] - before["session"]["cost"]
    assert booked == pytest.approx(told["cost"], abs=0.1)


async def test_the_sun_is_priced_at_what_its_export_would_earn(home, smart):
    start = begin_at(home, 6)
    publish(home, start, [0.4, 0.2, *[0.4] * 10])
    forecast = roof(home.hass, {start + n * HOUR: 5500 * (n in (4, 5)) for n in range(12)})
    rig = await home.charger()
    await home.site(**PRICED, export_price=0.1, solar_forecast=[forecast])
    await plan(home, rig, 12, "17:00:00")
    await home.run(70)

    told = await smart(rig)

    # Two hours of 80% of the forecast, less the house's 400 W.
    assert told["plan"]["solar_kwh"] == pytest.approx(8, abs=0.2)
    assert told["plan"]["cost"] == pytest.approx(8 * 0.1 + 4 * 0.2, abs=0.05)
    assert [sun for *_, sun in told["bars"][3:7]] == [0, 5500, 5500, 0]


async def test_without_prices_or_a_forecast_there_are_periods_but_no_cost(home, smart):
    begin_at(home, 20)
    rig = await home.charger()
    await home.site()
    assert (await smart(rig))["bars"] is None, "nothing is fetched until it is asked for"
    assert len((await smart(rig, chart=True))["bars"]) == 13
    await plan(home, rig)

    told = await smart(rig)

    assert (told["plan"]["cost"], told["plan"]["saving"], told["currency"]) == (None, None, None)
    assert [price for *_, price in told["plan"]["periods"]] == [None]
    assert {tuple(bar[2:]) for bar in told["bars"]} == {(None, None)}


@pytest.mark.parametrize("minutes", [15, 30, 60])
@pytest.mark.parametrize(("evening", "hours"), [("2026-10-24", 12), ("2027-03-27", 10)])
async def test_the_night_on_which_the_clocks_change(home, smart, evening, hours, minutes):
    await home.hass.config.async_set_time_zone("Europe/Berlin")
    start = dt_util.as_utc(datetime.fromisoformat(f"{evening}T20:00"))
    home.lab.clock.jump((start - dt_util.utcnow()).total_seconds())
    step = timedelta(minutes=minutes)
    rows = [{"start": (start + n * step).isoformat(), "price": n / 100} for n in range(60)]
    home.put("sensor.price", 0, "EUR/kWh", data=rows)
    rig = await home.charger()
    await home.site(**PRICED)
    await plan(home, rig)

    told = await smart(rig)

    assert told["goal"]["deadline"] == (start + hours * HOUR).timestamp()
    bars = told["bars"]
    assert bars[0][0] == start.timestamp()
    assert bars[-1][1] > told["goal"]["deadline"]
    assert all(one[1] == other[0] == one[0] + minutes * 60 for one, other in pairwise(bars))
    assert [price for _, _, price, _ in bars] == [n / 100 for n in range(len(bars))]


async def test_a_week_ahead_is_drawn_by_the_hour(home, smart):
    start = begin_at(home, 20)
    rows = [{"start": (start + n * HOUR / 4).isoformat(), "price": n / 100} for n in range(8)]
    home.put("sensor.price", 0, "EUR/kWh", data=rows)
    rig = await home.charger()
    await home.site(**PRICED)
    await set_plan(home, rig, ready_by=start + timedelta(days=6), energy=5)

    told = await smart(rig)

    assert [price for _, _, price, _ in told["bars"][:3]] == [0.015, 0.055, None]
    assert (told["goal"]["source"], told["goal"]["target"]) == ("once", 5)


async def test_a_vehicle_is_told_in_percent_and_by_its_departures(home, smart):
    thursday = begin_at(home, 20)
    publish(home, thursday, [0.3] * 12)
    week = {"friday": [{"from": "06:00", "to": "17:00"}]}
    config = {"schedule": {"work": {"name": "Work", **week}}}
    assert await async_setup_component(home.hass, "schedule", config)
    rig = await home.charger()
    await home.site(**PRICED)
    zoe = await home.vehicle(level=50, departures="schedule.work")
    await plan(home, rig)

    told = await smart(rig)
    goal, controls = told["goal"], told["controls"]
    assert (told["vehicle"], goal["unit"], goal["source"]) == ("Zoe", "%", "departures")
    assert (round(goal["reached"]), goal["target"], told["plan"]["expected"]) == (50, 80, 80)
    assert goal["deadline"] == (thursday + 10 * HOUR).timestamp()
    assert (controls["target"], controls["ready_by"]) == (zoe.entity_id("target_level"), None)

    await zoe.set("level_limit", 70)
    assert (await smart(rig))["plan"]["expected"] == 70
    await zoe.set("level_limit", 100)

    await set_plan(home, rig, ready_by=dt_util.now() + HOUR, target_level=100)
    told = await smart(rig)
    assert (told["status"], told["plan"]["cost"]) == ("behind_plan", None)
    await home.run(3600, step=60)
    assert float(zoe.state("level")) == pytest.approx(told["plan"]["expected"], abs=1)

    rig.sim.unplug()
    await home.run(60)
    told = await smart(rig)
    assert (told["plugged"], told["vehicle"], told["plan"]) == (False, "Zoe", None)
    assert told["goal"]["deadline"] == goal["deadline"]
    await home.hass.data["entity_components"]["schedule"].async_remove_entity("schedule.work")


async def test_nothing_is_promised_while_a_person_overrides_the_plan(home, smart):
    begin_at(home, 20)
    rig = await home.charger()
    await home.site()
    await plan(home, rig)
    assert (await smart(rig))["plan"]
    await home.set(rig, "charging_current", 8)
    assert (status(rig), (await smart(rig))["plan"]) == ("overridden", None)


async def test_a_charger_without_a_site_offline_unloaded_and_removed(home, ask):
    rig, entries = await home.charger(), home.hass.config_entries
    device_id = rig.device_id

    async def told():
        answer = await ask("plan", device_id=device_id)
        return answer["online"], answer["power_w"], answer["smart"] is not None

    assert await told() == (True, 11_040, False)
    await home.site()
    await go_offline(rig)
    assert await told() == (False, None, True)
    await entries.async_unload(rig.entry.entry_id)
    assert await told() == (False, None, False)
    await entries.async_remove(rig.entry.entry_id)
    assert await ask("plan", device_id=device_id) == "not_found"


async def test_an_uncertain_level_and_a_later_one_off_target_are_told(home, smart):
    nights, car = Nights(home), Driven(81)
    rig = await nights.set_up(car, hour=6)
    await nights.arrive(car)
    assert not (await smart(rig))["goal"]["uncertain"]
    car.deaf = "ever"
    await nights.trip(car, 20)
    saturday = nights.midnight + 60 * HOUR
    await set_plan(home, rig, ready_by=saturday, target_level=100)
    answer = await smart(rig)
    assert (answer["goal"]["uncertain"], answer["goal"]["source"]) == (True, "usual")
    assert answer["later"] == {"deadline": saturday.timestamp(), "target": 100, "unit": "%"}


async def test_charging_now_costs_what_its_button_says(home, ask, smart):
    publish(home, begin_at(home, 20), [0.4, 0.1, 0.5])
    rig = await home.charger()
    await home.site(**PRICED)
    await plan(home, rig, 5, "23:00:00")
    await home.run(60)
    before = await smart(rig)
    assert before["charge_now"]["extra"] == pytest.approx(5 * (0.4 - 0.1), abs=0.1)
    assert before["controls"]["charge_now"] == rig.entity_id("charge_now")
    await home.set(rig, "charge_now", True)
    after = await smart(rig)
    assert after["charge_now"] == {"on": True, "extra": None, "extra_per_kwh": None}
    assert (after["status"], after["plan"]) == ("charging_now", None)


async def test_the_button_for_charging_now_without_a_plan(home, smart):
    rig = await home.charger()
    await home.site(two_rate={"day_price": 0.3}, export_price=0.08)
    assert (await smart(rig))["charge_now"] is None, "it charges already"
    await home.set(rig, "allow_charging", False)
    assert (await smart(rig))["charge_now"] == {"on": False, "extra": None, "extra_per_kwh": None}
    await home.set(rig, "charge_mode", "solar")
    assert (await smart(rig))["charge_now"]["extra_per_kwh"] == pytest.approx(0.22)
    await (await home.vehicle(level=80)).set("level_limit", 80)
    assert (await smart(rig))["charge_now"] is None


async def test_the_chart_has_the_grid_fees(home, smart):
    start = begin_at(home, 20)
    publish(home, start, [0.2] * 20)
    rig = await home.charger()
    await home.site(**PRICED, grid_fees=[{"start": "17:00", "end": "21:00", "fee": 0.15}])
    bars = (await smart(rig, chart=True))["bars"]
    assert {(begin < (start + HOUR).timestamp(), price) for begin, _, price, _ in bars} == {
        (True, 0.35),
        (False, 0.2),
    }
