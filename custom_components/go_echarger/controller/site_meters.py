"""Finds the Controller's sensors that can be the site's meters."""

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er

from ..const import DOMAIN
from ..devices import is_controller


@callback
def async_meters(hass: HomeAssistant) -> dict[str, str]:
    """Return the entity ids, by key, of the Controller at the grid, if exactly one is."""
    at_grid = []
    for entry in filter(is_controller, hass.config_entries.async_loaded_entries(DOMAIN)):
        sensors = {
            entity.unique_id.removeprefix(f"{entry.unique_id}_"): entity.entity_id
            for entity in er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id)
            if (state := hass.states.get(entity.entity_id)) and not state.attributes.get("restored")
        }
        if "grid_power" in sensors:
            at_grid.append(sensors)
    return at_grid[0] if len(at_grid) == 1 else {}
