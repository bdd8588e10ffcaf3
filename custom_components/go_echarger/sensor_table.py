"""What each sensor shows."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from operator import attrgetter
from typing import Any

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.const import (
    PERCENTAGE,
    SIGNAL_STRENGTH_DECIBELS_MILLIWATT,
    UnitOfElectricCurrent,
    UnitOfElectricPotential,
    UnitOfEnergy,
    UnitOfFrequency,
    UnitOfPower,
    UnitOfTemperature,
    UnitOfTime,
)

from .entity import DETAIL, RARE
from .goe.enums import (
    CarState,
    Certification,
    ChargingReason,
    Fault,
    LimitedBy,
    LockState,
    ScheduleMode,
)
from .goe.model import LIVE_FIELDS, ChargerState, Setting
from .sessions.tracking.cards import card_in


@dataclass(frozen=True, kw_only=True)
class GoeSensorDescription(SensorEntityDescription):
    """A sensor, which exists once the charger has offered its field or given it a value."""

    field: str
    value_fn: Callable[[ChargerState], Any]
    live: str | None
    """The field that it reads, if that is one of the model's live fields."""
    attributes_fn: Callable[[ChargerState], dict[str, Any]] | None = None
    deadband: float = 0
    """The change that is worth a new state. Only for noisy readings, never for energy."""
    relative_deadband: float = 0
    """The same as a share of the value. The larger of the two applies."""
    age: bool = False
    """The value is the seconds since the timestamp to show."""
    unless_writable: Setting | None = None
    """Where this setting can be written, another platform shows the value."""


def kilo(value: float | None) -> float | None:
    """Return Wh as kWh, without floating-point noise."""
    return None if value is None else round(value / 1000, 9)


def _sensor(key: str, field: str | None = None, **options: Any) -> GoeSensorDescription:
    field = field or key
    options.setdefault("value_fn", attrgetter(field))
    live = field if field in LIVE_FIELDS else None
    return GoeSensorDescription(key=key, field=field, live=live, **options)


def _enum(values: type[StrEnum]) -> dict[str, Any]:
    return {"device_class": SensorDeviceClass.ENUM, "options": [value.value for value in values]}


def _measured(kind: SensorDeviceClass, unit: str, digits: int, deadband: float) -> dict[str, Any]:
    return {
        "device_class": kind,
        "state_class": SensorStateClass.MEASUREMENT,
        "native_unit_of_measurement": unit,
        "suggested_display_precision": digits,
        "deadband": deadband,
    }


_POWER: dict[str, Any] = _measured(SensorDeviceClass.POWER, UnitOfPower.WATT, 0, 25) | {
    "relative_deadband": 0.01
}
_VOLTAGE = _measured(SensorDeviceClass.VOLTAGE, UnitOfElectricPotential.VOLT, 0, 5)
_CURRENT = _measured(SensorDeviceClass.CURRENT, UnitOfElectricCurrent.AMPERE, 1, 0.15)
_FACTOR = _measured(SensorDeviceClass.POWER_FACTOR, PERCENTAGE, 0, 2)
_CELSIUS = _measured(SensorDeviceClass.TEMPERATURE, UnitOfTemperature.CELSIUS, 0, 1)
_ENERGY: dict[str, Any] = {
    "device_class": SensorDeviceClass.ENERGY,
    "native_unit_of_measurement": UnitOfEnergy.KILO_WATT_HOUR,
    "suggested_display_precision": 2,
}
_AMPERES: dict[str, Any] = {
    "device_class": SensorDeviceClass.CURRENT,
    "native_unit_of_measurement": UnitOfElectricCurrent.AMPERE,
    "suggested_display_precision": 0,
}
_SECONDS: dict[str, Any] = {
    "device_class": SensorDeviceClass.DURATION,
    "native_unit_of_measurement": UnitOfTime.SECONDS,
    "suggested_display_precision": 0,
}
_PHASES = ("l1", "l2", "l3")
_WIRES = (*_PHASES, "n")


def _temperature(index: int) -> Callable[[ChargerState], float | None]:
    return lambda state: next(iter((state.temperatures or ())[index:]), None)


def _energy(key: str, **options: Any) -> GoeSensorDescription:
    field = f"{key}_wh"
    return _sensor(
        key, field, value_fn=lambda state: kilo(getattr(state, field)), **_ENERGY, **options
    )


def _card_name(state: ChargerState) -> dict[str, Any]:
    card = card_in(state, state.card_slot)
    return {"card_name": card.name if card else None}


def _schedule(key: str) -> GoeSensorDescription:
    def ranges(state: ChargerState) -> dict[str, Any]:
        spans = schedule.ranges if (schedule := getattr(state, key)) else ()
        return {"ranges": [f"{begin:%H:%M}-{end:%H:%M}" for begin, end in spans]}

    return _sensor(
        key,
        value_fn=lambda state: (schedule := getattr(state, key)) and schedule.mode,
        attributes_fn=ranges,
        **_enum(ScheduleMode),
        **RARE,
    )


