"""One run of the demo: the parts, started in order and stopped in reverse."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

import aiohttp

from .chargers import DemoCharger, add_chargers, serve_chargers
from .client import Client
from .configuration import DOMAIN, LOOPBACK, Configuration
from .furnishing import furnish
from .house import House
from .logos import mark_logos_as_missing
from .onboarding import onboard
from .process import HomeAssistantProcess, Launcher
from .waiting import until


@dataclass(frozen=True)
class Demo:
    """A running Home Assistant, logged in to, its chargers by name, and the house around them."""

    client: Client
    process: HomeAssistantProcess
    configuration: Configuration
    chargers: dict[str, DemoCharger]
    house: House

    async def entity_id(self, charger: str, key: str) -> str:
        """Return the id of a charger's entity, such as `("old", "power")`, once it exists."""
        unique_id = f"{self.chargers[charger].simulator.serial}_{key}"

        async def look_up() -> str:
            return (await self.client.entity_ids(DOMAIN)).get(unique_id, "")

        return await until(look_up, f"the {charger} charger's {key} entity")


@asynccontextmanager
async def run_demo(
    directory: Path,
    *,
    port: int | None = None,
    language: str = "en",
    launcher: Launcher | None = None,
) -> AsyncIterator[Demo]:
    """Start everything in this network namespace, by default on a free port."""
    configuration = Configuration(directory)
    configuration.prepare()
    configuration.link_checkout()
    mark_logos_as_missing(configuration.path)
    port = port or configuration.port_for("home_assistant")
    configuration.listen_on(port)
    async with (
        serve_chargers(configuration) as chargers,
        HomeAssistantProcess(configuration.path, launcher or Launcher()) as process,
        aiohttp.ClientSession() as session,
    ):
        client = Client(session, f"http://{LOOPBACK}:{port}")
        await onboard(client, process, language)
        await add_chargers(client, chargers, configuration)
        simulators = [charger.simulator for charger in chargers.values()]
        demo = Demo(
            client, process, configuration, chargers, House(simulators, chargers["new"].simulator)
        )
        async with demo.house.metered(client, language):
            for name in chargers:
                await _until_live(demo, name)
            serials = [simulator.serial for simulator in simulators]
            await furnish(client, serials, chargers["new"].simulator.serial)
            for name in chargers:
                await demo.entity_id(name, "charge_mode")
            yield demo


async def _until_live(demo: Demo, charger: str) -> None:
    """Wait for a first reading, which over MQTT comes after the entry is set up."""
    power = await demo.entity_id(charger, "power")

    async def has_value() -> bool:
        return await demo.client.state(power) not in ("unknown", "unavailable")

    await until(has_value, f"a reading from the {charger} charger")
