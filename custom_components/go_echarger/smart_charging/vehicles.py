"""The site's vehicles: their readings, what was chosen for them, and when they are saved."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_send

from ..const import DOMAIN
from ..foreign import ForeignError, async_entity_action
from .activity import Errand, new_cause
from .config import vehicles_of
from .decisions.estimates.level import level_of
from .decisions.estimates.recognition import VehicleState
from .decisions.model import Vehicle, VehiclePreferences
from .inputs.vehicle import VehicleReader
from .storage.vehicle_format import STORED_VEHICLE, StoredVehicle, VehicleFile

_LOGGER = logging.getLogger(__name__)

SIGNAL_VEHICLE_CHANGED = f"{DOMAIN}_vehicle_changed_{{}}"
"""The level of the vehicle with this subentry id has changed."""

_SAVE_DELAY_S = 10


class Vehicles:
    """Holds what is known about each vehicle, by its subentry id."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._hass = hass
        self._entry = entry
        self.configs = vehicles_of(entry)
        self.readers = {key: VehicleReader(hass, entry, each) for key, each in self.configs.items()}
        self.preferences = dict.fromkeys(self.configs, VehiclePreferences())
        self.states: Mapping[str, VehicleState] = dict.fromkeys(self.configs, VehicleState())
        self._file = VehicleFile(hass)
        self._saved: object = None
        self._shown_levels: dict[str, int | None] = {}
        self._not_woken: set[str] = set()
        """The vehicles whose wake button has failed during their stay."""

    async def async_load(self) -> None:
        """Recall the vehicles that still exist."""
        states = dict(self.states)
        for key, stored in (await self._file.async_load() or {}).items():
            if key not in self.configs:
                continue
            try:
                vehicle = STORED_VEHICLE.load(stored)
            except ValueError:
                _LOGGER.warning("What was stored about %s is damaged", self.configs[key].name)
            else:
                self.preferences[key] = vehicle.preferences
                states[key] = VehicleState(vehicle.history, vehicle.presence)
                self.readers[key].recall(vehicle.last_read)
        self.states = states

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
        return {
            key: reader.read(now, self.preferences[key]) for key, reader in self.readers.items()
        }

    @callback
    def keep(self, states: Mapping[str, VehicleState]) -> None:
        """Take a step's states, and save them if more has changed than the session's energy."""
        self.states = {**self.states, **states}
        self._not_woken = {key for key in self._not_woken if self.states[key].history.stay}
        for key in states:
            if (level := self.shown_level(key)) != self._shown_levels.get(key):
                self._shown_levels[key] = level
                async_dispatcher_send(self._hass, SIGNAL_VEHICLE_CHANGED.format(key))
        essentials = [self._essentials(key) for key in self.configs]
        if essentials != self._saved:
            self._saved = essentials
            self.save_soon()

    def _essentials(self, key: str) -> object:
        history, presence = self.states[key]
        visit = history.stay and (history.stay.charger, history.stay.visit)
        return self.preferences[key], history.report, visit, presence, self.readers[key].last_read

    def shown_level(self, key: str) -> int | None:
        """Return a vehicle's level in whole percent."""
        level = level_of(self.states[key].history, self.configs[key].capacity * 1000)
        return level and round(level.percent)

    @callback
    def wake(self, keys: Iterable[str]) -> None:
        """Press the wake buttons of those vehicles that have one, in the background."""
        for key in keys:
            self._entry.async_create_background_task(
                self._hass, self._async_wake(key), "wake a car"
            )

    async def _async_wake(self, key: str) -> None:
        if button := self.configs[key].wake_button:
            try:
                cause = new_cause(self._hass, Errand.WAKE_CAR)
                await async_entity_action(self._hass, button, "press", cause)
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
        return {key: STORED_VEHICLE.dump(self._stored(key)) for key in self.configs}

    def _stored(self, key: str) -> StoredVehicle:
        return StoredVehicle(
            preferences=self.preferences[key],
            history=self.states[key].history,
            presence=self.states[key].presence,
            last_read=self.readers[key].last_read,
        )
