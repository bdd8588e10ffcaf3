"""Selects."""

from dataclasses import dataclass
from typing import Any

from homeassistant.components.select import SelectEntity, SelectEntityDescription
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import GoeConfigEntry
from .entity import ADVANCED, CONFIG, SettingDescription, SettingEntity, is_writable
from .entity_rows import EntityRow, async_add_rows
from .goe.model import Setting
from .smart_charging.entities import table as smart_charging

# Commands queue up in the charger, which can then send only the last of a burst.
PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class GoeSelectDescription(SettingDescription, SelectEntityDescription):
    """A select for a setting."""


def _select(setting: Setting, **options: Any) -> GoeSelectDescription:
    return GoeSelectDescription(key=setting.value, setting=setting, **options)


DESCRIPTIONS = (
    _select(Setting.PHASE_MODE),
    _select(Setting.CHARGER_MODE, **CONFIG),
    _select(Setting.FORCE_STATE, **CONFIG),
    _select(Setting.ACCESS_CONTROL, **CONFIG),
    _select(Setting.CABLE_LOCK, **CONFIG),
    _select(Setting.SURPLUS_PREFERENCE, **ADVANCED),
    _select(Setting.BUTTON_LOCK, **ADVANCED),
    _select(Setting.PRICE_ZONE, **ADVANCED),
)


async def async_setup_entry(
    hass: HomeAssistant, entry: GoeConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add a charger's select entities."""
    rows = [
        EntityRow(description=each, entity=GoeSelect, exists=is_writable) for each in DESCRIPTIONS
    ]
    async_add_rows(entry.runtime_data, [*rows, *smart_charging.SELECTS], async_add_entities)


class GoeSelect(SettingEntity, SelectEntity):
    """One setting with named values."""

    @property
    def options(self) -> list[str]:
        """Return the values that this charger supports."""
        return [choice.value for choice in self.coordinator.charger.choices(self._setting)]

    @property
    def current_option(self) -> str | None:
        """Return the setting."""
        return None if self._value is None else str(self._value)

    async def async_select_option(self, option: str) -> None:
        """Write the setting as its member, since those who hear of it compare by identity."""
        choices = self.coordinator.charger.choices(self._setting)
        await self._async_set(next((each for each in choices if each == option), option))
