"""Getting a price forecast out of the sensor that a person picked."""

import asyncio
import logging
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any

import voluptuous as vol
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from .matching import UnmatchedError, nord_pool_rows, tibber_rows
from .rows import from_attributes, from_rows
from .slot import Slot

_LOGGER = logging.getLogger(__name__)

_ACTIONS = {"nordpool": "get_prices_for_date", "tibber": "get_prices"}
_REFRESH_S = 1800
_RETRY_S = 300
_TIMEOUT_S = 30
# After a start, the source's integration gets this long to load before plans go without it.
_PATIENCE_S = 120
_EARLY_RETRY_S = 15


def _forecast(hass: HomeAssistant, entity_id: str) -> list[Slot]:
    state = hass.states.get(entity_id)
    return from_attributes(state.attributes, dt_util.get_default_time_zone()) if state else []


def _with_action(hass: HomeAssistant, entity_id: str) -> er.RegistryEntry | None:
    """Return the sensor's registry entry if its integration gives prices by an action."""
    entry = er.async_get(hass).async_get(entity_id)
    action = _ACTIONS.get(entry.platform) if entry else None
    return entry if entry and action and hass.services.has_service(entry.platform, action) else None


def has_prices(hass: HomeAssistant, entity_id: str) -> bool:
    """Return whether a forecast can be had from a sensor."""
    return bool(_with_action(hass, entity_id) or _forecast(hass, entity_id))


class PriceSource:
    """Keeps the last good forecast. It fetches only while it is asked."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, entity_id: str | None) -> None:
        self._hass = hass
        self._entry = entry
        self._entity_id = entity_id
        self._attributes: Mapping[str, Any] | None = None
        self._days: dict[date, list[Any]] = {}
        self._patient_until = dt_util.utcnow().timestamp() + _PATIENCE_S
        self._fetch_at = 0.0
        self._fetching = self._failed = False
        self._logged_level = logging.NOTSET
        self.slots: Sequence[Slot] = ()

    def get(self, now: float) -> Sequence[Slot] | None:
        """Return the forecast, or None while a first one is on its way. Unchanged is identical."""
        if not self._entity_id:
            return self.slots
        state = self._hass.states.get(self._entity_id)
        if state and state.attributes is not self._attributes:
            self._attributes = state.attributes
            self._keep(_forecast(self._hass, self._entity_id))
        if now >= self._fetch_at and (sensor := _with_action(self._hass, self._entity_id)):
            self._fetch_at, self._fetching = now + _REFRESH_S, True
            self._entry.async_create_background_task(
                self._hass, self._fetch(now, sensor), "fetch prices"
            )
        outdated = not self.slots or self.slots[-1].end <= now
        if outdated and ((self._fetching and not self._failed) or now < self._patient_until):
            return None
        return self.slots

    def _keep(self, slots: list[Slot]) -> None:
        if slots and slots != self.slots:
            self.slots = slots

    async def _fetch(self, now: float, sensor: er.RegistryEntry) -> None:
        try:
            async with asyncio.timeout(_TIMEOUT_S):
                await (self._tibber if sensor.platform == "tibber" else self._nord_pool)(
                    now, sensor
                )
        # Tibber's action raises AttributeError while its entry is not loaded.
        except (HomeAssistantError, TimeoutError, AttributeError, vol.Invalid) as error:
            early = now < self._patient_until
            self._fetch_at = now + (_EARLY_RETRY_S if early else _RETRY_S)
            # An outage ends by itself, but a sensor without a match needs its owner.
            level = logging.ERROR if isinstance(error, UnmatchedError) else logging.WARNING
            if not early and level > self._logged_level:
                self._logged_level = level
                _LOGGER.log(level, "No new prices from %s: %s", sensor.entity_id, error)
            self._failed = not early
        else:
            self._failed, self._logged_level = False, logging.NOTSET
        finally:
            self._fetching = False

    async def _call(self, sensor: er.RegistryEntry, data: dict[str, Any]) -> dict[str, Any]:
        response = await self._hass.services.async_call(
            sensor.platform, _ACTIONS[sensor.platform], data, blocking=True, return_response=True
        )
        return response or {}

    async def _nord_pool(self, now: float, sensor: er.RegistryEntry) -> None:
        """Ask for each delivery day until it is published. They follow Central European Time."""
        today = datetime.fromtimestamp(now, await dt_util.async_get_time_zone("Europe/Oslo")).date()
        self._days = {day: self._days.get(day, []) for day in (today, today + timedelta(days=1))}
        for day in [day for day, rows in self._days.items() if not rows]:
            data = {"config_entry": sensor.config_entry_id, "date": day.isoformat()}
            self._days[day] = nord_pool_rows(sensor, await self._call(sensor, data))
            rows = (row for rows in self._days.values() for row in rows)
            slots = from_rows(rows, dt_util.get_default_time_zone())
            # The action gives prices per MWh, the integration's sensors per kWh.
            self._keep([slot._replace(price=(slot.price or 0) / 1000) for slot in slots])

    async def _tibber(self, now: float, sensor: er.RegistryEntry) -> None:
        start = dt_util.start_of_local_day(dt_util.as_local(dt_util.utc_from_timestamp(now)))
        data = {"start": start.isoformat(), "end": (start + timedelta(days=2)).isoformat()}
        homes = (await self._call(sensor, data)).get("prices", {})
        rows = tibber_rows(self._hass, sensor, homes)
        self._keep(from_rows(rows, dt_util.get_default_time_zone()))
