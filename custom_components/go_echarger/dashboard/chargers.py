"""Finding what the dashboard can show, under whatever names and ids it has now."""

from dataclasses import dataclass

from homeassistant.auth.models import User
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_RESTORED
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from ..const import DOMAIN
from ..devices import is_charger, running
from ..permissions import may_read_charger, may_read_entity, may_read_everything


@dataclass(frozen=True)
class Charger:
    """A charger's device, and its entities that are in use."""

    serial: str
    device_id: str
    name: str
    is_readable: bool
    """Whether the viewer may read its plan and its sessions."""
    entities: dict[str, er.RegistryEntry]
    """By key."""


@callback
def async_chargers(hass: HomeAssistant, user: User | None) -> list[Charger]:
    """Return the enabled chargers that a user may see, by name, also those out of reach."""
    chargers = [
        Charger(
            serial=entry.unique_id,
            device_id=device.id,
            name=device_name(device),
            is_readable=may_read_charger(hass, user, device.id),
            entities=_entities(hass, entry, user),
        )
        for entry in hass.config_entries.async_entries(DOMAIN, include_disabled=False)
        if is_charger(entry)
        for device in dr.async_entries_for_config_entry(dr.async_get(hass), entry.entry_id)
        if entry.unique_id and device.serial_number and not device.disabled
    ]
    visible = (charger for charger in chargers if charger.entities or may_read_everything(user))
    return sorted(visible, key=lambda charger: (charger.name.casefold(), charger.serial))


def device_name(device: dr.DeviceEntry) -> str:
    """Return what its owner calls a charger."""
    return device.name_by_user or device.name or device.serial_number or ""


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
