"""The LED colours, as text."""

from dataclasses import dataclass

from homeassistant.components.text import TextEntity, TextEntityDescription
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import GoeConfigEntry
from .entity import ADVANCED, SettingDescription, SettingEntity, is_writable
from .entity_rows import EntityRow, async_add_rows
from .goe.model import Setting

# Commands queue up in the charger, which can then send only the last of a burst.
PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class GoeTextDescription(SettingDescription, TextEntityDescription):
    """A text field for a setting."""


DESCRIPTIONS = tuple(
    GoeTextDescription(
        key=setting.value,
        setting=setting,
        native_min=6,
        native_max=7,
        pattern="^#?[0-9A-Fa-f]{6}$",
        **ADVANCED,
    )
    for setting in (
        Setting.COLOR_IDLE,
        Setting.COLOR_WAITING,
        Setting.COLOR_CHARGING,
        Setting.COLOR_FINISHED,
    )
)


async def async_setup_entry(
    hass: HomeAssistant, entry: GoeConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add a charger's text entities."""
    rows = [
        EntityRow(description=each, entity=GoeText, exists=is_writable) for each in DESCRIPTIONS
    ]
    async_add_rows(entry.runtime_data, rows, async_add_entities)


class GoeText(SettingEntity, TextEntity):
    """One colour."""

    @property
    def native_value(self) -> str | None:
        """Return the colour as "#RRGGBB"."""
        color: str | None = self._value
        return color

    async def async_set_value(self, value: str) -> None:
        """Write the colour."""
        await self._async_set(value)
