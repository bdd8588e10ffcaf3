"""The calls into Home Assistant's MQTT integration. Only connect.py imports this, on demand."""

from collections.abc import Callable

from homeassistant.components import mqtt
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError

from .goe.connections.custom_mqtt import OnMessage
from .goe.errors import CommunicationError


async def async_ready(hass: HomeAssistant) -> bool:
    """Wait for the client, and return whether there is one. It need not be connected."""
    return await mqtt.async_wait_for_mqtt_client(hass)


async def async_subscribe(
    hass: HomeAssistant, topic: str, on_message: OnMessage
) -> Callable[[], None]:
    """Hand over each message as bytes, until the result is called."""

    @callback
    def receive(message: mqtt.ReceiveMessage) -> None:
        if isinstance(message.payload, bytes):
            on_message(message.topic, message.payload, message.retain)

    try:
        return await mqtt.async_subscribe(hass, topic, receive, encoding=None)
    except HomeAssistantError as error:
        raise CommunicationError("mqtt_missing") from error


async def async_publish(hass: HomeAssistant, topic: str, payload: str) -> None:
    """Send at most once, and leave nothing on the broker."""
    try:
        await mqtt.async_publish(hass, topic, payload, qos=0, retain=False)
    except HomeAssistantError as error:
        raise CommunicationError("broker_unreachable") from error
