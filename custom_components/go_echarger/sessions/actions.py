"""Offers the log through two actions and a download. The code behind them loads on first use."""

from collections.abc import Callable
from typing import Any

from aiohttp import web
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.helpers.http import KEY_HASS, HomeAssistantView
from homeassistant.helpers.importlib import async_import_module

from ..const import DOMAIN
from .fields import DOWNLOAD_PATH, EXPORT_SCHEMA, GET_SCHEMA


@callback
def async_register(hass: HomeAssistant) -> None:
    """Register the actions."""
    # Home Assistant's releases differ in the schema type that they declare.
    register: Callable[..., None] = hass.services.async_register
    register(DOMAIN, "get_sessions", _async_get, GET_SCHEMA, SupportsResponse.ONLY)
    register(DOMAIN, "export_sessions", _async_export, EXPORT_SCHEMA, SupportsResponse.OPTIONAL)


async def _async_get(call: ServiceCall) -> dict[str, Any]:
    await async_import_module(call.hass, f"{__package__}.answers")
    from .answers import async_get

    return await async_get(call)


async def _async_export(call: ServiceCall) -> ServiceResponse:
    await async_import_module(call.hass, f"{__package__}.answers")
    from .answers import async_export

    return await async_export(call)


class DownloadView(HomeAssistantView):
    """Takes the export action's fields as query parameters."""

    url = DOWNLOAD_PATH
    name = f"api:{DOMAIN}:sessions"
    requires_auth = True

    async def get(self, request: web.Request) -> web.Response:
        """Return the matching sessions as a file."""
        await async_import_module(request.app[KEY_HASS], f"{__package__}.download")
        from .download import async_serve

        return await async_serve(request)
