"""The action that copies an old sensor's energy history."""

import voluptuous as vol
from homeassistant.const import ATTR_DEVICE_ID, Platform, UnitOfEnergy
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.service import async_register_admin_service

from ..clock import local
from ..const import DOMAIN
from ..devices import coordinators_for
from .model import HOUR, Gap, RefusedError, Request
from .plan import Plan
from .recorder_access import recorder_jobs

_UNITS = (UnitOfEnergy.WATT_HOUR.value, UnitOfEnergy.KILO_WATT_HOUR.value)
_SCHEMA = vol.Schema(
    {
        vol.Required(ATTR_DEVICE_ID): vol.All(cv.ensure_list, vol.Length(1, 1), [cv.string]),
        vol.Required("source"): vol.All(cv.string, vol.Strip, vol.Lower),
        vol.Optional("dry_run", default=False): cv.boolean,
        vol.Optional("card"): vol.All(vol.Coerce(int), vol.Range(1, 10)),
        vol.Optional("correction_factor"): vol.All(vol.Coerce(float), vol.Range(0.5, 2)),
        vol.Optional("source_unit"): vol.In(_UNITS),
        vol.Optional("gap"): vol.Coerce(Gap),
        vol.Optional("fix_spikes", default=False): cv.boolean,
    }
)


@callback
def async_register_action(hass: HomeAssistant) -> None:
    """Register the action, for administrators."""
    async_register_admin_service(
        hass, DOMAIN, "copy_energy_history", _copy, _SCHEMA, SupportsResponse.OPTIONAL
    )


async def _copy(call: ServiceCall) -> ServiceResponse:
    hass, data = call.hass, call.data
    request = Request(
        source=data["source"],
        target=_target(call),
        unit=data.get("source_unit"),
        factor=data.get("correction_factor"),
        gap=data.get("gap"),
        fix_spikes=data["fix_spikes"],
        dry_run=data["dry_run"],
    )
    try:
        if request.source == request.target:
            raise RefusedError("same_sensor")
        async with recorder_jobs(hass) as jobs:
            plan = await jobs.async_copy(hass, request)
    except RefusedError as refusal:
        names = {"source": request.source, "target": request.target}
        raise ServiceValidationError(
            translation_domain=DOMAIN,
            translation_key=f"history_{refusal.key}",
            translation_placeholders={**names, **refusal.details},
        ) from None
    return _report(request, plan) if call.return_response else None


def _target(call: ServiceCall) -> str:
    """Return the entity id of the charger's total, or of a card's."""
    (coordinator,) = coordinators_for(call.hass, call.data[ATTR_DEVICE_ID])
    key = f"card_{call.data['card']}_energy" if "card" in call.data else "total_energy"
    registry = er.async_get(call.hass)
    unique_id = f"{coordinator.serial}_{key}"
    entity_id = registry.async_get_entity_id(Platform.SENSOR, DOMAIN, unique_id)
    if entity_id is None or registry.entities[entity_id].disabled:
        raise ServiceValidationError(
            translation_domain=DOMAIN,
            translation_key="history_no_sensor",
            translation_placeholders={"name": coordinator.config_entry.title, "key": key},
        )
    return entity_id


def _report(request: Request, plan: Plan) -> ServiceResponse:
    done = "dry_run" if request.dry_run else "copied"
    return {
        "result": done if plan.hours else "already_copied",
        "target": request.target,
        "hours": len(plan.hours),
        "start": local(plan.hours[0].start).isoformat() if plan.hours else None,
        "end": local(plan.hours[-1].start + HOUR).isoformat() if plan.hours else None,
        "energy_kwh": round(plan.energy, 3),
        "gap_kwh": round(plan.between, 3),
        "spikes_fixed": plan.spikes,
    }
