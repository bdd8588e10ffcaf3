"""The forecast in the attributes of a price sensor, and of the entities that go with it."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from .rows import from_attributes, from_hours, implied_factor
from .slot import Slot, overlay, scaled
from .units import parse_unit

_COMPANIONS = {
    "octopus_energy": (
        "event",
        re.compile(r"_(current_rate|current_day_rates|next_day_rates)$"),
        ("_current_day_rates", "_next_day_rates"),
    ),
    "entsoe": ("sensor", re.compile("(current|next_hour|min|max)_price$"), ("avg_price",)),
    "amberelectric": ("sensor", re.compile("-(current|forecasts)-"), ("-current-",)),
}
"""Where the prices are spread over several entities: their domain, and how unique ids differ."""


class Forecast(NamedTuple):
    """Ordered slots that do not overlap."""

    slots: list[Slot]
    is_money: bool
    """Whether the prices are whole money per kWh. Otherwise only their order is known."""


def price_states(hass: HomeAssistant, entity_id: str) -> list[State]:
    """Return the states that may hold a part of an entity's forecast."""
    registry = er.async_get(hass)
    entity_ids: list[str | None] = [entity_id]
    if (picked := registry.async_get(entity_id)) and picked.platform in _COMPANIONS:
        domain, part, others = _COMPANIONS[picked.platform]
        entity_ids += (
            registry.async_get_entity_id(domain, picked.platform, part.sub(other, picked.unique_id))
            for other in others
        )
    states = (hass.states.get(each) for each in dict.fromkeys(entity_ids) if each)
    return [state for state in states if state]


def unit_of(hass: HomeAssistant, entity_id: str) -> tuple[float, str] | None:
    """Return the factor and currency of an entity's unit, also before the entity is loaded."""
    currency = hass.config.currency
    if state := hass.states.get(entity_id):
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
        # A unit such as Øre/kWh leaves the currency open, and some sensors name it here.
        if re.fullmatch("[A-Z]{3}", named := str(state.attributes.get("currency"))):
            currency = named
    else:
        registered = er.async_get(hass).async_get(entity_id)
        unit = registered.unit_of_measurement if registered else None
    return parse_unit(unit, currency)


def from_states(states: Iterable[State], unit: tuple[float, str] | None) -> Forecast:
    """Return the forecast in some states' attributes, given the price sensor's unit."""
    zone = dt_util.get_default_time_zone()
    slots: list[Slot] = []
    is_money = True
    for state in states:
        attributes, day = state.attributes, state.last_updated.astimezone(zone).date()
        if found := from_attributes(attributes, zone) or from_hours(attributes, day, zone):
            factor = implied_factor(attributes) or (unit[0] if unit else None)
            is_money &= factor is not None
            slots = overlay(slots, scaled(found, factor or 1))
    return Forecast(slots, is_money)
