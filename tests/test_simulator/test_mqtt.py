"""The simulator's MQTT client against a real broker, watched through paho-mqtt."""

import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import paho.mqtt.client as paho
import pytest

from tests.clock import Clock
from tests.lab import until
from tests.simulator import Charger, CloudMqttService, Mosquitto, MqttLink
from tests.simulator.cloud_mqtt import COMMAND_TOPIC, STATUS_TOPIC, SUBSCRIBE_TOPIC


class Watcher:
    def __init__(self, transport: str) -> None:
        self.messages: list[paho.MQTTMessage] = []
        self.subscribed = False
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2, transport=transport)
        self.client.on_connect = lambda *_: self.client.subscribe("#")
        self.client.on_subscribe = lambda *_: setattr(self, "subscribed", True)
        self.client.on_message = lambda *args: self.messages.append(args[-1])

    async def drain(self) -> dict[str, bytes]:
        """What the broker has passed on since the last call."""
        self.client.publish("marker")
        await until(lambda: any(message.topic == "marker" for message in self.messages))
        messages, self.messages = self.messages, []
        return {m.topic: m.payload for m in messages if m.topic != "marker"}

    async def wait_for(self, topic: str) -> dict[str, bytes]:
        await until(lambda: any(message.topic == topic for message in self.messages))
        return await self.drain()


@asynccontextmanager
async def watch(broker: Mosquitto, transport: str = "tcp") -> AsyncIterator[Watcher]:
    watcher = Watcher(transport)
    port = broker.port if transport == "tcp" else broker.websocket_port
    watcher.client.connect_async(broker.host, port, keepalive=3600)
    watcher.client.loop_start()
    try:
        await until(lambda: watcher.subscribed)
        yield watcher
    finally:
        watcher.client.disconnect()
        watcher.client.loop_stop()


async def test_the_old_dialect(broker: Mosquitto) -> None:
    async with MqttLink(Charger("041"), broker.port) as link, watch(broker) as watcher:
        assert await watcher.drain() == {}
        watcher.client.publish("go-eCharger/012345/cmd/req", "amx=9")
        seen = await watcher.wait_for("go-eCharger/012345/status")
        assert json.loads(seen["go-eCharger/012345/status"])["amp"] == "9"
        link.inject("drop")
        await link.publish()
        await link.publish_raw("status", "x")
        assert await watcher.drain() == {"go-eCharger/012345/status": b"x"}


async def test_the_new_dialect(broker: Mosquitto) -> None:
    charger = Charger("v3")
    async with MqttLink(charger, broker.port, "/home/box") as link, watch(broker) as watcher:
        retained = await watcher.drain()
        assert (retained["/home/box/fwv"], retained["/home/box/mcc"]) == (b'"055.7"', b"true")
        assert "/home/box/sse" not in retained
        await link.publish()
        assert list(await watcher.drain()) == ["/home/box/rbt"]

        watcher.client.publish("/home/box/amp/set", "9")
        seen = await watcher.wait_for("/home/box/rbt")
        assert (seen["/home/box/amp/result"], seen["/home/box/amp"]) == (b"success", b"9")
        charger.mqtt_read_only = True
        watcher.client.publish("/home/box/amp/set", "10")
        assert b"readonly" in (await watcher.wait_for("/home/box/rbt"))["/home/box/amp/result"]
        assert charger.current_limit == 9

        charger.restart()
        await link.publish()
        assert (await watcher.drain()).keys() == retained.keys()


async def test_early_firmware_sends_no_result(broker: Mosquitto) -> None:
    async with MqttLink(Charger("v3_legacy"), broker.port, "box"), watch(broker) as watcher:
        await watcher.drain()
        watcher.client.publish("box/lbr/set", "1")
        assert set(await watcher.wait_for("box/rbt")) == {"box/lbr/set", "box/lbr", "box/rbt"}


@pytest.mark.parametrize("abrupt", [False, True])
async def test_leaving_is_announced(broker: Mosquitto, abrupt: bool) -> None:
    async with MqttLink(Charger("v3"), broker.port, "box") as link, watch(broker) as watcher:
        await watcher.drain()
        await link.stop(abrupt)
        assert await watcher.wait_for("box/mcc") == {"box/mcc": b"false"}


async def test_the_link_returns_after_the_broker(broker: Mosquitto) -> None:
    async with MqttLink(Charger("v3"), broker.port, "box") as link:
        await broker.stop()
        await until(lambda: not link.connected)
        await link.publish()
        await broker.start()
        await until(lambda: link.connected)
        async with watch(broker) as watcher:
            assert (await watcher.wait_for("box/car"))["box/car"] == b"1"


async def test_cloud_mqtt_over_websockets(broker: Mosquitto, clock: Clock) -> None:
    async def send(to: str, secret: str = "t", **fields: str) -> None:
        count = len(service.requests)
        watcher.client.publish(to, json.dumps({"secret": secret, **fields}))
        await until(lambda: len(service.requests) > count)

    async def statuses_after(seconds: float) -> int:
        clock.jump(seconds)
        await service.publish()
        return service.statuses

    async with CloudMqttService(broker.port) as service, watch(broker, "websockets") as watcher:
        service.add(Charger("041"), "t")
        await send(SUBSCRIBE_TOPIC, apv="test")
        await send(COMMAND_TOPIC, "bad", topic="req", msg="ping")
        assert await statuses_after(0) == 0  # Asleep.
        await send(COMMAND_TOPIC, topic="req", msg="ping")
        await send(COMMAND_TOPIC, topic="req", msg="amx=9")
        assert [await statuses_after(seconds) for seconds in (4, 1, 30)] == [2, 3, 3]  # Lapsed.
        assert json.loads((await watcher.drain())[STATUS_TOPIC])["amp"] == "9"
        await send(SUBSCRIBE_TOPIC, apv="test")
        assert [await statuses_after(seconds) for seconds in (0, 25)] == [4, 4]  # Asleep again.
        assert (service.subscriptions, service.pings, service.messages) == (2, 1, 9)
