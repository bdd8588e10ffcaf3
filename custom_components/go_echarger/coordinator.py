"""Polling and pushing behind one coordinator."""

import time
from collections.abc import Callable
from dataclasses import fields
from datetime import timedelta
from operator import itemgetter

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_SCAN_INTERVAL, EVENT_HOMEASSISTANT_STOP
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, callback
from homeassistant.exceptions import ConfigEntryAuthFailed
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator, UpdateFailed

from .const import CONF_MINIMUM_CURRENT, LOGGER
from .errors import translated
from .goe.charger import Charger
from .goe.connections.base import Connection
from .goe.errors import AuthError, GoeError, UnusableError
from .goe.model import LIVE_FIELDS, MIN_CURRENT, ChargerState
from .issues import Issues
from .storage import ChargerMemory

type GoeConfigEntry = ConfigEntry[GoeCoordinator]

LOCAL_BACKOFF_S = 60
CLOUD_BACKOFF_S = 300

STEADY = object()
"""The context of a listener that reads none of the model's live fields."""
_steady_values = itemgetter(*(f.name for f in fields(ChargerState) if f.name not in LIVE_FIELDS))


class _Novelty:
    """Tells, in about a microsecond, whether a state has something that none had before."""

    def __init__(self) -> None:
        self._shape: object = None
        self._lists: tuple[object, object] = (None, None)
        self._watch([field.name for field in fields(ChargerState)])

    def _watch(self, unseen: list[str]) -> None:
        self._unseen = unseen
        # The serial pads the list, because itemgetter gives no tuple for a single name.
        self._get = itemgetter("serial", "serial", *unseen)
        self._blank = (None,) * len(unseen)

    def found_in(self, state: ChargerState) -> bool:
        found: bool = self._get(vars(state))[2:] != self._blank
        if found:
            self._watch([name for name in self._unseen if getattr(state, name) is None])
        if state.cards is not self._lists[0] or state.temperatures is not self._lists[1]:
            self._lists = (state.cards, state.temperatures)
            shape = (
                [(c.slot, c.learned, c.name, c.energy_wh is None) for c in state.cards or ()],
                [value is None for value in state.temperatures or ()],
            )
            found |= shape != self._shape
            self._shape = shape
        return found