DESCRIPTIONS = (
    _sensor("car_state", **_enum(CarState)),
    _sensor("charging_reason", **_enum(ChargingReason)),
    _sensor("power", "power_w", **_POWER),
    # No state class: the charger's own session counter dips and resets, which statistics would
    # book as energy.
    _energy("session_energy"),
    _energy("total_energy", state_class=SensorStateClass.TOTAL_INCREASING),
    _sensor("active_phases", state_class=SensorStateClass.MEASUREMENT),
    _sensor("planned_start", device_class=SensorDeviceClass.TIMESTAMP),
    _sensor("planned_duration", "planned_duration_s", **_SECONDS),
    _sensor("error", **_enum(Fault), **DETAIL),
    _sensor("temperature", **_CELSIUS, **DETAIL),
    _sensor("allowed_current", **_AMPERES, **DETAIL),
    _sensor("current_limited_by", **_enum(LimitedBy), **DETAIL),
    _sensor("lock_state", **_enum(LockState), **DETAIL),
    *(_sensor(f"voltage_{phase}", **_VOLTAGE, **DETAIL) for phase in _PHASES),
    *(_sensor(f"current_{phase}", **_CURRENT, **DETAIL) for phase in _PHASES),
    _sensor("voltage_n", **_VOLTAGE, **RARE),
    *(_sensor(f"power_{wire}", **_POWER, **RARE) for wire in _WIRES),
    *(_sensor(f"power_factor_{wire}", **_FACTOR, **RARE) for wire in _WIRES),
    _sensor("power_factor", **_FACTOR, **RARE),
    _sensor(
        "frequency", **_measured(SensorDeviceClass.FREQUENCY, UnitOfFrequency.HERTZ, 2, 0.1), **RARE
    ),
    *(
        _sensor(f"seen_{source}_power", f"seen_{source}_power_w", **_POWER, **RARE)
        for source in ("grid", "solar", "battery")
    ),
    _energy("own_solar_energy", **RARE),
    _sensor(
        "own_solar_share",
        native_unit_of_measurement=PERCENTAGE,
        suggested_display_precision=0,
        **RARE,
    ),
    # No state class: it does not pass the counter guard, so one bad reading would spoil statistics.
    _energy("certified_total_energy", **RARE),
    _energy("certified_session_energy", **RARE),
    _sensor("certification", **_enum(Certification), **RARE),
    _sensor("car_profile", **RARE),
    _sensor("supply_phases", **RARE),
    *(
        _sensor(
            f"temperature_{index + 1}",
            "temperatures",
            value_fn=_temperature(index),
            **_CELSIUS,
            **RARE,
        )
        for index in range(6)
    ),
    _sensor("controller_temperature", **_CELSIUS, **RARE),
    _sensor("temperature_current_limit", **_AMPERES, **RARE),
    _sensor("cable_current", **_AMPERES, **RARE),
    _sensor(
        "highest_current", "max_current", unless_writable=Setting.MAX_CURRENT, **_AMPERES, **DETAIL
    ),
    _sensor("card_slot", attributes_fn=_card_name, **RARE),
    _sensor("price_countdown", "price_countdown_s", deadband=60, **_SECONDS, **RARE),
    _sensor(
        "market_price", native_unit_of_measurement="ct/kWh", suggested_display_precision=2, **RARE
    ),
    _sensor("raw_schedule", **RARE),
    *map(_schedule, ("schedule_weekdays", "schedule_saturday", "schedule_sunday")),
    _sensor("load_group", **RARE),
    _sensor(
        "load_group_limit",
        "load_group_current",
        unless_writable=Setting.LOAD_GROUP_CURRENT,
        **_AMPERES,
        **RARE,
    ),
    _sensor("load_allowed_current", **_AMPERES, **RARE),
    _sensor("load_expected_chargers", **RARE),
    _sensor("idle_time", "idle_time_s", deadband=60, **_SECONDS, **RARE),
    _sensor("clock", **RARE),
    _sensor("restarts", **RARE),
    _sensor("last_restart", "uptime_s", age=True, device_class=SensorDeviceClass.TIMESTAMP, **RARE),
    _sensor("data_age", "data_age_s", **_SECONDS, **RARE),
    _sensor(
        "signal_strength",
        **_measured(SensorDeviceClass.SIGNAL_STRENGTH, SIGNAL_STRENGTH_DECIBELS_MILLIWATT, 0, 5),
        **RARE,
    ),
    *(
        _sensor(key, **RARE)
        for key in ("wifi_network", "hostname", "ip_address", "subnet_mask", "gateway")
    ),
    _sensor("mqtt_broker", **RARE),
)
