"""The loop: it runs the decisions whenever a meter or a charger has news."""

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine
from datetime import timedelta
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect, async_dispatcher_send
from homeassistant.helpers.event import async_track_state_change_event, async_track_time_interval

from ..const import DOMAIN, SIGNAL_CHARGERS_CHANGED
from ..devices import loaded_coordinators
from ..goe.model import Setting
from ..prices.source import PriceSource
from ..sessions.tracking.signals import Signal
from .config import SiteConfig
from .decisions import charge_point
from .decisions.charge_point import ChargePoint
from .decisions.control import Decider
from .decisions.evidence.house import Memory
from .decisions.model import ChargerReading, Mode, Order, Preferences, Value
from .decisions.step import SiteState, decide
from .diagnostics import describe
from .driver import Driver
from .entities import local_time, shown
from .inputs.meters import MeterReader
from .lookup import SIGNAL_POINT_CHANGED, SIGNAL_SITE_CHANGED
from .notices import Notices
from .store import SiteStore

_LOGGER = logging.getLogger(__name__)

# Also the pace at which a charger's own surplus mode wants its readings.
TICK = timedelta(seconds=5)
_UNREAD_S = 8


class Site:
    """One loaded site. It holds the decisions' state, and is the only one to replace it."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._hass = hass
        self._entry = entry
        self.config = SiteConfig.from_options(entry.options)
        self.closed = False
        self.points: dict[str, ChargePoint] = {}
        """By serial, also those whose entry is not loaded."""
        self.drivers: dict[str, Driver] = {}
        self._memory = Memory()
        self._meters = MeterReader(hass, self.config)
        self._prices = PriceSource(hass, entry, self.config.price_sensor)
        self._notices = Notices(hass, self.config)
        self._store = SiteStore(hass)
        self._shown: dict[str, object] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._unsubscribe: list[Callable[[], None]] = []
        self._next_step: asyncio.Handle | None = None
        self._stepped_at = 0.0

    async def async_start(self) -> None:
        """Recall the chargers, and begin to follow them and the meters."""
        hass = self._hass
        self.points |= {
            serial: point
            for serial, point in (await self._store.async_load()).items()
            if hass.config_entries.async_entry_for_domain_unique_id(DOMAIN, serial)
        }
        self._unsubscribe = [
            async_dispatcher_connect(hass, SIGNAL_CHARGERS_CHANGED, self._find_chargers),
            async_track_state_change_event(hass, self._meters.entity_ids, self._wake),
            async_track_time_interval(hass, self._tick, TICK, cancel_on_shutdown=True),
            hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self._halt),
        ]
        self._find_chargers()

    async def async_stop(self) -> None:
        """Let the writes under way end, and leave the chargers as they are."""
        self._halt()
        if self._tasks:
            await asyncio.wait(self._tasks)
        while self.drivers:
            self.drivers.popitem()[1].close()
        self.closed = True
        self._notices.clear()
        async_dispatcher_send(self._hass, SIGNAL_SITE_CHANGED)
        await self._store.async_save(self.points, at_rest=True)

    @callback
    def _halt(self, *_: object) -> None:
        """Decide nothing more. Meters vanish during a shutdown, and that is no outage."""
        while self._unsubscribe:
            self._unsubscribe.pop()()
        self._store.save_soon(self.points, at_rest=True)

    @callback
    def choose(self, serial: str, preferences: Preferences) -> None:
        """Take a person's choices for a charger."""
        point, rules = self.points[serial], self.config.rules
        self.points[serial] = charge_point.choose(point, time.time(), preferences, rules)
        self._step()

    @callback
    def choose_mode(self, serial: str, mode: Mode) -> None:
        """Take a mode, which also ends an override."""
        point, rules = self.points[serial], self.config.rules
        self.points[serial] = charge_point.choose_mode(point, time.time(), mode, rules)
        self._step()

    @callback
    def replace(self, serial: str, point: ChargePoint | None) -> None:
        """Take back a charger that was handed back, or forget it."""
        if point:
            self.points[serial] = point
        else:
            self.points.pop(serial, None)
        self._step()

    def diagnostics(self) -> dict[str, Any]:
        """Return what the decisions go by."""
        state = SiteState(self.points, self._memory)
        return describe(state, time.time(), self._prices.slots, self.config.rules)

    @callback
    def on_reading(self, serial: str, reading: ChargerReading) -> None:
        """Take a charger's reading."""
        self.points[serial] = charge_point.observe(self.points[serial], reading, self.config.rules)
        self._wake()

    @callback
    def on_lost(self, serial: str) -> None:
        """Learn that a charger is out of reach."""
        self.points[serial] = charge_point.lose(self.points[serial])
        self._wake()

    @callback
    def on_command(self, serial: str, setting: Setting, value: Value) -> None:
        """Learn of someone else's command."""
        point = self.points[serial]
        self.points[serial] = charge_point.person_set(point, time.time(), setting, value)
        self._wake()

    def is_current(self, serial: str, order: Order) -> bool:
        """Return whether an order is still wanted, and can still reach its charger."""
        point = self.points.get(serial)
        return point is not None and point.log.order is order and point.reading.online

    @callback
    def _find_chargers(self, *_: object) -> None:
        loaded = {each.serial: each for each in loaded_coordinators(self._hass)}
        for serial, driver in list(self.drivers.items()):
            if loaded.get(serial) is not driver.coordinator:
                self.drivers.pop(serial).close()
        for serial, coordinator in loaded.items():
            if serial not in self.drivers:
                self.points.setdefault(serial, ChargePoint())
                self.drivers[serial] = Driver(coordinator, self)
        self._step()
        async_dispatcher_send(self._hass, SIGNAL_SITE_CHANGED)

    @callback
    def _wake(self, *_: object) -> None:
        """Decide once the sensors that change together have all been written."""
        if self._next_step is None and self._unsubscribe:
            self._next_step = self._hass.loop.call_soon(self._step)

    @callback
    def _tick(self, *_: object) -> None:
        self._step()
        surplus = self._memory.house.surplus
        for serial, driver in self.drivers.items():
            point = self.points[serial]
            if not (point.reading.online and point.reading.abilities.fast):
                continue
            if point.preferences.feed and surplus:
                self._run(driver.feed(surplus.deficit_w))
            if self._is_read_too_seldom(driver, point):
                self._run(driver.coordinator.async_refresh())

    def _is_read_too_seldom(self, driver: Driver, point: ChargePoint) -> bool:
        coordinator = driver.coordinator
        regulated = self.config.has_limits or point.control.decider is Decider.MODE
        interval = coordinator.update_interval or TICK
        polled_seldom = interval > 2 * TICK and not coordinator.charger.connection.pushes
        return regulated and polled_seldom and time.time() - driver.read_at > _UNREAD_S

    @callback
    def _step(self) -> None:
        if self._next_step:
            self._next_step.cancel()
            self._next_step = None
        if not self._unsubscribe:
            return
        now = time.time()
        if now < self._stepped_at - TICK.total_seconds():
            _LOGGER.info("The clock was set back; smart charging starts its timers anew")
            self._halt()
            self._hass.config_entries.async_schedule_reload(self._entry.entry_id)
            return
        self._stepped_at = now
        planning = any(point.preferences.mode is Mode.PLANNED for point in self.points.values())
        prices = self._prices.get(now) if planning else None
        before = SiteState(self.points, self._memory)
        decision = decide(before, now, self._meters.read(), prices, self.config.rules)
        self.points.update(decision.state.points)
        self._memory = decision.state.memory

        self._store.note_changes(self.points)
        for serial, order in decision.orders.items():
            _LOGGER.debug("%s is %s: %s", serial, self.points[serial].report.status, order)
            self._run(self._execute(serial, self.drivers[serial], order))
        self._show()
        for serial, shortfall_wh in decision.shortfalls.items():
            self._warn(serial, shortfall_wh)

    async def _execute(self, serial: str, driver: Driver, order: Order) -> None:
        failed: Setting | None = order.writes[0][0]
        try:
            if not order.protective:
                # A crash must not lose the person's settings that this is about to replace.
                await self._store.async_flush(self.points)
            failed = await driver.execute(order)
        finally:
            if point := self.points.get(serial):
                self.points[serial] = charge_point.order_ended(point, time.time(), order, failed)
            self._wake()

    def _show(self) -> None:
        self._notices.update(self._memory.meters.defects(), self.points)
        for serial in self.drivers:
            if (now_shown := shown(self.points[serial])) != self._shown.get(serial):
                self._shown[serial] = now_shown
                async_dispatcher_send(self._hass, SIGNAL_POINT_CHANGED.format(serial))

    def _warn(self, serial: str, shortfall_wh: float) -> None:
        goal = self.points[serial].wishing.plan.goal
        if goal and (driver := self.drivers.get(serial)):
            missing_kwh, ready_by = round(shortfall_wh / 1000, 1), local_time(goal.deadline)
            driver.monitor.announce(Signal.PLAN_AT_RISK, missing_kwh=missing_kwh, ready_by=ready_by)

    def _run(self, work: Coroutine[Any, Any, None]) -> None:
        task = self._entry.async_create_background_task(self._hass, work, "smart charging")
        if not task.done():
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
