"""Smart charging: pure decisions, and the loop that runs them for one site."""

import time
from dataclasses import asdict
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from .entities import async_remove_entities
from .hand_back import async_hand_back
from .site import SITE, Site
from .store import site_store


async def async_setup_site(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Start the site's loop."""
    await Site(hass, entry).async_start()
    return True


async def async_unload_site(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Stop the loop. A reload leaves the chargers as they are; disabling hands them back."""
    await hass.data[SITE].async_stop()
    if entry.disabled_by:
        await async_hand_back(hass)
    return True


async def async_remove_site(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Hand the chargers back, and leave nothing behind."""
    await async_hand_back(hass)
    await site_store(hass).async_remove()
    async_remove_entities(hass)


def site_diagnostics(hass: HomeAssistant, entry: ConfigEntry) -> dict[str, Any]:
    """Return what the decisions go by. Chargers are not named, and none of it is secret."""
    report: dict[str, Any] = {"options": dict(entry.options)}
    if site := hass.data.get(SITE):
        records = site.records()
        report |= {
            "now": time.time(),
            "meters": repr(site.meters.read()),
            "prices": [list(slot) for slot in site.prices.slots],
            "chargers": [
                records[serial]
                | {
                    "status": link.point.status,
                    "online": link.point.online,
                    "abilities": {k: str(v) for k, v in asdict(link.point.abilities).items()},
                    "offer": link.point.offer,
                    "load": list(link.point.car.load.amps),
                    "car_ceiling": link.point.car.ceiling,
                    "plan": [list(period) for period in link.point.goal.periods],
                }
                for serial, link in site.links.items()
            ],
        }
    return report
