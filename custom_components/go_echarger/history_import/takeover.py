"""Warns when one of our energy sensors gets an entity id whose statistics it cannot carry on.

The recorder treats whatever has the id as one sensor, and an integration has no say in that.
"""

import time
from functools import partial

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, UnitOfEnergy
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.util.unit_conversion import EnergyConverter

from ..const import DOMAIN, LOGGER
from .model import RefusedError, moment
from .recorder_access import has_recorder, recorder_jobs


@callback
def async_watch_entity_ids(hass: HomeAssistant) -> None:
    """Check each energy sensor's first reading under a new entity id."""
    waiting: dict[str, CALLBACK_TYPE] = {}

    @callback
    def check(entity_id: str, _event: object = None) -> None:
        if entity_id in waiting and (reading := _reading(hass, entity_id)) is not None:
            waiting.pop(entity_id)()
            # The recorder runs its tasks only after the start, so the start must not wait for it.
            warn = _async_warn(hass, entity_id, reading)
            hass.async_create_background_task(warn, f"{DOMAIN} check of {entity_id}")

    @callback
    def changed(event: Event[er.EventEntityRegistryUpdatedData]) -> None:
        data = event.data
        entity_id = former = data["entity_id"]
        if data["action"] == "update":
            if "old_entity_id" not in data:
                return
            former = data["old_entity_id"]
        if stop := waiting.pop(former, None):
            stop()
        ir.async_delete_issue(hass, DOMAIN, _issue_id(former))
        if _is_our_total(hass, entity_id) and has_recorder(hass):
            listener = partial(check, entity_id)
            waiting[entity_id] = async_track_state_change_event(hass, entity_id, listener)
            check(entity_id)

    hass.bus.async_listen(er.EVENT_ENTITY_REGISTRY_UPDATED, changed)


def _issue_id(entity_id: str) -> str:
    return f"takeover_{entity_id}"


def _is_our_total(hass: HomeAssistant, entity_id: str) -> bool:
    entry = er.async_get(hass).async_get(entity_id)
    return (
        entry is not None
        and entry.platform == DOMAIN
        and entry.original_device_class == "energy"
        and (entry.capabilities or {}).get("state_class") == "total_increasing"
    )


def _reading(hass: HomeAssistant, entity_id: str) -> float | None:
    if (state := hass.states.get(entity_id)) is None:
        return None
    try:
        value = float(state.state)
    except ValueError:
        return None
    unit = state.attributes[ATTR_UNIT_OF_MEASUREMENT]
    return EnergyConverter.convert(value, unit, UnitOfEnergy.KILO_WATT_HOUR)


async def _async_warn(hass: HomeAssistant, entity_id: str, reading: float) -> None:
    try:
        async with recorder_jobs(hass) as jobs:
            harm = await jobs.async_foresee(hass, entity_id, reading)
    except RefusedError:
        # The recorder has stopped, so it books nothing.
        return
    except HomeAssistantError as error:
        LOGGER.error("Cannot check whether %s carries on older statistics: %s", entity_id, error)
        return
    if harm and _is_our_total(hass, entity_id):
        kind, details = harm
        ir.async_create_issue(
            hass,
            DOMAIN,
            _issue_id(entity_id),
            is_fixable=False,
            is_persistent=True,
            severity=ir.IssueSeverity.ERROR,
            translation_key=kind,
            translation_placeholders={"entity": entity_id, "time": moment(time.time()), **details},
        )
