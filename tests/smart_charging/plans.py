"""Setting up a plan with its prices, and reading what it announces."""

from datetime import timedelta

from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import async_capture_events

HOUR = timedelta(hours=1)


def begin_at(home, hour):
    now = dt_util.now()
    start = (now + timedelta(days=1)).replace(hour=hour, minute=0, second=0, microsecond=0)
    home.lab.clock.jump(start.timestamp() - now.timestamp())
    return start


def publish(home, first, prices):
    rows = [
        {"start_time": (first + n * HOUR).isoformat(), "price_per_kwh": price}
        for n, price in enumerate(prices)
    ]
    home.put("sensor.price", prices[0], "€/kWh", data=rows)


async def plan(home, rig, kwh, ready_by, **form):
    await home.site(price_sensor="sensor.price", **form)
    await home.set(rig, "plan_target", kwh)
    await home.set(rig, "plan_ready_by", ready_by.strftime("%H:%M"))
    await home.set(rig, "charge_mode", "planned")


def warnings(home):
    events = async_capture_events(home.hass, "go_echarger_event")
    return lambda: [event.data for event in events if event.data["type"] == "plan_at_risk"]


def first_start(rig):
    return dt_util.parse_datetime(rig.state("plan_start"))
