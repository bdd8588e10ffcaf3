"""Stand-ins for other integrations' entities and actions."""

import asyncio
import time
from datetime import UTC, datetime, timedelta
from unittest.mock import Mock
from zoneinfo import ZoneInfo

import voluptuous as vol
from homeassistant.core import SupportsResponse
from homeassistant.helpers import entity_registry as er
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    MockModule,
    mock_integration,
    mock_platform,
)

from ..lab import settle

BERLIN = ZoneInfo("Europe/Berlin")
HOUR = timedelta(hours=1)
START = datetime(2026, 10, 14, 17, tzinfo=UTC)
"""The hour in which every test begins, at 20 minutes past."""


def at(hours):
    return (START + hours * HOUR).timestamp()


def prices_of(slots):
    return [slot.price for slot in slots]


async def ask(reader, after=0):
    """Return a reader's forecast, some seconds from now and once it has had time to fetch."""
    await asyncio.sleep(after)
    reader.get(time.time())
    await settle()
    return reader.get(time.time())


class Integration:
    def __init__(self, hass, domain, **entry):
        self.hass, self.domain = hass, domain
        self.entry = MockConfigEntry(domain=domain, **entry)
        self.entry.add_to_hass(hass)
        self.calls = []

    def entity(self, unique_id, state="unknown", unit=None, *, domain="sensor", **attributes):
        registered = er.async_get(self.hass).async_get_or_create(
            domain, self.domain, unique_id, config_entry=self.entry, unit_of_measurement=unit
        )
        attributes |= {"unit_of_measurement": unit} if unit else {}
        self.hass.states.async_set(registered.entity_id, state, attributes)
        return registered.entity_id

    def action(self, name, fields, answer):
        """Offer an action that requires exactly these fields."""

        async def handle(call):
            self.calls.append(call.data)
            result = answer(call.data)
            return await result if asyncio.iscoroutine(result) else result

        schema = vol.Schema({vol.Required(key): check for key, check in fields.items()})
        self.hass.services.async_register(
            self.domain, name, handle, schema, supports_response=SupportsResponse.ONLY
        )


def roof(hass, wh_by_hour):
    """Add another integration that has a solar forecast, and return its entry's id."""

    async def forecast(*_):
        return {"wh_hours": {hour.isoformat(): wh for hour, wh in wh_by_hour.items()}}

    mock_integration(hass, MockModule("roof"))
    mock_platform(hass, "roof.energy", Mock(async_get_solar_forecast=forecast))
    hass.config.components.add("roof")
    (entry := MockConfigEntry(domain="roof")).add_to_hass(hass)
    return entry.entry_id
