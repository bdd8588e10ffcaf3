"""Sensors. Their descriptions are in sensor_table.py."""

import time
from datetime import datetime, timedelta
from typing import Any

from homeassistant.components.sensor import SensorEntity
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util
from homeassistant.util.variance import ignore_variance

from .control import entities as control_entities
from .coordinator import GoeConfigEntry, GoeCoordinator
from .entity import GoeEntity, async_add_when
from .sensor_table import DESCRIPTIONS, GoeSensorDescription
from .sessions import sensor as session_sensors

PARALLEL_UPDATES = 0
DEADBAND_S = 600
"""After this long, the next change is shown however small it is."""


async def async_setup_entry(
    hass: HomeAssistant, entry: GoeConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add a charger's sensors."""
    async_add_when(entry, async_add_entities, DESCRIPTIONS, _exists, _sensor)
    await session_sensors.async_setup_entry(hass, entry, async_add_entities)
    control_entities.async_setup_platform(hass, entry, Platform.SENSOR, async_add_entities)


def _exists(coordinator: GoeCoordinator, description: GoeSensorDescription) -> bool:
    if description.unless_writable and coordinator.charger.supports(description.unless_writable):
        return False
    # The charger's own state, because a counter is unknown until a reading has been believed.
    return description.value_fn(coordinator.charger.state) is not None


def _sensor(coordinator: GoeCoordinator, description: GoeSensorDescription) -> GoeSensor:
    kind = CalmSensor if description.deadband else AgeSensor if description.age else GoeSensor
    return kind(coordinator, description)


class GoeSensor(GoeEntity, SensorEntity):
    """One reading."""

    entity_description: GoeSensorDescription

    @property
    def native_value(self) -> Any:
        """Return the reading."""
        return self.entity_description.value_fn(self.coordinator.data)

    @property
    def extra_state_attributes(self) -> dict[str, Any] | None:
        """Return the reading's details."""
        details = self.entity_description.attributes_fn
        return details(self.coordinator.data) if details else None

    def _snapshot(self) -> object:
        description, state = self.entity_description, self.coordinator.data
        if description.attributes_fn:
            return description.value_fn(state), description.attributes_fn(state)
        return description.value_fn(state)


class CalmSensor(GoeSensor):
    """A noisy reading, which keeps its last value until it has moved by its deadband."""

    def __init__(self, coordinator: GoeCoordinator, description: GoeSensorDescription) -> None:
        super().__init__(coordinator, description)
        self._latest = self._shown = description.value_fn(coordinator.data)
        self._shown_at = time.monotonic()

    @property
    def native_value(self) -> Any:
        """Return a real reading, at the device's precision."""
        return self._shown

    def _snapshot(self) -> object:
        value = self.entity_description.value_fn(self.coordinator.data)
        if value != self._latest:
            self._latest = value
            now = time.monotonic()
            if (
                not value  # Zero and unknown always pass: "off" must read as off.
                or self._shown is None
                or abs(value - self._shown) >= self.entity_description.deadband
                or now - self._shown_at >= DEADBAND_S
            ):
                self._shown, self._shown_at = value, now
        return self._shown


class AgeSensor(GoeSensor):
    """Seconds since something happened, shown as the time at which it did."""

    def __init__(self, coordinator: GoeCoordinator, description: GoeSensorDescription) -> None:
        super().__init__(coordinator, description)
        self._steady = ignore_variance(self._moment, timedelta(minutes=1))
        self._age: float | None = None
        self._shown: datetime | None = None

    @staticmethod
    def _moment(age: float) -> datetime:
        return dt_util.utcnow().replace(microsecond=0) - timedelta(seconds=round(age))

    @property
    def native_value(self) -> datetime | None:
        """Return the time."""
        age = self.entity_description.value_fn(self.coordinator.data)
        if age != self._age:
            self._age = age
            self._shown = None if age is None or age > 10**9 else self._steady(age)
        return self._shown

    def _snapshot(self) -> object:
        return self.native_value
