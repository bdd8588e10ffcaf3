"""The loop: it runs the decisions whenever a meter or a charger has news."""

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine
from datetime import timedelta
from math import inf
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import HassJob, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect, async_dispatcher_send
from homeassistant.helpers.event import async_track_state_change_event, async_track_time_interval

from ..const import DOMAIN, SIGNAL_CHARGERS_CHANGED
from ..devices import loaded_coordinators
from ..goe.model import Setting
from ..prices.site_prices import SitePrices
from ..prices.solar import SolarForecast
from ..sessions.tracking.signals import Signal
from .battery_hold import BatteryHold
from .config import SiteConfig
from .decisions import charge_point
from .decisions.charge_point import ChargePoint
from .decisions.control import Decider
from .decisions.evidence.house import Memory
from .decisions.model import (
    ChargerReading,
    Forecast,
    Levels,
    Mode,
    OneOff,
    Order,
    Preferences,
    Sensor,
    Value,
)
from .decisions.step import SiteState, decide
from .diagnostics import describe
from .driver import Driver
from .entities import local_time, shown
from .garage import Garage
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
        self.config: SiteConfig = SiteConfig.from_options(entry.options)
        self.closed = False
        self.points: dict[str, ChargePoint] = {}
        """By serial, also those whose entry is not loaded."""
        self.drivers: dict[str, Driver] = {}
        self._memory = Memory()
        self._meters = MeterReader(hass, self.config)
        self.prices = SitePrices(hass, entry)
        self.garage = Garage(hass, entry)
        self.sunshine = SolarForecast(hass, entry, self.config.solar_forecast)
        self._battery_hold = BatteryHold(hass, self.config.battery_hold)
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
        await self.garage.async_load()
        await self._battery_hold.async_load()
        self._entry.async_on_unload(hass.async_add_shutdown_job(HassJob(self._async_shut_down)))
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
        await self.garage.async_save()
        await self._battery_hold.async_follow(time.time(), wanted=False)

    async def _async_shut_down(self) -> None:
        """Give the battery back while its integration still runs."""
        self._halt()
        await self._battery_hold.async_follow(time.time(), wanted=False)

    @callback
    def _halt(self, *_: object) -> None:
        """Decide nothing more. Meters vanish during a shutdown, and that is no outage."""
        while self._unsubscribe:
            self._unsubscribe.pop()()
        self._store.save_soon(self.points, at_rest=True)
        self.garage.save_soon()

    @callback
    def choose(self, serial: str, preferences: Preferences) -> None:
        """Take a person's choices for a charger."""
        self.replace(serial, charge_point.choose(self.points[serial], time.time(), preferences))

    @callback
    def choose_mode(self, serial: str, mode: Mode) -> None:
        """Take a mode, which also ends an override."""
        self.replace(serial, charge_point.choose_mode(self.points[serial], time.time(), mode))

    @callback
    def choose_one_off(self, serial: str, once: OneOff | None) -> None:
        """Take a target for one time, or drop it. It needs a mode, and ends an override."""
        point = self.points[serial]
        if once:
            mode = point.preferences.mode
            mode = Mode.PLANNED if mode is Mode.MANUAL else mode
            point = charge_point.choose_mode(point, time.time(), mode)
        self.replace(serial, charge_point.choose_one_off(point, once))

    @callback
    def choose_vehicle(self, serial: str, vehicle: str | None) -> None:
        """Take a person's word on a charger's vehicle, which is then at no other."""
        for other, point in self.points.items():
            if vehicle and point.vehicle_choice and point.vehicle_choice.vehicle == vehicle:
                self.points[other] = point._replace(vehicle_choice=None)
        self.replace(serial, charge_point.choose_vehicle(self.points[serial], vehicle))

    @callback
    def choose_levels(self, vehicle: str, levels: Levels) -> None:
        """Take a person's choices for a vehicle."""
        self.garage.levels[vehicle] = levels
        self._step()

    @callback
    def replace(self, serial: str, point: ChargePoint | None) -> None:
        """Take what has become of a charger, or forget it, and decide anew."""
        if point:
            self.points[serial] = point
        else:
            self.points.pop(serial, None)
        self._step()

    def diagnostics(self) -> dict[str, Any]:
        """Return what the decisions go by."""
        vehicles = [self.garage.describe(key) for key in self.garage.configs]
        described = describe(self._state(), time.time(), self.prices.slots, self.config.rules)
        return described | {"vehicles": vehicles}

    @property
    def has_grid_meter(self) -> bool:
        """Whether the solar share can be known."""
        return Sensor.GRID in self.config.sensors

    @property
    def has_vehicles(self) -> bool:
        """Whether any vehicle is set up."""
        return bool(self.garage.configs)

    def solar_share(self) -> float | None:
        """Return the part of the chargers' power that is not from the grid, if that is known."""
        surplus = self._memory.house.surplus
        return surplus.solar_share if surplus else None

    def vehicle_name(self, serial: str) -> str | None:
        """Return the name of the vehicle at a charger. A guest has none."""
        key = point.report.vehicle if (point := self.points.get(serial)) else None
        return self.garage.configs[key].name if key else None

    def unavailable_inputs(self, serial: str) -> list[str]:
        """Return the fields of the forms that a charger has to do without at the moment."""
        point = self.points[serial]
        planning = bool(point.wishing.plan.missing_wh)
        failed = {
            "price_sensor": self.prices.failed and (planning or self._watches_price(point)),
            "solar_forecast": self.sunshine.failed and planning,
            "battery_hold": self._battery_hold.failed,
        }
        of_vehicle = self.garage.readers[key].unavailable() if (key := point.report.vehicle) else []
        return [*of_vehicle, *(field for field, has_failed in failed.items() if has_failed)]

    def _state(self) -> SiteState:
        return SiteState(self.points, self._memory, self.garage.records)

    def _watches_price(self, point: ChargePoint) -> bool:
        is_solar = point.preferences.mode in (Mode.SOLAR, Mode.MIN_SOLAR)
        return is_solar and self.config.rules.cheap_price > -inf

    def _forecast(self, now: float) -> Forecast:
        """Ask only for what is needed, since asking makes the sources fetch."""
        points, prices = self.points.values(), self.prices
        price_now = prices.price_at(now) if any(map(self._watches_price, points)) else None
        if any(each.preferences.mode is Mode.PLANNED or each.wishing.once for each in points):
            return Forecast(prices.get(now), prices.export(now), self.sunshine.get(now), price_now)
        return Forecast(price_now=price_now)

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
        polled_seldom = (coordinator.update_interval or TICK) > 2 * TICK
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
        readings = self._meters.read()._replace(vehicles=self.garage.read(now))
        decision = decide(self._state(), now, readings, self._forecast(now), self.config.rules)
        self.points.update(decision.state.points)
        self._memory = decision.state.memory

        self.garage.keep(decision.state.vehicles)
        self._store.note_changes(self.points)
        for serial, order in decision.orders.items():
            _LOGGER.debug("%s is %s: %s", serial, self.points[serial].report.status, order)
            self._run(self._execute(serial, self.drivers[serial], order))
        for vehicle in decision.wake:
            self._run(self.garage.async_wake(vehicle))
        if self._battery_hold.has_work(now, wanted=decision.buys_power):
            self._run(self._battery_hold.async_follow(now, wanted=decision.buys_power))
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
            now_shown = shown(self.points[serial]), self.unavailable_inputs(serial)
            if now_shown != self._shown.get(serial):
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
