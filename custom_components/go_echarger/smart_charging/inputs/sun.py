"""Whether it is day."""

from homeassistant.core import HomeAssistant
from homeassistant.helpers import sun


def is_up(hass: HomeAssistant) -> bool:
    """Go by the sun entity, or without one by the home's location."""
    if state := hass.states.get("sun.sun"):
        return state.state == "above_horizon"
    return sun.is_up(hass)
