"""The loop: it runs the decisions whenever a meter or a charger has news."""

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine
from datetime import timedelta
from typing import Any

from homeassistant.config_entries import SIGNAL_CONFIG_ENTRY_CHANGED, ConfigEntry
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect, async_dispatcher_send
from homeassistant.helpers.event import async_track_state_change_event, async_track_time_interval
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN, SIGNAL_CHARGERS_CHANGED
from ..devices import loaded_coordinators
from ..goe.model import Setting, SitePower
from ..prices.source import PriceSource
from . import store
from .config import SiteConfig
from .decisions.controller import Controller
from .decisions.model import Mode, Preferences
from .decisions.point import Point
from .inputs.meters import MeterReader
from .link import Link

_LOGGER = logging.getLogger(__name__)

SITE: HassKey[Site] = HassKey(f"{DOMAIN}_site")
SIGNAL_SITE_CHANGED = f"{DOMAIN}_site_changed"
"""The site was loaded or unloaded, or a charger has come or gone."""
SIGNAL_POINT_CHANGED = f"{DOMAIN}_point_changed_{{}}"
"""Something that the entities of the charger with this serial show has changed."""

# Also the pace at which a charger's own surplus mode wants its readings.
TICK = timedelta(seconds=5)
_SAVE_DELAY_S = 10
_UNREAD_S = 8


