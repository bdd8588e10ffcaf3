"""What a go-e Controller and the Energy dashboard's settings suggest for the site's form."""

import logging
from collections.abc import Mapping
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers.importlib import async_import_module

from ...controller.site_meters import async_meters
from ...foreign import ForeignError, async_foreign
from ...prices import options as prices
from .. import config as keys

_LOGGER = logging.getLogger(__name__)

type _Source = Mapping[str, Any]

_GRID_METER = (keys.GRID_POWER, keys.GRID_INVERTED, keys.GRID_IMPORT, keys.GRID_EXPORT)


async def async_suggestions(hass: HomeAssistant) -> dict[str, Any]:
    """Return values for a new site. At the grid a Controller goes first, being local and quick."""
    values = await _async_from_energy_dashboard(hass)
    if async_meters(hass):
        values = {key: value for key, value in values.items() if key not in _GRID_METER}
    return with_controller(hass, values)


def with_controller(hass: HomeAssistant, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return a form's values with a Controller's sensors, which have the same keys, in the gaps."""
    meters, filled = async_meters(hass), dict(values)
    if meters and not values.keys() & {keys.GRID_POWER, keys.GRID_IMPORT}:
        filled |= {keys.GRID_POWER: meters[keys.GRID_POWER], keys.GRID_INVERTED: False}
        if keys.SOLAR_POWER in meters:
            filled.setdefault(keys.SOLAR_POWER, meters[keys.SOLAR_POWER])
        battery = values.get(keys.BATTERY, {})
        if keys.BATTERY_POWER in meters and keys.BATTERY_POWER not in battery:
            filled[keys.BATTERY] = {**battery, keys.BATTERY_POWER: meters[keys.BATTERY_POWER]}
    limits = values.get(keys.LIMITS, {})
    if (currents := _currents(meters)) and not _currents(limits):
        filled[keys.LIMITS] = {**limits, **currents}
    return filled


def without_idle_currents(hass: HomeAssistant, submitted: dict[str, Any]) -> dict[str, Any]:
    """Drop the suggested currents if no fuse was entered. Nobody asked for them, so no error."""
    limits = submitted.get(keys.LIMITS, {})
    currents = _currents(limits)
    if not currents or keys.MAIN_FUSE in limits or currents != _currents(async_meters(hass)):
        return submitted
    return submitted | {keys.LIMITS: {k: v for k, v in limits.items() if k not in currents}}


def _currents(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: values[key] for key in keys.GRID_CURRENTS if key in values}


async def _async_energy_sources(hass: HomeAssistant) -> list[_Source]:
    data = await async_import_module(hass, "homeassistant.components.energy.data")
    return list(((await data.async_get_manager(hass)).data or {}).get("energy_sources", ()))


async def _async_from_energy_dashboard(hass: HomeAssistant) -> dict[str, Any]:
    """Return what the Energy dashboard suggests. Its settings may change shape in any release."""
    if "energy" not in hass.config.components:
        return {}
    try:
        sources = await async_foreign(_async_energy_sources(hass))
        by_type = {
            kind: [source for source in sources if source["type"] == kind]
            for kind in ("grid", "solar", "battery")
        }
        suggested = _grid(by_type["grid"]) | _solar(by_type["solar"])
        battery = _known(hass, _battery(by_type["battery"]))
    except AttributeError, ForeignError, KeyError, TypeError:
        _LOGGER.debug("The Energy dashboard's settings could not be read", exc_info=True)
        return {}
    suggested = _known(hass, suggested)
    has_grid = suggested.keys() & {keys.GRID_POWER, keys.GRID_IMPORT}
    return suggested | (
        {keys.BATTERY: battery} if has_grid and keys.BATTERY_POWER in battery else {}
    )


def _only(sources: list[_Source], field: str) -> Any:
    """Return a field's value if the sources agree. One of several would be a part of the house."""
    values = [source[field] for source in sources if source.get(field) is not None]
    return values[0] if values and all(value == values[0] for value in values) else None


def _grid(sources: list[_Source]) -> dict[str, Any]:
    """Return the grid's fields. The meter's own sensors show their age, so they come first."""
    power = _only(sources, "power_config") or {}
    if "stat_rate_from" in power:
        meter = {keys.GRID_IMPORT: power["stat_rate_from"], keys.GRID_EXPORT: power["stat_rate_to"]}
    elif "stat_rate_inverted" in power:
        meter = {keys.GRID_POWER: power["stat_rate_inverted"], keys.GRID_INVERTED: True}
    else:
        meter = {keys.GRID_POWER: _only(sources, "stat_rate")}
    # Of two tariffs, the price of one is not that of the whole day.
    tariffs = [source for source in sources if source.get("stat_energy_from")] or sources
    price_sensor = _of_all(tariffs, "entity_energy_price")
    export_sensor = _only(sources, "entity_energy_price_export")
    flat_price = None if price_sensor else _of_all(tariffs, "number_energy_price")
    flat_export_price = _only(sources, "number_energy_price_export")
    return meter | {
        prices.PRICE_SENSOR: price_sensor,
        prices.TWO_RATE: None if flat_price is None else {prices.DAY_PRICE: flat_price},
        prices.EXPORT_PRICE_SENSOR: export_sensor,
        prices.EXPORT_PRICE: None if export_sensor else flat_export_price,
    }


def _of_all(sources: list[_Source], field: str) -> Any:
    """Return a field's value if every source has the same. Each roof or battery is only a part."""
    return _only(sources, field) if all(source.get(field) for source in sources) else None


def _solar(sources: list[_Source]) -> dict[str, Any]:
    """Return the roof's sensor. No forecast is filled in, so that the dashboard's is followed."""
    return {keys.SOLAR_POWER: _of_all(sources, "stat_rate")}


def _battery(sources: list[_Source]) -> dict[str, Any]:
    inverted = (_of_all(sources, "power_config") or {}).get("stat_rate_inverted")
    return {
        keys.BATTERY_POWER: inverted or _of_all(sources, "stat_rate"),
        keys.BATTERY_INVERTED: True if inverted else None,
        keys.BATTERY_LEVEL: _of_all(sources, "stat_soc"),
    }


def _known(hass: HomeAssistant, values: dict[str, Any]) -> dict[str, Any]:
    """Leave out what is not set, and statistics that are no entities."""
    return {
        key: value
        for key, value in values.items()
        if value is not None and (not isinstance(value, str) or hass.states.get(value))
    }
