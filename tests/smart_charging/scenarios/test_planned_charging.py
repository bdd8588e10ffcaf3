"""Planned charging and its price sources, through Home Assistant."""

from datetime import datetime, timedelta

import pytest
from homeassistant.core import SupportsResponse
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import MockConfigEntry

from ...simulator import Car
from ..home import fuse, offer, status

QUARTER = timedelta(minutes=15)
PRICES = [0.30, -0.02, 0.40, 0.10, 0.50, 0.50]


@pytest.fixture
def starts(home):
    """The starts of six quarter hours, the first of which began a minute ago."""
    now = dt_util.now()
    first = (now + timedelta(days=1)).replace(hour=1, minute=0, second=0, microsecond=0)
    home.lab.clock.jump(first.timestamp() - now.timestamp() + 60)
    return [first + QUARTER * index for index in range(len(PRICES))]


def epex(home, starts, prices=PRICES):
    rows = [
        {
            "start_time": at.isoformat(),
            "end_time": (at + QUARTER).isoformat(),
            "price_per_kwh": price,
        }
        for at, price in zip(starts, prices, strict=True)
    ]
    home.put("sensor.price", prices[0], "€/kWh", data=rows)


async def plan(home, rig, kwh, ready_by="02:30:00"):
    await home.set(rig, "plan_target", kwh)
    await home.set(rig, "plan_ready_by", ready_by)
    await home.set(rig, "charge_mode", "planned")
    await home.run(10)


def periods(rig):
    return [
        tuple(datetime.fromisoformat(period[edge]).strftime("%H:%M") for edge in ("start", "end"))
        for period in rig.get("plan_start").attributes["periods"]
    ]


@pytest.mark.parametrize(("profile", "via"), [("041", "local_http"), ("gemini", "modbus")])
async def test_the_cheapest_slots_are_used(home, starts, profile, via):
    rig = await home.charger(profile, via)
    epex(home, starts)
    await home.site(price_sensor="sensor.price")
    before = rig.sim.total_wh
    await plan(home, rig, 4.5)
    assert (offer(rig), status(rig)) == (0, "waiting_for_plan")
    assert periods(rig) == [("01:15", "01:30"), ("01:45", "01:55")]
    assert dt_util.parse_datetime(rig.state("plan_start")) == starts[1]

    by_slot = [0.0] * 6
    while dt_util.now() < starts[4]:
        slot, total = (dt_util.now() - starts[0]) // QUARTER, rig.sim.total_wh
        await home.run(30, step=30)
        by_slot[slot] += rig.sim.total_wh - total
    assert by_slot[0] + by_slot[2] < 150
    assert rig.sim.total_wh - before == pytest.approx(4500, abs=250)
    assert (offer(rig), status(rig), rig.number("plan_remaining")) == (0, "target_reached", 0)
    assert rig.state("plan_start") == "unknown"


async def test_new_prices_and_a_reload_move_the_plan_but_keep_the_count(home, starts):
    rig = await home.charger()
    epex(home, starts, [0.01, *PRICES[1:]])
    await home.site(price_sensor="sensor.price")
    await plan(home, rig, 5)
    await home.run(300, step=30)
    assert (rig.sim.power_w, status(rig)) == (11_040, "charging_to_plan")
    remaining = rig.number("plan_remaining")
    assert remaining == pytest.approx(4.05, abs=0.1)
    rig.sim.writes.clear()
    await home.reload()
    assert (rig.number("plan_remaining"), rig.sim.writes) == (remaining, [])

    await home.run(120, step=30)
    epex(home, starts, [0.9, 0.9, 0.9, 0.1, 0.2, 0.9])
    await home.run(10)
    home.put("sensor.price", "unavailable")
    await home.run(60, step=30)
    assert (offer(rig), periods(rig)[0][0]) == (0, "01:45")


