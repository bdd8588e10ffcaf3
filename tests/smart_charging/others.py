"""Other integrations that smart charging calls, each of which can be made to misbehave."""

import asyncio
from collections import Counter
from contextlib import suppress
from datetime import timedelta
from itertools import pairwise
from unittest.mock import Mock

from homeassistant.components import button, calendar, switch
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    MockModule,
    mock_integration,
    mock_platform,
)

from ..prices.providers import Integration

FAULTS = ("raises", "is_cancelled", "hangs", "ignores_cancelling")
FIELDS = ("battery_hold", "wake_button", "departures", "price_sensor", "solar_forecast")


class Others:
    """A battery's switch, a car's button and calendar, a tariff and a solar forecast."""

    def __init__(self, hass):
        self.hass = hass
        self.faults = {}
        """What goes wrong, by the field of the form that names the entity."""
        self.calls = Counter()
        self.released = asyncio.Event()
        self.site_form = self.vehicle_form = None

    async def answer(self, field):
        self.calls[field] += 1
        match self.faults.get(field):
            case "raises":
                raise ConnectionError("no route to the device")
            case "is_cancelled":
                raise asyncio.CancelledError
            case "hangs":
                await self.released.wait()
            case "ignores_cancelling":
                while not self.released.is_set():
                    with suppress(asyncio.CancelledError):
                        await self.released.wait()

    async def set_up(self):
        hass = self.hass
        for module, entity in ((switch, Hold), (button, Wake), (calendar, Diary)):
            assert await async_setup_component(hass, module.DOMAIN, {})
            await hass.data[module.DATA_COMPONENT].async_add_entities([entity(self)])
        tariff = Integration(hass, "green_planet_energy")
        tariff.action("get_prices", {"config_entry_id": str, "hours": 24}, self._prices)
        mock_integration(hass, MockModule("roof"))
        mock_platform(hass, "roof.energy", Mock(async_get_solar_forecast=self._sunshine))
        hass.config.components.add("roof")
        (roof := MockConfigEntry(domain="roof")).add_to_hass(hass)
        self.site_form = {
            "battery": {"battery_hold": "switch.hold"},
            "price_sensor": tariff.entity("gpe_current_price", 0.3, "EUR/kWh"),
            "solar_forecast": [roof.entry_id],
        }
        self.vehicle_form = {"wake_button": "button.wake", "departures": "calendar.diary"}

    async def _prices(self, _data):
        await self.answer("price_sensor")
        hours = _hours()
        return {
            "prices": [
                {"start": start.isoformat(), "end": end.isoformat(), "price": 0.1 + n / 100}
                for n, (start, end) in enumerate(pairwise(hours))
            ]
        }

    async def _sunshine(self, _hass, _entry_id):
        await self.answer("solar_forecast")
        return {"wh_hours": {hour.isoformat(): 100 for hour in _hours()}}


def _hours():
    first = dt_util.utcnow().replace(minute=0, second=0, microsecond=0)
    return [first + timedelta(hours=n) for n in range(25)]


class _Entity:
    _attr_should_poll = False

    def __init__(self, others):
        self.others = others


class Hold(_Entity, switch.SwitchEntity):
    _attr_name, _attr_is_on = "Hold", False

    async def async_turn_on(self, **_):
        await self._turn(True)

    async def async_turn_off(self, **_):
        await self._turn(False)

    async def _turn(self, on):
        await self.others.answer("battery_hold")
        self._attr_is_on = on
        self.async_write_ha_state()


class Wake(_Entity, button.ButtonEntity):
    _attr_name = "Wake"

    async def async_press(self):
        await self.others.answer("wake_button")


class Diary(_Entity, calendar.CalendarEntity):
    _attr_name, event = "Diary", None

    async def async_get_events(self, hass, start_date, end_date):
        await self.others.answer("departures")
        return []
