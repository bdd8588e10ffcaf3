"""The vendor's side of cloud MQTT."""

import json
import math
import time
from dataclasses import dataclass

from . import api_v1
from .charger import Charger
from .cloud import AWAKE_SECONDS
from .mqtt_client import Message, MqttClient
from .web import encode

SUBSCRIBE_TOPIC = "iot-2/evt/sub/fmt/json"
COMMAND_TOPIC = "iot-2/evt/pub/fmt/json"
STATUS_TOPIC = "iot-2/cmd/status/fmt/json"
SUBSCRIPTION_SECONDS = 35
STATUS_SECONDS = 5


@dataclass
class _Account:
    charger: Charger
    subscribed_until: float = -math.inf
    awake_until: float = -math.inf
    next_status: float = -math.inf


class CloudMqttService(MqttClient):
    """All times are those of `time.time()`."""

    def __init__(
        self, broker_port: int, interval: float | None = None, host: str = "127.0.0.1"
    ) -> None:
        super().__init__(broker_port, host, interval)
        self.messages = 0
        """Messages in both directions."""
        self.message_bytes = 0
        self.statuses = 0
        self.subscriptions = 0
        self.pings = 0
        self._accounts: dict[str, _Account] = {}

    def add(self, charger: Charger, token: str) -> None:
        self._accounts[token] = _Account(charger)

    async def publish(self) -> None:
        """Send the statuses that are due."""
        if await self._connect():
            for account in list(self._accounts.values()):
                await self._send_if_due(account)

    def _topics(self) -> list[str]:
        return [SUBSCRIBE_TOPIC, COMMAND_TOPIC]

    async def _send_if_due(self, account: _Account) -> None:
        now = time.time()
        if not account.next_status <= now < min(account.subscribed_until, account.awake_until):
            return
        account.next_status = now + STATUS_SECONDS
        status = encode(api_v1.status(account.charger, "cloud"))
        if (payload := await self._spoil(self._reply_faults.take(), status)) is not None:
            self.statuses += 1
            self._count(payload)
            await self._send(STATUS_TOPIC, payload)

    def _count(self, payload: bytes) -> None:
        self.messages += 1
        self.message_bytes += len(payload)

    async def _receive(self, message: Message) -> None:
        self._count(message.payload.encode())
        try:
            envelope = json.loads(message.payload)
            account = self._accounts[envelope["secret"]]
        except ValueError, KeyError, TypeError:
            return  # A wrong token is met with silence.
        if message.topic == SUBSCRIBE_TOPIC:
            self.subscriptions += 1
            account.subscribed_until = message.time + SUBSCRIPTION_SECONDS
        elif envelope.get("topic") == "req" and isinstance(text := envelope.get("msg"), str):
            if text == "ping":
                self.pings += 1
            else:
                api_v1.command(account.charger, text)
                if self._write_faults.take():
                    account.charger.restart()
                    return
            account.awake_until = message.time + AWAKE_SECONDS
            account.next_status = -math.inf
        await self._send_if_due(account)
