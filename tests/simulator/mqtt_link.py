"""The charger as a client of its owner's MQTT broker."""

import asyncio

from . import api_v1, api_v2
from .charger import Charger
from .mqtt_client import Message, MqttClient
from .web import encode

_UNPUBLISHED = frozenset({"sse", "wifis", "scan"})


class MqttLink(MqttClient):
    def __init__(
        self,
        charger: Charger,
        broker_port: int,
        prefix: str | None = None,
        interval: float | None = None,
        host: str = "127.0.0.1",
    ) -> None:
        super().__init__(broker_port, host, interval)
        self.charger = charger
        self.prefix = f"go-eCharger/{charger.serial}" if prefix is None else prefix.rstrip("/")
        self._published: dict[str, bytes] = {}
        self._boot = (charger, charger.restarts)

    async def publish(self) -> None:
        """Send the status, or on new hardware what has changed. Without a broker, nothing."""
        if await self._connect():
            await self._publish_status()

    async def publish_raw(
        self, topic_suffix: str, payload: str | bytes, retain: bool = False
    ) -> None:
        data = payload.encode() if isinstance(payload, str) else payload
        await self._connect()
        await self._send(f"{self.prefix}/{topic_suffix}", data, retain)
        self._published.pop(topic_suffix, None)  # The next status puts the truth back.

    async def stop(self, abrupt: bool = False) -> None:
        if not abrupt and (will := self._last_will()):
            await self._send(*will, retain=True)
        await super().stop(abrupt)

    def _topics(self) -> list[str]:
        return [f"{self.prefix}/{'cmd/req' if self.charger.profile.old else '+/set'}"]

    def _last_will(self) -> tuple[str, bytes] | None:
        return None if self.charger.profile.old else (f"{self.prefix}/mcc", b"false")

    async def _greet(self) -> None:
        self.charger.mqtt_connected = self.connected
        self._published.clear()
        await self._publish_status()

    def _hang_up(self) -> None:
        super()._hang_up()
        self.charger.mqtt_connected = False

    async def _publish_status(self) -> None:
        fault = self._reply_faults.take()
        if self.charger.profile.old:
            status = encode(api_v1.status(self.charger, "mqtt"))
            if (payload := await self._spoil(fault, status)) is not None:
                await self._send(f"{self.prefix}/status", payload)
            return

        if self._boot != (boot := (self.charger, self.charger.restarts)):
            self._boot = boot
            self._published.clear()
        # The keys travel one by one, so a fault that damages a payload hits `nrg`.
        values = {key: encode(value) for key, value in api_v2.status(self.charger).items()}
        if fault:
            if (payload := await self._spoil(fault, values.get("nrg", b""))) is None:
                return
            values["nrg"] = payload
        changes = {
            key: value
            for key, value in values.items()
            if key not in _UNPUBLISHED and (key == "rbt" or self._published.get(key) != value)
        }
        self._published.update(changes)
        await asyncio.gather(
            *(self._send(f"{self.prefix}/{key}", value, True) for key, value in changes.items())
        )

    async def _receive(self, message: Message) -> None:
        charger = self.charger
        key, error = message.topic.split("/")[-2], None
        if charger.profile.old:
            api_v1.command(charger, message.payload)
        elif charger.mqtt_read_only:
            error = api_v2.command(charger, key, message.payload, "mqtt is readonly")
        else:
            error = api_v2.command(charger, key, message.payload)
        if self._write_faults.take():
            charger.restart()
            return
        if charger.profile.version >= 51.5:
            await self._send(f"{self.prefix}/{key}/result", (error or "success").encode())
        await self._publish_status()
