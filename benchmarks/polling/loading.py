"""What it costs to import the integration."""

import asyncio
import subprocess
import sys
from collections.abc import AsyncIterator
from statistics import median

from demo.configuration import DOMAIN

from .bench import Bench
from .verdicts import Estimate, Figure

RUNS = 8
"""The fewest that give an interval. Each has to import Home Assistant first."""
BUSY = 1.25
"""Wall time over CPU time. Above this, other programs were taking turns on the same core."""


async def imports(_bench: Bench) -> AsyncIterator[Figure]:
    """Import it in new processes. It is a time with no yardstick, so it has no target."""
    command = (sys.executable, "-m", "benchmarks.polling.import_cost", DOMAIN)
    waits = []

    async def cpu_seconds() -> float:
        cpu, wall = map(float, (await asyncio.to_thread(subprocess.check_output, command)).split())
        waits.append(wall / cpu)
        return cpu

    await cpu_seconds()  # This run writes the bytecode.
    seconds = Estimate.of([await cpu_seconds() for _ in range(RUNS)])
    measured = seconds.text(3, " s")
    if median(waits) > BUSY:
        measured += "; on a busy machine"
    yield Figure("CPU to import", measured)
