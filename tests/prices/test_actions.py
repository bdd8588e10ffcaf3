"""Forecasts from actions. The stand-ins take the fields that the built-in integrations take."""

import asyncio
import time
from datetime import datetime, timedelta

import pytest
from homeassistant.exceptions import ServiceValidationError

from custom_components.go_echarger.prices.slot import Slot

from .providers import BERLIN, HOUR, START, Integration, ask, at, prices_of

TODAY, TOMORROW = "2026-10-14", "2026-10-15"
DAYS = {"config_entry": str, "start": str, "end": str}


def by_day(published):
    """Answer with a day's hours at its price, or raise what is listed for it."""

    def answer(data):
        assert data["start"] == data["end"]
        if isinstance(price := published[data["start"]], Exception):
            raise price
        first = datetime.fromisoformat(data["start"]).replace(tzinfo=BERLIN)
        return {"prices": [{"timestamp": str(first + n * HOUR), "price": price} for n in range(24)]}

    return answer


def periods(price):
    return {"prices": [{"start": START.isoformat(), "end": str(START + HOUR), "price": price}]}


@pytest.mark.parametrize(
    ("key", "options", "fields"),
    [
        ("current_hour_price", {}, {}),  # All that Home Assistant 2026.6 takes.
        ("all_in_current_price", {}, {"price_type": "all_in"}),
        ("max_price", {"electricity_price_interval": "quarter_hourly"}, {"interval": "quarter"}),
    ],
)
async def test_energy_zero_is_asked_for_what_its_sensor_shows(
    hass, site_prices, key, options, fields
):
    provider = Integration(hass, "energyzero", options=options)
    fields = DAYS | {"incl_vat": True} | fields
    provider.action("get_energy_prices", fields, by_day({TODAY: 0.2, TOMORROW: 0.1}))
    prices = site_prices(price_sensor=provider.entity(f"entry_today_energy_{key}"))
    assert prices_of(await ask(prices)) == [0.2] * 24 + [0.1] * 24


@pytest.mark.parametrize("refusal", [ServiceValidationError("no data"), LookupError()])
async def test_tomorrow_is_no_failure_before_it_is_published_and_is_kept_after(
    hass, site_prices, caplog, refusal
):
    provider, published = Integration(hass, "energyzero"), {TODAY: 0.2, TOMORROW: refusal}
    provider.action("get_energy_prices", DAYS | {"incl_vat": True}, by_day(published))
    prices = site_prices(price_sensor=provider.entity("entry_today_energy_average_price"))
    assert len(await ask(prices, after=200)) == 24
    published[TOMORROW] = 0.1
    assert len(await ask(prices, after=1700)) == 24
    both = await ask(prices, after=100)
    assert len(both) == 48
    published[TOMORROW] = refusal
    assert await ask(prices, after=1800) is both
    assert len(provider.calls) == 6
    assert "No new prices" not in caplog.text


async def test_easy_energy_has_an_action_for_each_direction(hass, site_prices):
    provider = Integration(hass, "easyenergy")
    usage, returned = by_day({TODAY: 0.2, TOMORROW: 0.2}), by_day({TODAY: 0.1, TOMORROW: 0.1})
    provider.action("get_energy_usage_prices", DAYS | {"incl_vat": True}, usage)
    provider.action("get_energy_return_prices", DAYS, returned)
    prices = site_prices(
        price_sensor=provider.entity("entry_today_energy_usage_current_hour_price"),
        export_price_sensor=provider.entity("entry_today_energy_return_current_hour_price"),
    )
    prices.export(time.time())
    assert prices_of(await ask(prices)) == [0.2] * 48
    assert prices_of(prices.export(time.time())) == [0.1] * 48


@pytest.mark.parametrize(
    ("domain", "key", "action", "fields"),
    [
        ("zonneplan", "current_electricity_price", "get_electricity_prices", {"interval": "hour"}),
        (
            "zonneplan",
            "current_quarter_hour_electricity_price",
            "get_electricity_prices",
            {"interval": "quarter"},
        ),
        ("green_planet_energy", "gpe_current_price", "get_prices", {"hours": 24}),
    ],
)
async def test_actions_that_later_releases_added(hass, site_prices, domain, key, action, fields):
    hass.config.currency = "USD"
    provider = Integration(hass, domain)
    prices = site_prices(price_sensor=provider.entity(key, 0.3, "EUR/kWh"))
    assert await ask(prices) == ()
    assert prices.price_at(time.time()) == 0.3

    entry_field = "config_entry" if domain == "zonneplan" else "config_entry_id"
    provider.action(action, {entry_field: provider.entry.entry_id} | fields, lambda _: periods(0.2))
    assert await ask(prices) == [Slot(at(0), at(1), 0.2)]
    assert prices.currency == "EUR"


@pytest.mark.parametrize("picked", ["current", "forecasts"])
async def test_amber_has_the_present_apart_from_its_forecast(hass, site_prices, picked):
    def row(hour, price):
        start, end = START + hour * HOUR + timedelta(seconds=1), START + (hour + 1) * HOUR
        return {"start_time": start.isoformat(), "end_time": end.isoformat(), "per_kwh": price}

    amber = Integration(hass, "amberelectric")
    ahead = {"general": [row(1, 0.4), row(2, 0.5)], "feed_in": [row(1, -0.02)]}
    fields = {"config_entry_id": amber.entry.entry_id, "channel_type": str}
    amber.action("get_forecasts", fields, lambda data: {"forecasts": ahead[data["channel_type"]]})
    sensors = {}
    for channel, price in (("general", 0.3), ("feed_in", 0.06)):
        sensors[channel] = {
            "current": amber.entity(f"01F-current-{channel}", price, "$/kWh", **row(0, price)),
            "forecasts": amber.entity(
                f"01F-forecasts-{channel}", 9, "$/kWh", forecasts=ahead[channel]
            ),
        }[picked]
    prices = site_prices(price_sensor=sensors["general"], export_price_sensor=sensors["feed_in"])
    prices.export(time.time())
    assert await ask(prices) == [Slot(at(n), at(n + 1), p) for n, p in enumerate((0.3, 0.4, 0.5))]
    assert prices_of(prices.export(time.time())) == [0.06, -0.02]
    assert prices.currency == "AUD"


def _raise(_data):
    raise RuntimeError("the library's own error")


@pytest.mark.parametrize(
    "answer",
    [_raise, lambda _: {"other": 1}, lambda _: {"prices": 3}, lambda _: asyncio.sleep(999)],
)
@pytest.mark.parametrize(
    ("key", "present"), [("gpe_current_price", 0.3), ("gpe_highest_price_today", None)]
)
async def test_a_failing_action_leaves_only_a_present_price(
    hass, site_prices, caplog, answer, key, present
):
    provider = Integration(hass, "green_planet_energy")
    provider.action("get_prices", {"config_entry_id": str, "hours": 24}, answer)
    prices = site_prices(price_sensor=provider.entity(key, 0.3, "EUR/kWh"))
    assert await ask(prices) is None
    assert not prices.failed
    for seconds in (130, 31, 300, 31):
        slots = await ask(prices, after=seconds)
    assert slots == ()
    assert prices.price_at(time.time()) == present
    assert prices.failed is (present is None)
    assert caplog.text.count("No new prices") == 1

    provider.action("get_prices", {"config_entry_id": str, "hours": 24}, lambda _: periods(0.2))
    assert prices_of(await ask(prices, after=300)) == [0.2]
    assert not prices.failed
