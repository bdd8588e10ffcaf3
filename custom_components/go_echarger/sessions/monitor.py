"""Runs one charger's tracker: feeds it, saves it, and tells entities and automations."""

import asyncio
import time
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

from homeassistant.const import ATTR_DEVICE_ID, CONF_TYPE, EVENT_HOMEASSISTANT_STOP
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey
from homeassistant.util.signal_type import SignalType

from ..const import DOMAIN
from ..coordinator import GoeConfigEntry, GoeCoordinator
from ..formats import FLAG, NUMBER, TEXT, Format, optional
from ..goe.model import ChargerState
from .files import SessionFile
from .log import LOG
from .price import CONF_PRICE, async_follow_price, has_own_price
from .site_feed import SiteFeed
from .site_figures import SITE_FIGURES
from .tracking.cards import card_in
from .tracking.outage import BRIEF_S
from .tracking.record import Session
from .tracking.signals import Signal
from .tracking.tariff import Tariff
from .tracking.tracker import Tracker

EVENT = f"{DOMAIN}_event"
MONITORS: HassKey[dict[str, SessionMonitor]] = HassKey(f"{DOMAIN}_session_monitors")
"""By config entry id."""

REFRESH_S = 60.0
"""How often the running figures are shown anew."""
SAVE_S = 300.0
"""How often a growing session is saved whose solar share or price a crash would lose."""


def monitor_of(coordinator: GoeCoordinator) -> SessionMonitor:
    """Return a loaded charger's monitor."""
    return coordinator.hass.data[MONITORS][coordinator.config_entry.entry_id]


@dataclass(slots=True)
class _Context:
    """What a saved tracker was saved under."""

    saved_at: float
    last_start: float | None = None
    """Identifies the newest session in the log."""
    price: float | None = None
    currency: str | None = None
    site_price: bool = False
    """Whether the price was the site's."""
    at_stop: bool = False
    """Whether it was saved at an unload or a shutdown. If not, a crash came some time later."""


_CONTEXT = Format(
    _Context,
    {
        "saved_at": NUMBER,
        "last_start": optional(NUMBER),
        "price": optional(NUMBER),
        "currency": optional(TEXT),
        "site_price": FLAG,
        "at_stop": FLAG,
    },
    sparse=True,
)


