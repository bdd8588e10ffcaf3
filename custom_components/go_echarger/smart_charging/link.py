"""The tie between one loaded charger and the decisions: readings in, orders out."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import Any

from homeassistant.core import callback

from ..coordinator import GoeCoordinator
from ..goe.charger import PUSH_WAIT_S, Charger
from ..goe.commands import Origin
from ..goe.enums import ForceState, Generation
from ..goe.errors import GoeError
from ..goe.model import Setting, SitePower
from .decisions.ledger import ALLOW, CURRENT, PHASES
from .decisions.model import Abilities, Order
from .decisions.point import Point

_LOGGER = logging.getLogger(__name__)

_FRESH_S = 1


def abilities(coordinator: GoeCoordinator, now: float) -> Abilities:
    """Return what a charger can do at the moment."""
    charger = coordinator.charger
    low, high = map(int, charger.bounds(CURRENT))
    stops_wear = charger.wears(ALLOW, False)
    return Abilities(
        fast=charger.fast,
        minimum=min(high, max(low, coordinator.minimum_current)),
        maximum=high,
        switches_phases=charger.supports(PHASES) and coordinator.data.phase_mode is not None,
        stops_wear=stops_wear,
        free_current=_free_current(charger, low, high) if stops_wear else high,
        writes_left=charger.wear.available(now) if stops_wear else inf,
    )


def _free_current(charger: Charger, low: int, high: int) -> int:
    return next((amps for amps in range(high, low - 1, -1) if not charger.wears(CURRENT, amps)), 0)


class Link:
    """Lives as long as both the site and the charger's entry are loaded."""

    def __init__(self, coordinator: GoeCoordinator, point: Point, wake: Callable[[], None]) -> None:
        self.coordinator = coordinator
        self.point = point
        self._wake = wake
        self._feeding = False
        self._news = asyncio.Event()
        self._unsubscribe = [
            coordinator.async_add_reading_listener(self._on_reading),
            coordinator.async_add_listener(self._on_update),
            coordinator.charger.add_command_listener(self._on_command),
        ]
        point.abilities = abilities(coordinator, time.time())
        if coordinator.last_update_success:
            self._on_reading()

    def close(self) -> None:
        """Stop listening."""
        for unsubscribe in self._unsubscribe:
            unsubscribe()
        self.point.online = False

    @callback
    def _on_reading(self, *_: object) -> None:
        now = time.time()
        self.point.observe(now, self.coordinator.data, abilities(self.coordinator, now))
        self._news.set()
        self._wake()

    @callback
    def _on_update(self) -> None:
        if not self.coordinator.last_update_success:
            self.point.online = False
            self._wake()

    @callback
    def _on_command(self, setting: Setting, value: Any, origin: Origin) -> None:
        """Notice commands that change nothing, too: a stop during our pause is still a stop."""
        now = time.time()
        if setting is Setting.FORCE_STATE:
            setting, value = ALLOW, value is not ForceState.OFF
        if setting not in (ALLOW, CURRENT, PHASES):
            return
        if origin is Origin.PERSON or not self.point.ledger.is_ours(now, setting, value):
            self.point.yield_to(now, setting, int(value) if setting is CURRENT else value)
            self._wake()

    async def execute(self, order: Order) -> None:
        """Make an order's writes in turn, for as long as no other has taken its place."""
        ledger, succeeded = self.point.ledger, False
        origin = Origin.PROTECTION if order.protective else Origin.AUTOMATION
        try:
            if not order.protective:
                await self._look_first()
            for setting, value in order.writes:
                if ledger.order is not order or not self.point.online:
                    return
                await self.coordinator.charger.set(setting, value, origin=origin)
            succeeded = True
        except GoeError as error:
            level = logging.DEBUG if ledger.failures else logging.WARNING
            name = self.coordinator.config_entry.title
            _LOGGER.log(level, "Smart charging could not set %s on %s: %r", setting, name, error)
        finally:
            ledger.finish(time.time(), order, succeeded=succeeded)
            self._wake()

    async def _look_first(self) -> None:
        """Get a fresh reading, so as not to overwrite what was just changed in the app."""
        if time.time() - self.point.car.load.at < _FRESH_S:
            return
        if not self.coordinator.charger.connection.pushes:
            await self.coordinator.async_refresh()
        elif self.point.state.generation is Generation.OLD:
            # New hardware publishes a change at once, old hardware every 5 s.
            self._news.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(PUSH_WAIT_S):
                    await self._news.wait()

    async def feed(self, power: SitePower) -> None:
        """Pass the house's readings on. One that is lost is replaced by the next."""
        if self._feeding:
            return
        self._feeding = True
        try:
            await self.coordinator.charger.set(Setting.SITE_POWER, power, origin=Origin.AUTOMATION)
        except GoeError as error:
            _LOGGER.debug(
                "The house's readings did not reach %s: %r", self.coordinator.serial, error
            )
        finally:
            self._feeding = False
