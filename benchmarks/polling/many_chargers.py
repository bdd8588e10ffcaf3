"""Five chargers against fifty, and one that hangs among them."""

import asyncio
import gc
import signal
import time
import tracemalloc
from collections.abc import AsyncIterator
from functools import partial
from itertools import cycle, islice
from statistics import mean, median
from typing import Any

from .bench import Bench, Figure
from .one_charger import CHARGING, cpu_us

ROUNDS = 15
POLLS_PER_ROUND = 200


async def _kilobytes_each(bench: Bench, chargers: list[dict[str, Any]], added: list[Any]) -> float:
    """Add chargers, and return the traced memory per charger added so far."""
    for charger in chargers:
        added.append(await bench.add("local_http", host=charger["address"]))
    for _ in range(24):
        await bench.poll(*added)
    await bench.settle()
    gc.collect()
    return tracemalloc.get_traced_memory()[0] / len(added) / 1024


async def _cpu_each(bench: Bench, coordinators: list[Any]) -> float:
    rounds = []
    for _ in range(ROUNDS):
        await bench.settle()
        # Coordinators are staggered, so their polls come one by one.
        turns = islice(cycle(coordinators), POLLS_PER_ROUND)
        rounds.append(mean([await cpu_us(partial(bench.poll, each)) for each in turns]))
    return median(rounds)


async def _round_ms(bench: Bench, coordinators: list[Any]) -> float:
    await bench.settle()
    started = time.perf_counter()
    await bench.poll(*coordinators)
    return (time.perf_counter() - started) * 1000


async def scaling(bench: Bench) -> AsyncIterator[Figure]:
    """Measure with five set up, then with fifty."""
    async with bench.simulator(f"--count 51 {CHARGING}") as (addresses, _):
        warm_up, *chargers = addresses["chargers"]
        await bench.add("local_http", host=warm_up["address"])
        running: list[Any] = []
        gc.collect()
        tracemalloc.start()
        memory = [
            await _kilobytes_each(bench, part, running) for part in (chargers[:5], chargers[5:])
        ]
        tracemalloc.stop()
        many = await _cpu_each(bench, running)

        async with bench.simulator(CHARGING) as (other, process):
            stuck = await bench.add("local_http", host=other["chargers"][0]["address"])
            rounds: dict[bool, list[float]] = {False: [], True: []}
            for _ in range(ROUNDS):
                rounds[False].append(await _round_ms(bench, running))
                process.send_signal(signal.SIGSTOP)
                hanging = asyncio.ensure_future(stuck.async_refresh())
                rounds[True].append(await _round_ms(bench, running))
                assert not hanging.done()
                process.send_signal(signal.SIGCONT)
                await hanging

        for coordinator in running[5:]:
            await bench.hass.config_entries.async_remove(coordinator.config_entry.entry_id)
        few = await _cpu_each(bench, running[:5])

    for name, unit, (five, fifty) in (("CPU", "µs", (few, many)), ("Memory", "KiB", memory)):
        measured = f"{fifty / five:.2f}x ({fifty:.0f} against {five:.0f} {unit})"
        yield Figure(f"{name} per charger, 50 against 5", measured, "1.2x", fifty <= five * 1.2)
    usual, beside = median(rounds[False]), median(rounds[True])
    measured = f"{beside:.0f} against {usual:.0f} ms"
    yield Figure("Polling 50 beside one that hangs", measured, "no delay", beside <= usual * 1.5)
