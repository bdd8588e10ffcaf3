"""Forecasts in attributes, each as its integration publishes it."""

import time
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import pytest

from custom_components.go_echarger.prices.rows import from_hours, from_rows
from custom_components.go_echarger.prices.slot import Slot

from .providers import BERLIN, HOUR, START, Integration, ask, at, prices_of

PRICES = (0.25, -0.02, 0.4)
NAIVE = "%Y-%m-%d %H:%M:%S"


def _start_end(start, end, price):
    return {"start": start, "end": end, "value": price}


def _epex(field, times):
    return lambda s, e, p: {
        "start_time": s.isoformat(),
        "end_time": e.isoformat(),
        field: p * times,
    }


SOURCES = {
    "Nord Pool": ("raw_today", "EUR/kWh", _start_end),
    "Nord Pool in cents": ("raw_today", "c/kWh", lambda s, e, p: _start_end(s, e, p * 100)),
    "Nord Pool per MWh": ("raw_tomorrow", "EUR/MWh", lambda s, e, p: _start_end(s, e, p * 1000)),
    "Energi Data Service": ("raw_today", "Øre/kWh", lambda s, e, p: {"hour": s, "price": p * 100}),
    "ENTSO-e": ("prices", "€/kWh", lambda s, e, p: {"time": str(s), "price": p}),
    "TGE": ("prices_today", "zł/MWh", lambda s, e, p: {"time": s, "price": p * 1000}),
    "GE-Spot": ("today_interval_prices", "bani/kWh", lambda s, e, p: {"time": s, "value": p * 100}),
    "Frank Energie": ("prices", "€/kWh", lambda s, e, p: {"from": s, "till": e, "price": p}),
    "EPEX Spot": ("data", "€/kWh", _epex("price_per_kwh", 1)),
    "EPEX Spot in cents": ("data", None, _epex("price_ct_per_kwh", 100)),
    "EPEX Spot per MWh": ("data", "ct/kWh", _epex("price_eur_per_mwh", 1000)),
    "Ostrom": ("data", "€/kWh", lambda s, e, p: {"start_time": str(s), "price_per_kwh": p}),
    "aWATTar": (
        "forecast",
        "Eur/MWh",
        lambda s, e, p: {
            "start_time": s.strftime(NAIVE),
            "end_time": e.strftime(NAIVE),
            "marketprice": p * 1000,
        },
    ),
    "Zonneplan": (
        "forecast",
        "€/kWh",
        lambda s, e, p: {
            "start_date": s.isoformat(),
            "end_date": e.isoformat(),
            "price_tax_included": {"amount": round(p * 1e7)},
            "price_tax_excluded": {"amount": 1},
        },
    ),
    "Zonneplan's older sensor": (
        "forecast",
        "€/kWh",
        lambda s, e, p: {"datetime": s, "electricity_price": round(p * 1e7)},
    ),
}


@pytest.mark.parametrize("source", SOURCES)
async def test_each_shape_gives_money_per_kwh(hass, site_prices, source):
    attribute, unit, row = SOURCES[source]
    first = START.astimezone(BERLIN)
    rows = [row(first + n * HOUR, first + (n + 1) * HOUR, p) for n, p in enumerate(PRICES)]
    hass.states.async_set("sensor.price", 99, {attribute: rows, "unit_of_measurement": unit})
    prices = site_prices(price_sensor="sensor.price")
    assert await ask(prices) == [Slot(at(n), at(n + 1), p) for n, p in enumerate(PRICES)]
    assert prices.is_real
    assert prices.price_at(time.time()) == 0.25


async def test_predictions_follow_the_published_prices(hass, site_prices):
    quarters = [{"hour": START + n * HOUR / 4, "price": 100} for n in range(8)]
    predicted = [{"hour": START + n * HOUR, "price": 200} for n in range(1, 5)]
    sensor = Integration(hass, "energidataservice").entity(
        "dk1", 100, "Øre/kWh", currency="DKK", raw_today=quarters, forecast=predicted
    )
    prices = site_prices(price_sensor=sensor)
    slots = await ask(prices)
    assert prices_of(slots) == [1] * 8 + [2] * 3
    assert all(earlier.end == later.start for earlier, later in pairwise(slots))
    assert (slots[-1].end, prices.currency) == (at(5), "DKK")


