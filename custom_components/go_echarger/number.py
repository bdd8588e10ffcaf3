"""Numbers."""

from dataclasses import dataclass
from typing import Any

from homeassistant.components.number import (
    NumberDeviceClass,
    NumberEntity,
    NumberEntityDescription,
    NumberMode,
)
from homeassistant.const import (
    UnitOfElectricCurrent,
    UnitOfEnergy,
    UnitOfPower,
    UnitOfTime,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import GoeConfigEntry
from .devices import is_site
from .entity import ADVANCED, CONFIG, SettingDescription, SettingEntity, is_writable
from .entity_rows import EntityRow, async_add_rows
from .goe.model import BUTTON_LEVELS, Setting
from .smart_charging.entities import table as smart_charging
from .smart_charging.entities import vehicle as vehicle_entities

# Commands queue up in the charger, which can then send only the last of a burst.
PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class GoeNumberDescription(SettingDescription, NumberEntityDescription):
    """A number for a setting."""

    scale: int = 1
    """The model's units in one of the entity's."""


def _number(setting: Setting, **options: Any) -> GoeNumberDescription:
    options = {"mode": NumberMode.BOX, "native_step": 1, **options}
    key = setting.removesuffix("_wh").removesuffix("_s")
    return GoeNumberDescription(key=key, setting=setting, **options)


_AMPERES: dict[str, Any] = {
    "device_class": NumberDeviceClass.CURRENT,
    "native_unit_of_measurement": UnitOfElectricCurrent.AMPERE,
}
_KWH: dict[str, Any] = {
    "device_class": NumberDeviceClass.ENERGY,
    "native_unit_of_measurement": UnitOfEnergy.KILO_WATT_HOUR,
    "native_step": 0.1,
    "scale": 1000,
}
_WATTS: dict[str, Any] = {
    "device_class": NumberDeviceClass.POWER,
    "native_unit_of_measurement": UnitOfPower.WATT,
}
_HOURS: dict[str, Any] = {"native_unit_of_measurement": UnitOfTime.HOURS}
_SECONDS: dict[str, Any] = {
    "device_class": NumberDeviceClass.DURATION,
    "native_unit_of_measurement": UnitOfTime.SECONDS,
}
_MINUTES = _SECONDS | {"native_unit_of_measurement": UnitOfTime.MINUTES, "scale": 60}

DESCRIPTIONS = (
    _number(Setting.CHARGING_CURRENT, mode=NumberMode.SLIDER, **_AMPERES),
    _number(Setting.ENERGY_LIMIT, **_KWH),
    _number(Setting.STORED_CURRENT, **_AMPERES, **CONFIG),
    _number(Setting.LED_BRIGHTNESS, mode=NumberMode.SLIDER, **CONFIG),
    _number(Setting.NEXT_TRIP_ENERGY, **_KWH, **CONFIG),
    _number(Setting.SURPLUS_START_POWER, **_WATTS, **CONFIG),
    _number(Setting.SURPLUS_THREE_PHASE_POWER, **_WATTS, **ADVANCED),
    _number(Setting.SURPLUS_GRID_TARGET, **_WATTS, **ADVANCED),
    _number(Setting.MIN_CHARGE_TIME, **_MINUTES, **ADVANCED),
    _number(Setting.MIN_PAUSE, **_MINUTES, **ADVANCED),
    _number(Setting.MIN_CHARGE_INTERVAL, **_MINUTES, **ADVANCED),
    _number(Setting.PHASE_SWITCH_DELAY, **_MINUTES, **ADVANCED),
    _number(Setting.PHASE_SWITCH_INTERVAL, **_MINUTES, **ADVANCED),
    _number(Setting.PHASE_SWITCH_DURATION, **_SECONDS, **ADVANCED),
    _number(Setting.SIMULATED_UNPLUG_DURATION, **_SECONDS, **ADVANCED),
    _number(Setting.MAX_CURRENT, **_AMPERES, **ADVANCED),
    _number(Setting.MIN_CURRENT, **_AMPERES, **ADVANCED),
    *(_number(level, **_AMPERES, **ADVANCED) for level in BUTTON_LEVELS),
    _number(Setting.PRICE_HOURS, **_HOURS, **ADVANCED),
    _number(Setting.PRICE_DEADLINE, **ADVANCED),
    _number(Setting.PRICE_LIMIT, native_unit_of_measurement="ct/kWh", native_step=0.1, **ADVANCED),
    _number(Setting.LOAD_GROUP_CURRENT, **_AMPERES, **ADVANCED),
    _number(Setting.LOAD_MIN_CURRENT, **_AMPERES, **ADVANCED),
    _number(Setting.LOAD_FALLBACK_CURRENT, **_AMPERES, **ADVANCED),
    _number(Setting.LOAD_PRIORITY, **ADVANCED),
    _number(Setting.UTC_OFFSET, native_step=0.25, **_HOURS, **ADVANCED),
)


async def async_setup_entry(
    hass: HomeAssistant, entry: GoeConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the number entities of a charger, or of the site's vehicles."""
    if is_site(entry):
        vehicle_entities.async_add_vehicles(
            hass, entry, vehicle_entities.NUMBERS, async_add_entities
        )
        return
    rows = [
        EntityRow(description=each, entity=GoeNumber, exists=is_writable) for each in DESCRIPTIONS
    ]
    async_add_rows(entry.runtime_data, [*rows, *smart_charging.NUMBERS], async_add_entities)


class GoeNumber(SettingEntity, NumberEntity):
    """One numeric setting, within this charger's limits."""

    entity_description: GoeNumberDescription

    def _shown(self, value: float) -> float:
        scale = self.entity_description.scale
        return value if scale == 1 else round(value / scale, 6)

    @property
    def native_value(self) -> float | None:
        """Return the setting, even where the charger reports more than its own limit."""
        return None if self._value is None else self._shown(self._value)

    @property
    def native_min_value(self) -> float:
        """Return the lowest value that can be written."""
        return self._shown(self.coordinator.charger.bounds(self._setting)[0])

    @property
    def native_max_value(self) -> float:
        """Return the highest value that can be written."""
        return self._shown(self.coordinator.charger.bounds(self._setting)[1])

    def _snapshot(self) -> object:
        return self._value, self.coordinator.charger.bounds(self._setting)

    async def async_set_native_value(self, value: float) -> None:
        """Write the setting."""
        await self._async_set(value * self.entity_description.scale)
