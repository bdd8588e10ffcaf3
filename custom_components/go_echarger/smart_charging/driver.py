"""Ties one loaded charger to the site: its readings go in, and its orders come out."""

import asyncio
import logging
import time
from contextlib import suppress
from math import inf
from typing import Any, Protocol

from homeassistant.core import Context, callback

from ..coordinator import GoeCoordinator
from ..goe.charger import PUSH_WAIT_S, Charger
from ..goe.commands import Origin, Outcome
from ..goe.enums import ForceState, Generation
from ..goe.errors import GoeError
from ..goe.model import MIN_CURRENT, Setting, SitePower
from ..sessions.monitor import monitor_of
from .activity import ChargerCauses
from .decisions.model import (
    ALLOW,
    CURRENT,
    FORCE,
    PHASES,
    Abilities,
    ChargerReading,
    Order,
    Status,
    Value,
    Visit,
)

_LOGGER = logging.getLogger(__name__)

# A reading this young is as good as a new one.
_FRESH_S = 1


class Listener(Protocol):
    """Who is told what a driver hears."""

    def on_reading(self, serial: str, reading: ChargerReading) -> None:
        """Take a reading."""

    def on_lost(self, serial: str) -> None:
        """Learn that the charger is out of reach."""

    def on_command(self, serial: str, setting: Setting, value: Value, origin: Origin) -> None:
        """Learn of someone else's command."""

    def on_failure(self, serial: str, name: str, origin: Origin | None, error: GoeError) -> None:
        """Learn of a command that failed. Without an origin, it was smart charging's own."""

    def is_current(self, serial: str, order: Order) -> bool:
        """Return whether an order is still wanted."""


def abilities(charger: Charger, now: float, minimum_current: int = MIN_CURRENT) -> Abilities:
    """Return what a charger can do at the moment."""
    low, high = map(int, charger.bounds(CURRENT))
    stops_wear = charger.wears(ALLOW, False)
    return Abilities(
        fast=charger.fast,
        updates_arrive_separately=charger.connection.pushes
        and charger.state.generation is not Generation.OLD,
        minimum=min(high, max(low, minimum_current)),
        maximum=high,
        sets_current=charger.supports(CURRENT),
        stops=charger.supports(ALLOW),
        switches_phases=charger.supports(PHASES) and charger.state.phase_mode is not None,
        stops_wear=stops_wear,
        free_current=_free_current(charger, low, high) if stops_wear else high,
        writes_left=charger.wear.available(now) if stops_wear else inf,
    )


def _free_current(charger: Charger, low: int, high: int) -> int:
    return next((amps for amps in range(high, low - 1, -1) if not charger.wears(CURRENT, amps)), 0)


