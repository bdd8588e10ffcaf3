"""One charger: CPU and bytes per poll, state writes, recorder rows, and memory over time."""

import asyncio
import gc
import sys
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from itertools import cycle
from statistics import median
from typing import Any

import aiohttp
import orjson
from homeassistant.const import EVENT_STATE_CHANGED, EVENT_STATE_REPORTED
from homeassistant.core import Event, callback
from homeassistant.helpers.recorder import get_instance, session_scope
from sqlalchemy import text

from .bench import POLL_S, Bench, Figure

PROFILES = {"041": "v1", "gemini": "v2"}
CHARGING = f"--step {POLL_S} --jitter 2 --car always"
HOUR = 3600 // POLL_S
PAUSE_S = 0.004
ROUNDS = 15
POLLS_PER_ROUND = 120
LONG_RUN = 100_000


def record_traffic(coordinator: Any) -> list[tuple[Any, int]]:
    """Return a list that gets each request's URL and reply size, until the caller deletes `get`."""
    web = coordinator.charger.connection._web
    traffic, get = [], web.get

    async def recording(url: Any, **options: Any) -> tuple[int, bytes]:
        status, body = await get(url, **options)
        traffic.append((url, len(body)))
        return status, body

    web.get = recording
    return traffic


async def cpu_us(work: Callable[[], Awaitable[Any]]) -> float:
    """Return the event loop thread's CPU time for work that, like a real poll, follows a pause.

    Without the pause, the recorder's thread would still be busy with the poll before, and the
    loop would spend its time contending for the interpreter.
    """
    await asyncio.sleep(PAUSE_S)
    started = time.thread_time()
    await work()
    return (time.thread_time() - started) * 1e6


async def _side_by_side(bench: Bench, coordinator: Any) -> tuple[float, float, float]:
    traffic = record_traffic(coordinator)
    for _ in range(POLLS_PER_ROUND):
        await bench.poll(coordinator)
    del coordinator.charger.connection._web.get
    urls = cycle(url for url, _ in traffic)
    rounds = []
    async with aiohttp.ClientSession() as session:

        async def bare() -> None:
            async with session.get(next(urls)) as response:
                orjson.loads(await response.read())

        for _ in range(ROUNDS):
            await bench.settle()
            plain = ours = 0.0
            for _ in range(POLLS_PER_ROUND):
                plain += await cpu_us(bare) / POLLS_PER_ROUND
                ours += await cpu_us(lambda: bench.poll(coordinator)) / POLLS_PER_ROUND
            rounds.append((ours / plain, ours, plain))
    assert coordinator.data.power_w > 1000
    ratio, ours, plain = map(median, zip(*rounds, strict=True))
    return ratio, ours, plain


async def cpu(bench: Bench) -> AsyncIterator[Figure]:
    """Alternate polls with bare requests for the same URLs."""
    for profile, api in PROFILES.items():
        for socket, flag in (("closed", ""), ("kept open", "--keep-alive")):
            async with bench.charger(profile, f"{CHARGING} {flag}") as coordinator:
                ratio, ours, plain = await _side_by_side(bench, coordinator)
            measured = f"{ratio:.2f}x ({ours:.0f} against {plain:.0f} µs)"
            # The target is for a socket closed after each reply, as chargers were seen to do.
            target, holds = ("", None) if flag else ("2.0x", ratio <= 2)
            yield Figure(f"CPU per poll, {api}, socket {socket}", measured, target, holds)


async def reply_size(bench: Bench) -> AsyncIterator[Figure]:
    """Average an hour of polls, the full surveys included."""
    async with bench.charger("gemini", CHARGING) as coordinator:
        traffic = record_traffic(coordinator)
        for _ in range(HOUR):
            await bench.poll(coordinator)
    mean = sum(size for _, size in traffic) / HOUR
    yield Figure("Mean reply per v2 poll", f"{mean:.0f} bytes", "800", mean <= 800)


async def idle(bench: Bench) -> AsyncIterator[Figure]:
    """Count state writes without jitter, and the database's rows with it."""
    hass = bench.hass
    writes: list[Event] = []
    note = callback(lambda event: writes.append(event))
    stop = [
        hass.bus.async_listen(EVENT_STATE_CHANGED, note),
        hass.bus.async_listen(EVENT_STATE_REPORTED, note, event_filter=callback(lambda _: True)),
    ]

    def count_rows() -> int:
        with session_scope(hass=hass, read_only=True) as session:
            return session.execute(text("SELECT count(*) FROM states")).scalar_one()

    async def idle_hour(profile: str, jitter: int) -> tuple[int, int]:
        async with bench.charger(profile, f"--step {POLL_S} --car none --jitter {jitter}") as unit:
            await bench.poll(unit)
            await bench.settle()
            before = await get_instance(hass).async_add_executor_job(count_rows)
            writes.clear()
            for _ in range(HOUR):
                await bench.poll(unit)
            await bench.settle()
            return len(writes), await get_instance(hass).async_add_executor_job(count_rows) - before

    for profile, api in PROFILES.items():
        count, _ = await idle_hour(profile, 0)
        yield Figure(f"State writes in {HOUR} unchanged polls, {api}", str(count), "0", not count)
        _, rows = await idle_hour(profile, 2)
        yield Figure(f"Recorder rows per idle hour, ±2 V, {api}", str(rows), "200", rows <= 200)
    for unsubscribe in stop:
        unsubscribe()


async def memory(bench: Bench) -> AsyncIterator[Figure]:
    """Count the interpreter's live allocations early and late in a long charge."""
    async with bench.charger("gemini", f"{CHARGING} --keep-alive") as coordinator:
        blocks = []
        for polls in (LONG_RUN // 10, LONG_RUN):
            for number in range(polls):
                await bench.poll(coordinator)
                if number % 1000 == 999:
                    await bench.settle()
            gc.collect()
            blocks.append(sys.getallocatedblocks())
    growth = blocks[1] - blocks[0]
    measured = f"{growth:+} of {blocks[0]} allocations"
    yield Figure(f"Memory over {LONG_RUN} polls", measured, "flat", growth < LONG_RUN / 20)
