"""The base of every entity. entity_rows.py adds them."""

from dataclasses import dataclass
from typing import Any

from homeassistant.const import EntityCategory
from homeassistant.core import Context, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.entity import Entity, EntityDescription
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from .const import DOMAIN
from .coordinator import GoeCoordinator
from .errors import translated_errors
from .goe.commands import Origin
from .goe.model import Setting

DETAIL: dict[str, Any] = {"entity_category": EntityCategory.DIAGNOSTIC}
RARE: dict[str, Any] = {**DETAIL, "entity_registry_enabled_default": False}
CONFIG: dict[str, Any] = {"entity_category": EntityCategory.CONFIG}
ADVANCED: dict[str, Any] = {**CONFIG, "entity_registry_enabled_default": False}
"""For what is rarely wanted, can cut the connection, or weakens protection."""


def origin_of(context: Context | None) -> Origin:
    """Tell a person's command from an automation's."""
    return Origin.PERSON if context and context.user_id else Origin.AUTOMATION


class KeyedEntity(Entity):
    """An entity that is known by its device and its description's key."""

    _attr_has_entity_name = True

    def _identify(self, identifier: str, description: EntityDescription) -> None:
        self.entity_description = description
        self._attr_translation_key = description.translation_key or description.key
        self._attr_unique_id = f"{identifier}_{description.key}"
        self._attr_device_info = DeviceInfo(identifiers={(DOMAIN, identifier)})

    @property
    def suggested_object_id(self) -> str:
        """End the entity id in the key, so that it is the same in every language."""
        return self.entity_description.key


class GoeEntity(KeyedEntity, CoordinatorEntity[GoeCoordinator]):
    """An entity of a charger, which writes its state only when that has changed."""

    def __init__(
        self, coordinator: GoeCoordinator, description: EntityDescription, live: str | None = None
    ) -> None:
        """`live` is the one of the model's live fields that the entity shows, if it shows one."""
        super().__init__(coordinator, (live,) if live else ())
        self._identify(coordinator.serial, description)
        self._written: object = None
        self._origin = Origin.AUTOMATION

    @callback
    def async_set_context(self, context: Context) -> None:
        """Note who is calling. Home Assistant says so just before each action."""
        super().async_set_context(context)
        self._origin = origin_of(context)

    def _snapshot(self) -> object:
        """Bring the entity up to date, and return everything that it shows."""
        raise NotImplementedError

    async def async_added_to_hass(self) -> None:
        """Note what is about to be written first."""
        await super().async_added_to_hass()
        self._written = (self.available, self._snapshot())

    @callback
    def _handle_coordinator_update(self) -> None:
        shown = (self.available, self._snapshot())
        if shown != self._written:
            self._written = shown
            self.async_write_ha_state()


@dataclass(frozen=True, kw_only=True)
class SettingDescription(EntityDescription):
    """An entity that writes a setting."""

    setting: Setting


class SettingEntity(GoeEntity):
    """Shows a setting as the charger reports it, never as it was asked for."""

    def __init__(self, coordinator: GoeCoordinator, description: SettingDescription) -> None:
        super().__init__(coordinator, description)
        self._setting = description.setting

    @callback
    def _handle_coordinator_update(self) -> None:
        value, cause = self.coordinator.causes.get(self._setting, (None, None))
        if cause is None or value != self._value:
            super()._handle_coordinator_update()
            return
        KeyedEntity.async_set_context(self, cause)
        super()._handle_coordinator_update()
        # A context lasts for 5 s, and would also be taken for the cause of a change in the app.
        KeyedEntity.async_set_context(self, Context())

    @property
    def available(self) -> bool:
        """A setting can go out of reach, when the charger is left with only its other API."""
        coordinator = self.coordinator
        return (
            coordinator.last_update_success
            and self._setting in coordinator.charger.connection.codec.writers
        )

    @property
    def _value(self) -> Any:
        return getattr(self.coordinator.data, self._setting, None)

    def _snapshot(self) -> object:
        return self._value

    async def _async_set(self, value: Any) -> None:
        with translated_errors():
            await self.coordinator.charger.set(self._setting, value, self._origin)


def may_add(coordinator: GoeCoordinator, description: EntityDescription) -> bool:
    """Return False for a value that only a fallback has, which would nearly always be missing."""
    if not coordinator.charger.on_fallback:
        return True
    registry, entry_id = er.async_get(coordinator.hass), coordinator.config_entry.entry_id
    registered = er.async_entries_for_config_entry(registry, entry_id)
    return any(each.unique_id == f"{coordinator.serial}_{description.key}" for each in registered)


def is_writable(coordinator: GoeCoordinator, description: SettingDescription) -> bool:
    """Return whether a setting's entity should exist."""
    charger = coordinator.charger
    is_supported = charger.readings > 0 and charger.supports(description.setting)
    return is_supported and may_add(coordinator, description)
