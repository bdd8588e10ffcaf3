"""Polls a Controller, rides out a miss, and backs off."""

import time
from datetime import timedelta
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_HOST, CONF_SCAN_INTERVAL
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.aiohttp_client import async_get_clientsession
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator, UpdateFailed

from ..const import DOMAIN, LOGGER
from ..errors import async_first_refresh, translated
from ..goe.address import parse_address
from ..goe.codecs import public_keys
from ..goe.connections.base import LOCAL_INTERVAL_S, backed_off, is_ridden_out
from ..goe.controller.connection import ControllerHttp
from ..goe.controller.model import ControllerState
from ..goe.controller.totals import ControllerTotals
from ..goe.errors import GoeError, UnusableError
from ..storage import SparingStore

VERSION = 1


class ControllerCoordinator(DataUpdateCoordinator[ControllerState]):
    """One Controller's state, with its counters guarded."""

    config_entry: ConfigEntry

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        super().__init__(hass, LOGGER, config_entry=entry, name=entry.title)
        self.serial = entry.unique_id or ""
        self.misses = 0
        """Polls that have failed since the last reading."""
        self._interval: float = entry.options.get(CONF_SCAN_INTERVAL, LOCAL_INTERVAL_S)
        self._connection = ControllerHttp(
            async_get_clientsession(hass), parse_address(entry.data[CONF_HOST])
        )
        self._totals = ControllerTotals()
        self._file = SparingStore(hass, VERSION, f"controller.{self.serial}", self._totals.dump)

    @property
    def identifier(self) -> str:
        """What its entities' unique ids begin with."""
        return self.serial

    @callback
    def async_on_new_values(self, listener: CALLBACK_TYPE) -> CALLBACK_TYPE:
        """Call now, and after every poll."""
        listener()
        return self.async_add_listener(listener)

    async def async_start(self) -> None:
        """Recall the totals, and read for the first time."""
        if stored := await self._file.store.async_load():
            self._totals.restore(stored)
        self.config_entry.async_on_unload(self._file.flush)
        await async_first_refresh(self)

    def diagnostics(self) -> dict[str, Any]:
        """Return what helps to find a fault, and nothing that identifies the Controller."""
        return {
            "available": self.last_update_success,
            "last_error": getattr(self.last_exception, "translation_key", None),
            "status": {
                k: v for k, v in self._connection.raw.items() if k in public_keys.CONTROLLER
            },
            "grid_currents": self.data.grid_currents,
        }

    async def _async_update_data(self) -> ControllerState:
        try:
            state = await self._connection.read()
            if state.serial != self.serial:
                raise UnusableError("wrong_controller", expected=self.serial, found=state.serial)
        except GoeError as error:
            self._count_misses(self.misses + 1)
            if self.data and is_ridden_out(error, self.misses):
                return self.data
            raise translated(UpdateFailed, error) from error
        self._count_misses(0)
        if not self.data or state.firmware != self.data.firmware:
            self._describe_device(state)
        state = self._totals.apply(state, time.time())
        if self._totals.changed:
            self._file.save_within(self._totals.save_within_s)
        return state

    def _count_misses(self, misses: int) -> None:
        self.misses = misses
        self.update_interval = timedelta(seconds=backed_off(self._interval, misses, fast=True))

    def _describe_device(self, state: ControllerState) -> None:
        dr.async_get(self.hass).async_get_or_create(
            config_entry_id=self.config_entry.entry_id,
            identifiers={(DOMAIN, self.serial)},
            manufacturer="go-e",
            model="Controller",
            name=self.config_entry.title,
            serial_number=self.serial,
            sw_version=state.firmware,
        )
