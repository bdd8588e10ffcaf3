"""Imports a module that needs a library, so that a broken library breaks only what uses it."""

from homeassistant.core import HomeAssistant
from homeassistant.helpers.importlib import async_import_module
from homeassistant.util.hass_dict import HassKey

from .const import DOMAIN, LOGGER
from .goe.errors import UnusableError

_LOGGED: HassKey[set[str]] = HassKey(f"{DOMAIN}_unusable_libraries")


async def async_load(hass: HomeAssistant, module: str, *, library: str) -> None:
    """Import one of this integration's modules off the event loop. The error names `library`."""
    try:
        await async_import_module(hass, f"{__package__}.{module}")
    except Exception as error:
        # Importing runs the library's code, so a release that does not fit can raise anything.
        logged = hass.data.setdefault(_LOGGED, set())
        if library not in logged:  # The entry's set-up is retried, and would repeat it.
            logged.add(library)
            LOGGER.exception("Cannot load %s", library)
        raise UnusableError("library_unusable", library=library) from error
