"""The simulated chargers, and adding them as a person would."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any

from tests.simulator import Charger, HttpServer, ModbusServer, Mosquitto, MqttLink, run_in_real_time

from .client import AlreadyConfiguredError, Client
from .configuration import DOMAIN, LOOPBACK, Configuration

# Name: the simulator's firmware profile, the serial, and the option in the config flow's menu.
CHARGERS = {
    "old": ("041", "004101", "local_http"),
    "new": ("gemini", "206002", "local_http"),
    "modbus": ("v3", "055703", "modbus"),
    "mqtt": ("gemini", "206004", "custom_mqtt"),
}


@dataclass(frozen=True)
class DemoCharger:
    """A simulated charger, and how Home Assistant reaches it."""

    simulator: Charger
    """The truth: what the car really draws, and the knobs to change it."""
    connection: str
    """The option in the config flow's menu."""
    form: dict[str, Any]
    """The answers to that option's form."""


@asynccontextmanager
async def serve_chargers(configuration: Configuration) -> AsyncIterator[dict[str, DemoCharger]]:
    """Run the chargers by the wall clock, each with a car. The MQTT one needs Mosquitto."""
    async with AsyncExitStack() as stack:
        chargers = {}
        for name, (profile, serial, connection) in CHARGERS.items():
            if connection != "custom_mqtt" or Mosquitto.available():
                simulator = Charger(profile, serial)
                form = await _serve(stack, simulator, connection, configuration.port_for(name))
                chargers[name] = DemoCharger(simulator, connection, form)
        simulators = [charger.simulator for charger in chargers.values()]
        clock = asyncio.create_task(run_in_real_time(simulators, tick=0.5))
        try:
            yield chargers
        finally:
            clock.cancel()


async def add_chargers(
    client: Client, chargers: dict[str, DemoCharger], configuration: Configuration
) -> None:
    """Go through the config flow for each charger, which an earlier run may have added."""
    for name, charger in chargers.items():
        if charger.connection == "custom_mqtt" and not await client.entries("mqtt"):
            await _add_broker(client, configuration.port_for(name))
        with suppress(AlreadyConfiguredError):
            await client.add_entry(DOMAIN, {"next_step_id": charger.connection}, charger.form)


async def _serve(
    stack: AsyncExitStack, simulator: Charger, connection: str, port: int
) -> dict[str, Any]:
    """Start what serves a charger on a port, and return the answers that lead to it."""
    if connection == "local_http":
        server = await stack.enter_async_context(HttpServer(simulator, port=port))
        return {"host": server.address}
    if connection == "modbus":
        await stack.enter_async_context(ModbusServer(simulator, port=port))
        return {"host": LOOPBACK, "port": port}
    await stack.enter_async_context(Mosquitto(port))
    link = await stack.enter_async_context(MqttLink(simulator, port, interval=1))
    return {"topic": link.prefix}


async def _add_broker(client: Client, port: int) -> None:
    other_settings = {"set_client_cert": False, "set_ca_cert": "off"}
    await client.add_entry(
        "mqtt", {"broker": LOOPBACK, "port": port, "other_settings": other_settings}
    )
