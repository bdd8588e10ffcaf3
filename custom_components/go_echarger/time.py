"""Times of day."""

from dataclasses import dataclass
from datetime import time

from homeassistant.components.time import TimeEntity, TimeEntityDescription
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import GoeConfigEntry
from .entity import CONFIG, SettingDescription, SettingEntity, is_writable
from .entity_rows import EntityRow, async_add_rows
from .goe.model import Setting
from .smart_charging.entities import table as smart_charging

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
    rows = [
        EntityRow(description=each, entity=GoeTime, exists=is_writable) for each in DESCRIPTIONS
    ]
    async_add_rows(entry.runtime_data, [*rows, *smart_charging.TIMES], async_add_entities)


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
