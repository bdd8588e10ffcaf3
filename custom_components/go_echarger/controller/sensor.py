"""A Controller's sensors. Their descriptions are in sensor_table.py."""

from homeassistant.components.sensor import SensorEntity
from homeassistant.core import callback
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from ..deadband import Deadband
from ..entity import KeyedEntity
from ..entity_rows import EntityRow
from .coordinator import ControllerCoordinator
from .sensor_table import DESCRIPTIONS, ControllerSensorDescription


class ControllerSensor(KeyedEntity, CoordinatorEntity[ControllerCoordinator], SensorEntity):
    """One reading. It reports with every poll that was answered, so that its age is known."""

    entity_description: ControllerSensorDescription

    def __init__(
        self, coordinator: ControllerCoordinator, description: ControllerSensorDescription
    ) -> None:
        super().__init__(coordinator)
        self._identify(coordinator.serial, description)
        if description.name_fn:
            self._attr_translation_placeholders = {"name": description.name_fn(coordinator.data)}
        self._deadband = Deadband(description.deadband)
        self._read()

    def _read(self) -> None:
        description = self.entity_description
        value = description.value_fn(self.coordinator.data)
        rounded = None if value is None else round(value, description.digits) + 0.0  # No "-0.0".
        self._attr_native_value = self._deadband.shown(rounded)

    @callback
    def _handle_coordinator_update(self) -> None:
        if not self.coordinator.misses:
            self._read()
        elif self.available:
            return  # A miss that is ridden out must not pass for a reading.
        self.async_write_ha_state()


def _is_measured(
    coordinator: ControllerCoordinator, description: ControllerSensorDescription
) -> bool:
    return description.value_fn(coordinator.data) is not None


ROWS = [
    EntityRow(description=each, entity=ControllerSensor, exists=_is_measured)
    for each in DESCRIPTIONS
]
