"""Moving over from another integration without losing the energy history."""

from homeassistant.core import HomeAssistant, callback

from .action import async_register_action
from .takeover import async_watch_entity_ids


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the action that copies a history, and watch for the other way people try."""
    async_register_action(hass)
    async_watch_entity_ids(hass)
