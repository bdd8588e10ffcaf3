"""Each vehicle's entities, which belong to the site's entry."""

from typing import TYPE_CHECKING

from homeassistant.components.number import NumberEntity, NumberMode
from homeassistant.components.sensor import SensorDeviceClass, SensorEntity, SensorStateClass
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import PERCENTAGE, EntityCategory, Platform
from homeassistant.core import callback
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ...const import DOMAIN
from ..lookup import SIGNAL_VEHICLE_CHANGED

if TYPE_CHECKING:
    from ..site import Site

PLATFORMS = [Platform.NUMBER, Platform.SENSOR]
_LEVELS = {"target_level": "target", "minimum_level": "minimum", "level_limit": "limit"}


class _VehicleEntity(Entity):
    _attr_has_entity_name = True
    _attr_should_poll = False

    def __init__(self, site: Site, vehicle: str, key: str) -> None:
        self._site, self._vehicle, self._key = site, vehicle, key
        self._attr_translation_key = key
        self._attr_unique_id = f"{vehicle}_{key}"
        name = site.vehicles.configs[vehicle].name
        self._attr_device_info = DeviceInfo(identifiers={(DOMAIN, vehicle)}, name=name)

    @property
    def suggested_object_id(self) -> str:
        """End the entity id in the key, so that it is the same in every language."""
        return self._key


class _Level(_VehicleEntity, SensorEntity):
    """The level, estimated between the car's own reports."""

    _attr_device_class = SensorDeviceClass.BATTERY
    _attr_state_class = SensorStateClass.MEASUREMENT
    _attr_native_unit_of_measurement = PERCENTAGE

    async def async_added_to_hass(self) -> None:
        signal = SIGNAL_VEHICLE_CHANGED.format(self._vehicle)
        self.async_on_remove(async_dispatcher_connect(self.hass, signal, self.async_write_ha_state))

    @property
    def native_value(self) -> int | None:
        return self._site.vehicles.shown_level(self._vehicle)


class _ChosenLevel(_VehicleEntity, NumberEntity):
    _attr_native_unit_of_measurement = PERCENTAGE
    _attr_native_min_value = 0
    _attr_native_max_value = 100
    _attr_native_step = 1
    _attr_mode = NumberMode.SLIDER

    def __init__(self, site: Site, vehicle: str, key: str) -> None:
        super().__init__(site, vehicle, key)
        self._attr_entity_category = None if key == "target_level" else EntityCategory.CONFIG

    @property
    def native_value(self) -> float:
        value: float = getattr(self._site.vehicles.levels[self._vehicle], _LEVELS[self._key])
        return value

    async def async_set_native_value(self, value: float) -> None:
        levels = self._site.vehicles.levels[self._vehicle]._replace(**{_LEVELS[self._key]: value})
        self._site.choose_levels(self._vehicle, levels)
        self.async_write_ha_state()


@callback
def async_setup_platform(
    entry: ConfigEntry, platform: Platform, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add every vehicle's entities of one platform."""
    site: Site = entry.runtime_data
    for vehicle in site.vehicles.configs:
        entities: list[Entity] = [_Level(site, vehicle, "level")]
        if platform is Platform.NUMBER:
            entities = [_ChosenLevel(site, vehicle, key) for key in _LEVELS]
        async_add_entities(entities, config_subentry_id=vehicle)
