"""What is asked of the recorder. Only recorder_access.py may import this."""

from functools import partial

from homeassistant.components.recorder import is_entity_recorded
from homeassistant.core import HomeAssistant

from .changeover import foresee
from .database import async_transaction
from .model import Harm, RefusedError, Request
from .plan import Plan
from .transfer import copy_history


async def async_copy(hass: HomeAssistant, request: Request) -> Plan:
    """Plan a copy and, unless it is a dry run, make it."""
    if not is_entity_recorded(hass, request.target):
        raise RefusedError("excluded")
    return await async_transaction(hass, partial(copy_history, request))


async def async_foresee(hass: HomeAssistant, entity_id: str, reading: float) -> Harm | None:
    """Return what is wrong with what the recorder will make of a reading, if anything is."""
    return await async_transaction(hass, partial(foresee, entity_id, reading))
