"""Each vehicle's entities, which belong to the site's entry."""

from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

from homeassistant.components.number import (
    NumberDeviceClass,
    NumberEntity,
    NumberEntityDescription,
    NumberMode,
)
from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import PERCENTAGE, UnitOfTime
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.entity import EntityDescription
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ...const import DOMAIN
from ...entity import CONFIG, KeyedEntity
from ...entity_rows import EntityRow, async_add_rows
from ..choices import choose_for_vehicle
from ..site import Site
from ..vehicles import SIGNAL_VEHICLE_CHANGED


class VehicleSource(NamedTuple):
    """One vehicle of a loaded site. A change to it reloads the site."""

    hass: HomeAssistant
    config_entry: ConfigEntry
    identifier: str
    """Its subentry id."""

    def async_on_new_values(self, listener: CALLBACK_TYPE) -> CALLBACK_TYPE:
        """Call only now, since a vehicle has all of its entities from the start."""
        listener()
        return lambda: None


class _VehicleEntity(KeyedEntity):
    _attr_should_poll = False

    def __init__(self, source: VehicleSource, description: EntityDescription) -> None:
        self._site: Site = source.config_entry.runtime_data
        self._vehicle = key = source.identifier
        self._identify(key, description)
        name = self._site.vehicles.configs[key].name
        self._attr_device_info = DeviceInfo(identifiers={(DOMAIN, key)}, name=name)


class _Level(_VehicleEntity, SensorEntity):
    """The level, estimated between the car's own reports."""

    async def async_added_to_hass(self) -> None:
        signal = SIGNAL_VEHICLE_CHANGED.format(self._vehicle)
        self.async_on_remove(async_dispatcher_connect(self.hass, signal, self.async_write_ha_state))

    @property
    def native_value(self) -> int | None:
        return self._site.vehicles.shown_level(self._vehicle)


class _Choice(_VehicleEntity, NumberEntity):
    """Shows and sets one field of what a person chose for the vehicle."""

    def __init__(self, source: VehicleSource, description: EntityDescription, field: str) -> None:
        super().__init__(source, description)
        self._field = field

    @property
    def native_value(self) -> float:
        value: float = getattr(self._site.vehicles.preferences[self._vehicle], self._field)
        return value

    async def async_set_native_value(self, value: float) -> None:
        preferences = self._site.vehicles.preferences[self._vehicle]._replace(
            **{self._field: value}
        )
        choose_for_vehicle(self._site, self._vehicle, preferences)
        self.async_write_ha_state()


def _percent(key: str, field: str, **options: Any) -> EntityRow[VehicleSource]:
    description = NumberEntityDescription(
        key=key,
        native_unit_of_measurement=PERCENTAGE,
        native_min_value=0,
        native_max_value=100,
        native_step=1,
        mode=NumberMode.SLIDER,
        **options,
    )
    return EntityRow(description=description, entity=partial(_Choice, field=field))


_LEVEL = SensorEntityDescription(
    key="level",
    device_class=SensorDeviceClass.BATTERY,
    state_class=SensorStateClass.MEASUREMENT,
    native_unit_of_measurement=PERCENTAGE,
)
_PREHEAT = NumberEntityDescription(
    key="preheat",
    device_class=NumberDeviceClass.DURATION,
    native_unit_of_measurement=UnitOfTime.MINUTES,
    native_min_value=0,
    native_max_value=120,
    native_step=1,
    mode=NumberMode.BOX,
    **CONFIG,
)
SENSORS = (EntityRow(description=_LEVEL, entity=_Level),)
NUMBERS = (
    _percent("target_level", "target"),
    _percent("minimum_level", "minimum", **CONFIG),
    _percent("level_limit", "limit", **CONFIG),
    EntityRow(description=_PREHEAT, entity=partial(_Choice, field="preheat_minutes")),
)


@callback
def async_add_vehicles(
    hass: HomeAssistant,
    entry: ConfigEntry,
    rows: Iterable[EntityRow[VehicleSource]],
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add one platform's rows for each of the site's vehicles."""
    site: Site = entry.runtime_data
    for key in site.vehicles.configs:
        async_add_rows(VehicleSource(hass, entry, key), rows, async_add_entities, subentry_id=key)
