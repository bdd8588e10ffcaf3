"""The simulated chargers, and adding them as a person would."""

from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any

from tests.simulator import PROFILES, Charger, HttpServer, ModbusServer, Mosquitto, MqttLink

from .client import AlreadyConfiguredError, Client
from .configuration import DOMAIN, LOOPBACK, Configuration
from .drivers import COMMUTER, FAMILY, GUEST, Driver


@dataclass(frozen=True)
class Model:
    """A charger of the demo."""

    profile: str
    """The simulator's hardware and firmware."""
    serial: str
    connection: str
    """The option in the config flow's menu."""
    name: Mapping[str, str]
    """What its owner calls it, by language."""
    driver: Driver = GUEST
    """Who charges there."""

    @property
    def is_old(self) -> bool:
        """Whether it is a V1 or V2."""
        return PROFILES[self.profile].old


CHARGERS = {
    "old": Model("041", "004101", "local_http", {"en": "Carport", "de": "Carport"}, FAMILY),
    "new": Model("gemini", "206002", "local_http", {"en": "Garage", "de": "Garage"}, COMMUTER),
    "modbus": Model("v3", "055703", "modbus", {"en": "Driveway", "de": "Einfahrt"}),
    "mqtt": Model("gemini", "206004", "custom_mqtt", {"en": "Courtyard", "de": "Hof"}),
    "websocket": Model("core", "306005", "websocket", {"en": "Workshop", "de": "Werkstatt"}),
}


@dataclass(frozen=True)
class DemoCharger:
    """A simulated charger, and how Home Assistant reaches it."""

    model: Model
    simulator: Charger
    """The truth: what the car really draws, and the knobs to change it."""
    form: dict[str, Any]
    """The answers to the form of its connection."""


@asynccontextmanager
async def serve_chargers(configuration: Configuration) -> AsyncIterator[dict[str, DemoCharger]]:
    """Serve the chargers, whose time stands still. The MQTT one needs Mosquitto."""
    async with AsyncExitStack() as stack:
        chargers = {}
        for name, model in CHARGERS.items():
            if model.connection != "custom_mqtt" or Mosquitto.available():
                simulator = Charger(model.profile, model.serial)
                form = await _serve(
                    stack, simulator, model.connection, configuration.port_for(name)
                )
                chargers[name] = DemoCharger(model, simulator, form)
        yield chargers


async def add_chargers(
    client: Client, chargers: dict[str, DemoCharger], configuration: Configuration
) -> None:
    """Go through the config flow for each charger, which an earlier run may have added."""
    for name, charger in chargers.items():
        if charger.model.connection == "custom_mqtt" and not await client.entries("mqtt"):
            await _add_broker(client, configuration.port_for(name))
        with suppress(AlreadyConfiguredError):
            await client.add_entry(DOMAIN, {"next_step_id": charger.model.connection}, charger.form)


async def _serve(
    stack: AsyncExitStack, simulator: Charger, connection: str, port: int
) -> dict[str, Any]:
    """Start what serves a charger on a port, and return the answers that lead to it."""
    if connection == "local_http":
        server = await stack.enter_async_context(HttpServer(simulator, port=port))
        return {"host": server.address}
    if connection == "websocket":
        simulator.api_v1 = simulator.api_v2 = False
        server = await stack.enter_async_context(HttpServer(simulator, port=port, every=1))
        return {"host": server.address, "password": server.password}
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
