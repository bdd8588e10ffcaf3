"""The price fields of the site's form, and their checks."""

from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.const import PERCENTAGE
from homeassistant.core import HomeAssistant
from homeassistant.data_entry_flow import section
from homeassistant.helpers import selector

from .entity import currency_of, gives_money, has_prices

PRICE_SENSOR = "price_sensor"
PRICE_SURCHARGE = "price_surcharge"
PRICE_TAX = "price_tax"
EXPORT_PRICE = "export_price"
EXPORT_PRICE_SENSOR = "export_price_sensor"
TWO_RATE = "two_rate"
DAY_PRICE = "day_price"
NIGHT_PRICE = "night_price"
NIGHT_START = "night_start"
NIGHT_END = "night_end"

_MOST_PER_KWH = 100_000


def _number(low: float, high: float, unit: str) -> selector.NumberSelector:
    return selector.NumberSelector(
        selector.NumberSelectorConfig(
            min=low,
            max=high,
            step="any",
            unit_of_measurement=unit,
            mode=selector.NumberSelectorMode.BOX,
        )
    )


def price_fields(hass: HomeAssistant) -> dict[Any, Any]:
    """Return the form's fields, all of them optional."""
    money = _number(-_MOST_PER_KWH, _MOST_PER_KWH, f"{hass.config.currency}/kWh")
    entity = selector.EntitySelector({"domain": ["sensor", "input_number", "number", "event"]})
    two_rate = {
        vol.Optional(DAY_PRICE): money,
        vol.Optional(NIGHT_PRICE): money,
        vol.Optional(NIGHT_START): selector.TimeSelector(),
        vol.Optional(NIGHT_END): selector.TimeSelector(),
    }
    return {
        vol.Optional(PRICE_SENSOR): entity,
        vol.Optional(PRICE_SURCHARGE): money,
        vol.Optional(PRICE_TAX): _number(0, 100, PERCENTAGE),
        vol.Optional(EXPORT_PRICE): money,
        vol.Optional(EXPORT_PRICE_SENSOR): entity,
        vol.Optional(TWO_RATE): section(vol.Schema(two_rate), {"collapsed": True}),
    }


def price_error(hass: HomeAssistant, options: Mapping[str, Any]) -> tuple[str, str] | None:
    """Return the key of the first error, and the entity that it is about or an empty text."""
    if error := _contradiction(options):
        return error, ""
    return _unfit_entity(hass, options)


def _contradiction(options: Mapping[str, Any]) -> str | None:
    rates = options.get(TWO_RATE) or {}
    has_day = rates.get(DAY_PRICE) is not None
    night = [rates.get(key) is not None for key in (NIGHT_PRICE, NIGHT_START, NIGHT_END)]
    errors = {
        "site_price_twice": has_day and options.get(PRICE_SENSOR),
        "site_night_incomplete": any(night) and not (has_day and all(night)),
        "site_night_empty": all(night) and rates[NIGHT_START] == rates[NIGHT_END],
        "site_price_final": has_day and _has_additions(options),
        "site_export_price_twice": (
            options.get(EXPORT_PRICE) is not None and options.get(EXPORT_PRICE_SENSOR)
        ),
    }
    return next((error for error, applies in errors.items() if applies), None)


def _has_additions(options: Mapping[str, Any]) -> bool:
    return bool(options.get(PRICE_SURCHARGE) or options.get(PRICE_TAX))


def _unfit_entity(hass: HomeAssistant, options: Mapping[str, Any]) -> tuple[str, str] | None:
    currencies = set()
    for key in (PRICE_SENSOR, EXPORT_PRICE_SENSOR):
        if not (entity_id := options.get(key)):
            continue
        if hass.states.get(entity_id) is None and not has_prices(hass, entity_id):
            return "site_entity_missing", entity_id
        if not gives_money(hass, entity_id):
            if not has_prices(hass, entity_id):
                return "site_no_price", entity_id
            if key == EXPORT_PRICE_SENSOR or _has_additions(options):
                return "site_price_unit", entity_id
            continue
        currencies.add(currency_of(hass, entity_id))
        if key == EXPORT_PRICE_SENSOR and not options.get(PRICE_SENSOR):
            currencies.add(hass.config.currency)
        if len(currencies) > 1:
            return "site_price_currency", entity_id
    return None
