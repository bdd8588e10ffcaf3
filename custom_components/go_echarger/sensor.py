"""Sensors. Their descriptions are in sensor_table.py."""

from datetime import datetime, timedelta
from typing import Any

from homeassistant.components.sensor import SensorDeviceClass, SensorEntity, SensorEntityDescription
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util
from homeassistant.util.variance import ignore_variance

from .const import Via
from .controller import sensor as controller_sensors
from .coordinator import GoeCoordinator
from .deadband import Deadband
from .devices import is_controller, is_site
from .entity import DETAIL, GoeEntity, may_add
from .entity_rows import EntityRow, async_add_rows
from .sensor_table import DESCRIPTIONS, GoeSensorDescription
from .sessions import card_sensor
from .sessions import sensor as session_sensors
from .smart_charging.entities import table as smart_charging
from .smart_charging.entities import vehicle as vehicle_entities

PARALLEL_UPDATES = 0
CONNECTION = SensorEntityDescription(
    key="connection", device_class=SensorDeviceClass.ENUM, options=list(map(str, Via)), **DETAIL
)


async def async_setup_entry(
    hass: HomeAssistant, entry: ConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the sensors of a charger, of a Controller, or of the site's vehicles."""
    if is_site(entry):
        vehicle_entities.async_add_vehicles(
            hass, entry, vehicle_entities.SENSORS, async_add_entities
        )
        return
    if is_controller(entry):
        async_add_rows(entry.runtime_data, controller_sensors.ROWS, async_add_entities)
        return
    rows: list[EntityRow[GoeCoordinator]] = [
        EntityRow(description=CONNECTION, entity=ConnectionSensor),
        *(EntityRow(description=each, entity=_sensor, exists=_exists) for each in DESCRIPTIONS),
        *session_sensors.ROWS,
        *card_sensor.ROWS,
        *smart_charging.SENSORS,
    ]
    async_add_rows(entry.runtime_data, rows, async_add_entities)


def _exists(coordinator: GoeCoordinator, description: GoeSensorDescription) -> bool:
    if description.unless_writable and coordinator.charger.supports(description.unless_writable):
        return False
    # The charger's own state, because a counter is unknown until a reading has been believed.
    state = coordinator.charger.state
    is_offered = description.field in state.offered or description.value_fn(state) is not None
    return is_offered and may_add(coordinator, description)


def _sensor(coordinator: GoeCoordinator, description: GoeSensorDescription) -> GoeSensor:
    kind = CalmSensor if description.deadband else AgeSensor if description.age else GoeSensor
    return kind(coordinator, description)


class GoeSensor(GoeEntity, SensorEntity):
    """One reading."""

    entity_description: GoeSensorDescription

    def __init__(self, coordinator: GoeCoordinator, description: GoeSensorDescription) -> None:
        super().__init__(coordinator, description, description.live)
        self._reading: Any = None

    def _shown(self, reading: Any) -> Any:
        """Return the state for a reading that differs from the one before."""
        return reading

    def _snapshot(self) -> object:
        description, state = self.entity_description, self.coordinator.data
        if (reading := description.value_fn(state)) != self._reading:
            self._reading = reading
            self._attr_native_value = self._shown(reading)
        if description.attributes_fn:
            self._attr_extra_state_attributes = description.attributes_fn(state)
            return self._attr_native_value, self._attr_extra_state_attributes
        return self._attr_native_value


class CalmSensor(GoeSensor):
    """A noisy reading, which keeps its last value until it has moved by its deadband."""

    def __init__(self, coordinator: GoeCoordinator, description: GoeSensorDescription) -> None:
        super().__init__(coordinator, description)
        self._deadband = Deadband(description.deadband, description.relative_deadband)

    def _shown(self, reading: float | None) -> float | None:
        return self._deadband.shown(reading)


class AgeSensor(GoeSensor):
    """Seconds since something happened, shown as the time at which it did."""

    def __init__(self, coordinator: GoeCoordinator, description: GoeSensorDescription) -> None:
        super().__init__(coordinator, description)
        self._steadied = ignore_variance(_moment, timedelta(minutes=1))

    def _shown(self, reading: float | None) -> datetime | None:
        return None if reading is None or reading > 10**9 else self._steadied(reading)


def _moment(age: float) -> datetime:
    return dt_util.utcnow().replace(microsecond=0) - timedelta(seconds=round(age))


class ConnectionSensor(GoeEntity, SensorEntity):
    """The connection in use."""

    def _snapshot(self) -> object:
        self._attr_native_value = self.coordinator.via.value
        self._attr_extra_state_attributes = {"fallback": self.coordinator.charger.on_fallback}
        return self._attr_native_value, self._attr_extra_state_attributes
