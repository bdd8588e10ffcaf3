"""A dashboard of built-in cards, filled in with this home's chargers."""

from pathlib import Path
from typing import Any

from homeassistant.components import frontend
from homeassistant.components.http import StaticPathConfig
from homeassistant.core import HomeAssistant, ServiceCall, SupportsResponse, callback
from homeassistant.helpers.translation import async_get_translations
from homeassistant.loader import async_get_loaded_integration
from homeassistant.setup import async_when_setup

from ..const import DOMAIN
from ..permissions import async_caller
from .chargers import async_chargers, async_grid_meters
from .layout import dashboard

STRATEGY_URL = f"/{DOMAIN}/strategy.js"
_STRATEGY_FILE = str(Path(__file__).with_name("strategy.js"))
_TEXT_PREFIX = f"component.{DOMAIN}.common.dashboard_"


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the action, and offer its answer in the interface's "Add dashboard" dialog."""
    hass.services.async_register(
        DOMAIN, "get_dashboard", _async_get_dashboard, supports_response=SupportsResponse.ONLY
    )
    async_when_setup(hass, frontend.DOMAIN, _async_serve_strategy)


async def _async_get_dashboard(call: ServiceCall) -> dict[str, Any]:
    hass = call.hass
    user = await async_caller(call)
    # Entity names follow the system's language rather than the user's, so these do too.
    texts = await async_get_translations(hass, hass.config.language, "common", [DOMAIN])
    return dashboard(
        async_chargers(hass, user),
        async_grid_meters(hass, user),
        {key.removeprefix(_TEXT_PREFIX): text for key, text in texts.items()},
    )


async def _async_serve_strategy(hass: HomeAssistant, _component: str) -> None:
    await hass.http.async_register_static_paths([StaticPathConfig(STRATEGY_URL, _STRATEGY_FILE)])
    # Browsers keep the file for long, so each release has an address of its own.
    version = async_get_loaded_integration(hass, DOMAIN).version
    frontend.add_extra_js_url(hass, f"{STRATEGY_URL}?v={version}")
