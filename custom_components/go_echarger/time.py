"""Times of day."""

from dataclasses import dataclass
from datetime import time

from homeassistant.components.time import TimeEntity, TimeEntityDescription
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import GoeConfigEntry
from .entity import CONFIG, SettingDescription, SettingEntity, async_add_when, is_writable
from .goe.model import Setting
from .smart_charging.entities import table as smart_charging_platforms

# Commands queue up in the charger, which can then send only the last of a burst.
PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class GoeTimeDescription(SettingDescription, TimeEntityDescription):
    """A time for a setting."""


DESCRIPTIONS = (GoeTimeDescription(key="next_trip_time", setting=Setting.NEXT_TRIP_TIME, **CONFIG),)


async def async_setup_entry(
    hass: HomeAssistant, entry: GoeConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add a charger's time entities."""
    async_add_when(entry, async_add_entities, DESCRIPTIONS, is_writable, GoeTime)
    smart_charging_platforms.async_setup_platform(hass, entry, Platform.TIME, async_add_entities)


class GoeTime(SettingEntity, TimeEntity):
    """One time, on the charger's own clock."""

    @property
    def native_value(self) -> time | None:
        """Return the time."""
        moment: time | None = self._value
        return moment

    async def async_set_value(self, value: time) -> None:
        """Write the time."""
        await self._async_set(value)
