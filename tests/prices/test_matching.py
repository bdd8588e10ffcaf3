"""A plan uses the prices of the picked sensor's own home or area, or none.

The stand-ins have the devices, unique ids, attributes and answers of the built-in integrations.
"""

import logging
from datetime import timedelta

import pytest
from homeassistant.core import SupportsResponse
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import MockConfigEntry

from ..smart_charging.home import Home

OTHER, OWN = 0.5, 0.25


class Provider:
    """An integration whose action answers with the prices of all its homes or areas."""

    def __init__(self, hass, domain, action, answer):
        self.hass, self.domain = hass, domain
        self.entry = MockConfigEntry(domain=domain)
        self.entry.add_to_hass(hass)

        async def handle(_call):
            return answer

        hass.services.async_register(
            domain, action, handle, supports_response=SupportsResponse.ONLY
        )

    def sensor(self, unique_id, device_id, device_name, state="0.3", **attributes):
        device = dr.async_get(self.hass).async_get_or_create(
            config_entry_id=self.entry.entry_id,
            identifiers={(self.domain, device_id)},
            name=device_name,
        )
        entry = er.async_get(self.hass).async_get_or_create(
            "sensor", self.domain, unique_id, config_entry=self.entry, device_id=device.id
        )
        self.hass.states.async_set(entry.entity_id, state, attributes)
        return entry.entity_id


@pytest.fixture
def home(lab):
    now = dt_util.now()
    night = (now + timedelta(days=1)).replace(hour=1, minute=0, second=0, microsecond=0)
    lab.clock.jump(night.timestamp() - now.timestamp())
    return Home(lab)


def rows(price, start_key):
    first = dt_util.start_of_local_day()
    hours = (first + timedelta(hours=hour) for hour in range(24))
    return [{start_key: hour.isoformat(), "price": price} for hour in hours]


def tibber(home, prices):
    homes = {name: rows(price, "start_time") for name, price in prices.items()}
    return Provider(home.hass, "tibber", "get_prices", {"prices": homes})


def nord_pool(home, prices):
    areas = {name: rows(price * 1000, "start") for name, price in prices.items()}
    return Provider(home.hass, "nordpool", "get_prices_for_date", areas)


async def planned_prices(home, sensor, seconds=10):
    rig = await home.charger()
    await home.site(price_sensor=sensor)
    await home.set(rig, "plan_target", 5)
    await home.set(rig, "charge_mode", "planned")
    await home.run(seconds, step=seconds // 2)
    return {period["price"] for period in rig.get("plan_start").attributes["periods"]}


async def refusal(home, sensor, caplog):
    """Return the one error that is logged, over two attempts, while the plan has no prices."""
    assert await planned_prices(home, sensor, seconds=700) == {None}
    [error] = [record.getMessage() for record in caplog.records if record.levelno >= logging.ERROR]
    assert error.startswith(f"No new prices from {sensor}: ")
    return error


@pytest.mark.parametrize("picked", ["price", "pulse", "unavailable price"])
async def test_the_second_tibber_home_with_a_pulse(home, picked):
    provider = tibber(home, {"Town": OTHER, "Cabin": OWN})
    provider.sensor("town", "town", "Town", app_nickname="Town")
    shows = {"state": "unavailable"} if "unavailable" in picked else {"app_nickname": "Cabin"}
    price = provider.sensor("cabin", "cabin", "Cabin", **shows)
    pulse = provider.sensor("cabin_rt_power", "cabin", "Tibber Pulse Cabin")
    assert await planned_prices(home, pulse if picked == "pulse" else price) == {OWN}


async def test_the_nickname_counts_before_the_name_of_the_device(home):
    """The device keeps its name until Tibber is reloaded."""
    provider = tibber(home, {"Home": OTHER, "Old flat": OWN})
    provider.sensor("new", "new", "New house", app_nickname="Home")
    sensor = provider.sensor("old", "old", "Home", app_nickname="Old flat")
    assert await planned_prices(home, sensor) == {OWN}


@pytest.mark.parametrize("listed_as", [None, "Storgata 1"])
async def test_a_tibber_home_without_a_nickname(home, listed_as):
    provider = tibber(home, {"Town": OTHER, listed_as: OWN})
    provider.sensor("town", "town", "Town", app_nickname="Town")
    sensor = provider.sensor("cabin", "cabin", "Storgata 1", app_nickname=None)
    assert await planned_prices(home, sensor) == {OWN}


async def test_a_former_tibber_home_of_the_same_name_does_not_count(home):
    provider = tibber(home, {"Home": OWN})
    provider.sensor("former", "former", "Home", "unavailable", restored=True)
    sensor = provider.sensor("present", "present", "Home", app_nickname="Home")
    assert await planned_prices(home, sensor) == {OWN}


@pytest.mark.parametrize("nickname", ["Home", None])
async def test_two_tibber_homes_under_one_name(home, caplog, nickname):
    provider = tibber(home, {nickname: OTHER})
    sensor = provider.sensor("one", "one", nickname or "Storgata 1", app_nickname=nickname)
    provider.sensor("two", "two", nickname or "Storgata 2", app_nickname=nickname)
    assert "two homes under one name" in await refusal(home, sensor, caplog)


async def test_a_tibber_sensor_of_no_listed_home(home, caplog):
    provider = tibber(home, {"Town": OTHER})
    provider.sensor("town", "town", "Town", app_nickname="Town")
    sensor = provider.sensor("cabin_rt_power", "cabin", "Tibber Pulse Cabin")
    assert "none of the Tibber homes ['Town']" in await refusal(home, sensor, caplog)


@pytest.mark.parametrize("unique_id", ["SE4-current_price", "off_peak_1-SE4-block_average"])
async def test_the_second_nord_pool_area(home, unique_id):
    sensor = nord_pool(home, {"SE3": OTHER, "SE4": OWN}).sensor(unique_id, "SE4", "Nord Pool SE4")
    assert await planned_prices(home, sensor) == {OWN}


async def test_a_nord_pool_area_that_is_no_longer_set_up(home, caplog):
    sensor = nord_pool(home, {"SE3": OTHER}).sensor("SE4-current_price", "SE4", "Nord Pool SE4")
    assert "its area 'SE4' is not among" in await refusal(home, sensor, caplog)
