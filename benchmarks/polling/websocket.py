"""The WebSocket at one delta a second, against HTTP at one poll in five."""

import asyncio
import signal
import time
from collections import Counter
from collections.abc import AsyncIterator
from typing import Any

import aiohttp
from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.core import callback
from homeassistant.helpers.event import async_track_state_change_event

from .bench import CHARGING, PAUSE_S, POLL_S, Bench, cpu_us
from .latency import TRIES, no_wait
from .one_charger import HOUR, WARM_UP_POLLS
from .verdicts import Figure, Verdict, compare, in_turn

MINUTE = 60 // POLL_S
DELTAS = f"--step 1 --every {PAUSE_S} --jitter 2 --car always"


class Frames:
    """Counts the frames that reach a coordinator's socket. This is charged to the WebSocket."""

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


async def against_http(bench: Bench) -> AsyncIterator[Figure]:
    """Alternate minutes of charging over each. Both simulators count time by what they send."""
    async with (
        bench.charger("gemini", CHARGING) as polled,
        bench.simulator(DELTAS) as (addresses, simulator),
    ):
        pushed = await bench.add_local(addresses["chargers"][0], "websocket")
        frames = Frames(pushed)

        async def over_http(polls: int = MINUTE) -> float:
            await bench.settle()
            return sum([await cpu_us(lambda: bench.poll(polled)) for _ in range(polls)])

        async def over_websocket(polls: int = MINUTE) -> float:
            await bench.settle()
            simulator.send_signal(signal.SIGCONT)
            started = time.thread_time()
            for _ in range(polls):
                await frames.wait(POLL_S)
                await bench.poll(pushed)
            used = time.thread_time() - started
            simulator.send_signal(signal.SIGSTOP)
            return used * 1e6

        try:
            await over_websocket(WARM_UP_POLLS)
            await over_http(WARM_UP_POLLS)
            name = "CPU per minute of charging, WebSocket against HTTP"
            cpu = await compare(name, in_turn(over_websocket, over_http), "µs", 1.0)
            changes: Counter[str] = Counter()
            serials = (pushed.serial, polled.serial)
            stop = bench.hass.bus.async_listen(
                EVENT_STATE_CHANGED,
                callback(lambda e: changes.update(s for s in serials if s in e.data["entity_id"])),
            )
            await over_http(HOUR)
            await over_websocket(HOUR)
            stop()
        finally:
            simulator.send_signal(signal.SIGCONT)
        assert pushed.data.power_w > 1000
    ours, theirs = (changes[serial] for serial in serials)
    yield cpu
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
