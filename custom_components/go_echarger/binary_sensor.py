"""Binary sensors."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from homeassistant.components.binary_sensor import (
    BinarySensorDeviceClass,
    BinarySensorEntity,
    BinarySensorEntityDescription,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import GoeConfigEntry, GoeCoordinator
from .entity import DETAIL, RARE, GoeEntity, may_add
from .entity_rows import EntityRow, async_add_rows
from .goe.enums import CarState, Fault
from .goe.model import ChargerState
from .sessions.entity import SessionEntity

PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class GoeBinarySensorDescription(BinarySensorEntityDescription):
    """A binary sensor, which exists once the charger has offered its field or given it a value."""

    field: str
    value_fn: Callable[[ChargerState], bool | None]


def _flag(
    key: str, kind: BinarySensorDeviceClass | None = None, **options: Any
) -> GoeBinarySensorDescription:
    options = {"field": key, "value_fn": attrgetter(key), **options}
    return GoeBinarySensorDescription(key=key, device_class=kind, **options)


def _charging(state: ChargerState) -> bool | None:
    return None if state.car_state is None else state.car_state is CarState.CHARGING


def _problem(state: ChargerState) -> bool | None:
    if state.car_state is CarState.ERROR:
        return True
    return None if state.error is None else state.error is not Fault.NONE


def _phase(side: str, index: int) -> Callable[[ChargerState], bool | None]:
    return lambda state: phases[index] if (phases := getattr(state, side)) else None


CAR_CONNECTED = _flag("car_connected", BinarySensorDeviceClass.PLUG)
DESCRIPTIONS = (
    CAR_CONNECTED,
    _flag(
        "charging", BinarySensorDeviceClass.BATTERY_CHARGING, field="car_state", value_fn=_charging
    ),
    _flag("problem", BinarySensorDeviceClass.PROBLEM, field="error", value_fn=_problem, **DETAIL),
    _flag("charging_allowed", **DETAIL),
    _flag("update_available", BinarySensorDeviceClass.UPDATE, **DETAIL),
    _flag("authorized", **RARE),
    _flag("adapter", BinarySensorDeviceClass.PLUG, **RARE),
    *(
        _flag(
            f"{side}_l{n + 1}",
            BinarySensorDeviceClass.POWER,
            field=side,
            value_fn=_phase(side, n),
            **RARE,
        )
        for side in ("supply", "contactor")
        for n in range(3)
    ),
    _flag("wifi_enabled", **RARE),
    _flag("wifi_connected", BinarySensorDeviceClass.CONNECTIVITY, **RARE),
    _flag("mqtt_connected", BinarySensorDeviceClass.CONNECTIVITY, **RARE),
    _flag("mqtt_read_only", **RARE),
)


async def async_setup_entry(
    hass: HomeAssistant, entry: GoeConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add a charger's binary sensors."""
    rows = [EntityRow(description=each, entity=_sensor, exists=_exists) for each in DESCRIPTIONS]
    async_add_rows(entry.runtime_data, rows, async_add_entities)


def _exists(coordinator: GoeCoordinator, description: GoeBinarySensorDescription) -> bool:
    state = coordinator.data
    is_offered = description.field in state.offered or description.value_fn(state) is not None
    return is_offered and may_add(coordinator, description)


def _sensor(coordinator: GoeCoordinator, description: GoeBinarySensorDescription) -> GoeEntity:
    kind = CarConnectedSensor if description is CAR_CONNECTED else GoeBinarySensor
    return kind(coordinator, description)


class GoeBinarySensor(GoeEntity, BinarySensorEntity):
    """One flag."""

    entity_description: GoeBinarySensorDescription

    @property
    def is_on(self) -> bool | None:
        """Return the flag."""
        return self.entity_description.value_fn(self.coordinator.data)

    def _snapshot(self) -> object:
        return self.is_on


class CarConnectedSensor(SessionEntity, GoeBinarySensor):
    """Leaves it to session tracking to say when a car has left."""

    @property
    def is_on(self) -> bool | None:
        """Return whether a car is there."""
        return self._monitor.tracker.car_is_connected(self.coordinator.data)
