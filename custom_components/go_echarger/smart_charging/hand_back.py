"""Leaving every charger as its owner had set it, when the site goes."""

import asyncio
import logging
import time
from datetime import UTC

from homeassistant.core import HomeAssistant

from ..devices import loaded_coordinators
from ..goe.charger import Charger
from ..goe.commands import Origin
from ..goe.errors import GoeError
from . import store
from .decisions.model import Preferences, Rules
from .decisions.orders import Writes, to_give_back
from .decisions.point import Point
from .link import abilities

_LOGGER = logging.getLogger(__name__)


async def async_hand_back(hass: HomeAssistant) -> None:
    """Put back what the modes and the limits had changed. The site is not loaded."""
    storage = store.site_store(hass)
    records = await storage.async_load() or {}
    loaded = {each.serial: each for each in loaded_coordinators(hass)}

    async def hand_back(serial: str) -> None:
        point = Point(Rules(), UTC, Preferences())
        store.restore(point, serial, records[serial])
        point.resume()
        point.ledger.steer(False)
        if not point.ledger.owed:
            return
        if coordinator := loaded.get(serial):
            now = time.time()
            point.observe(now, coordinator.data, abilities(coordinator, now))
            if await _write(coordinator.charger, to_give_back(point)):
                point.ledger.owed.clear()
                records[serial] = store.dump(point)
                return
        _LOGGER.warning(
            "Charger %s could not be reached and keeps what smart charging last set. "
            "Its own settings were: %s",
            serial,
            ", ".join(f"{setting} {value}" for setting, value in point.ledger.owed.items()),
        )

    await asyncio.gather(*map(hand_back, records))
    await storage.async_save(records)


async def _write(charger: Charger, writes: Writes) -> bool:
    try:
        for setting, value in writes:
            await charger.set(setting, value, origin=Origin.PERSON)
    except GoeError:
        return False
    return True
