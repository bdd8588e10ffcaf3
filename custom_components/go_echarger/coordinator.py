"""Polling and pushing behind one coordinator."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_SCAN_INTERVAL, EVENT_HOMEASSISTANT_STOP, Platform
from homeassistant.core import CALLBACK_TYPE, Context, Event, HomeAssistant, callback
from homeassistant.exceptions import ConfigEntryAuthFailed
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator, UpdateFailed

from .connect import ask_for_login, connections_of
from .const import CONF_CONNECTION, CONF_MINIMUM_CURRENT, LOGGER, Via
from .errors import async_first_refresh, translated
from .goe.charger import Charger
from .goe.connections.base import backed_off, is_ridden_out
from .goe.errors import AuthError, GoeError
from .goe.model import LIVE_FIELDS, MIN_CURRENT, ChargerState, Setting
from .issues import Issues
from .storage import ChargerMemory

type GoeConfigEntry = ConfigEntry[GoeCoordinator]


def _shape(state: ChargerState) -> object:
    """Return what decides which entities the lists in a state give, and what they are called."""
    return (
        [(c.slot, c.learned, c.name, c.energy_wh is None) for c in state.cards or ()],
        [value is None for value in state.temperatures or ()],
    )


@dataclass(eq=False, slots=True)
class _LiveListener:
    """A listener that is also called when only live fields have moved."""

    call: CALLBACK_TYPE
    fields: tuple[str, ...] | None
    """The live fields that it shows. With None it hears of every update."""


class GoeCoordinator(DataUpdateCoordinator[ChargerState]):
    """One charger's state, with its counters guarded.

    Of the base class's underscored names it uses only the two hooks that are there to be
    overridden: _async_update_data() and _async_refresh_finished().
    """

    config_entry: GoeConfigEntry

    def __init__(
        self,
        hass: HomeAssistant,
        entry: GoeConfigEntry,
        charger: Charger,
        memory: ChargerMemory,
    ) -> None:
        super().__init__(hass, LOGGER, config_entry=entry, name=entry.title)
        self.serial = entry.unique_id or ""
        self.charger = charger
        self.correction = memory.meter.factor
        self.minimum_current = int(entry.options.get(CONF_MINIMUM_CURRENT, MIN_CURRENT))
        self.data = self.charger.state
        self.late_platforms: list[Platform] = []
        """Those that were loaded after the entry's set-up."""
        self.causes: dict[Setting, tuple[Any, Context]] = {}
        """What smart charging is writing just now, with the context that names it as the cause."""
        self._vias = [Via(data[CONF_CONNECTION]) for data in connections_of(entry)]
        self._memory = memory
        self._issues = Issues(hass, entry, self.charger)
        self._wanted_interval: float | None = entry.options.get(CONF_SCAN_INTERVAL)
        self._interval: float | None = None
        self._misses = 0
        self._readings = 0
        self._announce = False
        self._seen: set[str] = set()
        self._seen_over: object = None
        self._shape: object = None
        self._situation: object = None
        self._live_listeners: tuple[_LiveListener, ...] = ()
        self._reading_listeners: list[Callable[[ChargerState], None]] = []
        self._novelty_listeners: list[CALLBACK_TYPE] = []

    @property
    def identifier(self) -> str:
        """What its entities' unique ids begin with."""
        return self.serial

    @property
    def via(self) -> Via:
        """The connection in use."""
        return self._vias[self.charger.on_fallback]

    @property
    def can_be_regulated(self) -> bool:
        """Whether either connection is quick enough for smart charging, in use or not."""
        return any(via.is_local for via in self._vias)

    async def async_start(self) -> None:
        """Read for the first time, or begin to wait for a charger that only pushes."""
        entry = self.config_entry
        entry.async_on_unload(self._async_close)
        entry.async_on_unload(
            self.hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self._async_close)
        )
        await self.charger.start(self)
        if self.charger.interval(None) is None:
            self.last_update_success = False
            return
        await async_first_refresh(self)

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
    def on_status(self) -> None:
        """Show a state that was pushed or read back."""
        pace = self._interval
        self._digest()
        if not self.last_update_success and self.last_exception:
            LOGGER.info("Fetching %s data recovered", self.name)
        self.last_update_success = True
        self._pass_on_reading()
        # Only a quicker pace moves the next poll, or steady pushes would put it off for good.
        if pace and self._interval and self._interval < pace:
            self.async_set_updated_data(self.data)
        else:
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
            ask_for_login(self.hass, self.config_entry, self.charger.on_fallback)

    @callback
    def async_update_listeners(self) -> None:
        """Call the listeners. When only live fields have moved, call only those that show them."""
        changed = self.charger.changed
        connection = self.charger.connection
        situation = (self.last_update_success, connection, connection.codec)
        if situation != self._situation or not changed <= LIVE_FIELDS:
            self._situation = situation
            changed.clear()
            super().async_update_listeners()
            return
        self.charger.changed = set()
        for listener in self._live_listeners:
            if listener.fields is None or not changed.isdisjoint(listener.fields):
                try:
                    listener.call()
                except Exception:
                    self._log_fault(listener.call)

    @callback
    def async_add_listener(
        self, update_callback: CALLBACK_TYPE, context: Any = None
    ) -> CALLBACK_TYPE:
        """Add a listener. Its context is a tuple of the live fields it shows, or None for all."""
        remove = super().async_add_listener(update_callback, context)
        if context == ():
            return remove
        listener = _LiveListener(update_callback, context)
        self._live_listeners += (listener,)

        @callback
        def remove_both() -> None:
            self._live_listeners = tuple(
                other for other in self._live_listeners if other is not listener
            )
            remove()

        return remove_both

    async def _async_update_data(self) -> ChargerState:
        try:
            await self.charger.refresh()
        except AuthError as error:
            raise translated(ConfigEntryAuthFailed, error) from error
        except GoeError as error:
            self._misses += 1
            self._pace()
            if self._readings and self.last_update_success and is_ridden_out(error, self._misses):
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
        before = self.data
        self.data = self._memory.meter.apply(charger.state, time.time(), fresh=self._announce)
        # A guarded counter can move on a reading that only repeats the charger's figure.
        if self.data.total_energy_wh != before.total_energy_wh:
            charger.changed.add("total_energy_wh")
        if self.data.cards is not before.cards:
            charger.changed.add("cards")
        self._memory.async_note_changes()
        self._issues.async_reading(self.via)
        self._pace()

    def _pace(self) -> None:
        seconds = self.charger.interval(self._wanted_interval)
        if seconds is not None and self._misses > 1:
            seconds = backed_off(seconds, self._misses, fast=self.charger.fast)
        if seconds != self._interval:
            self._interval = seconds
            self.update_interval = None if seconds is None else timedelta(seconds=seconds)

    @callback
    def _async_refresh_finished(self) -> None:
        """Pass on a poll's reading, now that last_update_success is up to date."""
        self._pass_on_reading()

    def _pass_on_reading(self) -> None:
        if not self._announce:
            return
        self._announce = False
        state = self.data
        for on_reading in tuple(self._reading_listeners):
            try:
                on_reading(state)
            except Exception:
                self._log_fault(on_reading)
        if self._has_news(state):
            for on_news in tuple(self._novelty_listeners):
                try:
                    on_news()
                except Exception:
                    self._log_fault(on_news)

    def _log_fault(self, listener: Callable[..., None]) -> None:
        """Log what a listener raised. A fault in one must not freeze the others."""
        # Not its repr, which for an entity's method works out the state, and can raise again.
        name = getattr(listener, "__qualname__", type(listener).__name__)
        LOGGER.exception("Unexpected error in %s, which listens to %s", name, self.name)

    def _has_news(self, state: ChargerState) -> bool:
        """Return whether a reading can call for more entities, or other names."""
        changed = self.charger.changed
        news = not changed <= self._seen or "firmware" in changed or "model" in changed
        if self.charger.connection is not self._seen_over:
            self._seen_over, news = self.charger.connection, True
        if news:
            self._seen |= changed
        if "cards" in changed or "temperatures" in changed:
            shape, self._shape = self._shape, _shape(state)
            news |= shape != self._shape
        return news
