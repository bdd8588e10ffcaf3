"""How soon a command, and a pushed change, show."""

import asyncio
import time
from collections.abc import AsyncIterator
from typing import Any

import aiohttp
from homeassistant.components import mqtt
from homeassistant.core import callback
from homeassistant.helpers.event import async_track_state_change_event

from demo.configuration import DOMAIN

from .bench import Bench
from .one_charger import PROFILES, record_traffic
from .verdicts import Estimate, Figure, Verdict

TRIES = 200
NO_WAIT_MS = 5
"""Work takes less than this; the shortest wait in the code is 100 ms."""


async def commands(bench: Bench) -> AsyncIterator[Figure]:
    """Time an action against its own requests, made bare."""
    for fewest, (profile, api) in enumerate(PROFILES.items(), 1):
        async with (
            bench.charger(profile, "--speed 0 --car always") as coordinator,
            aiohttp.ClientSession() as session,
        ):
            entity_id = bench.entity_id(coordinator, "number", "charging_current")
            traffic = record_traffic(coordinator)
            added, requests = [], set()
            for attempt in range(TRIES):
                data = {"entity_id": entity_id, "value": 6 + attempt % 10}
                traffic.clear()
                started = time.perf_counter()
                await bench.hass.services.async_call("number", "set_value", data, blocking=True)
                done = time.perf_counter()
                assert float(bench.hass.states.get(entity_id).state) == data["value"]
                for url, _ in traffic:
                    async with session.get(url) as response:
                        await response.read()
                added.append((done - started - (time.perf_counter() - done)) * 1000)
                requests.add(len(traffic))
        name = f"Requests from an action to its confirmed state, {api}"
        yield Figure(name, str(max(requests)), str(fewest), Verdict.of(requests == {fewest}))
        yield no_wait(f"Time that the action adds to them, {api}", added)


def no_wait(name: str, added_ms: list[float]) -> Figure:
    """Judge times that should hold work alone."""
    wait = Estimate.of(added_ms)
    return Figure(name, wait.text(1, " ms"), f"{NO_WAIT_MS} ms", wait.at_most(NO_WAIT_MS))


async def pushes(bench: Bench) -> AsyncIterator[Figure]:
    """Time a car state from its arrival at a bare subscriber to the entity's new state."""
    hass = bench.hass
    async with bench.simulator("--protocol mqtt --speed 0 --car none") as (addresses, _):
        login = {"broker": "127.0.0.1", "port": addresses["broker_port"], "protocol": "5"}
        broker = await bench.add_entry("mqtt", login, minor_version=2)
        topic, serial = (addresses["chargers"][0][key] for key in ("topic", "serial"))
        arrived: list[float] = []
        shown: asyncio.Queue[float] = asyncio.Queue()

        @callback
        def on_message(message: Any) -> None:
            arrived.append(time.perf_counter())

        # Exact topics are served before wildcards, so this subscriber hears it first.
        await mqtt.async_subscribe(hass, f"{topic}/car", on_message)
        data = {"connection": "custom_mqtt", "topic": topic}
        coordinator = (await bench.add_entry(DOMAIN, data, unique_id=serial)).runtime_data
        heard = asyncio.Event()
        coordinator.async_add_reading_listener(lambda _: heard.set())
        if not coordinator.last_update_success:
            await asyncio.wait_for(heard.wait(), 30)
        await bench.settle()
        async_track_state_change_event(
            hass,
            bench.entity_id(coordinator, "sensor", "car_state"),
            callback(lambda _: shown.put_nowait(time.perf_counter())),
        )
        added = []
        for attempt in range(TRIES):
            await mqtt.async_publish(hass, f"{topic}/car", str(3 + attempt % 2))
            added.append((await asyncio.wait_for(shown.get(), 10) - arrived[-1]) * 1000)
        await hass.config_entries.async_remove(broker.entry_id)
    yield no_wait("MQTT car state to entity", added)
