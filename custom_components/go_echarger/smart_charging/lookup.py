"""Finding the site without loading its code, which only homes that have one need."""

from typing import TYPE_CHECKING

from homeassistant.core import HomeAssistant

from ..const import DOMAIN

if TYPE_CHECKING:
    from .site import Site

SITE_ID = "site"
"""The unique id of the site's config entry."""
SIGNAL_SITE_CHANGED = f"{DOMAIN}_site_changed"
"""The site was loaded or unloaded, or a charger has come or gone."""
SIGNAL_POINT_CHANGED = f"{DOMAIN}_point_changed_{{}}"
"""Something that the entities of the charger with this serial show has changed."""
SIGNAL_VEHICLE_CHANGED = f"{DOMAIN}_vehicle_changed_{{}}"
"""The level of the vehicle with this subentry id has changed."""


def loaded_site(hass: HomeAssistant) -> Site | None:
    """Return the site while its loop runs."""
    entry = hass.config_entries.async_entry_for_domain_unique_id(DOMAIN, SITE_ID)
    site: Site | None = getattr(entry, "runtime_data", None)
    return site if site and site.is_running else None
