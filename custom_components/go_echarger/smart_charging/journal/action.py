"""The action `get_journal`."""

from collections.abc import Callable
from typing import Any

import voluptuous as vol
from homeassistant.auth.models import User
from homeassistant.auth.permissions.const import CAT_ENTITIES, POLICY_READ
from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.core import HomeAssistant, ServiceCall, SupportsResponse, callback
from homeassistant.exceptions import Unauthorized

from ...const import DOMAIN
from ...devices import DEVICES_FIELD, charger_devices
from ...errors import invalid
from ...permissions import async_caller, may_read_charger, may_read_everything
from .entry import Entry, as_public, charger_only
from .file import Journal, async_journal


@callback
def async_register(hass: HomeAssistant) -> None:
    """Register the action."""
    # Home Assistant's releases differ in the schema type that they declare.
    register: Callable[..., None] = hass.services.async_register
    register(DOMAIN, "get_journal", _async_get, vol.Schema(DEVICES_FIELD), SupportsResponse.ONLY)


def entries_for(journal: Journal, user: User | None) -> list[Entry]:
    """Return the entries for someone who may read the charger, and perhaps not the rest."""
    if may_read_everything(user):
        return journal.entries
    return [charger_only(entry) for entry in journal.entries]


async def _async_get(call: ServiceCall) -> dict[str, Any]:
    hass, user, chargers = call.hass, await async_caller(call), []
    for device_id in dict.fromkeys(call.data[ATTR_DEVICE_ID]):
        if not may_read_charger(hass, user, device_id):
            raise Unauthorized(
                context=call.context, perm_category=CAT_ENTITIES, permission=POLICY_READ
            )
        if (device := charger_devices(hass).get(device_id)) is None:
            raise invalid("not_a_charger", name=device_id)
        journal = await async_journal(hass, device.serial_number or "")
        entries = [as_public(entry) for entry in entries_for(journal, user)]
        chargers.append({"serial": device.serial_number, "entries": entries})
    return {"chargers": chargers}
