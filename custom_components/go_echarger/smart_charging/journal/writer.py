"""Writes the journals of a running site."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from homeassistant.core import HomeAssistant, callback

from ...goe.commands import Origin
from ...goe.errors import GoeError
from ...goe.model import Setting
from ...prices.site_prices import SitePrices
from ...prices.slot import price_in
from ..announcer import Announcer, shown_kwh
from ..chargers import Chargers
from ..decisions.ownership import Change
from ..decisions.planning.plan import Shortfall
from ..decisions.step import Decision
from . import news
from .entry import Actor, Entry, Event, Plain
from .file import async_journal, open_journals

# After a start, a charger gets this long to be read before it is noted as out of reach.
_FIRST_READING_S = 60
_ACTORS = {None: Actor.OUTSIDE, Origin.PERSON: Actor.PERSON, Origin.AUTOMATION: Actor.AUTOMATION}


class _Choice(NamedTuple):
    origin: Origin
    key: str
    value: Plain | None


class JournalWriter:
    """Makes at most one entry for each charger and step, and one for each warning or failure."""

    def __init__(
        self, hass: HomeAssistant, chargers: Chargers, announcer: Announcer, prices: SitePrices
    ) -> None:
        self._hass = hass
        self._chargers, self._announcer, self._prices = chargers, announcer, prices
        self._began = time.time()
        self._decision: Decision | None = None
        self._standings: dict[str, news.Standing] = {}
        self._plans: dict[str, news.NotedPlan | None] = {}
        self._choices: dict[str, _Choice] = {}

    async def async_load(self) -> None:
        """Open the journals of the known chargers. A new one's is opened by its own entry."""
        for serial in list(self._chargers.points):
            await async_journal(self._hass, serial)

    async def async_save(self) -> None:
        """Write what is pending."""
        for journal in list(open_journals(self._hass).values()):
            await journal.async_flush()

    @contextmanager
    def choice(self, serial: str, origin: Origin, key: str, value: Plain | None) -> Iterator[None]:
        """Put down what a step within this changes to someone's choice."""
        self._choices[serial] = _Choice(origin, key, value)
        try:
            yield
        finally:
            del self._choices[serial]

    @callback
    def note_step(self, now: float, decision: Decision | None) -> None:
        """Note what a step has changed. There is no decision if the guard could not run."""
        self._decision = decision
        for serial, point in self._chargers.points.items():
            before, after = self._standings.get(serial), news.standing_of(point)
            if before is None and not after.online and now - self._began < _FIRST_READING_S:
                continue
            self._standings[serial] = after
            event: Event | None = Event.STARTED
            if before:
                event = news.news(before, after, was_chosen=serial in self._choices)
            if not event and (plan := news.plan_of(point)):
                event = Event.PLAN if news.differs(self._plans.get(serial), plan, now) else None
            if event:
                self._plans[serial] = news.plan_of(point)
                self._add(serial, self._with_actor(serial, self._entry(serial, now, event)))
        self._note_warnings(now, decision.shortfalls if decision else {})

    def _note_warnings(self, now: float, shortfalls: Mapping[str, Shortfall]) -> None:
        for serial, shortfall in shortfalls.items():
            entry = self._entry(serial, now, Event.PLAN_AT_RISK)
            missing_kwh = shown_kwh(shortfall.missing_wh)
            self._add(serial, entry._replace(ready_by=shortfall.deadline, missing_kwh=missing_kwh))

    @callback
    def note_failure(self, serial: str, name: str, origin: Origin | None, error: GoeError) -> None:
        """Note a command that failed. Without an origin, it was smart charging's own."""
        entry = self._entry(serial, time.time(), Event.COMMAND_FAILED)
        by = Actor.SMART_CHARGING if origin is None else _ACTORS.get(origin)
        setting = str(name) if isinstance(name, Setting) else None
        self._add(serial, entry._replace(by=by, setting=setting, error=error.key))

    @callback
    def note_stop(self, *, is_shutdown: bool) -> None:
        """Note, once, that nothing is decided from here on."""
        event = Event.SHUT_DOWN if is_shutdown else Event.STOPPED
        for serial in self._standings.keys() & self._chargers.points.keys():
            self._add(serial, self._entry(serial, time.time(), event))
        self._standings.clear()

    def _entry(self, serial: str, now: float, event: Event) -> Entry:
        point = self._chargers.points[serial]
        inputs = tuple(self._announcer.unavailable_inputs(serial))
        entry = news.entry_of(now, event, point)._replace(unavailable_inputs=inputs)
        driver = self._chargers.drivers.get(serial)
        if driver and not point.reading.online and (trouble := driver.coordinator.charger.trouble):
            entry = entry._replace(error=trouble.key)
        if (decision := self._decision) is None:
            return entry
        # Asking for the price would make its source fetch, so only one that is at hand is noted.
        price = decision.situation.forecast.price_now
        if price is None and self._prices.is_real:
            price = price_in(self._prices.slots, now)
        target = decision.targets.get(serial)
        entry = entry._replace(amps=target and target.amps, price=price and round(price, 4))
        return news.with_figures(entry, serial, point, decision.situation)

    def _with_actor(self, serial: str, entry: Entry) -> Entry:
        change = self._standings[serial].change
        if entry.event is Event.CHOICE:
            origin, key, value = self._choices[serial]
            return entry._replace(by=_ACTORS[origin], setting=key, value=value)
        if entry.event is Event.SETTING and change:
            shown = change.value if isinstance(change.value, int) else str(change.value)
            by = _ACTORS.get(self._origin_of(serial, change))
            return entry._replace(by=by, setting=change.setting.value, value=shown)
        return entry

    def _origin_of(self, serial: str, change: Change) -> Origin | None:
        driver = self._chargers.drivers.get(serial)
        return change.origin or (driver.foreign_command() if driver else None)

    def _add(self, serial: str, entry: Entry) -> None:
        if journal := open_journals(self._hass).get(serial):
            journal.add(entry)