@pytest.mark.parametrize("picked", ["current_rate", "current_day_rates", "next_day_rates"])
async def test_octopus_finds_both_days_from_any_of_its_entities(hass, site_prices, picked):
    octopus = Integration(hass, "octopus_energy")

    def meter(prefix, today, tomorrow):
        found = {"current_rate": octopus.entity(f"{prefix}_current_rate", today, "GBP/kWh")}
        for hour, key, price in ((0, "current_day_rates", today), (1, "next_day_rates", tomorrow)):
            start = START + hour * HOUR
            rates = [{"start": start, "end": start + HOUR, "value_inc_vat": price}]
            found[key] = octopus.entity(f"{prefix}_{key}", domain="event", rates=rates)
        return found[picked]

    prefix = "octopus_energy_electricity_21L1_1900"
    prices = site_prices(
        price_sensor=meter(prefix, 0.28, 0.07),
        export_price_sensor=meter(f"{prefix}_export", 0.15, 0.05),
    )
    assert prices_of(await ask(prices)) == [0.28, 0.07]
    assert prices_of(prices.export(time.time())) == [0.15, 0.05]
    assert prices.currency == "GBP"

    meter(prefix, 0.28, 0.09)
    assert prices_of(await ask(prices)) == [0.28, 0.09]


async def test_pvpc_has_its_hours_in_the_names(hass, site_prices):
    hours = {"price_19h": 0.2, "price_23h": 0.1, "price_next_day_00h": 0.05, "price_ratio": 0.7}
    hass.states.async_set("sensor.pvpc", 0.2, {"unit_of_measurement": "€/kWh", **hours})
    assert await ask(site_prices(price_sensor="sensor.pvpc")) == [
        Slot(at(0), at(1), 0.2),
        Slot(at(4), at(5), 0.1),
        Slot(at(5), at(6), 0.05),
    ]


@pytest.mark.parametrize(
    ("day", "hours"),
    [(date(2026, 10, 25), ("01h", "02h", "02h_d", "03h")), (date(2026, 3, 29), ("01h", "03h"))],
)
def test_pvpc_when_the_clocks_change(day, hours):
    slots = from_hours({f"price_{hour}": n for n, hour in enumerate(hours)}, day, BERLIN)
    first = datetime(day.year, day.month, day.day, 1, tzinfo=BERLIN).timestamp()
    assert slots == [Slot(first + n * 3600, first + (n + 1) * 3600, n) for n in range(len(hours))]


@pytest.mark.parametrize("minutes", [15, 60])
def test_local_times_without_a_zone_in_the_repeated_hour(minutes):
    first, step = datetime(2026, 10, 24, 23, tzinfo=UTC), timedelta(minutes=minutes)
    edges = list(pairwise(first + n * step for n in range(240 // minutes + 1)))
    rows = [
        SOURCES["aWATTar"][2](start.astimezone(BERLIN), end.astimezone(BERLIN), n)
        for n, (start, end) in enumerate(edges)
    ]
    assert from_rows(rows, BERLIN) == [
        Slot(start.timestamp(), end.timestamp(), n * 1000) for n, (start, end) in enumerate(edges)
    ]


@pytest.mark.parametrize(
    "attributes",
    [
        {"forecast": [{"datetime": START.isoformat(), "temperature": 12}]},
        {"forecast": [{"start_date": START, "price_tax_included": 3}]},
        {"rates": [None, 3, {"start": 5, "value_inc_vat": 1}], "data": "text", "prices": {"a": 1}},
        {"price_24h": 1, "price_01h": "cheap", "per_kwh": 1},
    ],
)
async def test_other_attributes_are_no_forecast(hass, site_prices, attributes):
    hass.states.async_set("sensor.price", 0.3, {"unit_of_measurement": "€/kWh", **attributes})
    assert await ask(site_prices(price_sensor="sensor.price")) == ()
