"""What the actions that read the session log answer."""

from html import escape
from typing import Any

from homeassistant.components import persistent_notification
from homeassistant.core import ServiceCall, ServiceResponse

from ..const import DOMAIN
from ..permissions import async_caller
from .download import file_name, path_for, signed
from .filters import query_from
from .log import LOG


async def async_get(call: ServiceCall) -> dict[str, Any]:
    """List and add up the matching sessions."""
    hass = call.hass
    query = query_from(hass, call.data, await async_caller(call))
    return await hass.async_add_executor_job(
        query.answer, hass.data[LOG].sessions(), call.data.get("limit")
    )


async def async_export(call: ServiceCall) -> ServiceResponse:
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