class SessionMonitor:
    """One charger's current and last session."""

    def __init__(self, hass: HomeAssistant, entry: GoeConfigEntry) -> None:
        self._hass = hass
        self._entry = entry
        self._coordinator = coordinator = entry.runtime_data
        self._log = hass.data[LOG]
        self.current: Session | None = None
        """The running session as it was last shown."""
        self.last = self._log.last(coordinator.serial)
        self.solar_total_wh = 0.0
        """The solar total as it is on disk, so that not even a crash makes it fall."""
        self.tariff = Tariff()
        self.has_own_price = has_own_price(entry.options)
        self.shown = SignalType[()](f"{DOMAIN}_sessions_shown_{entry.entry_id}")
        """Sent when current, last or the solar total has been replaced."""
        self.signalled = SignalType[Signal, dict[str, Any]](f"{EVENT}_{entry.entry_id}")
        self.tracker = Tracker(
            coordinator.serial, self.tariff, self._finished, self._signal, coordinator.correction
        )
        self._site_feed = SiteFeed(hass, entry, self.tracker, self.tariff, self._show_now)
        self._file = SessionFile(hass, f"session_tracker.{coordinator.serial}")
        self._save_lock = asyncio.Lock()
        self._signals: list[tuple[Signal, Session | None]] = []
        self._shown_for: object = None
        self._on_fallback = False
        self._show_at = 0.0
        self._saved_at = self._saved_wh = 0.0

    async def async_start(self) -> None:
        """Carry on where the last run stopped, until the entry is unloaded."""
        hass, entry, coordinator = self._hass, self._entry, self._coordinator
        await self._file.async_read(self._restore)
        self.solar_total_wh = self.tracker.book.solar.total_wh or 0.0
        if self.has_own_price:
            async_follow_price(hass, entry, self.tariff)
        self._site_feed.async_start()
        session = self.tracker.book.current
        if session and session.currency is None and CONF_PRICE in entry.options:
            # The first fixed price was already true before it was typed in.
            self.tracker.book.reprice()
        self.current = copy(session)
        entry.async_on_unload(partial(self._async_save, at_stop=True))
        entry.async_on_unload(hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self._save))
        entry.async_on_unload(coordinator.async_add_reading_listener(self._read))
        entry.async_on_unload(coordinator.async_add_listener(self._check_reach))
        if coordinator.last_update_success:
            self._read(coordinator.data)

    @property
    def currency(self) -> str | None:
        """The currency of the charger's own price, or else of the site's."""
        if self.has_own_price or (site := self._hass.data.get(SITE_FIGURES)) is None:
            return self.tariff.currency
        return site.prices.currency

    def _restore(self, data: dict[str, Any]) -> None:
        self.tracker.restore_solar_total(data["tracker"])
        context = _CONTEXT.load(data["context"])
        last = self.last
        if last and last.start != context.last_start and (last.end or 0) >= context.saved_at:
            # The log is newer, so carrying on from here would count its last session again.
            return
        self.tracker.restore(data["tracker"])
        if not context.at_stop:
            self.tracker.book.solar.allow_for_crash(time.time(), SAVE_S + REFRESH_S)
        same_source = context.site_price != self.has_own_price
        if same_source and 0 <= time.time() - context.saved_at <= BRIEF_S:
            self.tariff.fix(context.price, context.currency)

    @callback
    def _read(self, state: ChargerState) -> None:
        now, tracker = time.time(), self.tracker
        if self._coordinator.charger.on_fallback != self._on_fallback:
            self._on_fallback = not self._on_fallback
            tracker.book.change_connection()
        self._site_feed.before_reading(now, state)
        tracker.update(now, state, is_commanding=self._coordinator.charger.is_commanding)
        self._site_feed.after_reading(now)
        situation = tracker.book.revision, state.car_state
        if (
            situation != self._shown_for
            or self._signals
            or (tracker.book.current and not 0 < self._show_at - now <= REFRESH_S)
        ):
            self._shown_for = situation
            self._show(now)

    @callback
    def _show_now(self) -> None:
        self._show(time.time())

    @callback
    def _show(self, now: float) -> None:
        self.current, self._show_at = copy(self.tracker.book.current), now + REFRESH_S
        async_dispatcher_send(self._hass, self.shown)
        if self.tracker.save_is_due(now) or self._figures_are_due(now):
            self._saved_at, self._saved_wh = now, self.current.energy_wh if self.current else 0.0
            self._save()
        signals, self._signals = self._signals, []
        for signal, subject in signals:
            self._announce(signal, subject)

    def _figures_are_due(self, now: float) -> bool:
        book = self.tracker.book
        price_varies = self.tariff.price is not None and CONF_PRICE not in self._entry.options
        is_charging = book.current is not None and book.current.energy_wh > self._saved_wh
        has_grown = (book.solar.total_wh or 0.0) > self.solar_total_wh
        is_worth_it = has_grown or (is_charging and (price_varies or book.has_grid_meter))
        return is_worth_it and not 0 <= now - self._saved_at < SAVE_S

    @callback
    def _check_reach(self) -> None:
        if not self._coordinator.last_update_success:
            self.tracker.interrupt()
            self._site_feed.interrupt()

    def _finished(self, session: Session) -> None:
        self._log.add(session)
        self.last = session

    def _signal(self, signal: Signal, session: Session | None) -> None:
        """Hold a signal back until the sensors show what it is about."""
        self._signals.append((signal, session))

    @callback
    def announce(self, signal: Signal, **details: Any) -> None:
        """Tell automations of something that concerns the running session."""
        self._announce(signal, self.tracker.book.current, **details)

    @callback
    def _announce(self, signal: Signal, session: Session | None, **details: Any) -> None:
        hass, tracker = self._hass, self.tracker
        subject = session or Session(serial=self._coordinator.serial, start=0)
        data = subject.figures(dt_util.get_default_time_zone())
        if session is None:
            data = dict.fromkeys(data) | {"serial": subject.serial}
        if signal is Signal.AUTHORIZED:
            slot = tracker.book.cards.slot
            card = card_in(self._coordinator.data, slot)
            data |= {"card": slot, "card_name": card and card.name}
        elif signal is Signal.FAULT:
            data["fault"] = str(tracker.fault)
        data |= details
        async_dispatcher_send(hass, self.signalled, signal, data)
        for device in dr.async_entries_for_config_entry(dr.async_get(hass), self._entry.entry_id):
            hass.bus.async_fire(EVENT, {ATTR_DEVICE_ID: device.id, CONF_TYPE: signal.value} | data)

    def _dump(self, *, at_stop: bool) -> dict[str, Any]:
        context = _Context(
            saved_at=time.time(),
            last_start=self.last.start if self.last else None,
            price=self.tariff.price,
            currency=self.tariff.currency,
            site_price=not self.has_own_price,
            at_stop=at_stop,
        )
        return {"context": _CONTEXT.dump(context), "tracker": self.tracker.dump()}

    async def _async_save(self, *, at_stop: bool) -> None:
        """Write the log first: a crash in between then loses no session."""
        async with self._save_lock:
            data, solar_wh = self._dump(at_stop=at_stop), self.tracker.book.solar.total_wh or 0.0
            saved = await self._log.async_save() and await self._file.async_write(data)
            if saved and solar_wh != self.solar_total_wh:
                self.solar_total_wh = solar_wh
                async_dispatcher_send(self._hass, self.shown)

    @callback
    def _save(self, stop: Event | None = None) -> None:
        saving = self._async_save(at_stop=stop is not None)
        self._entry.async_create_task(self._hass, saving, "save sessions")