async def test_without_prices_the_sun_is_used_and_the_deadline_met(home, starts):
    rig = await home.charger()
    await home.site()
    before = rig.sim.total_wh
    await plan(home, rig, 3, "01:50:00")
    assert offer(rig) == 0
    home.sun_w = 5000
    await home.run(120, step=15)
    assert (offer(rig), status(rig)) == (7, "following_surplus")
    home.sun_w = 0
    await home.run(45 * 60, step=30)
    assert dt_util.now() < starts[0] + timedelta(minutes=50)
    assert rig.sim.total_wh - before == pytest.approx(3000, abs=200)
    assert status(rig) == "target_reached"

    await home.set(rig, "plan_target", 20)
    assert (status(rig), rig.sim.allowed) == ("behind_plan", True)


def register(home, platform, unique_id, action, answer, device_name=None):
    """Stand in for a built-in integration, with its action's real form of answer."""
    entry = MockConfigEntry(domain=platform)
    entry.add_to_hass(home.hass)
    device = dr.async_get(home.hass).async_get_or_create(
        config_entry_id=entry.entry_id, identifiers={(platform, "1")}, name=device_name
    )
    sensor = er.async_get(home.hass).async_get_or_create(
        "sensor", platform, unique_id, config_entry=entry, device_id=device.id
    )
    calls = []

    async def handle(call):
        calls.append(call.data)
        return answer(call.data)

    home.hass.services.async_register(
        platform, action, handle, supports_response=SupportsResponse.ONLY
    )
    return sensor, calls


async def test_nord_pool_s_action(home, starts):
    day = starts[0].astimezone(await dt_util.async_get_time_zone("Europe/Oslo")).date()

    def answer(data):
        rows = [
            {"start": at.isoformat(), "end": (at + QUARTER).isoformat(), "price": price * 1000}
            for at, price in zip(starts, PRICES, strict=True)
            if data["date"] == day.isoformat()
        ]
        return {"SE3": [row | {"price": -row["price"]} for row in rows], "SE4": rows}

    rig = await home.charger()
    sensor, calls = register(home, "nordpool", "SE4-current_price", "get_prices_for_date", answer)
    await home.site(price_sensor=sensor.entity_id)
    assert len(calls) == 2, "only the form has read two days, to say what it found"
    calls.clear()
    await plan(home, rig, 2)
    assert rig.get("plan_start").attributes["periods"][0]["price"] == -0.02
    assert calls[0] == {"config_entry": sensor.config_entry_id, "date": day.isoformat()}
    await home.run(1800, step=900)
    assert [call["date"] for call in calls].count(day.isoformat()) == 1


async def test_tibber_s_action_and_its_failure(home, starts, caplog):
    working = False

    def answer(_data):
        if not working:
            raise HomeAssistantError("no connection")
        rows = [
            {"start_time": at.isoformat(), "price": price}
            for at, price in zip(starts, PRICES, strict=True)
        ]
        return {"prices": {"Cabin": rows[:1], "Town": rows}}

    rig = await home.charger()
    sensor, _ = register(home, "tibber", "home-id", "get_prices", answer, "Town")
    await home.site(price_sensor=sensor.entity_id)
    await plan(home, rig, 2)
    await home.run(240, step=30)
    assert offer(rig) == 0
    assert rig.get("plan_start").attributes["periods"][0]["price"] is None
    assert caplog.text.count("No new prices") == 1
    working = True
    await home.run(300, step=60)
    assert periods(rig)[0][0] == "01:15"


async def test_a_plan_expects_another_car_to_stay_until_it_stops(home, starts):
    guest, rig = await home.charger(), await home.charger(car=False)
    epex(home, starts)
    await home.site(price_sensor="sensor.price", **fuse(20))
    await home.set(rig, "allow_charging", False)
    rig.sim.plug_in(Car())
    await home.run(20)
    await plan(home, rig, 1.5)
    assert (offer(guest), offer(rig)) == (16, 0)
    assert periods(rig)[0][0] < "01:05"
    guest.sim.unplug()
    await home.run(400, step=10)
    assert (status(rig), periods(rig)[0][0][:4]) == ("waiting_for_plan", "01:1")
