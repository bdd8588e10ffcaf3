"""A charger's journal and its file. It can be read whether or not the site or the charger runs."""

import logging
from contextlib import suppress
from typing import Any

from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.util.hass_dict import HassKey

from ...const import DOMAIN
from ...formats import OBJECT, many
from ...storage import SparingStore
from .entry import ENTRY, Entry
from .trimming import with_entry

_LOGGER = logging.getLogger(__name__)

VERSION = 1
# A crash loses the entries of this time. A shutdown loses none.
_SAVE_WITHIN_S = 900
_JOURNALS: HassKey[dict[str, Journal]] = HassKey(f"{DOMAIN}_journals")


class Journal:
    """The entries of one charger, the oldest first."""

    def __init__(self, hass: HomeAssistant, serial: str) -> None:
        self.entries: list[Entry] = []
        self._file = SparingStore(hass, VERSION, f"journal.{serial}", self._dump)

    async def async_load(self) -> None:
        """Read what can be read. A journal is not worth a failed start."""
        try:
            stored = await self._file.store.async_load() or {"entries": []}
            rows = many(OBJECT).load(stored["entries"])
        except HomeAssistantError, KeyError, NotImplementedError, TypeError, ValueError:
            _LOGGER.warning("%s cannot be read, and begins anew", self._file.store.key)
            return
        for row in rows:
            with suppress(ValueError):
                self.entries.append(ENTRY.load(row))

    @callback
    def add(self, entry: Entry) -> None:
        """Add an entry."""
        self.entries = with_entry(self.entries, entry)
        self._file.save_within(_SAVE_WITHIN_S)

    async def async_flush(self) -> None:
        """Save what is pending."""
        await self._file.flush()

    async def async_erase(self) -> None:
        """Delete the entries and the file."""
        self.entries = []
        await self._file.remove()

    def _dump(self) -> dict[str, Any]:
        return {"entries": [ENTRY.dump(entry) for entry in self.entries]}


def open_journals(hass: HomeAssistant) -> dict[str, Journal]:
    """Return the journals that have been read, by serial."""
    return hass.data.setdefault(_JOURNALS, {})


async def async_journal(hass: HomeAssistant, serial: str) -> Journal:
    """Return a charger's journal, which is read the first time."""
    if serial not in open_journals(hass):
        journal = Journal(hass, serial)
        await journal.async_load()
        open_journals(hass).setdefault(serial, journal)
    return open_journals(hass)[serial]
