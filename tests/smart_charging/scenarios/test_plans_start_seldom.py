"""A plan starts seldom, and waits where that is worth it."""

from datetime import timedelta

import pytest
from homeassistant.util import dt as dt_util

from benchmarks.site import planning
from custom_components.go_echarger.prices.slot import HOUR, Slot
from custom_components.go_echarger.smart_charging.decisions.planning import (
    expected_prices as prices,
)
from custom_components.go_echarger.smart_charging.decisions.planning.periods import Window, cheapest

from ...prices.providers import roof
from ..drivers import Driven
from ..plans import first_start


def test_no_plan_costs_a_start_more_than_the_best_one():
    assert max(map(planning.plan_error, range(1000, 1060))) < 1


@pytest.mark.parametrize(
    ("hourly", "wh", "running", "hours"),
    [
        pytest.param([0.2, 0.1], 1500, False, [(0.5, 2)], id="a part joins its neighbour"),
        pytest.param([0.1, 0.11, 0.101], 2000, False, [(0, 2)], id="a small saving"),
        pytest.param([0.1, 0.3, 0.1], 2000, False, [(0, 1), (2, 3)], id="a real saving"),
        pytest.param([0.11, 0.2, 0.1], 1000, False, [(2, 3)], id="at rest"),
        pytest.param([0.11, 0.2, 0.1], 1000, True, [(0, 1)], id="under way"),
        pytest.param([0.1, 0.2], 3000, False, [(0, 2)], id="too little time"),
    ],
)
def test_the_periods(hourly, wh, running, hours):
    offers = [Window(n * HOUR, (n + 1) * HOUR, 1000, price) for n, price in enumerate(hourly)]
    chosen = cheapest(offers, wh, start_cost=30, running=running)
    assert [(each.start / HOUR, each.end / HOUR) for each in chosen] == hours


def test_one_cheap_day_does_not_make_the_next_look_as_cheap():
    ordinary, windy = [Slot(0, 24 * HOUR, 0.3)], [Slot(24 * HOUR, 48 * HOUR, 0.1)]
    known = prices.remembered(ordinary, windy, 25 * HOUR)
    [guess] = prices.expected(known, 50 * HOUR, 50.25 * HOUR)
    assert guess.price == pytest.approx(0.19)


async def test_missing_prices_are_like_today_s(nights):
    car = Driven(62)
    rig = await nights.set_up(car, days=1)
    await nights.arrive(car)
    assert first_start(rig) - nights.midnight > timedelta(hours=27)


async def test_with_one_price_a_plan_waits_until_the_sun_has_set(home, nights):
    car = Driven(70)
    rig = await nights.set_up(car, hour=8, prices=[0.3] * 24)
    await nights.arrive(car)
    assert first_start(rig) == nights.midnight + timedelta(hours=20)


async def under_a_forecast(home, nights, prices, profile="gemini"):
    """8 kW are promised from 08:00 until the car leaves at 14:00, and 0.9 kW come."""
    morning = (dt_util.now() + timedelta(days=1)).replace(hour=8, minute=0, second=0, microsecond=0)
    forecast = roof(home.hass, {morning + timedelta(hours=n): 8000 for n in range(6)})
    car, site = Driven(50), {"solar_forecast": [forecast], "export_price": 0.08}
    rig = await nights.set_up(car, hour=8, prices=prices, profile=profile, site=site)
    home.sun_w = 900
    await home.set(rig, "plan_ready_by", "14:00")
    await nights.arrive(car)
    await nights.until(14)
    assert (round(car.level) >= 80, nights.warnings) == (True, [])


@pytest.mark.long
@pytest.mark.parametrize("profile", ["gemini", "041"])
async def test_a_dull_day_after_a_sunny_forecast_takes_few_starts(home, nights, profile):
    await under_a_forecast(home, nights, [0.3 + hour % 2 / 100 for hour in range(24)], profile)
    assert nights.starts <= 4


@pytest.mark.long
async def test_the_forecast_is_corrected_in_time_for_the_cheap_hours(home, nights):
    await under_a_forecast(home, nights, [0.2 if hour in (9, 10) else 0.6 for hour in range(24)])
    assert nights.cost < 18 * 0.25


async def test_two_departures_of_a_day_share_one_start(nights):
    car = Driven(70)
    rig = await nights.set_up(car, hour=12, prices=[0.3] * 24)
    await nights.arrive(car)
    await rig.act("set_plan", ready_by="11:00", target_level=90)
    await nights.run(120, step=10)
    assert len(rig.get("plan_start").attributes["periods"]) == 1
