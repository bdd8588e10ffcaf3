"""Keeps a tariff in step with the price that a charger's options name."""

import time

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import CoreState, HomeAssistant, callback
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.helpers.start import async_at_started

from ..prices.units import parse_price
from .options import CONF_PRICE, CONF_PRICE_ENTITY
from .tracking.tariff import Tariff


@callback
def async_follow_price(hass: HomeAssistant, entry: ConfigEntry, tariff: Tariff) -> None:
    """Feed the tariff of a charger with its own price until the entry is unloaded.

    The tariff may hold the price from just before a restart. That stands until Home Assistant
    has started, because the price's own integration may be set up after this one.
    """
    if not (entity_id := entry.options.get(CONF_PRICE_ENTITY)):
        tariff.fix(entry.options[CONF_PRICE], hass.config.currency)
        return

    @callback
    def read(_cause: object = None) -> None:
        state = hass.states.get(entity_id)
        found = state and parse_price(
            state.state, state.attributes.get(ATTR_UNIT_OF_MEASUREMENT), hass.config.currency
        )
        if state and found:
            tariff.change(state.last_updated_timestamp, *found)
        elif hass.state is CoreState.running:
            tariff.change(state.last_updated_timestamp if state else time.time(), None)

    tariff.currency = tariff.currency or hass.config.currency
    read()
    entry.async_on_unload(async_track_state_change_event(hass, entity_id, read))
    entry.async_on_unload(async_at_started(hass, read))
