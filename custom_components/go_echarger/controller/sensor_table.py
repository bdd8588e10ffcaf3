"""What each of a Controller's sensors shows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.const import (
    UnitOfElectricCurrent,
    UnitOfElectricPotential,
    UnitOfEnergy,
    UnitOfPower,
)

from ..entity import DETAIL, RARE
from ..goe.controller import model
from ..goe.controller.model import ControllerState

type _Read = Callable[[ControllerState], float | None]

_OFF: dict[str, Any] = {"entity_registry_enabled_default": False}
_NAMED = {
    model.GRID: ("grid_power", "grid_import", "grid_export"),
    model.SOLAR: ("solar_power", "solar_energy", None),
    model.HOME: ("home_power", "home_energy", None),
    model.BATTERY: ("battery_power", "battery_discharge", "battery_charge"),
    model.CAR: ("car_power", "car_energy", None),
    model.RELAY: ("relay_power", "relay_energy", None),
}
"""The keys for a category's power, and for the energy while that is positive and negative."""


@dataclass(frozen=True, kw_only=True)
class ControllerSensorDescription(SensorEntityDescription):
    """A sensor, which exists once it has had a value."""

    value_fn: _Read
    digits: int
    """The Controller sends seven, of which the last are noise."""
    deadband: float = 0
    name_fn: Callable[[ControllerState], str] | None = None
    """Gives the part of its name that stands for `{name}`."""


def _kind(
    kind: SensorDeviceClass, unit: str, digits: int, shown: int, **more: Any
) -> dict[str, Any]:
    is_total = kind is SensorDeviceClass.ENERGY
    return {
        "device_class": kind,
        "state_class": SensorStateClass.TOTAL_INCREASING
        if is_total
        else SensorStateClass.MEASUREMENT,
        "native_unit_of_measurement": unit,
        "digits": digits,
        "suggested_display_precision": shown,
        **more,
    }


# No deadband on power and current: smart charging takes a meter that does not move for frozen.
_POWER = _kind(SensorDeviceClass.POWER, UnitOfPower.WATT, 1, 0)
_CURRENT = _kind(SensorDeviceClass.CURRENT, UnitOfElectricCurrent.AMPERE, 2, 1)
_ENERGY = _kind(SensorDeviceClass.ENERGY, UnitOfEnergy.KILO_WATT_HOUR, 3, 2)
_VOLTAGE = _kind(SensorDeviceClass.VOLTAGE, UnitOfElectricPotential.VOLT, 1, 0, deadband=5)


def _of_category(index: int, field: str, per_unit: int = 1) -> _Read:
    def read(state: ControllerState) -> float | None:
        value: float | None = getattr(state.categories[index], field)
        return None if value is None else value / per_unit

    return read


def _category(index: int) -> Iterator[ControllerSensorDescription]:
    readings = (
        {"value_fn": _of_category(index, "power_w"), **_POWER},
        {"value_fn": _of_category(index, "forward_wh", 1000), **_ENERGY},
        {"value_fn": _of_category(index, "backward_wh", 1000), **_ENERGY},
    )
    if index in _NAMED:
        for key, reading in zip(_NAMED[index], readings, strict=True):
            if key:
                yield ControllerSensorDescription(key=key, **reading)
        return
    number = index - len(_NAMED) + 1
    for part, reading in zip(("power", "energy", "returned"), readings, strict=True):
        yield ControllerSensorDescription(
            key=f"custom_{number}_{part}",
            translation_key=f"custom_{part}",
            name_fn=lambda state: state.categories[index].name or str(number),
            **reading,
            **(_OFF if part == "returned" else {}),
        )


def _phase(index: int) -> Iterator[ControllerSensorDescription]:
    yield ControllerSensorDescription(
        key=f"grid_current_l{index + 1}", value_fn=lambda s: s.grid_currents[index], **_CURRENT
    )
    yield ControllerSensorDescription(
        key=f"voltage_l{index + 1}", value_fn=lambda s: s.voltages[index], **_VOLTAGE, **DETAIL
    )


def _clamp(index: int) -> Iterator[ControllerSensorDescription]:
    for part, field, kind in (("current", "current", _CURRENT), ("power", "power_w", _POWER)):
        yield ControllerSensorDescription(
            key=f"clamp_{index + 1}_{part}",
            translation_key=f"clamp_{part}",
            name_fn=lambda _: str(index + 1),
            value_fn=_of_clamp(index, field),
            **kind,
            **RARE,
        )


def _of_clamp(index: int, field: str) -> _Read:
    return lambda state: getattr(state.clamps[index], field)


DESCRIPTIONS = (
    *(each for index in model.CATEGORIES for each in _category(index)),
    *(each for index in model.PHASES for each in _phase(index)),
    *(each for index in model.CLAMPS for each in _clamp(index)),
)
