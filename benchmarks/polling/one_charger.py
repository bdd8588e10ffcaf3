"""One charger: CPU and bytes per poll, state writes, recorder rows, and memory over time."""

import asyncio
import gc
import sys
import weakref
from collections.abc import AsyncIterator
from itertools import cycle
from typing import Any

import aiohttp
import orjson
from homeassistant.const import EVENT_STATE_CHANGED, EVENT_STATE_REPORTED
from homeassistant.core import Event, callback
from homeassistant.helpers.recorder import get_instance, session_scope
from sqlalchemy import text

from .bench import CHARGING, POLL_S, Bench, cpu_us
from .verdicts import Figure, Verdict, compare, estimate

PROFILES = {"041": "v1", "gemini": "v2"}
HOUR = 3600 // POLL_S
WARM_UP_POLLS = 120
POLLS_PER_ROUND = 30
OVER_BARE = 2.0
MOST_BYTES = 600
SHORT_RUN = 4800
LONG_RUN = 100_000
STRETCHES = 16
FLAT = 0.05
"""Allocations that stay, per poll. Keeping even one object from each poll is 20 times this."""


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


async def _against_bare(bench: Bench, coordinator: Any, name: str, limit: float | None) -> Figure:
    traffic = record_traffic(coordinator)
    for _ in range(WARM_UP_POLLS):
        await bench.poll(coordinator)
    del coordinator.charger.connection._web.get
    urls = cycle(url for url, _ in traffic)
    async with aiohttp.ClientSession() as session:

        async def bare() -> None:
            async with session.get(next(urls)) as response:
                orjson.loads(await response.read())

        async def one_round() -> tuple[float, float]:
            await bench.settle()
            plain = ours = 0.0
            for _ in range(POLLS_PER_ROUND):
                plain += await cpu_us(bare) / POLLS_PER_ROUND
                ours += await cpu_us(lambda: bench.poll(coordinator)) / POLLS_PER_ROUND
            return ours, plain

        figure = await compare(name, one_round, "µs", limit)
    assert coordinator.data.power_w > 1000
    return figure


async def cpu(bench: Bench) -> AsyncIterator[Figure]:
    """Alternate polls with bare requests for the same URLs."""
    for profile, api in PROFILES.items():
        # The target is for a socket closed after each reply, as chargers were seen to do.
        for socket, flag, limit in (("closed", "", OVER_BARE), ("kept open", "--keep-alive", None)):
            name = f"CPU per poll, {api}, socket {socket}"
            async with bench.charger(profile, f"{CHARGING} {flag}") as coordinator:
                figure = await _against_bare(bench, coordinator, name, limit)
            yield figure


async def reply_size(bench: Bench) -> AsyncIterator[Figure]:
    """Average an hour of polls, the full surveys included."""
    async with bench.charger("gemini", CHARGING) as coordinator:
        traffic = record_traffic(coordinator)
        for _ in range(HOUR):
            await bench.poll(coordinator)
    mean = sum(size for _, size in traffic) / HOUR
    verdict = Verdict.of(mean < MOST_BYTES)
    yield Figure("Mean reply per v2 poll", f"{mean:.0f} bytes", str(MOST_BYTES), verdict)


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
        name = f"State writes in {HOUR} unchanged polls, {api}"
        yield Figure(name, str(count), "0", Verdict.of(count == 0))
        _, rows = await idle_hour(profile, 2)
        name = f"Recorder rows per idle hour, ±2 V, {api}"
        yield Figure(name, str(rows), "200", Verdict.of(rows <= 200))
    for unsubscribe in stop:
        unsubscribe()


async def _live_allocations() -> int:
    """Count them, without what is only waiting to be dropped in a batch."""
    # The loop keeps cancelled timers until they are many, which would make the count a sawtooth.
    for _ in range(1000):
        asyncio.get_running_loop().call_later(86_400, print).cancel()
    await asyncio.sleep(0)
    gc.collect()
    sys._clear_internal_caches()
    # sqlite3 does the same with up to 200 weak references to the recorder's former cursors.
    dead = sum(type(each) is weakref.ref and each() is None for each in gc.get_objects())
    return sys.getallocatedblocks() - dead


async def memory(bench: Bench, polls: int = SHORT_RUN) -> AsyncIterator[Figure]:
    """Count the interpreter's live allocations after each stretch of a long charge.

    A leak grows in every stretch, which a cache that fills up does not.
    """
    stretch = polls // STRETCHES
    gc.collect()
    gc.freeze()  # Each count then collects only what is newer, and takes no time.
    async with bench.charger("gemini", f"{CHARGING} --keep-alive") as coordinator:

        async def blocks_after(count: int) -> int:
            for number in range(count):
                await bench.poll(coordinator)
                if number % 1000 == 999:
                    await bench.settle()
            await bench.settle()
            return await _live_allocations()

        blocks = [await blocks_after(polls // 4)]

        async def growth_per_poll() -> float:
            blocks.append(await blocks_after(stretch))
            return (blocks[-1] - blocks[-2]) / stretch

        growth = await estimate(growth_per_poll, FLAT, STRETCHES)
    gc.unfreeze()
    total = f"{blocks[-1] - blocks[0]:+} of {blocks[0]} in {growth.count * stretch} polls"
    measured = f"{growth.text(3, '')}; {total}"
    yield Figure("Allocations that stay, per poll", measured, str(FLAT), growth.at_most(FLAT))
