"""The site's vehicles: their readings, the levels chosen for them, and their file."""

import logging
from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.helpers.storage import Store

from ..const import DOMAIN
from ..foreign import ForeignError, async_entity_action
from .config import vehicles_of
from .decisions.evidence.vehicles import Record, Stay
from .decisions.model import Levels, Vehicle
from .inputs.vehicles import VehicleReader
from .lookup import SIGNAL_VEHICLE_CHANGED

_LOGGER = logging.getLogger(__name__)

VERSION = 1
_SAVE_DELAY_S = 10


def garage_file(hass: HomeAssistant) -> Store[dict[str, Any]]:
    """Return the vehicles' file."""
    return Store(hass, VERSION, f"{DOMAIN}.vehicles", atomic_writes=True)


class Garage:
    """The mappings are by subentry id."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._hass = hass
        self.configs = vehicles_of(entry)
        self.readers = {key: VehicleReader(hass, entry, each) for key, each in self.configs.items()}
        self.levels = dict.fromkeys(self.configs, Levels())
        self.records: Mapping[str, Record] = {}
        self._file = garage_file(hass)
        self._saved: object = None
        self._not_woken: set[str] = set()
        """The vehicles whose wake button has failed during their stay."""

    async def async_load(self) -> None:
        """Recall the vehicles that still exist."""
        records = {}
        for key, stored in (await self._file.async_load() or {}).items():
            if key not in self.configs:
                continue
            try:
                self.levels[key] = Levels(*(float(stored["levels"][n]) for n in Levels._fields))
                records[key] = _record(stored["record"])
            except AttributeError, KeyError, TypeError, ValueError:
                _LOGGER.warning("What was stored about %s is damaged", self.configs[key].name)
        self.records = records

    async def async_save(self) -> None:
        """Write now, unless there has never been a vehicle."""
        if self.configs or await self._file.async_load():
            await self._file.async_save(self._dump())

    @callback
    def save_soon(self) -> None:
        """Plan a write."""
        if self.configs:
            self._file.async_delay_save(self._dump, _SAVE_DELAY_S)

    def read(self, now: float) -> dict[str, Vehicle]:
        """Return what is known about each vehicle now."""
        return {key: reader.read(now, self.levels[key]) for key, reader in self.readers.items()}

    @callback
    def keep(self, records: Mapping[str, Record]) -> None:
        """Take a step's records. The estimate follows from the rest, so it is no cause to write."""
        before = {key: self.shown_level(key) for key in records}
        self.records = records
        self._not_woken = {key for key in self._not_woken if records.get(key, Record()).stay}
        for key, level in before.items():
            if level != self.shown_level(key):
                async_dispatcher_send(self._hass, SIGNAL_VEHICLE_CHANGED.format(key))
        essentials = [
            (self.levels[key], record.report, record.stay and record.stay[:2])
            for key, record in records.items()
        ]
        if essentials != self._saved:
            self._saved = essentials
            self.save_soon()

    def shown_level(self, key: str) -> int | None:
        """Return a vehicle's level in whole percent."""
        level = self.records.get(key, Record()).estimate
        return None if level is None else round(level)

    async def async_wake(self, key: str) -> None:
        """Press a vehicle's wake button, if it has one."""
        if button := self.configs[key].wake_button:
            try:
                await async_entity_action(self._hass, button, "press")
            except ForeignError as error:
                _LOGGER.warning("Could not wake the car with %s: %s", button, error)
                self._not_woken.add(key)
            else:
                self._not_woken.discard(key)

    def unavailable(self, key: str) -> list[str]:
        """Return the fields of a vehicle's form that it has to do without."""
        wake_button = ["wake_button"] if key in self._not_woken else []
        return [*self.readers[key].unavailable(), *wake_button]

    def _dump(self) -> dict[str, Any]:
        return {key: self.describe(key) for key in self.configs}

    def describe(self, key: str) -> dict[str, Any]:
        """Return what is stored about a vehicle."""
        record = self.records.get(key, Record())
        stay = record.stay and {k: v for k, v in record.stay._asdict().items() if k != "recent"}
        return {"levels": self.levels[key]._asdict(), "record": record._asdict() | {"stay": stay}}


def _record(stored: dict[str, Any]) -> Record:
    numbers = {k: v for k, v in stored.items() if k not in ("stay", "trips")}
    stay = stored["stay"] and Stay(**stored["stay"])
    values = (*numbers.values(), *(v for k, v in (stored["stay"] or {}).items() if k != "charger"))
    if not all(value is None or isinstance(value, int | float) for value in values):
        raise ValueError
    return Record(**numbers, trips=tuple(map(float, stored["trips"])), stay=stay)
