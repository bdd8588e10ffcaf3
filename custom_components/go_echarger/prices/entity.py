"""What can be told about a price entity without asking its integration."""

from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from .actions import action_for
from .attributes import from_states, price_states, unit_of


def has_prices(hass: HomeAssistant, entity_id: str) -> bool:
    """Return whether a forecast can be had from an entity."""
    action = action_for(hass, er.async_get(hass).async_get(entity_id))
    return bool(action or from_states(price_states(hass, entity_id), None).slots)


def currency_of(hass: HomeAssistant, entity_id: str) -> str:
    """Return the currency of an entity's prices, which is the home's unless something names it."""
    sensor = er.async_get(hass).async_get(entity_id)
    if (action := action_for(hass, sensor)) and action.currency:
        return action.currency
    if unit := unit_of(hass, entity_id):
        return unit[1]
    if sensor and sensor.platform == "octopus_energy":
        return "GBP"
    entry = hass.config_entries.async_get_entry(sensor.config_entry_id or "") if sensor else None
    return str((action and entry and entry.data.get("currency")) or hass.config.currency)


def gives_money(hass: HomeAssistant, entity_id: str) -> bool:
    """Return whether an entity gives prices in a known unit, present ones or a forecast."""
    if unit_of(hass, entity_id) or action_for(hass, er.async_get(hass).async_get(entity_id)):
        return True
    forecast = from_states(price_states(hass, entity_id), None)
    return bool(forecast.slots) and forecast.is_money
