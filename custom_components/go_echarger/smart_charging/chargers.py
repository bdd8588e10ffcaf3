"""The site's chargers: what is remembered about each, its driver, and the orders on their way."""

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine, Mapping
from datetime import timedelta
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback

from ..const import DOMAIN
from ..devices import loaded_coordinators
from ..goe.commands import Origin
from ..goe.errors import GoeError
from ..goe.model import Setting
from .decisions import charge_point, last_resort
from .decisions.charge_point import ChargePoint, Points
from .decisions.estimates.surplus import Surplus
from .decisions.faults import Faults
from .decisions.model import ChargerReading, Order, Rules, Value
from .decisions.ownership import Owner
from .driver import Driver
from .storage.charger_store import ChargerStore

_LOGGER = logging.getLogger(__name__)

TICK = timedelta(seconds=5)
"""The time between two regular steps. A charger's own surplus mode wants its readings as often."""
# A charger that is polled seldom is read on the second tick after its last reading.
_UNREAD_S = 8


class Chargers:
    """Takes in what the drivers hear, and has them carry out what was decided."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        rules: Rules,
        on_news: Callable[[], None],
        on_failure: Callable[[str, str, Origin | None, GoeError], None],
    ) -> None:
        """`on_news` is called for whatever cannot wait for the next regular step."""
        self._hass = hass
        self._entry = entry
        self._rules = rules
        self._on_news = on_news
        self._on_failure = on_failure
        self.points: dict[str, ChargePoint] = {}
        """By serial, also for the chargers whose entry is not loaded."""
        self.drivers: dict[str, Driver] = {}
        """By serial, for those whose entry is loaded."""
        self._store = ChargerStore(hass)
        self._tasks: set[asyncio.Task[None]] = set()
        """Our own work on the chargers, which a stop waits for. No other integration's is here."""
        self._unread: dict[str, Exception] = {}
        """By serial, what kept a charger's latest reading from being taken in."""

    async def async_load(self) -> None:
        """Recall the chargers that still have an entry."""
        self.points |= {
            serial: point
            for serial, point in (await self._store.async_load()).items()
            if self._hass.config_entries.async_entry_for_domain_unique_id(DOMAIN, serial)
        }

    @callback
    def find(self) -> None:
        """Give each loaded charger a driver, and close those of the others."""
        loaded = {each.serial: each for each in loaded_coordinators(self._hass)}
        for serial, driver in list(self.drivers.items()):
            if loaded.get(serial) is not driver.coordinator:
                self.drivers.pop(serial).close()
        for serial, coordinator in loaded.items():
            if serial not in self.drivers:
                self.points.setdefault(serial, ChargePoint())
                self.drivers[serial] = Driver(coordinator, self)

    async def async_close(self) -> None:
        """Let the writes under way end, and close the drivers."""
        if self._tasks:
            await asyncio.wait(self._tasks)
        while self.drivers:
            self.drivers.popitem()[1].close()

    @callback
    def save_soon(self) -> None:
        """Plan the last write, once no more orders are made."""
        self._store.save_soon(self.points, at_rest=True)

    async def async_save(self) -> None:
        """Make the last write now."""
        await self._store.async_save(self.points, at_rest=True)

    async def async_flush(self) -> None:
        """Return once the person's own settings are on disk."""
        await self._store.async_flush(self.points)

    @callback
    def on_reading(self, serial: str, reading: ChargerReading) -> None:
        """Take a charger's reading."""
        before = self.points[serial]
        try:
            point = charge_point.observe(before, reading)
            is_urgent = charge_point.calls_for_a_step(before, point)
            self._unread.pop(serial, None)
        except Exception as error:
            point, is_urgent = last_resort.keep_reading(before, reading), True
            self._unread[serial] = error
        self.points[serial] = point
        if is_urgent:
            self._on_news()

    def raise_if_unread(self) -> None:
        """Raise if a reading could not be taken in, since the guard would go by an old one."""
        if self._unread:
            raise ExceptionGroup("A charger's reading was not taken in", [*self._unread.values()])

    @callback
    def on_lost(self, serial: str) -> None:
        """Learn that a charger is out of reach."""
        self.points[serial] = charge_point.lose(self.points[serial])
        self._unread.pop(serial, None)
        self._on_news()

    @callback
    def on_command(self, serial: str, setting: Setting, value: Value, origin: Origin) -> None:
        """Learn of someone else's command."""
        point = self.points[serial]
        self.points[serial] = charge_point.person_set(point, time.time(), setting, value, origin)
        self._on_news()

    @callback
    def on_failure(self, serial: str, name: str, origin: Origin | None, error: GoeError) -> None:
        """Learn of a command that failed."""
        self._on_failure(serial, name, origin, error)

    def is_current(self, serial: str, order: Order) -> bool:
        """Return whether an order is still wanted, and can still reach its charger."""
        point = self.points.get(serial)
        return point is not None and point.log.order is order and point.reading.online

    @callback
    def carry_out(self, points: Points, orders: Mapping[str, Order], faults: Faults) -> None:
        """Keep what a step has made of the chargers, and send its orders."""
        self.points.update(points)
        with faults:
            self._store.note_changes(self.points)
        for serial, order in orders.items():
            _LOGGER.debug("%s is %s: %s", serial, self.points[serial].report.status, order)
            self._run(self._execute(serial, self.drivers[serial], order))

    @callback
    def fall_back(self, now: float, faults: Faults) -> None:
        """Bring every charger down to the safe current, without any of the stages."""
        points, orders = {}, {}
        for serial in self.drivers:
            points[serial], order = last_resort.fall_back(self.points[serial], now, self._rules)
            if order:
                orders[serial] = order
        self.carry_out(points, orders, faults)

    async def _execute(self, serial: str, driver: Driver, order: Order) -> None:
        # Until the driver says otherwise, the order has failed at its first write.
        failed: Setting | None = next(setting for setting, _ in order.writes)
        reason = self.points[serial].report.status
        try:
            if not order.protective:
                # A crash must not lose the person's settings that this is about to replace.
                await self.async_flush()
            failed = await driver.execute(order, reason)
        finally:
            if point := self.points.get(serial):
                self.points[serial] = charge_point.order_ended(point, time.time(), order, failed)
            self._on_news()

    @callback
    def tick(self, surplus: Surplus | None) -> None:
        """Feed the chargers' own surplus modes, and read those that are polled too seldom."""
        for serial, driver in self.drivers.items():
            point = self.points[serial]
            if not (point.reading.online and point.reading.abilities.fast):
                continue
            if point.preferences.feed and surplus:
                self._run(driver.feed(surplus.deficit_w))
            if self._is_read_too_seldom(driver, point):
                self._run(driver.coordinator.async_refresh())

    def _is_read_too_seldom(self, driver: Driver, point: ChargePoint) -> bool:
        regulated = self._rules.has_limits or point.ownership.owner is Owner.MODE
        polled_seldom = (driver.coordinator.update_interval or TICK) > 2 * TICK
        return regulated and polled_seldom and time.time() - driver.read_at > _UNREAD_S

    def _run(self, work: Coroutine[Any, Any, None]) -> None:
        task = self._entry.async_create_background_task(self._hass, work, "smart charging")
        if not task.done():
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
