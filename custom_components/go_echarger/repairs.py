"""What the repair notices that have a button do."""

from typing import Any, override

from homeassistant.components.repairs import ConfirmRepairFlow, RepairsFlow, RepairsFlowResult
from homeassistant.core import HomeAssistant

from .devices import site_entry
from .smart_charging.config import with_other_sign
from .smart_charging.decisions.model import Sensor


class WrongSignFlow(ConfirmRepairFlow):
    """Turns a sensor's sign round in the site's options, once the owner has confirmed that."""

    def __init__(self, sensor: Sensor) -> None:
        self._sensor = sensor
        self._options_asked_about: object = None

    @override
    async def async_step_confirm(
        self, user_input: dict[str, str] | None = None
    ) -> RepairsFlowResult:
        entries = self.hass.config_entries
        site = site_entry(self.hass)
        if user_input is None:
            self._options_asked_about = site and site.options
        elif site and site.options == self._options_asked_about:
            # If they have changed while the question was open, it may be put right already.
            entries.async_update_entry(site, options=with_other_sign(site.options, self._sensor))
        return await super().async_step_confirm(user_input)


async def async_create_fix_flow(
    hass: HomeAssistant, issue_id: str, data: dict[str, Any] | None
) -> RepairsFlow:
    """Return a notice's flow. All others only ask to be confirmed."""
    sensor = (data or {}).get("wrong_sign")
    return WrongSignFlow(Sensor(sensor)) if sensor else ConfirmRepairFlow()
