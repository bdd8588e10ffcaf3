"""Finding what the dashboard can show, under whatever names and ids it has now."""

from dataclasses import dataclass

from homeassistant.auth.models import User
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_RESTORED
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from ..const import DOMAIN
from ..devices import running
from ..permissions import may_read_entity, may_read_everything
from ..smart_charging.lookup import loaded_site


@dataclass(frozen=True)
class Charger:
    """A charger's device, and its entities that are in use."""

    serial: str
    name: str
    entities: dict[str, er.RegistryEntry]
    """By key."""


@callback
def async_chargers(hass: HomeAssistant, user: User | None) -> list[Charger]:
    """Return the enabled chargers that a user may see, by name, also those out of reach."""
    chargers = [
        Charger(
            entry.unique_id,
            device.name_by_user or device.name or entry.title,
            _entities(hass, entry, user),
        )
        for entry in hass.config_entries.async_entries(DOMAIN, include_disabled=False)
        for device in dr.async_entries_for_config_entry(dr.async_get(hass), entry.entry_id)
        if entry.unique_id and device.serial_number and not device.disabled
    ]
    visible = (charger for charger in chargers if charger.entities or may_read_everything(user))
    return sorted(visible, key=lambda charger: (charger.name.casefold(), charger.serial))


@callback
def async_grid_meters(hass: HomeAssistant, user: User | None) -> dict[str, str]:
    """Return the ids of the site's grid power sensors, by the name of their field."""
    if (site := loaded_site(hass)) is None:
        return {}
    fields = ("grid_power", "grid_import", "grid_export")
    return {
        field: meter
        for field in fields
        if (meter := getattr(site.config, field)) and may_read_entity(user, meter)
    }


def _entities(
    hass: HomeAssistant, entry: ConfigEntry, user: User | None
) -> dict[str, er.RegistryEntry]:
    coordinator = running(hass).get(entry.entry_id)
    has_answered = coordinator is not None and coordinator.charger.readings > 0

    def is_left_over(entity: er.RegistryEntry) -> bool:
        """The registry keeps what an earlier connection or option provided."""
        state = hass.states.get(entity.entity_id)
        return has_answered and (state is None or ATTR_RESTORED in state.attributes)

    return {
        entity.unique_id.removeprefix(f"{entry.unique_id}_"): entity
        for entity in er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id)
        if not (entity.disabled or entity.hidden or is_left_over(entity))
        and may_read_entity(user, entity.entity_id)
    }
