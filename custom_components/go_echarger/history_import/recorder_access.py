"""The only way to the modules that use the recorder's internals, which any release may rename.

They are imported when they are needed, so that such a change breaks nothing else.
"""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Protocol, cast

from homeassistant.const import __version__
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.importlib import async_import_module

from ..const import DOMAIN, LOGGER
from .model import Harm, RefusedError, Request
from .plan import Plan

_SIGNS_OF_CHANGE = (ImportError, AttributeError, KeyError, TypeError, ValueError)
"""What a renamed module, attribute or key raises, and a changed signature or result."""


class Jobs(Protocol):
    """What jobs.py offers."""

    async def async_copy(self, hass: HomeAssistant, request: Request) -> Plan:
        """Plan a copy and, unless it is a dry run, make it."""

    async def async_foresee(
        self, hass: HomeAssistant, entity_id: str, reading: float
    ) -> Harm | None:
        """Return what is wrong with what the recorder will make of a reading, if anything is."""


def has_recorder(hass: HomeAssistant) -> bool:
    """Return whether the recorder is set up."""
    return "recorder" in hass.config.components


@asynccontextmanager
async def recorder_jobs(hass: HomeAssistant) -> AsyncIterator[Jobs]:
    """Import the jobs outside the event loop, and name a changed recorder as the cause."""
    if not has_recorder(hass):
        raise RefusedError("no_recorder")
    try:
        yield cast("Jobs", await async_import_module(hass, f"{__package__}.jobs"))
    except _SIGNS_OF_CHANGE as error:
        LOGGER.warning("The recorder is not as this integration expects it", exc_info=error)
        raise HomeAssistantError(
            translation_domain=DOMAIN,
            translation_key="history_incompatible",
            translation_placeholders={"version": __version__},
        ) from error
