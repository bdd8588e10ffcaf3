"""The loop: it runs the decisions every few seconds, and at once on news that cannot wait."""

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine, Mapping
from datetime import timedelta
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import Event, EventStateChangedData, HassJob, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect, async_dispatcher_send
from homeassistant.helpers.event import async_track_state_change_event, async_track_time_interval

from ..const import DOMAIN, SIGNAL_CHARGERS_CHANGED
from ..devices import loaded_coordinators
from ..goe.model import Setting
from ..sessions.tracking.signals import Signal
from .battery_energy import BatteryEnergy
from .battery_hold import battery_hold
from .config import SiteConfig
from .decisions import charge_point, last_resort
from .decisions.charge_point import ChargePoint
from .decisions.estimates.house import HouseState
from .decisions.faults import Faults
from .decisions.model import (
    NO_VEHICLES,
    ChargerReading,
    Levels,
    Mode,
    OneOff,
    Order,
    Preferences,
    Sensor,
    Value,
)
from .decisions.ownership import Owner
from .decisions.planning.plan import Shortfall
from .decisions.planning.planner import PlanningState
from .decisions.step import Decision, SiteState, decide
from .diagnostics import describe
from .driver import Driver
from .entities.charger import local_time, shown
from .inputs.forecast import ForecastReader
from .inputs.meters import MeterReader
from .lookup import SIGNAL_POINT_CHANGED, SIGNAL_SITE_CHANGED
from .notices import Notices
from .storage.charger_store import SiteStore
from .vehicles import Vehicles

_LOGGER = logging.getLogger(__name__)

# Also the pace at which a charger's own surplus mode wants its readings.
TICK = timedelta(seconds=5)
_UNREAD_S = 8
# A shutdown ends the battery's integration too, so its switch gets this long to answer first.
_GIVE_BACK_S = 3


