"""Sensors for the current and the last session, and for each card."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
)
from homeassistant.const import UnitOfEnergy, UnitOfPower, UnitOfTime
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from ..coordinator import GoeConfigEntry, GoeCoordinator
from ..entity import DETAIL, GoeEntity
from .card_sensor import async_add_card_sensors
from .monitor import MONITORS, SessionMonitor
from .needs import Need, async_add_while_useful
from .solar_sensor import SOLAR_TOTAL, SolarTotalSensor
from .tracking.record import Session, kwh

type _Value = str | float | datetime | None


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


async def async_setup_entry(
    hass: HomeAssistant, entry: GoeConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the sensors. Some exist only with a price, a grid meter or vehicles."""
    monitor = hass.data[MONITORS][entry.entry_id]
    coordinator = entry.runtime_data
    needs = {item.key: item.needs for item in SENSORS} | {SOLAR_TOTAL.key: (Need.GRID_METER,)}
    descriptions = {item.key: item for item in SENSORS}

    def create(key: str) -> SensorEntity:
        if key == SOLAR_TOTAL.key:
            return SolarTotalSensor(coordinator, monitor)
        return SessionSensor(coordinator, descriptions[key], monitor)

    async_add_while_useful(hass, entry, async_add_entities, needs, create)
    async_add_card_sensors(entry, async_add_entities)


class SessionSensor(GoeEntity, SensorEntity):
    """A figure of the current or the last session, unknown while there is none."""

    entity_description: SessionSensorDescription

    def __init__(
        self,
        coordinator: GoeCoordinator,
        description: SessionSensorDescription,
        monitor: SessionMonitor,
    ) -> None:
        super().__init__(coordinator, description)
        self._monitor = monitor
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
