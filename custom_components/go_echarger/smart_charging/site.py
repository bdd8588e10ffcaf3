"""The loop: it runs the decisions every few seconds, and at once on news that cannot wait."""

import asyncio
import logging
import time
from collections.abc import Callable

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import Event, EventStateChangedData, HassJob, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect, async_dispatcher_send
from homeassistant.helpers.event import async_track_state_change_event, async_track_time_interval

from ..const import SIGNAL_CHARGERS_CHANGED, SIGNAL_SITE_CHANGED
from ..devices import site_entry
from ..goe.commands import Origin
from ..goe.errors import GoeError
from ..sessions.site_figures import SITE_FIGURES
from .announcer import Announcer
from .battery_energy import BatteryEnergy
from .battery_hold import battery_hold
from .chargers import TICK, Chargers
from .config import SiteConfig
from .decisions.estimates.house import HouseState
from .decisions.faults import Faults
from .decisions.model import NO_VEHICLES
from .decisions.planning.planner import PlanningState
from .decisions.step import Decision, SiteState, decide
from .figures import Figures
from .inputs.forecast import ForecastReader
from .inputs.meters import MeterReader
from .journal.writer import JournalWriter
from .notices import Notices
from .vehicles import Vehicles

_LOGGER = logging.getLogger(__name__)

# A shutdown ends the battery's integration too, so its switch gets this long to answer first.
_GIVE_BACK_S = 3


def loaded_site(hass: HomeAssistant) -> Site | None:
    """Return the site while its loop runs."""
    site: Site | None = getattr(site_entry(hass), "runtime_data", None)
    return site if site and site.is_running else None


class Site:
    """One loaded site: its parts, their life cycle, and the step that reads, decides and acts."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._hass = hass
        self._entry = entry
        self.config = config = SiteConfig.from_options(entry.options)
        self.is_running = False
        self.chargers = Chargers(hass, entry, config.rules, self._step_soon, self._on_failure)
        self.vehicles = Vehicles(hass, entry)
        self.forecast = ForecastReader(hass, entry, config)
        self._meters = MeterReader(hass, config)
        self._battery_hold = battery_hold(hass)
        self._battery_energy = BatteryEnergy(hass)
        self._notices = Notices(hass, config)
        self._house = HouseState()
        self._planning = PlanningState()
        self.figures = Figures(
            config, self.forecast.prices, self.chargers, self.vehicles, self._battery_energy
        )
        self.announcer = Announcer(hass, self.chargers, self.vehicles, self.forecast, self._meters)
        self.journal = JournalWriter(hass, self.chargers, self.announcer, self.forecast.prices)
        self._unsubscribe: list[Callable[[], None]] = []
        self.decision: Decision | None = None
        """What came of the last step; None if the guard could not run."""
        self._next_step: asyncio.Handle | None = None
        self._stepped_at = 0.0

    @property
    def state(self) -> SiteState:
        """All that the decisions remember."""
        return SiteState(
            points=self.chargers.points,
            house=self._house,
            vehicles=self.vehicles.states,
            planning=self._planning,
        )

    async def async_load(self) -> None:
        """Recall what was stored."""
        await self.chargers.async_load()
        await self.vehicles.async_load()
        await self._battery_hold.async_load()
        await self._battery_energy.async_load()
        await self.journal.async_load()

    @callback
    def start(self) -> None:
        """Begin to follow the chargers and the meters."""
        hass, self.is_running = self._hass, True
        hass.data[SITE_FIGURES] = self.figures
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
        await self.chargers.async_close()
        self.is_running = False
        del self._hass.data[SITE_FIGURES]
        self._notices.clear(SiteConfig.from_options(self._entry.options))
        async_dispatcher_send(self._hass, SIGNAL_SITE_CHANGED)
        await self.chargers.async_save()
        await self.vehicles.async_save()
        await self._battery_energy.async_save()
        await self.journal.async_save()

    async def _async_shut_down(self) -> None:
        """Give the battery back while its integration still runs."""
        self.journal.note_stop(is_shutdown=True)
        self._halt()
        self._battery_hold.give_back()
        await self._battery_hold.async_wait(_GIVE_BACK_S)

    @callback
    def _halt(self, *_: object) -> None:
        """Decide nothing more. Meters vanish during a shutdown, and that is no outage."""
        while self._unsubscribe:
            self._unsubscribe.pop()()
        self.chargers.save_soon()
        self.vehicles.save_soon()
        self._battery_energy.save_soon()
        self.journal.note_stop(is_shutdown=self._hass.is_stopping)

    @callback
    def _find_chargers(self) -> None:
        self.chargers.find()
        self.step()
        async_dispatcher_send(self._hass, SIGNAL_SITE_CHANGED)

    @callback
    def _on_meter(self, event: Event[EventStateChangedData]) -> None:
        if self._meters.calls_for_a_step(event.data):
            self._step_soon()

    @callback
    def _on_failure(self, serial: str, name: str, origin: Origin | None, error: GoeError) -> None:
        self.journal.note_failure(serial, name, origin, error)

    @callback
    def _step_soon(self) -> None:
        """Decide once the sensors that change together have all been written."""
        if self._next_step is None and self._unsubscribe:
            self._next_step = self._hass.loop.call_soon(self.step)

    @callback
    def _tick(self, *_: object) -> None:
        self.step()
        self.chargers.tick(self._house.house.surplus)

    @callback
    def step(self) -> None:
        """Read, decide and act now. If the guard cannot run, the safe current holds."""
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
        faults, guard_error, decision = Faults(), None, None
        try:
            decision = self._decide(now, faults)
        except Exception as error:
            guard_error = error
            self._fall_back(now, faults)
        else:
            faults.errors += decision.errors
            self._carry_out(decision, faults)
        self.decision = decision
        with faults:
            self.figures.update(now, self._house)
        with faults:
            self._notices.show_findings(self._house.defects(), self.chargers.points)
            self.announcer.show_changes()
        with faults:
            self.journal.note_step(now, decision)
        self._notices.show_faults(guard_error, faults.errors)

    def _decide(self, now: float, faults: Faults) -> Decision:
        """Raise if the guard cannot run. A fault beside it is only added to `faults`."""
        self.chargers.raise_if_unread()
        vehicles = NO_VEHICLES
        with faults:
            vehicles = self.vehicles.read(now)
        forecast = self.forecast.read(now, self.chargers.points.values(), faults)
        readings = self._meters.read()._replace(
            vehicles=vehicles, confirmed_signs=self._notices.confirmed_signs()
        )
        return decide(self.state, now, readings, forecast, self._meters.read_rules())

    def _carry_out(self, decision: Decision, faults: Faults) -> None:
        self._house, self._planning = decision.state.house, decision.state.planning
        self.chargers.carry_out(decision.state.points, decision.orders, faults)
        with faults:
            self._battery_hold.want(self.config.battery_hold if decision.buys_power else None)
        with faults:
            self.vehicles.keep(decision.state.vehicles)
            self.vehicles.wake(decision.wake)
            self.announcer.warn(decision.shortfalls)

    def _fall_back(self, now: float, faults: Faults) -> None:
        # What is remembered about the house may be what the guard stumbles over.
        self._house = HouseState()
        self.chargers.fall_back(now, faults)
        with faults:
            self._battery_hold.want(None)
