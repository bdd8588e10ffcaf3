"""A WebSocket link to the vendor's MQTT broker, run by paho-mqtt in a thread of its own."""

import asyncio
import ssl
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode
from yarl import URL

from ..errors import AuthError, CommunicationError, GoeError

DEFAULT_URL = URL("wss://i8p7v0.messaging.internetofthings.ibmcloud.com")
_STATUS_TOPIC = "iot-2/cmd/status/fmt/json"
_REFUSED_LOGIN = (134, 135)
_KEEPALIVE_S = 15
"""Also paho's limit on the handshake, and so on how long closing can take."""


class Listener(Protocol):
    """A user of the link. Every call comes on the event loop."""

    def link_up(self) -> None:
        """The link is subscribed, for the first time or again."""

    def link_failed(self, error: GoeError) -> None:
        """An attempt to connect failed; the link keeps trying."""

    def link_message(self, payload: bytes) -> None:
        """A status arrived, from any charger of this login."""


class CloudBroker:
    """One login. Chargers share it, because a second client with its id would evict the first."""

    def __init__(self, url: URL | None, device_id: str, password: str, tls: ssl.SSLContext) -> None:
        self._url = url or DEFAULT_URL
        self._login = (device_id, password)
        self._tls = tls
        self._loop = asyncio.get_running_loop()
        self._client: Client | None = None
        self._listeners: list[Listener] = []
        self._up = False

    def join(self, listener: Listener) -> None:
        """Connect, unless the link is there already."""
        self._listeners.append(listener)
        if self._client is None:
            self._client = self._connect()
        elif self._up:
            listener.link_up()

    async def leave(self, listener: Listener) -> None:
        """Disconnect, unless another charger still listens."""
        self._listeners.remove(listener)
        if self._client and not self._listeners:
            client, self._client, self._up = self._client, None, False
            await asyncio.shield(self._loop.run_in_executor(None, _stop, client))

    def publish(self, topic: str, payload: str) -> None:
        """Send at most once: nothing is queued for a later connection."""
        sent = self._up and self._client and self._client.publish(topic, payload).rc
        if sent is not MQTTErrorCode.MQTT_ERR_SUCCESS:
            raise CommunicationError

    def _connect(self) -> Client:
        client = Client(
            CallbackAPIVersion.VERSION2, f"d:i8p7v0:app:{self._login[0]}", transport="websockets"
        )
        client.username_pw_set("use-token-auth", self._login[1])
        if self._url.scheme == "wss":
            client.tls_set_context(self._tls)
        if self._url.path.strip("/"):
            client.ws_set_options(self._url.raw_path_qs)
        client.reconnect_delay_set(1, 60)

        def on_loop(handler: Callable[..., None]) -> Callable[..., None]:
            def current(*args: Any) -> None:
                if client is self._client:
                    handler(*args)

            def relay(_client: Client, _data: Any, *args: Any) -> None:
                self._loop.call_soon_threadsafe(current, *args)

            return relay

        client.on_connect = on_loop(self._connected)
        client.on_connect_fail = on_loop(lambda: self._failed(CommunicationError()))
        client.on_subscribe = on_loop(self._subscribed)
        client.on_disconnect = on_loop(self._disconnected)
        client.on_message = on_loop(self._message)
        client.connect_async(self._url.raw_host or "", self._url.port or 443, _KEEPALIVE_S)
        client.loop_start()
        return client

    def _connected(self, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        if reason.is_failure:
            self._failed(AuthError() if reason.value in _REFUSED_LOGIN else CommunicationError())
        elif self._client:
            self._client.subscribe(_STATUS_TOPIC)

    def _subscribed(self, *_: Any) -> None:
        self._up = True
        for listener in tuple(self._listeners):
            listener.link_up()

    def _disconnected(self, *_: Any) -> None:
        self._up = False

    def _failed(self, error: GoeError) -> None:
        for listener in tuple(self._listeners):
            listener.link_failed(error)

    def _message(self, message: MQTTMessage) -> None:
        if not message.retain:
            for listener in tuple(self._listeners):
                listener.link_message(message.payload)


def _stop(client: Client) -> None:
    client.disconnect()
    client.loop_stop()
    # paho closes its sockets only when it is collected, and has no public call for that.
    with suppress(AttributeError):
        client._reset_sockets()
