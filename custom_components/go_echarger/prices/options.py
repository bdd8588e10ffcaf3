"""The price fields of the site's form, and their checks."""

from collections.abc import Mapping, Sequence
from datetime import time
from typing import Any

import voluptuous as vol
from homeassistant.const import PERCENTAGE
from homeassistant.core import HomeAssistant
from homeassistant.data_entry_flow import section
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import selector
from homeassistant.util import dt as dt_util

from .entity import currency_of, gives_money, has_prices
from .fees import MONTHS, WEEKDAYS, FeeRow, fee_rows, first_overlap

PRICE_SENSOR = "price_sensor"
PRICE_SURCHARGE = "price_surcharge"
PRICE_TAX = "price_tax"
GRID_FEES = "grid_fees"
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


class _FeeRows(selector.ObjectSelector):
    """Also takes what people write in YAML, such as `24:00`, `Mon` or a month as a number."""

    def __call__(self, data: Any) -> Any:
        """Return the rows as they are stored."""
        rows = cv.ensure_list(data)
        return super().__call__([_tidied(row) for row in rows])


def _tidied(row: Any) -> dict[str, Any]:
    if not isinstance(row, dict):
        raise vol.Invalid("Each grid fee needs a start, an end and a fee")
    tidy = {key: value for key, value in row.items() if value not in (None, "", [])}
    for key in tidy.keys() & {"start", "end"}:
        typed = str(tidy[key]).strip()
        clock = time.min if typed in ("24:00", "24:00:00") else dt_util.parse_time(typed)
        tidy[key] = typed if clock is None else clock.isoformat()
    if "fee" in tidy:
        tidy["fee"] = vol.Coerce(float)(tidy["fee"])
        if not abs(tidy["fee"]) <= _MOST_PER_KWH:
            raise vol.Invalid("A grid fee has to be a price per kWh")
    if "weekdays" in tidy:
        tidy["weekdays"] = [
            str(day).strip().lower()[:3] for day in cv.ensure_list(tidy["weekdays"])
        ]
    if "months" in tidy:
        tidy["months"] = [
            str(month).strip().lstrip("0") for month in cv.ensure_list(tidy["months"])
        ]
    return tidy


def _fees_field(unit: str, texts: Mapping[str, str]) -> _FeeRows:
    """Return the list of fees. The interface translates nothing inside it, so it gets labels."""
    # It would begin a new row at the lowest fee, so the range is checked apart.
    money = selector.NumberSelector(
        {"step": "any", "mode": selector.NumberSelectorMode.BOX, "unit_of_measurement": unit}
    )

    def several(values: Sequence[str], names: str) -> selector.SelectSelector:
        pairs = zip(values, texts[names].split(", "), strict=True)
        options = [selector.SelectOptionDict(value=value, label=name) for value, name in pairs]
        return selector.SelectSelector({"options": options, "multiple": True})

    return _FeeRows(
        {
            "multiple": True,
            "fields": {
                "start": {
                    "selector": selector.TimeSelector(),
                    "label": texts["fee_start"],
                    "required": True,
                },
                "end": {
                    "selector": selector.TimeSelector(),
                    "label": texts["fee_end"],
                    "required": True,
                },
                "fee": {"selector": money, "label": texts["fee"], "required": True},
                "weekdays": {
                    "selector": several(WEEKDAYS, "weekdays"),
                    "label": texts["fee_weekdays"],
                },
                "months": {"selector": several(MONTHS, "months"), "label": texts["fee_months"]},
            },
        }
    )


def price_fields(hass: HomeAssistant, texts: Mapping[str, str]) -> dict[Any, Any]:
    """Return the form's fields, all of them optional. `texts` are the site's translations."""
    unit = f"{hass.config.currency}/kWh"
    money = _number(-_MOST_PER_KWH, _MOST_PER_KWH, unit)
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
        vol.Optional(GRID_FEES): _fees_field(unit, texts),
        vol.Optional(EXPORT_PRICE): money,
        vol.Optional(EXPORT_PRICE_SENSOR): entity,
        vol.Optional(TWO_RATE): section(vol.Schema(two_rate), {"collapsed": True}),
    }


def price_error(hass: HomeAssistant, options: Mapping[str, Any]) -> tuple[str, str] | None:
    """Return the key of the first error, and the entity that it is about or an empty text."""
    if error := _contradiction(options):
        return error, ""
    return _unfit_entity(hass, options)


def overlapping_fees(options: Mapping[str, Any]) -> dict[str, str] | None:
    """Return the names of the first two grid fees that overlap, as an error's placeholders."""
    rows = fee_rows(options.get(GRID_FEES) or ())
    if (places := first_overlap(rows)) is None:
        return None
    return {
        key: _name_of(rows[place], place)
        for key, place in zip(("first", "second"), places, strict=True)
    }


def _name_of(row: FeeRow, place: int) -> str:
    return f"{place + 1} ({row.start:%H:%M}–{row.end:%H:%M})"


def _contradiction(options: Mapping[str, Any]) -> str | None:
    rates = options.get(TWO_RATE) or {}
    has_day = rates.get(DAY_PRICE) is not None
    night = [rates.get(key) is not None for key in (NIGHT_PRICE, NIGHT_START, NIGHT_END)]
    # A surcharge or a tax, even of 0, says that the charger's own prices are the tariff.
    has_other_price = any(
        options.get(key) is not None for key in (PRICE_SENSOR, PRICE_SURCHARGE, PRICE_TAX)
    )
    errors = {
        "site_price_twice": has_day and options.get(PRICE_SENSOR),
        "site_night_incomplete": any(night) and not (has_day and all(night)),
        "site_night_empty": all(night) and rates[NIGHT_START] == rates[NIGHT_END],
        "site_price_final": has_day and _has_additions(options) and not options.get(GRID_FEES),
        "site_fees_need_price": options.get(GRID_FEES) and not (has_day or has_other_price),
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
            if key == EXPORT_PRICE_SENSOR or _has_additions(options) or options.get(GRID_FEES):
                return "site_price_unit", entity_id
            continue
        currencies.add(currency_of(hass, entity_id))
        if key == EXPORT_PRICE_SENSOR and not options.get(PRICE_SENSOR):
            currencies.add(hass.config.currency)
        if len(currencies) > 1:
            return "site_price_currency", entity_id
    return None
