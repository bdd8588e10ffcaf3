"""The price fields in a charger's options."""

from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant
from homeassistant.helpers import selector

from ..prices.units import parse_unit

CONF_PRICE = "price"
CONF_PRICE_ENTITY = "price_entity"


def has_own_price(options: Mapping[str, Any]) -> bool:
    """Return whether a charger's options name a price. Without one it takes the site's."""
    return bool(options.get(CONF_PRICE_ENTITY)) or options.get(CONF_PRICE) is not None


def price_fields(hass: HomeAssistant) -> dict[vol.Marker, selector.Selector[Any]]:
    """Return the form's fields."""
    return {
        vol.Optional(CONF_PRICE): selector.NumberSelector(
            selector.NumberSelectorConfig(
                min=0,
                step="any",
                mode=selector.NumberSelectorMode.BOX,
                unit_of_measurement=f"{hass.config.currency}/kWh",
            )
        ),
        vol.Optional(CONF_PRICE_ENTITY): selector.EntitySelector(
            selector.EntitySelectorConfig(domain=["sensor", "input_number", "number"])
        ),
    }


def validate_price(hass: HomeAssistant, options: Mapping[str, Any]) -> dict[str, str]:
    """Return the form's errors."""
    if not (entity_id := options.get(CONF_PRICE_ENTITY)):
        return {}
    if options.get(CONF_PRICE) is not None:
        return {CONF_PRICE: "price_twice"}
    if (state := hass.states.get(entity_id)) is None:
        return {CONF_PRICE_ENTITY: "price_entity_missing"}
    if parse_unit(state.attributes.get(ATTR_UNIT_OF_MEASUREMENT), hass.config.currency) is None:
        return {CONF_PRICE_ENTITY: "price_unit"}
    return {}
