"""Adds a session sensor once it can have a value, and removes it when it no longer can."""

from collections.abc import Callable, Mapping
from enum import Enum, auto

from homeassistant.config_entries import SIGNAL_CONFIG_ENTRY_CHANGED
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ..const import DOMAIN
from ..coordinator import GoeConfigEntry
from ..smart_charging.lookup import SIGNAL_SITE_CHANGED, loaded_site
from .monitor import MONITORS
from .site_feed import site_entry


class Need(Enum):
    """Something that a person may or may not have set up."""

    PRICE = auto()
    GRID_METER = auto()
    VEHICLES = auto()


def _met(hass: HomeAssistant, *, own_price: bool) -> dict[Need, bool | None]:
    """Return which needs are met. None is too early to tell."""
    met: dict[Need, bool | None]
    if (site := loaded_site(hass)) is None:
        met = dict.fromkeys(Need, None if site_entry(hass) else False)
    else:
        met = {
            # A price's currency can appear later, with its sensor.
            Need.PRICE: True if site.prices.currency and site.prices.is_real else None,
            Need.GRID_METER: site.has_grid_meter,
            Need.VEHICLES: site.has_vehicles,
        }
    if own_price:
        met[Need.PRICE] = True
    return met


@callback
def async_add_while_useful(
    hass: HomeAssistant,
    entry: GoeConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
    needs: Mapping[str, tuple[Need, ...]],
    create: Callable[[str], Entity],
) -> None:
    """Keep each sensor, by its key, in step with its needs."""
    coordinator, monitor = entry.runtime_data, hass.data[MONITORS][entry.entry_id]
    registry = er.async_get(hass)
    added: set[str] = set()
    met_before: dict[Need, bool | None] = {}

    @callback
    def check(*_: object) -> None:
        if (met := _met(hass, own_price=monitor.has_own_price)) == met_before:
            return
        met_before.update(met)
        new = []
        for key, wanted in needs.items():
            if key not in added and all(met[need] for need in wanted):
                added.add(key)
                new.append(create(key))
            elif any(met[need] is False for need in wanted):
                added.discard(key)
                unique_id = f"{coordinator.serial}_{key}"
                if entity_id := registry.async_get_entity_id(Platform.SENSOR, DOMAIN, unique_id):
                    registry.async_remove(entity_id)
        async_add_entities(new)

    @callback
    def await_price(_state: object) -> None:
        if met_before[Need.PRICE] is None:
            check()

    check()
    entry.async_on_unload(async_dispatcher_connect(hass, SIGNAL_SITE_CHANGED, check))
    entry.async_on_unload(async_dispatcher_connect(hass, SIGNAL_CONFIG_ENTRY_CHANGED, check))
    entry.async_on_unload(coordinator.async_add_reading_listener(await_price))
