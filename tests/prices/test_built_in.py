"""The built-in Nord Pool, Forecast.Solar and Energy integrations, run as they are.

Only the address of each library's service is replaced.
"""

import time
from datetime import date, timedelta
from itertools import pairwise

import pytest
from homeassistant.components.energy.data import async_get_manager
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import MockConfigEntry
from yarl import URL

from custom_components.go_echarger.prices.options import price_error
from custom_components.go_echarger.prices.solar import async_forecast_choices

from ..lab import until
from ..smart_charging.home import Home
from .providers import START, ask, at
from .services import ForecastSolarService, NordPoolService

TODAY = START.date()


async def set_up(lab, domain, **entry):
    entry = MockConfigEntry(domain=domain, **entry)
    entry.add_to_hass(lab.hass)
    assert await lab.hass.config_entries.async_setup(entry.entry_id)
    await lab.hass.async_block_till_done()
    lab.stack.push_async_callback(lab.hass.config_entries.async_unload, entry.entry_id)
    return entry


@pytest.fixture
async def nord_pool(lab, berlin, monkeypatch):
    service = await lab.stack.enter_async_context(NordPoolService(TODAY))
    monkeypatch.setattr("pynordpool.API", f"{service.url}/api")
    return service


async def nord_pool_sensor(lab, key):
    await set_up(lab, "nordpool", data={"currency": "SEK", "areas": ["SE3", "SE4"]})
    return er.async_get(lab.hass).async_get_entity_id("sensor", "nordpool", f"SE4-{key}")


@pytest.mark.parametrize("key", ["current_price", "updated_at"])
async def test_nord_pool_gives_today_and_later_tomorrow(lab, nord_pool, site_prices, key):
    sensor = await nord_pool_sensor(lab, key)
    options = {"price_sensor": sensor, "price_surcharge": 0.5, "price_tax": 25}
    assert price_error(lab.hass, options) is None
    prices = site_prices(**options)
    await until(lambda: prices.get(time.time()))
    assert (len(prices.slots), prices.currency, prices.is_real) == (96, "SEK", True)
    shown = float(lab.hass.states.get("sensor.nord_pool_se4_current_price").state)
    assert shown == 1.077
    assert prices.price_at(time.time()) == pytest.approx((shown + 0.5) * 1.25)

    nord_pool.last_day += timedelta(days=1)
    await ask(prices, after=1800)
    await until(lambda: len(prices.get(time.time())) == 192)


async def test_nord_pool_on_the_day_of_25_hours(lab, nord_pool, site_prices):
    lab.clock.jump(10 * 86400)
    nord_pool.last_day = date(2026, 10, 25)
    prices = site_prices(price_sensor=await nord_pool_sensor(lab, "current_price"))
    await until(lambda: len(prices.get(time.time()) or ()) == 96 + 100)
    assert all(one.end == one.start + 900 == other.start for one, other in pairwise(prices.slots))


async def test_a_plan_takes_the_cheapest_quarter_hours_of_nord_pool(lab, nord_pool):
    nord_pool.last_day += timedelta(days=1)
    home = Home(lab)
    rig = await home.charger()
    await home.site(price_sensor=await nord_pool_sensor(lab, "current_price"))
    await home.set(rig, "plan_target", 5)
    await home.set(rig, "charge_mode", "planned")
    await home.run(10, step=5)
    assert rig.state("plan_start") == "2026-10-14T22:00:00+00:00"


@pytest.fixture
async def roofs(lab, berlin, monkeypatch):
    service = await lab.stack.enter_async_context(ForecastSolarService(TODAY))
    monkeypatch.setattr("forecast_solar.ForecastSolar._base_url", URL(service.url))
    entries = []
    for title, peak_w in (("East", 4000), ("West", 6000)):
        plane = {"declination": 30, "azimuth": 180, "modules_power": peak_w}
        subentry = {"data": plane, "subentry_type": "plane", "title": title, "unique_id": None}
        data = {"latitude": 52.5, "longitude": 13.4}
        entry = {"title": title, "version": 3, "data": data, "subentries_data": [subentry]}
        entries.append(await set_up(lab, "forecast_solar", **entry))
    return entries


def tomorrow(forecast):
    """Return the sunny periods, as hours of 15 October in UTC and watts."""
    sunny = (each for each in forecast.get(time.time()) if each.watts and each.start > at(7))
    return [((start - at(7)) / 3600, (end - at(7)) / 3600, watts) for start, end, watts in sunny]


async def test_forecast_solar_stamps_the_end_of_each_period(hass, roofs, solar):
    assert await async_forecast_choices(hass) == {each.entry_id: each.title for each in roofs}
    forecast = solar(*roofs)
    await until(lambda: tomorrow(forecast))
    assert tomorrow(forecast) == [(5.75, 6, 5000), (6, 7, 5000), (7, 8, 5000), (8, 8.5, 5000)]

    await hass.config_entries.async_unload(roofs[0].entry_id)
    await ask(forecast, after=300)
    assert forecast.failed
    assert tomorrow(forecast)[0] == (5.75, 6, 5000)


@pytest.fixture
async def manager(lab):
    """The Energy dashboard's settings. Its recorder has to start before any sensor."""
    await lab.set_up_recorder()
    assert await async_setup_component(lab.hass, "energy", {})
    return await async_get_manager(lab.hass)


async def test_the_energy_dashboard_is_followed(manager, roofs, solar):
    forecast = solar()
    assert await ask(forecast, after=200) == ()

    east, west = (entry.entry_id for entry in roofs)
    for chosen, watts in [
        ([[east], None], {2000}),
        ([[east, "deleted"], [west, east]], {5000}),
        ([], set()),
    ]:
        sources = [
            {
                "type": "solar",
                "stat_energy_from": f"sensor.roof_{n}",
                "config_entry_solar_forecast": ids,
            }
            for n, ids in enumerate(chosen)
        ]
        await manager.async_update({"energy_sources": sources})
        await ask(forecast)
        assert {period[2] for period in tomorrow(forecast)} == watts
        assert not forecast.failed
