"""The WebSocket at one delta a second, against HTTP at one poll in five."""

import asyncio
import time
from collections.abc import AsyncIterator
from typing import Any

import aiohttp
from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.core import callback
from homeassistant.helpers.event import async_track_state_change_event

from .bench import CHARGING, PAUSE_S, POLL_S, Bench
from .fleet import fleet
from .latency import TRIES, no_wait
from .one_charger import HOUR, WARM_UP_POLLS
from .verdicts import Figure, Verdict, compare

DELTAS = f"--step 1 --every {PAUSE_S} --jitter 2 --car always"


class Frames:
    """Counts the frames that reach a coordinator's socket."""

    def __init__(self, coordinator: Any) -> None:
        self.arrived_at = 0.0
        self._left = 0
        self._done: asyncio.Future[None] | None = None
        channel = coordinator.charger.connection._conversation._channel
        receive = channel.receive

        async def counting() -> bytes:
            frame = await receive()
            self.arrived_at = time.perf_counter()
            self._left -= 1
            if self._left == 0 and self._done:
                self._done.set_result(None)
            return frame

        channel.receive = counting

    async def wait(self, count: int) -> None:
        """Wait for some more."""
        self._left, self._done = count, asyncio.get_running_loop().create_future()
        await self._done


async def websocket_cpu(_bench: Bench) -> AsyncIterator[Figure]:
    """Compare two Home Assistants side by side, in real time.

    Much of either cost is waking up with cold caches, which a faster clock would hide.
    """
    async with fleet(1) as pushed, fleet(1) as polled:
        await asyncio.gather(pushed("follow_over_websocket"), polled("follow_over_http"))

        async def pair() -> tuple[float, float]:
            return await asyncio.gather(pushed("cpu_per_minute"), polled("cpu_per_minute"))

        figure = await compare(
            "CPU per minute of charging, WebSocket against HTTP", pair, "ms", 1.0
        )
    yield figure


async def state_changes(bench: Bench) -> AsyncIterator[Figure]:
    """Count those of a charging hour over each. Both simulators count time by what they send."""
    changes: list[str] = []
    note = callback(lambda event: changes.append(event.data["entity_id"]))
    stop = bench.hass.bus.async_listen(EVENT_STATE_CHANGED, note)

    async def in_an_hour(coordinator: Any, frames: Frames | None = None) -> int:
        for polls in (WARM_UP_POLLS, HOUR):
            changes.clear()
            for _ in range(polls):
                if frames:
                    await frames.wait(POLL_S)
                await bench.poll(coordinator)
        assert coordinator.data.power_w > 1000
        return sum(coordinator.serial in entity_id for entity_id in changes)

    async with bench.charger("gemini", CHARGING) as polled:
        theirs = await in_an_hour(polled)
    async with bench.simulator(DELTAS) as (addresses, _):
        pushed = await bench.add_local(addresses["chargers"][0], "websocket")
        ours = await in_an_hour(pushed, Frames(pushed))
    stop()
    name = "State changes per charging hour, WebSocket"
    yield Figure(name, str(ours), f"HTTP's {theirs}", Verdict.of(ours <= theirs))


async def deltas(bench: Bench) -> AsyncIterator[Figure]:
    """Time a car state from its frame's arrival to the entity's new state."""
    async with (
        bench.simulator("--speed 0 --every 0.02 --car none") as (addresses, _),
        aiohttp.ClientSession() as session,
    ):
        charger = addresses["chargers"][0]
        coordinator = await bench.add_local(charger, "websocket")
        frames = Frames(coordinator)
        await frames.wait(1)
        waits: asyncio.Queue[float] = asyncio.Queue()
        async_track_state_change_event(
            bench.hass,
            bench.entity_id(coordinator, "binary_sensor", "car_connected"),
            callback(lambda _: waits.put_nowait((time.perf_counter() - frames.arrived_at) * 1000)),
        )
        added = []
        for attempt in range(TRIES):
            async with session.get(f"{charger['url']}/sim/{('plug_in', 'unplug')[attempt % 2]}"):
                added.append(await asyncio.wait_for(waits.get(), 10))
    yield no_wait("WebSocket car state to entity", added)
