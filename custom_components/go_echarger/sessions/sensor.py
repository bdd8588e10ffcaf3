"""Sensors for the current and the last session, and for all the solar energy so far."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from enum import Enum, auto
from typing import Any

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.const import UnitOfEnergy, UnitOfPower, UnitOfTime
from homeassistant.core import callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.util import dt as dt_util

from ..coordinator import GoeCoordinator
from ..devices import site_entry
from ..entity import DETAIL, GoeEntity
from ..entity_rows import EntityRow
from .entity import SessionEntity
from .monitor import monitor_of
from .site_figures import SITE_FIGURES, has_real_price
from .tracking.record import Session, kwh

type _Value = str | float | datetime | None


class Need(Enum):
    """Something that a person may or may not have set up."""

    PRICE = auto()
    GRID_METER = auto()
    VEHICLES = auto()


@dataclass(frozen=True, kw_only=True)
class SessionSensorDescription(SensorEntityDescription):
    """One figure of a session. None has a state class: a session can be corrected afterwards."""

    value_fn: Callable[[Session], _Value]
    attributes_fn: Callable[[Session], dict[str, Any]] | None = None
    finished: bool = False
    """Whether it shows the last session instead of the current one."""
    needs: tuple[Need, ...] = ()
    """What has to be set up for the sensor to exist."""


def _moment(timestamp: float | None) -> datetime | None:
    return None if timestamp is None else dt_util.utc_from_timestamp(int(timestamp))


FIGURES = (
    SessionSensorDescription(
        key="start",
        device_class=SensorDeviceClass.TIMESTAMP,
        value_fn=lambda session: _moment(session.start),
    ),
    SessionSensorDescription(
        key="end",
        device_class=SensorDeviceClass.TIMESTAMP,
        value_fn=lambda session: _moment(session.end),
    ),
    SessionSensorDescription(
        key="energy",
        device_class=SensorDeviceClass.ENERGY,
        native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
        suggested_display_precision=2,
        value_fn=lambda session: kwh(session.energy_wh),
        attributes_fn=lambda session: {"unseen_kwh": kwh(session.unseen_wh)},
    ),
    SessionSensorDescription(
        key="cost",
        device_class=SensorDeviceClass.MONETARY,
        suggested_display_precision=2,
        value_fn=lambda session: session.cost,
        needs=(Need.PRICE,),
    ),
    SessionSensorDescription(
        key="solar_energy",
        device_class=SensorDeviceClass.ENERGY,
        native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
        suggested_display_precision=2,
        value_fn=lambda session: session.solar_kwh,
        needs=(Need.GRID_METER,),
    ),
    SessionSensorDescription(
        key="effective_cost",
        device_class=SensorDeviceClass.MONETARY,
        suggested_display_precision=2,
        value_fn=lambda session: session.effective_cost,
        needs=(Need.PRICE, Need.GRID_METER),
    ),
    SessionSensorDescription(
        key="vehicle", value_fn=lambda session: session.vehicle, needs=(Need.VEHICLES,)
    ),
    SessionSensorDescription(
        key="charging_time",
        device_class=SensorDeviceClass.DURATION,
        native_unit_of_measurement=UnitOfTime.MINUTES,
        suggested_display_precision=0,
        value_fn=lambda session: (time := session.charging_time_s) and round(time / 60),
    ),
    SessionSensorDescription(
        key="peak_power",
        device_class=SensorDeviceClass.POWER,
        native_unit_of_measurement=UnitOfPower.WATT,
        entity_registry_enabled_default=False,
        value_fn=lambda session: session.peak_power_w,
    ),
    SessionSensorDescription(
        key="card",
        value_fn=lambda session: session.card_name or (session.card and str(session.card)),
        attributes_fn=lambda session: {"slot": session.card},
    ),
)

# As details, so that the device page leads with the live readings.
SENSORS = (
    *(
        replace(item, key=f"current_session_{item.key}", **DETAIL)
        for item in FIGURES
        if item.key != "end"
    ),
    *(replace(item, key=f"last_session_{item.key}", finished=True, **DETAIL) for item in FIGURES),
)


class SessionSensor(GoeEntity, SensorEntity):
    """A figure of the current or the last session, unknown while there is none."""

    entity_description: SessionSensorDescription

    def __init__(self, coordinator: GoeCoordinator, description: SessionSensorDescription) -> None:
        super().__init__(coordinator, description)
        self._monitor = monitor_of(coordinator)
        self._shown: object = None
        self._take_figures()

    async def async_added_to_hass(self) -> None:
        """Follow the monitor."""
        self._take_figures()
        await super().async_added_to_hass()
        self.async_on_remove(async_dispatcher_connect(self.hass, self._monitor.shown, self._show))

    @property
    def available(self) -> bool:
        """The last session needs no charger, and portable ones are off for weeks."""
        return self.entity_description.finished or super().available

    def _snapshot(self) -> object:
        return self._shown

    @callback
    def _show(self) -> None:
        self._take_figures()
        self._handle_coordinator_update()

    def _take_figures(self) -> None:
        description, monitor = self.entity_description, self._monitor
        session = monitor.last if description.finished else monitor.current
        value = self._attr_native_value = description.value_fn(session) if session else None
        attributes = self._attr_extra_state_attributes = (
            description.attributes_fn(session) if session and description.attributes_fn else {}
        )
        currency = None
        if description.device_class is SensorDeviceClass.MONETARY:
            currency = (session.currency if session else None) or monitor.currency
            self._attr_native_unit_of_measurement = currency
        self._shown = (value, attributes, currency)


SOLAR_TOTAL = SensorEntityDescription(
    key="solar_energy",
    device_class=SensorDeviceClass.ENERGY,
    state_class=SensorStateClass.TOTAL_INCREASING,
    native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
    suggested_display_precision=1,
)


class SolarTotalSensor(SessionEntity, SensorEntity):
    """Counts from the day on which the site got its grid meter."""

    @property
    def available(self) -> bool:
        """The total is kept here, and needs no charger."""
        return True

    @property
    def native_value(self) -> float:
        """The energy in kWh."""
        return kwh(self._monitor.solar_total_wh)

    def _snapshot(self) -> object:
        return self._monitor.solar_total_wh


def _is_met(need: Need, coordinator: GoeCoordinator) -> bool | None:
    """Return whether a need is met, or None if it is too early to tell."""
    if need is Need.PRICE and monitor_of(coordinator).has_own_price:
        return True
    if (site := coordinator.hass.data.get(SITE_FIGURES)) is None:
        return None if site_entry(coordinator.hass) else False
    if need is Need.PRICE:
        # A price's currency can appear later, with its sensor.
        return has_real_price(site.prices) or None
    return site.has_grid_meter if need is Need.GRID_METER else site.has_vehicles


def _row(
    description: SensorEntityDescription,
    entity: Callable[[GoeCoordinator, Any], SensorEntity],
    needs: tuple[Need, ...],
) -> EntityRow[GoeCoordinator]:
    """Return a row that exists once its needs are met, and is removed when one no longer is."""
    return EntityRow(
        description=description,
        entity=entity,
        exists=lambda charger, _: all(_is_met(need, charger) for need in needs),
        is_obsolete=lambda charger, _: any(_is_met(need, charger) is False for need in needs),
    )


ROWS = (
    *(_row(each, SessionSensor, each.needs) for each in SENSORS),
    _row(SOLAR_TOTAL, SolarTotalSensor, (Need.GRID_METER,)),
)
