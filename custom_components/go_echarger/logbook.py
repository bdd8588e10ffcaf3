"""Words smart charging's changes for Home Assistant's Activity page."""

from collections.abc import Callable
from typing import Any

from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers.translation import async_get_cached_translations

from .const import DOMAIN
from .dashboard.chargers import device_name
from .devices import charger_devices
from .smart_charging.activity import EVENT, REASON

type _Describe = Callable[[Event], dict[str, Any]]

_STATUS = "sensor.smart_charging_status"


@callback
def async_describe_events(
    hass: HomeAssistant, async_describe_event: Callable[[str, str, _Describe], None]
) -> None:
    """Describe the event that comes before each change."""

    def text(category: str, key: str) -> str:
        for language in (hass.config.language, "en"):
            texts = async_get_cached_translations(hass, language, category, DOMAIN)
            if found := texts.get(f"component.{DOMAIN}.{category}.{key}"):
                return found
        return key

    @callback
    def describe(event: Event) -> dict[str, Any]:
        reason, device_id = event.data[REASON], event.data.get(ATTR_DEVICE_ID)
        if device_id is None:
            message = text("common", f"activity_{reason}")
        else:
            device = charger_devices(hass).get(device_id)
            message = text("common", "activity_adjusts").format(
                charger=device_name(device) if device else "?",
                reason=text("entity", f"{_STATUS}.state.{reason}"),
            )
        return {"name": text("entity", f"{_STATUS}.name"), "message": message}

    async_describe_event(DOMAIN, EVENT, describe)
