"""Tells one charger's tracker what the site knows: solar share, prices and the vehicle."""

import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial

from homeassistant.core import CALLBACK_TYPE, CoreState, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.event import async_track_time_interval

from ..const import SIGNAL_POINT_CHANGED, SIGNAL_SITE_CHANGED
from ..coordinator import GoeConfigEntry
from ..devices import site_entry
from ..goe.model import ChargerState
from .price import SETTLING_S, SitePrice, has_own_price
from .site_figures import SITE_FIGURES, SiteFigures
from .tracking.counter import MAX_POWER_W
from .tracking.record import Session
from .tracking.tariff import Tariff
from .tracking.tracker import Tracker

SAMPLE_INTERVAL = timedelta(seconds=5)


class SiteFeed:
    """Asks the site at each reading, and in between while a session runs."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: GoeConfigEntry,
        tracker: Tracker,
        tariff: Tariff,
        on_change: Callable[[], None],
    ) -> None:
        self._hass = hass
        self._entry = entry
        self._coordinator = entry.runtime_data
        self._tracker = tracker
        self._tariff = tariff
        self._on_change = on_change
        self._gives_price = not has_own_price(entry.options)
        self._site: SiteFigures | None = None
        self._settled_at = 0.0
        self._site_told_vehicle = False
        self._price = SitePrice(hass, tracker, tariff)
        self._power_w: float | None = None
        self._stop_timer: CALLBACK_TYPE | None = None

    @callback
    def async_start(self) -> None:
        """Follow the site until the charger's entry is unloaded."""
        hass, entry = self._hass, self._entry
        point_changed = SIGNAL_POINT_CHANGED.format(self._coordinator.serial)
        entry.async_on_unload(async_dispatcher_connect(hass, SIGNAL_SITE_CHANGED, self._find_site))
        entry.async_on_unload(async_dispatcher_connect(hass, point_changed, self._check_vehicle))
        entry.async_on_unload(self._stop_sampling)
        self._site, self._settled_at = hass.data.get(SITE_FIGURES), time.time() + SETTLING_S
        self._price.is_asked_for = self._tracker.book.current is not None
        self._check_timer()

    @callback
    def before_reading(self, now: float, state: ChargerState) -> None:
        """Bring the share and the price up to a reading whose energy is about to be booked."""
        power_w = state.power_w or 0.0
        self._power_w = min(max(power_w, 0.0), MAX_POWER_W)
        self._sample(now, has_car=bool(self._tracker.book.current or state.car_connected))

    @callback
    def after_reading(self, now: float) -> None:
        """Attend to the session that the reading has left running."""
        site, session = self._site, self._tracker.book.current
        if session is not None and site is not None:
            self._name_vehicle(now, site, session)
        self._check_timer()

    @callback
    def interrupt(self) -> None:
        """Note that the charger is out of reach."""
        self._power_w = None
        self._sample(time.time(), has_car=self._tracker.book.current is not None)

    @callback
    def _find_site(self) -> None:
        if (site := self._hass.data.get(SITE_FIGURES)) is not self._site:
            self._site, self._settled_at = site, time.time() + SETTLING_S
            self._site_told_vehicle = False
            self._check_timer()

    def _check_timer(self) -> None:
        wanted = self._tracker.book.current is not None and site_entry(self._hass) is not None
        if wanted and self._stop_timer is None:
            self._stop_timer = async_track_time_interval(
                self._hass, self._tick, SAMPLE_INTERVAL, cancel_on_shutdown=True
            )
        elif not wanted:
            self._stop_sampling()

    @callback
    def _stop_sampling(self) -> None:
        if self._stop_timer is not None:
            self._stop_timer()
            self._stop_timer = None

    @callback
    def _tick(self, _now: object) -> None:
        book = self._tracker.book
        if (session := book.current) is None:
            return
        self._sample(time.time(), has_car=True)
        before = session.solar_wh, session.cost
        book.solar.split(session)
        if (session.solar_wh, session.cost) != before:
            self._on_change()
        self._check_vehicle()

    @callback
    def _check_vehicle(self) -> None:
        site, session = self._site, self._tracker.book.current
        if site and session and self._name_vehicle(time.time(), site, session):
            self._on_change()

    def _is_settling(self, now: float) -> bool:
        if self._hass.state is not CoreState.running:
            self._settled_at = now + SETTLING_S
        return now < self._settled_at

    def _sample(self, now: float, *, has_car: bool) -> None:
        site, book = self._site, self._tracker.book
        if self._gives_price:
            is_reachable, is_settling = self._power_w is not None, partial(self._is_settling, now)
            self._price.follow(now, site, is_settling, has_car=has_car, is_reachable=is_reachable)
        share = export_price = None
        saving = 0.0
        book.has_grid_meter = site is not None and site.has_grid_meter
        if site is not None and book.has_grid_meter:
            if book.current is not None:
                book.solar.begin(book.current)
            if has_car and (share := site.solar_share()) is not None:
                export_price = self._price.of_solar(now, site)
                if self._gives_price and self._tariff.price is not None:
                    saving = site.battery_saving(self._tariff.price)
        book.solar.sample(now, self._power_w, share, export_price, saving)

    def _name_vehicle(self, now: float, site: SiteFigures, session: Session) -> bool:
        """Give the whole session to the vehicle that the site names. Returns whether it changed."""
        tracker = self._tracker
        if not (site.has_vehicles and tracker.car_is_present and tracker.is_up_to_date):
            return False
        name = site.vehicle_name(self._coordinator.serial)
        self._site_told_vehicle |= name is not None
        too_early = name is None and not self._site_told_vehicle and self._is_settling(now)
        if name == session.vehicle or too_early:
            return False
        session.vehicle = name
        tracker.book.revision += 1
        return True