class Site:
    """One loaded site. It holds the decisions' state, and is the only one to replace it."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._hass = hass
        self._entry = entry
        self.config: SiteConfig = SiteConfig.from_options(entry.options)
        self.is_running = False
        self.points: dict[str, ChargePoint] = {}
        """By serial, also those whose entry is not loaded."""
        self.drivers: dict[str, Driver] = {}
        self._house_state = HouseState()
        self._planning_state = PlanningState()
        self._meters = MeterReader(hass, self.config)
        self._forecast = ForecastReader(hass, entry, self.config)
        self.prices, self.sunshine = self._forecast.prices, self._forecast.sunshine
        self.vehicles = Vehicles(hass, entry)
        self._battery_hold = battery_hold(hass)
        self._battery_energy = BatteryEnergy(hass)
        self._notices = Notices(hass, self.config)
        self._store = SiteStore(hass)
        self._shown: dict[str, object] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        """Our own work on the chargers, which a stop waits for. No other integration's is here."""
        self._unread: dict[str, Exception] = {}
        """By serial, what kept a charger's latest reading from being taken in."""
        self._unsubscribe: list[Callable[[], None]] = []
        self._next_step: asyncio.Handle | None = None
        self._stepped_at = 0.0

    async def async_load(self) -> None:
        """Recall the chargers, the vehicles and the battery's switch."""
        hass = self._hass
        self.points |= {
            serial: point
            for serial, point in (await self._store.async_load()).items()
            if hass.config_entries.async_entry_for_domain_unique_id(DOMAIN, serial)
        }
        await self.vehicles.async_load()
        await self._battery_hold.async_load()
        await self._battery_energy.async_load()

    @callback
    def start(self) -> None:
        """Begin to follow the chargers and the meters."""
        hass, self.is_running = self._hass, True
        self._entry.async_on_unload(hass.async_add_shutdown_job(HassJob(self._async_shut_down)))
        self._unsubscribe = [
            async_dispatcher_connect(hass, SIGNAL_CHARGERS_CHANGED, self._find_chargers),
            async_track_state_change_event(hass, self._meters.entity_ids, self._on_meter),
            async_track_time_interval(hass, self._tick, TICK, cancel_on_shutdown=True),
            hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self._halt),
        ]
        self._find_chargers()

    async def async_stop(self) -> None:
        """Let the writes under way end, and leave the chargers as they are."""
        self._halt()
        self._battery_hold.give_back()
        if self._tasks:
            await asyncio.wait(self._tasks)
        while self.drivers:
            self.drivers.popitem()[1].close()
        self.is_running = False
        self._notices.clear(SiteConfig.from_options(self._entry.options))
        async_dispatcher_send(self._hass, SIGNAL_SITE_CHANGED)
        await self._store.async_save(self.points, at_rest=True)
        await self.vehicles.async_save()
        await self._battery_energy.async_save()

    async def _async_shut_down(self) -> None:
        """Give the battery back while its integration still runs."""
        self._halt()
        self._battery_hold.give_back()
        await self._battery_hold.async_wait(_GIVE_BACK_S)

    @callback
    def _halt(self, *_: object) -> None:
        """Decide nothing more. Meters vanish during a shutdown, and that is no outage."""
        while self._unsubscribe:
            self._unsubscribe.pop()()
        self._store.save_soon(self.points, at_rest=True)
        self.vehicles.save_soon()
        self._battery_energy.save_soon()

    @callback
    def choose(self, serial: str, preferences: Preferences) -> None:
        """Take a person's choices for a charger."""
        self.replace(serial, charge_point.choose(self.points[serial], time.time(), preferences))

    @callback
    def choose_mode(self, serial: str, mode: Mode) -> None:
        """Take a mode, which also ends an override."""
        self.replace(serial, charge_point.choose_mode(self.points[serial], time.time(), mode))

    @callback
    def choose_one_off(self, serial: str, one_off: OneOff | None) -> None:
        """Take a target for one time, or drop it."""
        self.replace(serial, charge_point.choose_one_off(self.points[serial], time.time(), one_off))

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
        self.vehicles.levels[vehicle] = levels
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
        vehicles = [self.vehicles.describe(key) for key in self.vehicles.configs]
        described = describe(self._state(), time.time(), self.prices.slots, self.config.rules)
        return described | {"vehicles": vehicles}

    @property
    def has_grid_meter(self) -> bool:
        """Whether the solar share can be known."""
        return Sensor.GRID in self.config.sensors

    @property
    def has_vehicles(self) -> bool:
        """Whether any vehicle is set up."""
        return bool(self.vehicles.configs)

    def solar_share(self) -> float | None:
        """Return the part of the chargers' power that is from the sun, if that is known."""
        surplus = self._house_state.house.surplus
        return self._battery_energy.solar_share(surplus.solar_share) if surplus else None

    def battery_saving(self, price: float) -> float:
        """Return how much less a kWh costs, since the battery bought a part at other prices."""
        surplus = self._house_state.house.surplus
        return self._battery_energy.saving(surplus.solar_share, price) if surplus else 0

    def vehicle_name(self, serial: str) -> str | None:
        """Return the name of the vehicle at a charger. A guest has none."""
        key = point.report.vehicle if (point := self.points.get(serial)) else None
        return self.vehicles.configs[key].name if key else None

    def unavailable_inputs(self, serial: str) -> list[str]:
        """Return the fields of the forms that a charger has to do without at the moment."""
        point = self.points[serial]
        of_vehicle = self.vehicles.unavailable(key) if (key := point.report.vehicle) else []
        hold = ["battery_hold"] if self._battery_hold.failed else []
        return [*of_vehicle, *self._forecast.unavailable(point), *hold]

    def _state(self) -> SiteState:
        return SiteState(self.points, self._house_state, self.vehicles.states, self._planning_state)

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
            self._wake()

    @callback
    def on_lost(self, serial: str) -> None:
        """Learn that a charger is out of reach."""
        self.points[serial] = charge_point.lose(self.points[serial])
        self._unread.pop(serial, None)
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
    def _on_meter(self, event: Event[EventStateChangedData]) -> None:
        if self._meters.calls_for_a_step(event.data):
            self._wake()

    @callback
    def _wake(self) -> None:
        """Decide once the sensors that change together have all been written."""
        if self._next_step is None and self._unsubscribe:
            self._next_step = self._hass.loop.call_soon(self._step)

    @callback
    def _tick(self, *_: object) -> None:
        self._step()
        surplus = self._house_state.house.surplus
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
        regulated = self.config.rules.has_limits or point.ownership.owner is Owner.MODE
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
        faults, guard_error = Faults(), None
        try:
            decision = self._decide(now, faults)
        except Exception as error:
            guard_error = error
            self._fall_back(now, faults)
        else:
            faults.errors += decision.errors
            self._carry_out(decision, faults)
        with faults:
            drawn_w = sum(p.car.load.watts for p in self.points.values() if p.reading.online)
            self._battery_energy.update(
                now, self._house_state.meters, drawn_w, self.prices.price_at
            )
        with faults:
            self._show()
        self._notices.show_faults(guard_error, faults.errors)

    def _decide(self, now: float, faults: Faults) -> Decision:
        """Raise if the guard cannot run. A fault beside it is only added to `faults`."""
        if self._unread:
            raise ExceptionGroup("A charger's reading was not taken in", [*self._unread.values()])
        vehicles = NO_VEHICLES
        with faults:
            vehicles = self.vehicles.read(now)
        forecast = self._forecast.read(now, self.points.values(), faults)
        readings = self._meters.read()._replace(
            vehicles=vehicles, confirmed_signs=self._notices.confirmed_signs()
        )
        return decide(self._state(), now, readings, forecast, self.config.rules)

    def _carry_out(self, decision: Decision, faults: Faults) -> None:
        self.points.update(decision.state.points)
        self._house_state, self._planning_state = (
            decision.state.house_state,
            decision.state.planning_state,
        )
        self._send(decision.orders, faults)
        with faults:
            self._battery_hold.want(self.config.battery_hold if decision.buys_power else None)
        with faults:
            self.vehicles.keep(decision.state.vehicles)
            for vehicle in decision.wake:
                waking = self.vehicles.async_wake(vehicle)
                self._entry.async_create_background_task(self._hass, waking, "wake a car")
            for serial, shortfall in decision.shortfalls.items():
                self._warn(serial, shortfall)

    def _fall_back(self, now: float, faults: Faults) -> None:
        # What is remembered about the house may be what the guard stumbles over.
        self._house_state, orders = HouseState(), {}
        for serial in self.drivers:
            point, order = last_resort.fall_back(self.points[serial], now, self.config.rules)
            self.points[serial] = point
            if order:
                orders[serial] = order
        self._send(orders, faults)
        with faults:
            self._battery_hold.want(None)

    def _send(self, orders: Mapping[str, Order], faults: Faults) -> None:
        with faults:
            self._store.note_changes(self.points)
        for serial, order in orders.items():
            _LOGGER.debug("%s is %s: %s", serial, self.points[serial].report.status, order)
            self._run(self._execute(serial, self.drivers[serial], order))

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
        self._notices.show_findings(self._house_state.defects(), self.points)
        for serial in self.drivers:
            now_shown = shown(self.points[serial]), self.unavailable_inputs(serial)
            if now_shown != self._shown.get(serial):
                self._shown[serial] = now_shown
                async_dispatcher_send(self._hass, SIGNAL_POINT_CHANGED.format(serial))

    def _warn(self, serial: str, shortfall: Shortfall) -> None:
        if driver := self.drivers.get(serial):
            missing_kwh = round(shortfall.missing_wh / 1000, 1)
            ready_by = local_time(shortfall.deadline)
            driver.monitor.announce(Signal.PLAN_AT_RISK, missing_kwh=missing_kwh, ready_by=ready_by)

    def _run(self, work: Coroutine[Any, Any, None]) -> None:
        task = self._entry.async_create_background_task(self._hass, work, "smart charging")
        if not task.done():
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
