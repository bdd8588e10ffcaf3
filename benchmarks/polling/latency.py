"""How soon a command, and a pushed change, show."""

import asyncio
import time
from collections.abc import AsyncIterator
from statistics import median
from typing import Any

import aiohttp
from homeassistant.components import mqtt
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import callback
from homeassistant.helpers.event import async_track_state_change_event

from .bench import Bench, Figure
from .one_charger import PROFILES, record_traffic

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
        yield Figure(
            f"Action to confirmed state, {api}",
            f"{max(requests)} request(s), {median(added):+.1f} ms",
            f"{fewest}, no wait",
            requests == {fewest} and median(added) < NO_WAIT_MS,
        )


async def _connect_mqtt(bench: Bench, port: int) -> ConfigEntry:
    entry = ConfigEntry(
        domain="mqtt",
        title="Broker",
        data={"broker": "127.0.0.1", "port": port, "protocol": "5"},
        options={},
        source="user",
        version=1,
        minor_version=2,
        unique_id=None,
        discovery_keys={},
        subentries_data=None,
    )
    await bench.hass.config_entries.async_add(entry)
    return entry


async def pushes(bench: Bench) -> AsyncIterator[Figure]:
    """Time a car state from its arrival at a bare subscriber to the entity's new state."""
    hass = bench.hass
    async with bench.simulator("--protocol mqtt --speed 0 --car none") as (addresses, _):
        broker = await _connect_mqtt(bench, addresses["broker_port"])
        topic = addresses["chargers"][0]["topic"]
        arrived: list[float] = []
        shown: asyncio.Queue[float] = asyncio.Queue()

        @callback
        def on_message(message: Any) -> None:
            arrived.append(time.perf_counter())

        # Exact topics are served before wildcards, so this subscriber hears it first.
        await mqtt.async_subscribe(hass, f"{topic}/car", on_message)
        coordinator = await bench.add("custom_mqtt", topic=topic)
        await asyncio.sleep(3)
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
    wait = median(added)
    yield Figure("MQTT car state to entity", f"{wait:+.1f} ms", "no wait", wait < NO_WAIT_MS)
