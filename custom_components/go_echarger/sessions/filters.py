"""The filter fields that the actions and the download share."""

from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..devices import charger_devices
from ..goe.model import CARD_SLOTS
from .query import Query

FILTER_SCHEMA = vol.Schema(
    {
        vol.Optional(ATTR_DEVICE_ID): vol.All(cv.ensure_list, [cv.string]),
        vol.Optional("serial"): vol.All(cv.ensure_list_csv, [cv.string]),
        vol.Optional("card"): cv.string,
        vol.Optional("start_date"): cv.date,
        vol.Optional("end_date"): cv.date,
    }
)


@callback
def query_from(hass: HomeAssistant, fields: Mapping[str, Any]) -> Query:
    """Build the query for validated fields."""
    # YAML and templates turn 012345 into a number.
    serials = {serial.strip().zfill(6) for serial in fields.get("serial", ())}
    for device_id in fields.get(ATTR_DEVICE_ID, ()):
        if (device := charger_devices(hass).get(device_id)) is None:
            raise _invalid("sessions_not_a_charger", device=device_id)
        serials.add(device.serial_number)
    first, last = fields.get("start_date"), fields.get("end_date")
    if first and last and first > last:
        raise _invalid("sessions_dates_reversed", start=str(first), end=str(last))
    card = fields.get("card", "").strip()
    if card.isdecimal() and len(card) <= 2 and int(card) not in (0, *CARD_SLOTS):
        raise _invalid("sessions_no_such_slot", slot=card)
    return Query(
        zone=dt_util.get_default_time_zone(),
        serials=frozenset(serials) or None,
        card=card or None,
        first_day=first,
        last_day=last,
    )


def _invalid(key: str, **placeholders: str) -> ServiceValidationError:
    return ServiceValidationError(
        translation_domain=DOMAIN, translation_key=key, translation_placeholders=placeholders
    )
