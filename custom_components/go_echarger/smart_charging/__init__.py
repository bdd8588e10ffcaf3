"""Smart charging: the entry points for the site's config entry.

The loop and its decisions are imported only where there is a site, and in a thread.
"""

from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers.importlib import async_import_module

from ..const import DOMAIN
from .entities import async_remove_entities
from .lookup import SITE_ID, loaded_site


async def async_setup_site(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Start the site's loop."""
    await async_import_module(hass, f"{__name__}.site")
    from .site import Site

    entry.runtime_data = Site(hass, entry)
    await entry.runtime_data.async_start()
    return True


async def async_unload_site(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Stop the loop. A reload leaves the chargers as they are; disabling hands them back."""
    await entry.runtime_data.async_stop()
    if entry.disabled_by:
        await async_import_module(hass, f"{__name__}.hand_back")
        from .hand_back import async_hand_back_all

        await async_hand_back_all(hass, forget=False)
    return True


async def async_remove_site(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Hand the chargers back, and leave nothing behind."""
    await async_import_module(hass, f"{__name__}.hand_back")
    from .hand_back import async_hand_back_all

    await async_hand_back_all(hass, forget=True)
    async_remove_entities(hass)


async def async_release_charger(hass: HomeAssistant, entry: ConfigEntry, *, forget: bool) -> None:
    """Hand back a charger that is being disabled, or deleted and forgotten."""
    if hass.config_entries.async_entry_for_domain_unique_id(DOMAIN, SITE_ID):
        await async_import_module(hass, f"{__name__}.hand_back")
        from .hand_back import async_hand_back_one

        await async_hand_back_one(hass, entry, forget=forget)


def site_diagnostics(hass: HomeAssistant, entry: ConfigEntry) -> dict[str, Any]:
    """Return what the decisions go by. Chargers are not named, and none of it is secret."""
    site = loaded_site(hass)
    return {"options": dict(entry.options), **(site.diagnostics() if site else {})}
