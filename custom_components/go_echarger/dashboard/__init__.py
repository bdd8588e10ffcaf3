"""The dashboard and its two cards."""

from typing import Any

from homeassistant.components import frontend
from homeassistant.core import HomeAssistant, ServiceCall, SupportsResponse, callback
from homeassistant.setup import async_when_setup

from ..const import DOMAIN
from ..permissions import async_caller
from . import commands, files
from .layout import async_dashboard


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the action and the cards' commands, and serve the scripts to the interface."""
    hass.services.async_register(
        DOMAIN, "get_dashboard", _async_get_dashboard, supports_response=SupportsResponse.ONLY
    )
    commands.async_register(hass)
    async_when_setup(hass, frontend.DOMAIN, files.async_serve)


async def _async_get_dashboard(call: ServiceCall) -> dict[str, Any]:
    return await async_dashboard(call.hass, await async_caller(call))
