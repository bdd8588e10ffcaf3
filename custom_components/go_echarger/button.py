"""Buttons."""

from dataclasses import dataclass

from homeassistant.components.button import ButtonDeviceClass, ButtonEntity, ButtonEntityDescription
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import GoeConfigEntry
from .entity import CONFIG, SettingDescription, SettingEntity, is_writable
from .entity_rows import EntityRow, async_add_rows
from .goe.model import Setting

# Commands queue up in the charger, which can then send only the last of a burst.
PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class GoeButtonDescription(SettingDescription, ButtonEntityDescription):
    """A button for a command."""


DESCRIPTIONS = (
    GoeButtonDescription(key="authorize", setting=Setting.AUTHORIZE),
    GoeButtonDescription(
        key="end_authorization",
        setting=Setting.END_AUTHORIZATION,
        entity_registry_enabled_default=False,
    ),
    GoeButtonDescription(
        key="restart", setting=Setting.RESTART, device_class=ButtonDeviceClass.RESTART, **CONFIG
    ),
)


async def async_setup_entry(
    hass: HomeAssistant, entry: GoeConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add a charger's button entities."""
    rows = [
        EntityRow(description=each, entity=GoeButton, exists=is_writable) for each in DESCRIPTIONS
    ]
    async_add_rows(entry.runtime_data, rows, async_add_entities)


class GoeButton(SettingEntity, ButtonEntity):
    """One command."""

    async def async_press(self) -> None:
        """Send the command. To authorize, 0 means "without a card"."""
        await self._async_set(0)
