"""The filters that the actions and the download take, and the query that they make."""

from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.auth.models import User
from homeassistant.auth.permissions.const import CAT_ENTITIES, POLICY_READ
from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util

from ..devices import charger_devices
from ..errors import invalid
from ..goe.model import CARD_SLOTS
from ..permissions import may_read_charger, may_read_everything
from .query import Query

_FILTERS = vol.Schema(
    {
        vol.Optional(ATTR_DEVICE_ID): vol.All(cv.ensure_list, [cv.string]),
        vol.Optional("serial"): vol.All(cv.ensure_list_csv, [cv.string]),
        vol.Optional("card"): cv.string,
        vol.Optional("vehicle"): cv.string,
        vol.Optional("start_date"): cv.date,
        vol.Optional("end_date"): cv.date,
    }
)
GET_SCHEMA = _FILTERS.extend({vol.Optional("limit"): vol.All(vol.Coerce(int), vol.Range(1))})
EXPORT_SCHEMA = _FILTERS.extend({vol.Optional("language"): vol.In(["en", "de"])})


@callback
def query_from(hass: HomeAssistant, fields: Mapping[str, Any], user: User | None) -> Query:
    """Build the query for validated fields, within what the user may read."""
    # YAML and templates turn 012345 into a number.
    serials = {serial.strip().zfill(6) for serial in fields.get("serial", ())}
    for device_id in fields.get(ATTR_DEVICE_ID, ()):
        if (device := charger_devices(hass).get(device_id)) is None:
            raise invalid("sessions_not_a_charger", device=device_id)
        serials.add(device.serial_number)
    first, last = fields.get("start_date"), fields.get("end_date")
    if first and last and first > last:
        raise invalid("sessions_dates_reversed", start=str(first), end=str(last))
    card = fields.get("card", "").strip()
    if card.isdecimal() and len(card) <= 2 and int(card) not in (0, *CARD_SLOTS):
        raise invalid("sessions_no_such_slot", slot=card)
    return Query(
        zone=dt_util.get_default_time_zone(),
        serials=_permitted(hass, user, frozenset(serials)),
        card=card or None,
        vehicle=fields.get("vehicle", "").strip() or None,
        first_day=first,
        last_day=last,
    )


def _permitted(
    hass: HomeAssistant, user: User | None, asked: frozenset[str]
) -> frozenset[str] | None:
    """Return the serials to look at, or None for all. Asking for none means all that are allowed.

    A removed charger has no entities that a policy could name, so it is not among the readable.
    """
    if user is None or may_read_everything(user):
        return asked or None
    readable = frozenset(
        device.serial_number
        for device in charger_devices(hass).values()
        if device.serial_number and may_read_charger(hass, user, device.id)
    )
    if not readable or not asked <= readable:
        raise Unauthorized(user_id=user.id, perm_category=CAT_ENTITIES, permission=POLICY_READ)
    return asked or readable
