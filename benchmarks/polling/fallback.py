"""How long a lost connection leaves a charger without readings. This one takes real time."""

import asyncio
import signal
import time
from collections.abc import AsyncIterator
from itertools import cycle
from typing import Any

from demo.configuration import DOMAIN

from .bench import POLL_S, Bench, connection_data
from .verdicts import Figure, Verdict

LONGEST_S = 20
PAIRS = (("local_http", "modbus"), ("modbus", "websocket"), ("websocket", "local_http"))
CHARGERS = f"--count {len(PAIRS) * POLL_S} --protocol modbus --car always"


async def _taken_over(coordinator: Any) -> float:
    done: asyncio.Future[float] = asyncio.get_running_loop().create_future()

    def on_reading(_state: object) -> None:
        if coordinator.charger.on_fallback and not done.done():
            done.set_result(time.perf_counter())

    coordinator.async_add_reading_listener(on_reading)
    return await asyncio.wait_for(done, 3 * LONGEST_S)


async def takeover(bench: Bench) -> AsyncIterator[Figure]:
    """Freeze the simulator behind each first connection: a hang takes longest to notice.

    The chargers are added across a poll's interval, so that it meets each at another moment.
    """
    async with (
        bench.simulator(CHARGERS) as (firsts, simulator),
        bench.simulator(CHARGERS, twin=True) as (seconds, _),
    ):
        coordinators = []
        for first, second, (via, other) in zip(
            firsts["chargers"], seconds["chargers"], cycle(PAIRS)
        ):
            data = connection_data(first, via) | {"fallback": connection_data(second, other)}
            entry = await bench.add_entry(DOMAIN, data, unique_id=first["serial"])
            coordinators.append(entry.runtime_data)
            await asyncio.sleep(1 / len(PAIRS))
        await asyncio.sleep(POLL_S)
        assert not any(each.charger.on_fallback for each in coordinators)
        simulator.send_signal(signal.SIGSTOP)
        lost_at = time.perf_counter()
        try:
            waits = [at - lost_at for at in await asyncio.gather(*map(_taken_over, coordinators))]
        finally:
            simulator.send_signal(signal.SIGCONT)
    measured = f"{min(waits):.1f} to {max(waits):.1f} s, n={len(waits)}"
    name = "From a lost connection to readings over a local fallback"
    yield Figure(name, measured, f"{LONGEST_S} s", Verdict.of(max(waits) <= LONGEST_S))
