"""Getting prices out of the entity that a person picked."""

import logging
from collections.abc import Sequence
from datetime import date
from typing import Any

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from ..foreign import ForeignError, async_foreign
from .actions import Action, Query, action_for
from .attributes import from_states, price_states, unit_of
from .entity import currency_of
from .host import Host
from .matching import UnmatchedError, shows_present_price
from .rows import from_rows
from .slot import Slot, overlay, price_in, scaled
from .units import parse_price

_LOGGER = logging.getLogger(__name__)

_RETRY_S = 300
# After a start, the source's integration gets this long to load before plans go without it.
PATIENCE_S = 120
_EARLY_RETRY_S = 15


class PriceSource:
    """Keeps an entity's last good forecast. It fetches only while it is asked."""

    def __init__(self, hass: HomeAssistant, host: Host, entity_id: str | None) -> None:
        self._hass = hass
        self._host = host
        self._entity_id = entity_id or ""
        self._states: list[State] | None = None
        self._listed: list[Slot] = []
        self._fetched: list[Slot] = []
        self._listed_is_money = True
        self._days: dict[date, list[Any]] = {}
        self._shown: float | None = None
        self._present: float | None = None
        self._patient_until = dt_util.utcnow().timestamp() + PATIENCE_S
        self._fetch_at = 0.0
        self._fetching = False
        self.fetch_failed = False
        """Whether its action has failed the last time, other than just after a start."""
        self._logged_level = logging.NOTSET
        self.slots: Sequence[Slot] = ()
        self.currency = currency_of(hass, self._entity_id)
        self.is_money = True
        """False if the forecast is in an unknown unit, so that only its order is known."""

    def get(self, now: float) -> Sequence[Slot] | None:
        """Return the forecast, which is one object until it changes, or None before the first."""
        if not self._entity_id:
            return self.slots
        self._read_states()
        sensor = er.async_get(self._hass).async_get(self._entity_id)
        action = action_for(self._hass, sensor)
        if sensor and action and now >= self._fetch_at and not self._fetching:
            self._fetch_at, self._fetching = now + action.refresh_s, True
            self._host.async_create_background_task(
                self._hass, self._fetch(now, sensor, action), "fetch prices"
            )
        # Beside a forecast, a sensor may well show something else, such as the day's average.
        has_forecast = bool(action or self.slots)
        shows_present = not has_forecast or (sensor and shows_present_price(self._hass, sensor))
        self._present = self._shown if shows_present else None
        if self.slots and self.slots[-1].end > now:
            return self.slots
        may_be_loading = now < self._patient_until and (has_forecast or self._shown is None)
        return None if may_be_loading or (self._fetching and not self.fetch_failed) else self.slots

    def price_at(self, now: float) -> float | None:
        """Return the present price in money per kWh, as of the last `get`."""
        price = price_in(self.slots, now) if self.is_money else None
        return self._present if price is None else price

    def _read_states(self) -> None:
        hass = self._hass
        states = price_states(hass, self._entity_id)
        if states == self._states:
            return
        attributes_changed = self._states is None or [each.attributes for each in states] != [
            each.attributes for each in self._states
        ]
        self._states = states
        state = hass.states.get(self._entity_id)
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) if state else None
        shown = parse_price(state.state, unit, hass.config.currency) if state else None
        self._shown = shown[0] if shown else None
        if not attributes_changed:
            return
        forecast = from_states(states, unit_of(hass, self._entity_id))
        if forecast.slots or shown:
            self.currency = currency_of(hass, self._entity_id)
        if forecast.slots:
            self._listed, self._listed_is_money = forecast
            self._combine()

    def _combine(self) -> None:
        """Take the slots of the attributes, and the action's for the time around them."""
        self.is_money = self._listed_is_money or bool(self._fetched)
        listed = self._listed if self._listed_is_money or not self._fetched else []
        if (slots := overlay(self._fetched, listed)) != self.slots:
            self.slots = slots

    async def _fetch(self, now: float, sensor: er.RegistryEntry, action: Action) -> None:
        try:
            await async_foreign(self._read_action(now, sensor, action))
        except ForeignError as error:
            early = now < self._patient_until
            self._fetch_at = now + (_EARLY_RETRY_S if early else _RETRY_S)
            # An outage ends by itself, but a sensor without a match needs its owner.
            unmatched = isinstance(error.__cause__, UnmatchedError)
            level = logging.ERROR if unmatched else logging.WARNING
            if not early and level > self._logged_level:
                self._logged_level = level
                _LOGGER.log(level, "No new prices from %s: %s", sensor.entity_id, error)
            self.fetch_failed = not early
        else:
            self.fetch_failed, self._logged_level = False, logging.NOTSET
        finally:
            self._fetching = False

    async def _read_action(self, now: float, sensor: er.RegistryEntry, action: Action) -> None:
        zone = dt_util.get_default_time_zone()
        local = dt_util.utc_from_timestamp(now).astimezone(zone)
        query = Query(self._hass, sensor, local, self._days)
        async for rows in action.rows(query, action.name):
            if slots := scaled(from_rows(rows, zone), action.factor):
                self._fetched = slots
                self.currency = currency_of(self._hass, self._entity_id)
                self._combine()
