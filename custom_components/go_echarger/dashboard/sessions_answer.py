"""What the sessions card shows: one month, within what its viewer may read."""

from calendar import monthrange
from collections.abc import Mapping
from typing import Any

from homeassistant.auth.models import User
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..devices import charger_devices
from ..sessions.download import path_for
from ..sessions.filters import query_from
from ..sessions.log import LOG
from .chargers import device_name
from .month import month_figures


async def async_sessions_answer(
    hass: HomeAssistant, user: User, fields: Mapping[str, Any]
) -> dict[str, Any]:
    """Raise as the action `get_sessions` does for the same filters."""
    today = dt_util.now().date()
    first = fields.get("month", today).replace(day=1)
    last = first.replace(day=monthrange(first.year, first.month)[1])
    query = query_from(hass, {**fields, "start_date": first, "end_date": last}, user)
    chargers = {
        device.serial_number: device_name(device)
        for device in charger_devices(hass).values()
        if device.serial_number and (query.serials is None or device.serial_number in query.serials)
    }
    figures = await hass.async_add_executor_job(
        month_figures, query, hass.data[LOG].sessions(), chargers, fields["limit"]
    )
    find = er.async_get(hass).async_get_entity_id
    ends = (find(Platform.SENSOR, DOMAIN, f"{serial}_last_session_end") for serial in chargers)
    return figures | {
        "this_month": f"{today:%Y-%m}",
        "download": path_for(query, None),
        "watch": list(filter(None, ends)),
    }
