"""Switches."""

from dataclasses import dataclass
from typing import Any

from homeassistant.components.switch import SwitchEntity, SwitchEntityDescription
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
class GoeSwitchDescription(SettingDescription, SwitchEntityDescription):
    """A switch for a setting."""


def _switch(setting: Setting, **options: Any) -> GoeSwitchDescription:
    return GoeSwitchDescription(key=setting.value, setting=setting, **options)


DESCRIPTIONS = (
    _switch(Setting.ALLOW_CHARGING),
    _switch(Setting.SURPLUS_CHARGING, **CONFIG),
    _switch(Setting.PRICE_CHARGING, **ADVANCED),
    _switch(Setting.ALLOW_PAUSE, **ADVANCED),
    _switch(Setting.SIMULATE_UNPLUGGING, **ADVANCED),
    _switch(Setting.SIMULATE_UNPLUGGING_ALWAYS, **ADVANCED),
    _switch(Setting.NEXT_TRIP_STAY_IN_ECO, **ADVANCED),
    _switch(Setting.UNLOCK_ON_POWER_OUTAGE, **ADVANCED),
    _switch(Setting.LED_ENERGY_SAVING, **ADVANCED),
    _switch(Setting.SCHEDULER_DOUBLE_PRESS, **ADVANCED),
    _switch(Setting.LOAD_MANAGEMENT, **ADVANCED),
    _switch(Setting.NORWAY_MODE, **ADVANCED),
    _switch(Setting.DAYLIGHT_SAVING, **ADVANCED),
    _switch(Setting.CLOUD_ENABLED, **ADVANCED),
    _switch(Setting.MQTT_ENABLED, **ADVANCED),
)


async def async_setup_entry(
    hass: HomeAssistant, entry: GoeConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add a charger's switch entities."""
    rows = [
        EntityRow(description=each, entity=GoeSwitch, exists=is_writable) for each in DESCRIPTIONS
    ]
    async_add_rows(entry.runtime_data, [*rows, *smart_charging.SWITCHES], async_add_entities)


class GoeSwitch(SettingEntity, SwitchEntity):
    """One setting that is on or off."""

    @property
    def is_on(self) -> bool | None:
        """Return the setting."""
        enabled: bool | None = self._value
        return enabled

    async def async_turn_on(self, **kwargs: Any) -> None:
        """Turn the setting on."""
        await self._async_set(True)

    async def async_turn_off(self, **kwargs: Any) -> None:
        """Turn the setting off."""
        await self._async_set(False)
