"""Whether it is day."""

import time

from homeassistant.core import HomeAssistant
from homeassistant.helpers import sun

# Working out the sun's position is slow, so the answer stands for this long.
_KEPT_S = 120


class Sun:
    """Goes by the sun entity, or without one by the home's location."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._computed: tuple[float, bool] | None = None

    def is_up(self) -> bool:
        """Return whether the sun is above the horizon."""
        if state := self._hass.states.get("sun.sun"):
            return state.state == "above_horizon"
        period = time.time() // _KEPT_S
        if self._computed is None or self._computed[0] != period:
            self._computed = (period, sun.is_up(self._hass))
        return self._computed[1]
