"""Tells entities and automations what a step has changed."""

from collections.abc import Mapping

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_send

from ..clock import local_iso
from ..const import SIGNAL_POINT_CHANGED, SIGNAL_SITE_CHANGED
from ..sessions.site_figures import has_real_price
from ..sessions.tracking.signals import Signal
from .battery_hold import battery_hold
from .chargers import Chargers
from .decisions.charge_point import ChargePoint
from .decisions.planning.plan import Shortfall
from .inputs.forecast import ForecastReader
from .inputs.meters import MeterReader
from .vehicles import Vehicles


def shown_kwh(energy_wh: float | None) -> float | None:
    """Return a plan's energy as entities and events show it."""
    return None if energy_wh is None else round(energy_wh / 1000, 1)


class Announcer:
    """Signals only what has changed, so that a quiet site writes no states."""

    def __init__(
        self,
        hass: HomeAssistant,
        chargers: Chargers,
        vehicles: Vehicles,
        forecast: ForecastReader,
        meters: MeterReader,
    ) -> None:
        self._hass = hass
        self._chargers, self._vehicles, self._forecast = chargers, vehicles, forecast
        self._meters = meters
        self._battery_hold = battery_hold(hass)
        self._shown: dict[str, object] = {}
        self._has_real_price = has_real_price(forecast.prices)

    def unavailable_inputs(self, serial: str) -> list[str]:
        """Return the fields of the forms that a charger has to do without at the moment."""
        point = self._chargers.points[serial]
        of_vehicle = self._vehicles.unavailable(key) if (key := point.report.vehicle) else []
        hold = ["battery_hold"] if self._battery_hold.failed else []
        peak = ["import_limit_entity"] if self._meters.peak_is_out else []
        return [*of_vehicle, *self._forecast.unavailable(point), *hold, *peak]

    @callback
    def show_changes(self) -> None:
        """Signal each charger whose entities have something new to show."""
        for serial in self._chargers.drivers:
            shown = _shown(self._chargers.points[serial]), self.unavailable_inputs(serial)
            if shown != self._shown.get(serial):
                self._shown[serial] = shown
                async_dispatcher_send(self._hass, SIGNAL_POINT_CHANGED.format(serial))
        if not self._has_real_price and has_real_price(self._forecast.prices):
            # A price's currency can appear late, with its sensor. The cost sensors wait for it.
            self._has_real_price = True
            async_dispatcher_send(self._hass, SIGNAL_SITE_CHANGED)

    @callback
    def warn(self, shortfalls: Mapping[str, Shortfall]) -> None:
        """Fire the event for each departure that will be missed."""
        for serial, shortfall in shortfalls.items():
            if driver := self._chargers.drivers.get(serial):
                driver.monitor.announce(
                    Signal.PLAN_AT_RISK,
                    missing_kwh=shown_kwh(shortfall.missing_wh),
                    ready_by=local_iso(shortfall.deadline),
                )


def _shown(point: ChargePoint) -> object:
    """Return all that a charger's entities show."""
    car, plan = (point.reading.visit is None, point.vehicle_choice), point.plan
    return point.report, point.preferences, car, plan.shown, shown_kwh(plan.missing_wh)
