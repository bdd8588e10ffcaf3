"""One run of the demo: the parts, started in order and stopped in reverse."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

import aiohttp

from tests.simulator import run_in_real_time

from .chargers import DemoCharger, add_chargers, serve_chargers
from .client import Client
from .configuration import DOMAIN, LOOPBACK, Configuration
from .controller import add_controller, serve_controller
from .furnishing import (
    add_dashboards,
    add_habits,
    add_site,
    choose_vehicles,
    is_furnished,
    name_chargers,
)
from .home import Home
from .house import House
from .logos import mark_logos_as_missing
from .notice import show_notice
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
    home: Home | None
    """None unless it is lived in."""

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
    lived_in: bool = False,
) -> AsyncIterator[Demo]:
    """Start everything in this network namespace, by default on a free port.

    With `lived_in`, a new directory gets a made-up past and a plan under way. Without, it starts
    the same at any hour: no past, sunshine, and a car at 16 A in the mode `manual` at each charger.
    """
    configuration = Configuration(directory)
    configuration.prepare()
    configuration.link_checkout()
    mark_logos_as_missing(configuration.path)
    port = port or configuration.port_for("home_assistant")
    configuration.listen_on(port)
    async with AsyncExitStack() as stack:
        start = stack.enter_async_context
        chargers = await start(serve_chargers(configuration))
        home = await start(_cars(configuration, chargers, language, lived_in=lived_in))
        house = House(chargers, home, has_battery=not configuration.predates_battery)
        controller = await start(serve_controller(house, configuration.port_for("controller")))
        process = await start(HomeAssistantProcess(configuration.path, launcher or Launcher()))
        client = Client(await start(aiohttp.ClientSession()), f"http://{LOOPBACK}:{port}")
        await onboard(client, process, language)
        demo = Demo(client, process, configuration, chargers, house, home)
        await start(house.metered(client, language))
        await _set_up(demo, language)
        await add_controller(client, controller)
        yield demo


@asynccontextmanager
async def _cars(
    configuration: Configuration, chargers: dict[str, DemoCharger], language: str, *, lived_in: bool
) -> AsyncIterator[Home | None]:
    """Run the chargers by the wall clock, with the cars of a home if there is one."""
    simulators = [charger.simulator for charger in chargers.values()]
    if lived_in and not configuration.has_run:
        home = Home.make_up(configuration, chargers, language)
    else:
        home = Home.load(configuration, chargers)
    clock = asyncio.create_task(
        run_in_real_time(
            simulators, cars="none" if home else "commute", tick=0.5, on_tick=home and home.tend
        )
    )
    try:
        yield home
    finally:
        clock.cancel()
        if home:
            home.save()


async def _set_up(demo: Demo, language: str) -> None:
    """Do what a person would, as far as an earlier run has not."""
    client, chargers, home = demo.client, demo.chargers, demo.home
    is_new = not await is_furnished(client)
    if is_new:
        await add_site(client, demo.house.fuse_a, language)
    await add_chargers(client, chargers, demo.configuration)
    for name in chargers:
        await _until_live(demo, name)
        await demo.entity_id(name, "charge_mode")
    if is_new:
        await name_chargers(client, chargers, language)
        await (
            add_habits(client, language) if home else choose_vehicles(client, chargers, language)
        )
        await add_dashboards(client, [each.model.serial for each in chargers.values()], language)
    if home:
        await home.record(client)
        await show_notice(client, home.opened_at, language)


async def _until_live(demo: Demo, charger: str) -> None:
    """Wait for a first reading, which over MQTT comes after the entry is set up."""
    power = await demo.entity_id(charger, "power")

    async def has_value() -> bool:
        return await demo.client.state(power) not in ("unknown", "unavailable")

    await until(has_value, f"a reading from the {charger} charger")