class Site:
    """One loaded site."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._hass = hass
        self._entry = entry
        self.config = SiteConfig.from_options(entry.options)
        self.meters = MeterReader(hass, self.config)
        self.prices = PriceSource(hass, entry, self.config.price_sensor)
        self.links: dict[str, Link] = {}
        self._controller = Controller(self.config.rules)
        self._store = store.site_store(hass)
        self._saved: dict[str, object] = {}
        self._shown: dict[str, object] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._unsubscribe: list[Callable[[], None]] = []
        self._next_step: asyncio.Handle | None = None
        self._stepped_at = 0.0

    async def async_start(self) -> None:
        """Recall the chargers, and begin to follow them and the meters."""
        hass = self._hass
        for serial, record in (await self._store.async_load() or {}).items():
            self._add_point(serial, record)
        self._forget_removed()
        self._unsubscribe = [
            async_dispatcher_connect(hass, SIGNAL_CONFIG_ENTRY_CHANGED, self._forget_removed),
            async_dispatcher_connect(hass, SIGNAL_CHARGERS_CHANGED, self._find_chargers),
            async_track_state_change_event(hass, self.meters.entity_ids, self._wake),
            async_track_time_interval(hass, self._tick, TICK, cancel_on_shutdown=True),
            hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self._halt),
        ]
        hass.data[SITE] = self
        self._find_chargers()

    async def async_stop(self) -> None:
        """Let the writes under way end, and leave the chargers as they are."""
        self._halt()
        if self._tasks:
            await asyncio.wait(self._tasks)
        for link in self.links.values():
            link.close()
        del self._hass.data[SITE]
        async_dispatcher_send(self._hass, SIGNAL_SITE_CHANGED)
        await self._store.async_save(self.records())

    @callback
    def _halt(self, *_: object) -> None:
        """Decide nothing more. Meters vanish during a shutdown, and that is no outage."""
        while self._unsubscribe:
            self._unsubscribe.pop()()
        if self._next_step:
            self._next_step.cancel()
        self._store.async_delay_save(self.records, _SAVE_DELAY_S)

    def records(self) -> store.Records:
        """Return what is remembered about the chargers."""
        return {serial: store.dump(point) for serial, point in self._controller.points.items()}

    @callback
    def choose(self, serial: str, preferences: Preferences, *, resume: bool = False) -> None:
        """Take a person's choice for a charger. With `resume`, it also ends their override."""
        point = self.links[serial].point
        point.choose(time.time(), preferences)
        if resume and point.ledger.overridden:
            point.resume()
        self._step()

    def _add_point(self, serial: str, record: dict[str, Any] | None = None) -> Point:
        point = Point(self.config.rules, dt_util.get_default_time_zone(), Preferences())
        if record is not None:
            store.restore(point, serial, record)
        self._controller.points[serial] = point
        self._saved[serial] = store.essentials(point)
        return point

    @callback
    def _find_chargers(self, *_: object) -> None:
        loaded = {each.serial: each for each in loaded_coordinators(self._hass)}
        for serial, link in list(self.links.items()):
            if loaded.get(serial) is not link.coordinator:
                self.links.pop(serial).close()
        for serial, coordinator in loaded.items():
            if serial not in self.links:
                point = self._controller.points.get(serial) or self._add_point(serial)
                self.links[serial] = Link(coordinator, point, self._wake)
        self._step()
        async_dispatcher_send(self._hass, SIGNAL_SITE_CHANGED)

    @callback
    def _wake(self, *_: object) -> None:
        """Decide once the sensors that change together have all been written."""
        if self._next_step is None and self._unsubscribe:
            self._next_step = self._hass.loop.call_soon(self._step)

    @callback
    def _forget_removed(self, *_: object) -> None:
        """Let a charger that is deleted and added again start in manual mode."""
        points = self._controller.points
        for serial in points.keys() - self.links.keys():
            if not self._hass.config_entries.async_entry_for_domain_unique_id(DOMAIN, serial):
                del points[serial]
                self._store.async_delay_save(self.records, _SAVE_DELAY_S)

    @callback
    def _tick(self, *_: object) -> None:
        self._step()
        now, meters = time.time(), self.meters.read()
        grid = meters.grid
        fresh = grid and now - grid.at <= self.config.rules.meter_timeout
        for link in self.links.values():
            point, coordinator = link.point, link.coordinator
            if not (point.online and point.abilities.fast):
                continue
            feeds = point.preferences.feed and coordinator.charger.supports(Setting.SITE_POWER)
            if feeds and grid and fresh and meters.battery_w is not None:
                battery_w = meters.battery_w if self.config.battery_power else None
                self._run(link.feed(SitePower(grid.value, battery=battery_w)))
            if self._needs_reading(now, link):
                self._run(coordinator.async_refresh())

    def _needs_reading(self, now: float, link: Link) -> bool:
        """Return whether a charger under control is polled too seldom to regulate by."""
        config, point, interval = self.config, link.point, link.coordinator.update_interval
        limited = config.rules.fuse or config.cap_w is not None or config.cap_entity
        return bool(
            (limited or point.ledger.steering)
            and interval
            and interval > 2 * TICK
            and not link.coordinator.charger.connection.pushes
            and now - point.car.load.at > _UNREAD_S
        )

    @callback
    def _step(self) -> None:
        if self._next_step:
            self._next_step.cancel()
            self._next_step = None
        if not self._unsubscribe:
            return
        now, points = time.time(), self._controller.points
        if now < self._stepped_at - TICK.total_seconds():
            _LOGGER.info("The clock was set back; smart charging starts its timers anew")
            self._halt()
            self._hass.config_entries.async_schedule_reload(self._entry.entry_id)
            return
        self._stepped_at = now
        planning = any(link.point.preferences.mode is Mode.PLANNED for link in self.links.values())
        prices = self.prices.get(now) if planning else ()
        for serial, order in self._controller.step(now, self.meters.read(), prices).items():
            _LOGGER.debug("%s is %s: %s", serial, points[serial].status, order)
            self._run(self.links[serial].execute(order))
        for serial, link in self.links.items():
            self._publish(serial, link.point)

    def _publish(self, serial: str, point: Point) -> None:
        if (essentials := store.essentials(point)) != self._saved[serial]:
            self._saved[serial] = essentials
            self._store.async_delay_save(self.records, _SAVE_DELAY_S)
        goal = point.goal
        shown = (point.status, point.preferences, goal.shown, goal.missing_kwh)
        if shown != self._shown.get(serial):
            self._shown[serial] = shown
            async_dispatcher_send(self._hass, SIGNAL_POINT_CHANGED.format(serial))

    def _run(self, work: Coroutine[Any, Any, None]) -> None:
        task = self._entry.async_create_background_task(self._hass, work, "smart charging")
        if not task.done():
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