class GoeCoordinator(DataUpdateCoordinator[ChargerState]):
    """One charger's state, with its counters guarded."""

    config_entry: GoeConfigEntry

    def __init__(
        self,
        hass: HomeAssistant,
        entry: GoeConfigEntry,
        connection: Connection,
        memory: ChargerMemory,
    ) -> None:
        super().__init__(hass, LOGGER, config_entry=entry, name=entry.title)
        self.serial = entry.unique_id or ""
        self.charger = Charger(connection, self.serial, memory.wear)
        self.correction = memory.meter.factor
        self.minimum_current = int(entry.options.get(CONF_MINIMUM_CURRENT, MIN_CURRENT))
        self.data = self.charger.state
        self._memory = memory
        self._issues = Issues(hass, entry, self.charger)
        self._wanted_interval: float | None = entry.options.get(CONF_SCAN_INTERVAL)
        self._interval: float | None = None
        self._misses = 0
        self._readings = 0
        self._announce = False
        self._novelty = _Novelty()
        self._identity: object = None
        self._reading_listeners: list[Callable[[ChargerState], None]] = []
        self._novelty_listeners: list[CALLBACK_TYPE] = []
        self._steady: object = None

    async def async_start(self) -> None:
        """Read for the first time, or begin to wait for a charger that only pushes."""
        entry = self.config_entry
        entry.async_on_unload(self._async_close)
        entry.async_on_unload(
            self.hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self._async_close)
        )
        await self.charger.start(self)
        if self.charger.connection.interval(self.data, None) is None:
            self.last_update_success = False
        else:
            await self.async_config_entry_first_refresh()

    async def _async_close(self, _event: Event | None = None) -> None:
        await self.charger.close()
        await self._memory.async_flush()

    @callback
    def async_add_reading_listener(self, listener: Callable[[ChargerState], None]) -> CALLBACK_TYPE:
        """Hear of every real reading, before the entities do."""
        self._reading_listeners.append(listener)
        return lambda: self._reading_listeners.remove(listener)

    @callback
    def async_on_new_values(self, listener: CALLBACK_TYPE) -> CALLBACK_TYPE:
        """Call now, and whenever the charger reports something new or its identity changes."""
        self._novelty_listeners.append(listener)
        listener()
        return lambda: self._novelty_listeners.remove(listener)

    @callback
    def on_status(self, state: ChargerState) -> None:
        """Show a state that was pushed or read back."""
        self._digest()
        if not self.last_update_success and self.last_exception:
            LOGGER.info("Fetching %s data recovered", self.name)
        self.last_update_success = True
        self._async_refresh_finished()
        if not self.charger.fast:
            # A command can change the pace that the cloud allows.
            self._schedule_refresh()
        self.async_update_listeners()

    @callback
    def on_lost(self, error: GoeError) -> None:
        """Show that a pushing charger is gone."""
        self._issues.async_outage(error)
        self.async_set_update_error(translated(UpdateFailed, error))

    @callback
    def on_command(self, error: GoeError | None) -> None:
        """Draw the conclusions from a command."""
        self._memory.async_note_changes()
        self._issues.async_command(error)
        if isinstance(error, AuthError):
            self.config_entry.async_start_reauth(self.hass)

    @callback
    def async_update_listeners(self) -> None:
        """Call the listeners, sparing the steady ones when only live readings have moved."""
        steady = (self.last_update_success, self._identity, _steady_values(vars(self.data)))
        if steady != self._steady:
            self._steady = steady
            super().async_update_listeners()
            return
        for listener, context in tuple(self._listeners.values()):
            if context is not STEADY:
                listener()

    async def _async_update_data(self) -> ChargerState:
        try:
            await self.charger.refresh()
        except AuthError as error:
            raise translated(ConfigEntryAuthFailed, error) from error
        except GoeError as error:
            self._misses += 1
            self._pace()
            single_miss = self._misses == 1 and self._readings and self.last_update_success
            if single_miss and not isinstance(error, UnusableError):
                LOGGER.debug("%s missed a poll: %s", self.name, error)
                return self.data
            self._issues.async_outage(error)
            raise translated(UpdateFailed, error) from error
        self._digest()
        return self.data

    def _digest(self) -> None:
        charger = self.charger
        self._announce = charger.readings != self._readings
        self._readings = charger.readings
        self._misses = 0
        self.data = self._memory.meter.apply(charger.state, time.time(), fresh=self._announce)
        self._memory.async_note_changes()
        self._issues.async_reading()
        self._pace()

    def _pace(self) -> None:
        seconds = self.charger.connection.interval(self.data, self._wanted_interval)
        if seconds is not None and self._misses > 1:
            longest = LOCAL_BACKOFF_S if self.charger.fast else CLOUD_BACKOFF_S
            seconds = max(seconds, min(seconds * 2 ** min(self._misses - 1, 10), longest))
        if seconds != self._interval:
            self._interval = seconds
            self.update_interval = None if seconds is None else timedelta(seconds=seconds)

    @callback
    def _async_refresh_finished(self) -> None:
        if not self._announce:
            return
        self._announce = False
        state = self.data
        for on_reading in tuple(self._reading_listeners):
            try:
                on_reading(state)
            except Exception:
                # A fault in session tracking or smart charging must not freeze the entities.
                LOGGER.exception("Unexpected error passing on a reading of %s", self.name)
        identity = (self.charger.connection.codec, state.firmware, state.model)
        if self._novelty.found_in(state) or identity != self._identity:
            self._identity = identity
            for listener in tuple(self._novelty_listeners):
                listener()
