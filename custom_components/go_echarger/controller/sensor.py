"""A Controller's sensors. Their descriptions are in sensor_table.py."""

from homeassistant.components.sensor import SensorEntity
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import callback
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from ..const import DOMAIN
from ..deadband import Deadband
from .coordinator import ControllerCoordinator
from .sensor_table import DESCRIPTIONS, ControllerSensorDescription


@callback
def async_add_sensors(
    entry: ConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add each sensor as soon as the Controller measures it."""
    coordinator: ControllerCoordinator = entry.runtime_data
    waiting = {description.key: description for description in DESCRIPTIONS}

    @callback
    def add() -> None:
        if due := [key for key, d in waiting.items() if d.value_fn(coordinator.data) is not None]:
            async_add_entities([ControllerSensor(coordinator, waiting.pop(key)) for key in due])

    add()
    entry.async_on_unload(coordinator.async_add_listener(add))


class ControllerSensor(CoordinatorEntity[ControllerCoordinator], SensorEntity):
    """One reading. It reports with every poll that was answered, so that its age is known."""

    _attr_has_entity_name = True
    entity_description: ControllerSensorDescription

    def __init__(
        self, coordinator: ControllerCoordinator, description: ControllerSensorDescription
    ) -> None:
        super().__init__(coordinator)
        self.entity_description = description
        self._attr_translation_key = description.translation_key or description.key
        self._attr_unique_id = f"{coordinator.serial}_{description.key}"
        self._attr_device_info = DeviceInfo(identifiers={(DOMAIN, coordinator.serial)})
        if description.name_fn:
            self._attr_translation_placeholders = {"name": description.name_fn(coordinator.data)}
        self._deadband = Deadband(description.deadband)
        self._read()

    @property
    def suggested_object_id(self) -> str:
        """End the entity id in the key, so that it is the same in every language."""
        return self.entity_description.key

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
