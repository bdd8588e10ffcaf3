"""Finding a sensor's own prices in an action's answer, which holds every area or home."""

from collections.abc import Iterable, Mapping
from typing import Any

from homeassistant.const import ATTR_RESTORED
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

_NICKNAME = "app_nickname"
_PULSE = "Tibber Pulse "


class UnmatchedError(HomeAssistantError):
    """The answer has no prices that are certainly the sensor's."""


def shows_present_price(hass: HomeAssistant, sensor: er.RegistryEntry) -> bool:
    """Return whether a sensor is known to show the price that holds now."""
    if sensor.platform == "tibber":
        return _prices_a_home(hass, sensor)
    return "current" in sensor.unique_id


def nord_pool_rows(sensor: er.RegistryEntry, areas: Mapping[str, Any]) -> list[Any]:
    """Return the rows of the sensor's area. Its unique id is `[block-]area-key`."""
    area = sensor.unique_id.rpartition("-")[0].rpartition("-")[2]
    if area not in areas:
        raise UnmatchedError(f"its area {area!r} is not among Nord Pool's {list(areas)}")
    return list(areas[area])


def tibber_rows(
    hass: HomeAssistant, sensor: er.RegistryEntry, homes: Mapping[str | None, Any]
) -> list[Any]:
    """Return the rows of the sensor's home. Tibber tells homes apart by nickname alone."""
    entities = er.async_entries_for_config_entry(er.async_get(hass), sensor.config_entry_id or "")
    names = [name for name in _home_names(hass, sensor, entities) if name in homes]
    if not names:
        raise UnmatchedError(
            f"it belongs to none of the Tibber homes {list(homes)}."
            " Pick the electricity price sensor of the home"
        )
    name = names[0]
    for other in entities:
        is_other_home = other.device_id != sensor.device_id and _prices_a_home(hass, other)
        if is_other_home and name in _home_names(hass, other, entities):
            raise UnmatchedError(
                "Tibber has two homes under one name. Give each its own in the Tibber app"
            )
    return list(homes[name])


def _home_names(
    hass: HomeAssistant, sensor: er.RegistryEntry, entities: Iterable[er.RegistryEntry]
) -> list[str | None]:
    """Return the names under which the answer may list a sensor's home.

    The home's price sensor shows the nickname while it is available. The device is named after
    the nickname or else the address, and a home without a nickname is listed under that or None.
    """
    device = dr.async_get(hass).async_get(sensor.device_id or "")
    by_device = [device.name.removeprefix(_PULSE)] if device and device.name else []
    for entity in entities:
        state = hass.states.get(entity.entity_id)
        if entity.device_id == sensor.device_id and state and _NICKNAME in state.attributes:
            nickname = state.attributes[_NICKNAME]
            return [nickname] if nickname else [*by_device, nickname]
    return [*by_device]


def _prices_a_home(hass: HomeAssistant, entity: er.RegistryEntry) -> bool:
    """Return whether this is the price sensor of a home that still has a contract."""
    device = dr.async_get(hass).async_get(entity.device_id or "")
    if device is None or (entity.platform, entity.unique_id) not in device.identifiers:
        return False
    state = hass.states.get(entity.entity_id)
    return state is None or ATTR_RESTORED not in state.attributes
