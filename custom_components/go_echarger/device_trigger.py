"""The triggers that the automation editor offers for a charger."""

import voluptuous as vol
from homeassistant.components.device_automation import DEVICE_TRIGGER_BASE_SCHEMA
from homeassistant.components.homeassistant.triggers import event as event_trigger
from homeassistant.const import CONF_DEVICE_ID, CONF_DOMAIN, CONF_PLATFORM, CONF_TYPE
from homeassistant.core import CALLBACK_TYPE, HomeAssistant
from homeassistant.helpers.trigger import TriggerActionType, TriggerInfo
from homeassistant.helpers.typing import ConfigType

from .const import DOMAIN
from .devices import charger_devices
from .sessions.monitor import EVENT
from .sessions.tracking.signals import Signal

TRIGGER_TYPES = [signal.value for signal in Signal]
TRIGGER_SCHEMA = DEVICE_TRIGGER_BASE_SCHEMA.extend({vol.Required(CONF_TYPE): vol.In(TRIGGER_TYPES)})


async def async_get_triggers(hass: HomeAssistant, device_id: str) -> list[dict[str, str]]:
    """List the triggers. Only chargers have any."""
    if device_id not in charger_devices(hass):
        return []
    base = {CONF_PLATFORM: "device", CONF_DOMAIN: DOMAIN, CONF_DEVICE_ID: device_id}
    return [base | {CONF_TYPE: kind} for kind in TRIGGER_TYPES]


async def async_attach_trigger(
    hass: HomeAssistant, config: ConfigType, action: TriggerActionType, trigger_info: TriggerInfo
) -> CALLBACK_TYPE:
    """Listen for one charger's events of one type."""
    wanted = {key: config[key] for key in (CONF_DEVICE_ID, CONF_TYPE)}
    listening = event_trigger.TRIGGER_SCHEMA(
        {CONF_PLATFORM: "event", "event_type": EVENT, "event_data": wanted}
    )
    return await event_trigger.async_attach_trigger(
        hass, listening, action, trigger_info, platform_type="device"
    )
