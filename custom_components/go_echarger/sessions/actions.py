"""The two actions that read the session log."""

from collections.abc import Callable
from html import escape
from typing import Any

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
from .download import DOWNLOAD_PATH, EXPORT_PAGE, file_name, path_for, signed
from .filters import EXPORT_SCHEMA, GET_SCHEMA, query_from
from .log import LOG


@callback
def async_register(hass: HomeAssistant) -> None:
    """Register the actions."""
    # Home Assistant's releases differ in the schema type that they declare.
    register: Callable[..., None] = hass.services.async_register
    register(DOMAIN, "get_sessions", _async_get, GET_SCHEMA, SupportsResponse.ONLY)
    register(DOMAIN, "export_sessions", _async_export, EXPORT_SCHEMA, SupportsResponse.OPTIONAL)


async def _async_get(call: ServiceCall) -> dict[str, Any]:
    """List and add up the matching sessions."""
    hass = call.hass
    query = query_from(hass, call.data, await async_caller(call))
    return await hass.async_add_executor_job(
        query.answer, hass.data[LOG].sessions(), call.data.get("limit")
    )


async def _async_export(call: ServiceCall) -> ServiceResponse:
    """Hand out a link. Everyone sees a notification, so only the response's carries a login."""
    hass = call.hass
    user = await async_caller(call)
    query = query_from(hass, call.data, user)
    path, name = path_for(query, call.data.get("language")), file_name(query)
    if call.context.user_id or not call.return_response:
        page = path.replace(DOWNLOAD_PATH, f"/{EXPORT_PAGE}", 1)
        persistent_notification.async_create(
            hass, f'<a href="{escape(page)}">{name}</a>', "go-e Charger", f"{DOMAIN}_export"
        )
    if not call.return_response:
        return None
    return {"filename": name, "path": path, "url": signed(hass, path, user)}
