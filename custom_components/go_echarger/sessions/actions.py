"""The actions that read the session log."""

from collections.abc import Callable
from html import escape
from typing import Any

import voluptuous as vol
from homeassistant.components import persistent_notification
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)

from ..const import DOMAIN
from ..permissions import async_caller
from .download import EXPORT_SCHEMA, file_name, path_for, signed
from .filters import FILTER_SCHEMA, query_from
from .log import LOG

_GET_SCHEMA = FILTER_SCHEMA.extend({vol.Optional("limit"): vol.All(vol.Coerce(int), vol.Range(1))})


@callback
def async_register(hass: HomeAssistant) -> None:
    """Register the actions."""
    # Home Assistant's releases differ in the schema type that they declare.
    register: Callable[..., None] = hass.services.async_register
    register(DOMAIN, "get_sessions", _async_get, _GET_SCHEMA, SupportsResponse.ONLY)
    register(DOMAIN, "export_sessions", _async_export, EXPORT_SCHEMA, SupportsResponse.OPTIONAL)


async def _async_get(call: ServiceCall) -> dict[str, Any]:
    hass = call.hass
    query = query_from(hass, call.data, await async_caller(call))
    return await hass.async_add_executor_job(
        query.answer, hass.data[LOG].sessions(), call.data.get("limit")
    )


async def _async_export(call: ServiceCall) -> ServiceResponse:
    """Hand out a link. A click sends no login, so the link carries the caller's, briefly."""
    hass = call.hass
    user = await async_caller(call)
    query = query_from(hass, call.data, user)
    path, name = path_for(query, call.data.get("language")), file_name(query)
    link = signed(hass, path, user)
    if call.context.user_id or not call.return_response:
        # Without a target, the interface would take the link for one of its own pages.
        persistent_notification.async_create(
            hass,
            f'<a href="{escape(link)}" target="_blank">{name}</a>',
            "go-e Charger",
            f"{DOMAIN}_export",
        )
    return {"filename": name, "path": path, "url": link} if call.return_response else None
