"""Buttons."""

from dataclasses import dataclass

from homeassistant.components.button import ButtonDeviceClass, ButtonEntity, ButtonEntityDescription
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
    async_add_when(entry, async_add_entities, DESCRIPTIONS, is_writable, GoeButton)
    smart_charging_platforms.async_setup_platform(hass, entry, Platform.BUTTON, async_add_entities)


class GoeButton(SettingEntity, ButtonEntity):
    """One command."""

    async def async_press(self) -> None:
        """Send the command. To authorize, 0 means "without a card"."""
        await self._async_set(0)
