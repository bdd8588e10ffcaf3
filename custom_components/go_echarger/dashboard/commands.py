"""The WebSocket commands that the cards read with.

A refusal is sent rather than raised, since a card asks again and again, and each raise is logged.
"""

from typing import Any

import voluptuous as vol
from homeassistant.components import websocket_api
from homeassistant.components.websocket_api import ActiveConnection
from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import ServiceValidationError, Unauthorized
from homeassistant.helpers import config_validation as cv

from ..const import DOMAIN
from ..devices import charger_devices
from ..permissions import may_read_charger
from .plan_answer import plan_answer
from .sessions_answer import async_sessions_answer

MOST_SESSIONS = 500
"""How many sessions one answer lists. Its totals cover all."""

_PLAN: dict[Any, Any] = {
    vol.Required("type"): f"{DOMAIN}/plan",
    vol.Required(ATTR_DEVICE_ID): cv.string,
    vol.Optional("chart", default=False): cv.boolean,
    vol.Optional("journal", default=0): vol.All(int, vol.Range(min=0)),
}
_SESSIONS: dict[Any, Any] = {
    vol.Required("type"): f"{DOMAIN}/sessions",
    vol.Optional(ATTR_DEVICE_ID): vol.All(cv.ensure_list, [cv.string]),
    vol.Optional("month"): cv.date,
    vol.Optional("serial"): vol.All(cv.ensure_list, [cv.string]),
    vol.Optional("card"): cv.string,
    vol.Optional("vehicle"): cv.string,
    vol.Optional("limit", default=MOST_SESSIONS): vol.All(int, vol.Range(1, MOST_SESSIONS)),
}


@callback
def async_register(hass: HomeAssistant) -> None:
    """Register the commands."""
    websocket_api.async_register_command(hass, _plan)
    websocket_api.async_register_command(hass, _sessions)


@websocket_api.websocket_command(_PLAN)
@websocket_api.async_response
async def _plan(hass: HomeAssistant, connection: ActiveConnection, message: dict[str, Any]) -> None:
    number, user = message["id"], connection.user
    if (device := charger_devices(hass).get(message[ATTR_DEVICE_ID])) is None:
        connection.send_error(number, websocket_api.ERR_NOT_FOUND, "No such charger")
    elif not may_read_charger(hass, user, device.id):
        connection.send_error(number, websocket_api.ERR_UNAUTHORIZED, "Unauthorized")
    else:
        chart, entries = message["chart"], message["journal"]
        answer = plan_answer(hass, user, device, with_chart=chart, entries=entries)
        connection.send_result(number, answer)


@websocket_api.websocket_command(_SESSIONS)
@websocket_api.async_response
async def _sessions(
    hass: HomeAssistant, connection: ActiveConnection, message: dict[str, Any]
) -> None:
    number = message["id"]
    try:
        connection.send_result(number, await async_sessions_answer(hass, connection.user, message))
    except Unauthorized:
        connection.send_error(number, websocket_api.ERR_UNAUTHORIZED, "Unauthorized")
    except ServiceValidationError as error:
        connection.send_error(number, websocket_api.ERR_NOT_FOUND, str(error))
