"""The triggers that the automation editor offers for a target: a charger, an area or a label."""

import voluptuous as vol
from homeassistant.const import ATTR_DEVICE_ID, CONF_OPTIONS, CONF_TARGET, CONF_TYPE, Platform
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.target import TargetSelection, async_extract_referenced_entity_ids
from homeassistant.helpers.trigger import Trigger, TriggerActionRunner, TriggerConfig
from homeassistant.helpers.typing import ConfigType

from .const import DOMAIN
from .event import DESCRIPTION
from .sessions.monitor import EVENT
from .sessions.tracking.signals import Signal

_SCHEMA = vol.Schema({vol.Required(CONF_TARGET): cv.TARGET_FIELDS, vol.Optional(CONF_OPTIONS): {}})


class _SignalTrigger(Trigger):
    """Follows the bus event, as device triggers do, so that both carry the same data."""

    signal: Signal

    @classmethod
    async def async_validate_config(cls, hass: HomeAssistant, config: ConfigType) -> ConfigType:
        """Require a target."""
        validated: ConfigType = _SCHEMA(config)
        return validated

    def __init__(self, hass: HomeAssistant, config: TriggerConfig) -> None:
        super().__init__(hass, config)
        self._target = TargetSelection(config.target or {})

    async def async_attach_runner(
        self, run_action: TriggerActionRunner, *_: object, **__: object
    ) -> CALLBACK_TYPE:
        """Listen. Later releases pass more arguments, which this trigger has no use for."""

        @callback
        def handle(event: Event) -> None:
            if event.data.get(CONF_TYPE) == self.signal and self._is_targeted(event):
                run_action({"event": event}, f"charger event {self.signal}", event.context)

        return self._hass.bus.async_listen(EVENT, handle)

    def _is_targeted(self, event: Event) -> bool:
        selected = async_extract_referenced_entity_ids(self._hass, self._target)
        entity_id = er.async_get(self._hass).async_get_entity_id(
            Platform.EVENT, DOMAIN, f"{event.data.get('serial')}_{DESCRIPTION.key}"
        )
        return (
            entity_id in selected.referenced | selected.indirectly_referenced
            or event.data.get(ATTR_DEVICE_ID) in self._target.device_ids
        )


_TRIGGERS: dict[str, type[Trigger]] = {
    signal.value: type(signal.name, (_SignalTrigger,), {"signal": signal}) for signal in Signal
}


async def async_get_triggers(hass: HomeAssistant) -> dict[str, type[Trigger]]:
    """Return the triggers."""
    return _TRIGGERS
