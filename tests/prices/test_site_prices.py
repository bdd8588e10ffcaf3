"""What a kWh costs and earns, from each kind of option."""

import time
from datetime import date, datetime
from datetime import time as clock_time
from itertools import pairwise

import pytest

from custom_components.go_echarger.prices.rates import Night, rate_slots
from custom_components.go_echarger.prices.slot import Slot, price_in
from custom_components.go_echarger.prices.units import parse_unit

from .providers import BERLIN, HOUR, START, Integration, ask, at, prices_of

SENSOR = "sensor.price"
DAY_S = 86400


def put(hass, state, unit, *forecast, entity_id=SENSOR):
    rows = [{"start": START + n * HOUR, "value": price} for n, price in enumerate(forecast)]
    hass.states.async_set(entity_id, state, {"unit_of_measurement": unit, "raw_today": rows})


@pytest.mark.parametrize(
    ("unit", "parsed"),
    [
        ("Öre/kWh", (0.01, "SEK")),
        ("cents/kWh", (0.01, "SEK")),
        ("Eur/MWh", (0.001, "EUR")),
        ("Yen/kWh", (1, "JPY")),
        ("g/kWh", None),
        (None, None),
    ],
)
def test_the_units_of_price_integrations(unit, parsed):
    assert parse_unit(unit, "SEK") == parsed


async def test_without_any_price(site_prices):
    prices, now = site_prices(), time.time()
    assert prices.get(now) == prices.export(now) == ()
    assert prices.currency is prices.price_at(now) is prices.export_price_at(now) is None
    await ask(prices, after=600)
    assert not prices.failed


async def test_tax_comes_on_top_of_the_surcharge_and_neither_on_the_export(hass, site_prices):
    put(hass, 7, "ct/kWh", 10, -20)
    prices = site_prices(
        price_sensor=SENSOR, export_price_sensor=SENSOR, price_surcharge=0.15, price_tax=20
    )
    slots = await ask(prices)
    assert prices_of(slots) == [0.3, -0.06]
    assert [prices.price_at(at(hour)) for hour in (0.5, 1)] == [0.3, -0.06]
    assert prices.export_price_at(at(1)) == -0.2

    put(hass, 8, "ct/kWh", 10, -20)
    assert await ask(prices) is slots is prices.slots
    hass.states.async_set(SENSOR, "unavailable")
    assert await ask(prices) is slots
    assert not prices.failed


async def test_a_forecast_that_ran_out_is_not_replaced_by_an_average(hass, site_prices):
    put(hass, 0.25, "EUR/kWh", 0.3)
    prices = site_prices(price_sensor=SENSOR)
    await ask(prices, after=3600)
    assert prices.price_at(time.time()) is None
    assert prices.failed


async def test_a_present_price_alone_does_for_costs(hass, site_prices):
    put(hass, 100, "SEK/MWh")
    prices = site_prices(price_sensor=SENSOR, price_tax=25)
    assert await ask(prices) == ()
    assert (prices.price_at(time.time()), prices.currency, prices.failed) == (0.125, "SEK", False)
    put(hass, 200, "SEK/MWh")
    assert prices.price_at(time.time()) == 0.25
    put(hass, "unavailable", "SEK/MWh")
    assert await ask(prices, after=120) == ()
    assert (prices.price_at(time.time()), prices.currency, prices.failed) == (None, "SEK", True)


async def test_a_sensor_that_is_not_loaded_yet_is_waited_for(hass, site_prices):
    sensor = Integration(hass, "entsoe").entity("average", unit="NOK/kWh")
    hass.states.async_remove(sensor)
    prices = site_prices(price_sensor=sensor)
    assert (await ask(prices), prices.currency, prices.failed) == (None, "NOK", False)
    assert (await ask(prices, after=120), prices.failed) == ((), True)


async def test_prices_without_a_unit_keep_their_order_and_cost_nothing_known(hass, site_prices):
    put(hass, 3, None, 3, 1)
    prices = site_prices(price_sensor=SENSOR, price_surcharge=1)
    assert prices_of(await ask(prices)) == [3, 1]
    assert (prices.is_real, prices.price_at(time.time()), prices.failed) == (False, None, False)
    put(hass, 3, "EUR/kWh", 3, 1)
    assert prices_of(await ask(prices)) == [4, 2]
    assert prices.is_real


@pytest.mark.parametrize("price", [0.08, 0])
async def test_a_fixed_export_price_reaches_eight_days_ahead(site_prices, price):
    prices, now = site_prices(export_price=price), time.time()
    assert prices.export(now) is prices.export(now + 60)
    for moment in (now, now + 20 * DAY_S):
        [slot] = prices.export(moment)
        assert slot.start <= moment < slot.end - 8 * DAY_S
        assert prices.export_price_at(moment) == price


async def test_an_export_sensor_without_a_forecast_is_held(hass, site_prices):
    put(hass, 8, "ct/kWh")
    prices, now = site_prices(export_price_sensor=SENSOR), time.time()
    assert price_in(prices.export(now), now + 7 * DAY_S) == 0.08
    put(hass, "unknown", "ct/kWh")
    assert prices.export(now) == ()


@pytest.mark.parametrize("unit", ["SEK/kWh", None])
async def test_an_export_price_that_cannot_be_compared_is_unknown(hass, site_prices, unit):
    put(hass, 1, unit, 1, 2)
    prices = site_prices(two_rate={"day_price": 0.3}, export_price_sensor=SENSOR)
    assert prices.export(time.time()) == ()


async def test_two_rates_are_final_prices(site_prices):
    rates = {"day_price": 0.3, "night_price": 0, "night_start": "22:00:00", "night_end": "00:00:00"}
    prices = site_prices(two_rate=rates, price_tax=19)
    slots = await ask(prices)
    assert slots[1] == Slot(at(3), at(5), 0)
    assert slots[-1].end > time.time() + 8 * DAY_S
    assert await ask(prices, after=60) is slots
    assert [prices.price_at(at(hour)) for hour in (2.9, 3, 5)] == [0.3, 0, 0.3]
    assert (prices.currency, prices.is_real) == ("EUR", True)


async def test_a_day_price_alone_is_a_flat_tariff(site_prices):
    assert prices_of(await ask(site_prices(two_rate={"day_price": 0.3}))) == [0.3]


@pytest.mark.parametrize(
    ("today", "start", "end", "night_hours"),
    [
        (date(2026, 10, 24), "22:00", "06:00", [6, 9, 8]),
        (date(2026, 3, 28), "22:00", "06:00", [6, 7, 8]),
        (date(2026, 10, 24), "00:30", "04:30", [4, 5, 4]),
        (date(2026, 3, 28), "02:30", "05:00", [2.5, 1.5, 2.5]),
        (date(2026, 3, 28), "02:30", "03:00", [0.5, 0.5, 0.5]),
    ],
)
def test_nights_follow_the_clock_when_it_changes(today, start, end, night_hours):
    night = Night(0.1, clock_time.fromisoformat(start), clock_time.fromisoformat(end))
    slots = rate_slots(today, BERLIN, 0.3, night)
    assert [(s.end - s.start) / 3600 for s in slots if s.price == 0.1][:3] == night_hours
    assert slots[0].start == datetime.combine(today, clock_time(), BERLIN).timestamp()
    assert all(one.start < one.end == other.start for one, other in pairwise(slots))
