"""Warns when one of our energy sensors gets an entity id whose statistics it cannot carry on.

The recorder treats whatever has the id as one sensor, and an integration has no say in that.
"""

import time
from functools import partial

from homeassistant.components.recorder.core import Recorder
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, UnitOfEnergy
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.util.unit_conversion import EnergyConverter
from sqlalchemy.orm import Session

from ..const import DOMAIN
from .database import FIVE_MINUTES, HOURS, Statistic, async_transaction, has_recorder
from .model import amount, believable, moment, thousandfold

_RESET_BELOW = 0.9
"""The recorder takes a fall below this share for a reset, and books the whole new reading."""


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
    harm = await async_transaction(hass, partial(_foresee, entity_id, reading))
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


def _foresee(
    entity_id: str, reading: float, recorder: Recorder, session: Session
) -> tuple[str, dict[str, str]] | None:
    """Return the notice for what the recorder will make of this reading, if that is wrong."""
    statistic = Statistic.find(recorder, session, entity_id)
    if statistic is None:
        return None
    if not statistic.is_energy:
        return "takeover_not_energy", {"unit": statistic.unit or "-"}
    recent = statistic.rows(FIVE_MINUTES, limit=1, newest=True)
    if not (rows := recent or statistic.rows(HOURS, limit=1, newest=True)):
        return None
    last = rows[0]
    if not recent:
        # The five-minute periods have been purged, so the sum starts again at 0.
        jump = -last.sum
    elif reading < last.state * _RESET_BELOW:
        jump = reading
    else:
        jump = reading - last.state
    if believable(jump, time.time() - last.start):
        return None
    kind = "takeover_mixed_units" if thousandfold(last.state, reading) else "takeover_jump"
    return kind, {"old": amount(last.state), "new": amount(reading), "energy": amount(jump)}
