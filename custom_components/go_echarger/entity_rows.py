"""The one way to add entities: each platform lists rows, and a row says when its entity exists."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

from homeassistant.config_entries import SIGNAL_CONFIG_ENTRY_CHANGED, ConfigEntry
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.entity import Entity, EntityDescription
from homeassistant.helpers.entity_platform import (
    AddConfigEntryEntitiesCallback,
    async_get_current_platform,
)

from .const import DOMAIN, SIGNAL_SITE_CHANGED
from .devices import is_site


class Source(Protocol):
    """What entities are made from: a charger's or a Controller's coordinator, or a vehicle."""

    @property
    def hass(self) -> HomeAssistant:
        """The Home Assistant that it runs in."""

    @property
    def config_entry(self) -> ConfigEntry:
        """The entry that the entities belong to."""

    @property
    def identifier(self) -> str:
        """What its entities' unique ids begin with."""

    def async_on_new_values(self, listener: CALLBACK_TYPE) -> CALLBACK_TYPE:
        """Call now, and whenever more entities may have come to exist."""


class EntityRow[S](NamedTuple):
    """One entity. Each function is given the source and the description."""

    description: EntityDescription
    entity: Callable[[S, Any], Entity]
    exists: Callable[[S, Any], bool] = lambda source, description: True
    """Whether to add it now. Once added it stays, also when this is no longer true."""
    is_obsolete: Callable[[S, Any], bool] | None = None
    """Whether to remove it for good, since what it needs is no longer set up."""


@callback
def async_add_rows[S: Source](
    source: S,
    rows: Iterable[EntityRow[S]],
    async_add_entities: AddConfigEntryEntitiesCallback,
    subentry_id: str | None = None,
) -> None:
    """Keep the platform that is being set up in step with its rows, until it is unloaded."""
    hass, entry, platform = source.hass, source.config_entry, async_get_current_platform().domain
    rows, added = tuple(rows), set[str]()

    @callback
    def check() -> None:
        new = []
        for row in rows:
            description = row.description
            if row.is_obsolete and row.is_obsolete(source, description):
                added.discard(description.key)
                async_remove_entity(hass, platform, source.identifier, description.key)
            elif description.key not in added and row.exists(source, description):
                added.add(description.key)
                new.append(row.entity(source, description))
        if new:
            async_add_entities(new, config_subentry_id=subentry_id)

    @callback
    def on_entry_changed(_change: object, changed: ConfigEntry) -> None:
        if changed.domain == DOMAIN and is_site(changed):
            check()

    entry.async_on_unload(source.async_on_new_values(check))
    entry.async_on_unload(async_dispatcher_connect(hass, SIGNAL_SITE_CHANGED, check))
    entry.async_on_unload(
        async_dispatcher_connect(hass, SIGNAL_CONFIG_ENTRY_CHANGED, on_entry_changed)
    )


@callback
def async_remove_entity(hass: HomeAssistant, platform: str, identifier: str, key: str) -> None:
    """Remove an entity with its registry entry, if it has one."""
    registry = er.async_get(hass)
    if entity_id := registry.async_get_entity_id(platform, DOMAIN, f"{identifier}_{key}"):
        registry.async_remove(entity_id)
