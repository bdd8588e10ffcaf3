"""A Home Assistant with chargers in a process of its own, which measures when it is asked.

Two of them can take turns, so that both meet the same noise.
"""

import asyncio
import gc
import signal
import sys
import time
import tracemalloc
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial
from itertools import cycle, islice, pairwise
from statistics import mean, median
from typing import Any

from homeassistant.helpers import entity_registry as er

from demo.configuration import DOMAIN

from . import house
from .bench import CHARGING, PAUSE_S, POLL_S, Bench, connection_data, cpu_us, home_assistant, run

POLLS_PER_ROUND = 50
WARM_UP_POLLS = 12
WINDOW_S = 2 * POLL_S
TRACED = 5
"""Tracing makes everything several times slower, so it covers only the last few chargers."""

type Ask = Callable[[str], Awaitable[float]]
"""Has the other process run one of Fleet's measurements, given by name."""


class Fleet:
    """The chargers, and what can be measured on them."""

    def __init__(self, bench: Bench, stack: AsyncExitStack, count: int) -> None:
        self._bench, self._stack, self._count = bench, stack, count
        self._coordinators: list[Any] = []
        self._turns = cycle(self._coordinators)
        self._hanging: Any = None
        self._stoppable: Any = None

    async def add_chargers(self) -> float:
        """Set them up, and return the median KiB that one of the last five takes."""
        bench = self._bench
        # What the first charger loads for all of them is not counted.
        async with bench.charger("gemini", CHARGING) as first:
            await bench.poll(first)
        simulator = bench.simulator(f"--count {self._count} {CHARGING}")
        addresses, _ = await self._stack.enter_async_context(simulator)
        await self._add(addresses["chargers"][:-TRACED])
        gc.freeze()  # Each collection then covers only what is newer, and takes no time.
        tracemalloc.start()
        traced = [0]
        for charger in addresses["chargers"][-TRACED:]:
            await self._add([charger])
            traced.append(tracemalloc.get_traced_memory()[0])
        tracemalloc.stop()
        gc.unfreeze()
        return median(after - before for before, after in pairwise(traced)) / 1024

    async def _add(self, chargers: list[dict[str, Any]]) -> None:
        bench = self._bench
        added = [await bench.add_local(charger) for charger in chargers]
        for _ in range(WARM_UP_POLLS):
            await bench.poll(*added)
        self._coordinators += added
        await bench.settle()
        # The registry's delayed save makes these, and could come before or after the count.
        for entity in er.async_get(bench.hass).entities.values():
            assert entity.as_storage_fragment
        gc.collect()

    async def cpu_per_poll(self) -> float:
        """Return a round's mean in µs. Coordinators are staggered, so polls come one by one."""
        # Each charger must see 5 s between its polls, or what it does by the clock would weigh
        # more on each poll in the larger fleet.
        poll = partial(self._bench.poll, after_s=POLL_S / self._count)
        turns = islice(self._turns, POLLS_PER_ROUND)
        result = mean([await cpu_us(partial(poll, each)) for each in turns])
        await self._bench.settle()
        return result

    async def follow_over_http(self) -> float:
        """Set up one charger that is left to its own pace, in real time."""
        return await self._follow("local_http")

    async def follow_over_websocket(self) -> float:
        """The same, with a delta each second."""
        return await self._follow("websocket")

    async def _follow(self, via: str) -> float:
        simulator = self._bench.simulator("--jitter 2 --car always")
        (charger,) = (await self._stack.enter_async_context(simulator))[0]["chargers"]
        data = connection_data(charger, via)
        entry = await self._bench.add_entry(DOMAIN, data, unique_id=charger["serial"])
        await asyncio.sleep(2 * WINDOW_S)  # Past the car's ramp, and the registries' saving.
        assert entry.runtime_data.data.power_w > 1000
        return 1

    async def charge_beside_meters(self) -> float:
        """Set up chargers that are left to their own pace, and a house's meters."""
        bench = self._bench
        simulator = bench.simulator(f"--count {self._count} --jitter 2 --car always")
        for charger in (await self._stack.enter_async_context(simulator))[0]["chargers"]:
            data = connection_data(charger, "local_http")
            entry = await bench.add_entry(DOMAIN, data, unique_id=charger["serial"])
            self._coordinators.append(entry.runtime_data)
        meters = asyncio.create_task(house.report(bench.hass, self._count))
        self._stack.callback(meters.cancel)
        await asyncio.sleep(2 * WINDOW_S)
        return 1

    async def charge_from_the_sun(self) -> float:
        """The same, with a site that has every charger in Solar surplus."""
        await self.charge_beside_meters()
        bench, options = self._bench, house.site_options(self._count)
        data = {"connection": "smart_charging"}
        await bench.add_entry(DOMAIN, data, options=options, unique_id="site")
        for each in self._coordinators:
            mode = {"entity_id": bench.entity_id(each, "select", "charge_mode"), "option": "solar"}
            await bench.hass.services.async_call("select", "select_option", mode, blocking=True)
        await asyncio.sleep(2 * WINDOW_S)
        for each in self._coordinators:
            status = bench.hass.states.get(bench.entity_id(each, "sensor", "smart_charging_status"))
            assert (status.state, status.attributes["protected"]) == ("following_surplus", True)
        return 1

    async def cpu_per_minute(self) -> float:
        """Return the event loop's ms per minute, for all that it does during a while."""
        started = time.thread_time()
        await asyncio.sleep(WINDOW_S)
        return (time.thread_time() - started) * 1000 * 60 / WINDOW_S

    async def add_one_to_hang(self) -> float:
        """Set up one more, with a simulator of its own that can be stopped."""
        simulator = self._bench.simulator(CHARGING)
        addresses, self._stoppable = await self._stack.enter_async_context(simulator)
        self._hanging = await self._bench.add_local(addresses["chargers"][0])
        return 1

    async def poll_all(self) -> float:
        """Return the milliseconds that it takes to poll all at once."""
        await self._bench.settle()
        await asyncio.sleep(PAUSE_S)
        started = time.perf_counter()
        await self._bench.poll(*self._coordinators)
        return (time.perf_counter() - started) * 1000

    async def poll_all_beside_a_hang(self) -> float:
        """Return the same while another charger's poll waits for its reply."""
        self._stoppable.send_signal(signal.SIGSTOP)
        try:
            poll = asyncio.ensure_future(self._hanging.async_refresh())
            await asyncio.sleep(PAUSE_S)
            assert not poll.done()
            result = await self.poll_all()
        finally:
            self._stoppable.send_signal(signal.SIGCONT)
        await poll
        return result


@asynccontextmanager
async def fleet(count: int) -> AsyncIterator[Ask]:
    """Run the other process."""
    pipe = asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-m", __name__, str(count), stdin=pipe, stdout=pipe
    )

    async def ask(measurement: str) -> float:
        process.stdin.write(f"{measurement}\n".encode())
        if not (answer := await process.stdout.readline()):
            raise RuntimeError(f"The Home Assistant with {count} chargers has ended")
        return float(answer)

    try:
        yield ask
    finally:
        process.stdin.close()
        await process.wait()


async def _serve(count: int) -> int:
    async with home_assistant() as bench, AsyncExitStack() as stack:
        chargers = Fleet(bench, stack, count)
        while measurement := (await asyncio.to_thread(sys.stdin.readline)).strip():
            print(await getattr(chargers, measurement)(), flush=True)
    return 0


if __name__ == "__main__":
    run(partial(_serve, int(sys.argv[1])))