class Driver:
    """Lives as long as both the site and the charger's entry are loaded."""

    def __init__(self, coordinator: GoeCoordinator, listener: Listener) -> None:
        self.coordinator = coordinator
        self.monitor = monitor_of(coordinator)
        self.read_at = -inf
        self._serial = coordinator.serial
        self._listener = listener
        self._writers: set[asyncio.Task[Any] | None] = set()
        self._feeding = self._failing = False
        self._causes = ChargerCauses(coordinator)
        self._news = asyncio.Event()
        self._unsubscribe = [
            coordinator.async_add_reading_listener(self._on_reading),
            coordinator.async_add_listener(self._on_update, ()),
            coordinator.charger.add_command_listener(self._on_command),
            coordinator.charger.add_failure_listener(self._on_failure),
        ]
        if coordinator.last_update_success:
            self._on_reading()

    def close(self) -> None:
        """Stop listening."""
        for unsubscribe in self._unsubscribe:
            unsubscribe()
        self._listener.on_lost(self._serial)

    @callback
    def _on_reading(self, *_: object) -> None:
        coordinator, tracker = self.coordinator, self.monitor.tracker
        now = self.read_at = time.time()
        session = tracker.book.current
        visit = (
            Visit(
                start=session.start,
                energy_wh=session.energy_wh,
                plugged=tracker.car_is_present,
                card=session.card,
                card_name=session.card_name,
            )
            if session
            else None
        )
        able = abilities(coordinator.charger, now, coordinator.minimum_current)
        self._listener.on_reading(
            self._serial,
            ChargerReading(
                at=now, state=coordinator.data, abilities=able, visit=visit, online=True
            ),
        )
        self._news.set()

    @callback
    def _on_update(self) -> None:
        if not self.coordinator.last_update_success:
            self._listener.on_lost(self._serial)

    @callback
    def _on_command(self, setting: Setting, value: Any, origin: Origin) -> None:
        """Notice commands that change nothing, too: a stop during our pause is still a stop."""
        if asyncio.current_task() in self._writers:
            return
        if setting is FORCE:
            setting, value = ALLOW, value is not ForceState.OFF
        if setting in (ALLOW, CURRENT, PHASES):
            self._listener.on_command(
                self._serial, setting, int(value) if setting is CURRENT else value, origin
            )

    @callback
    def _on_failure(self, name: str, origin: Origin, error: GoeError) -> None:
        if name != Setting.SITE_POWER:
            is_ours = asyncio.current_task() in self._writers
            self._listener.on_failure(self._serial, name, None if is_ours else origin, error)

    def foreign_command(self) -> Origin | None:
        """Return who has a command under way. A reading can show it before it has ended."""
        ours = {*self.coordinator.causes, Setting.SITE_POWER}
        under_way = self.coordinator.charger.under_way.items()
        return next((origin for name, origin in under_way if name not in ours), None)

    async def execute(self, order: Order, reason: Status) -> Setting | None:
        """Make an order's writes in turn, while it is wanted. Returns the setting that failed."""
        origin = Origin.PERSON if order.handing_back else Origin.AUTOMATION
        if order.protective:
            origin = Origin.PROTECTION
        else:
            await self._look_first()
        cause = None
        self._writers.add(task := asyncio.current_task())
        try:
            for setting, value in order.writes:
                if not self._listener.is_current(self._serial, order):
                    return setting
                cause = cause or self._causes.of(order, reason)
                await self._write(setting, value, origin, cause)
        except GoeError as error:
            level = logging.DEBUG if self._failing else logging.WARNING
            name, self._failing = self.coordinator.config_entry.title, True
            _LOGGER.log(level, "Smart charging could not set %s on %s: %r", setting, name, error)
            return setting
        finally:
            self._writers.discard(task)
        self._failing = False
        return None

    async def write_for_a_check(self, setting: Setting, value: Value, origin: Origin) -> Outcome:
        """Make a write that counts as our own, and raise if it fails."""
        self._writers.add(task := asyncio.current_task())
        try:
            return await self.coordinator.charger.set(setting, value, origin=origin)
        finally:
            self._writers.discard(task)

    async def _write(self, setting: Setting, value: Value, origin: Origin, cause: Context) -> None:
        causes = self.coordinator.causes
        causes[setting] = ours = value, cause
        try:
            await self.coordinator.charger.set(setting, value, origin=origin)
        finally:
            # A protective order may have taken its place meanwhile.
            if causes.get(setting) is ours:
                del causes[setting]

    async def _look_first(self) -> None:
        """Get a fresh reading, so as not to overwrite what was just changed in the app."""
        if time.time() - self.read_at < _FRESH_S:
            return
        if not self.coordinator.charger.connection.pushes:
            await self.coordinator.async_refresh()
        elif self.coordinator.data.generation is Generation.OLD:
            # New hardware publishes a change at once, old hardware every 5 s.
            self._news.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(PUSH_WAIT_S):
                    await self._news.wait()

    async def feed(self, grid_w: float) -> None:
        """Pass the house's balance on. One that is lost is replaced by the next.

        The firmware seems to ignore a battery's power that is sent apart, so it is part of this.
        """
        charger = self.coordinator.charger
        if self._feeding or not charger.supports(Setting.SITE_POWER):
            return
        self._feeding = True
        try:
            await charger.set(Setting.SITE_POWER, SitePower(grid_w), origin=Origin.AUTOMATION)
        except GoeError as error:
            _LOGGER.debug("The house's readings did not reach %s: %r", self._serial, error)
        finally:
            self._feeding = False
