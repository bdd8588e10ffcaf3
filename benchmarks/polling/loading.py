"""What it costs to import the integration."""

import asyncio
import subprocess
import sys
from collections.abc import AsyncIterator
from statistics import median

from demo.configuration import DOMAIN

from .bench import Bench
from .verdicts import Estimate, Figure, Verdict

IMPORT_S = 0.12
RUNS = 8
"""The fewest that give an interval. Each has to import Home Assistant first."""
BUSY = 1.25
"""Wall time over CPU time. Above this, other programs were taking turns on the same core."""
BUSY_INFLATION = 2
"""They empty its caches, which can raise even CPU time by up to about this factor."""


async def imports(_bench: Bench) -> AsyncIterator[Figure]:
    """Import it in new processes. This target is a time, so no yardstick cancels the noise."""
    command = (sys.executable, "-m", "benchmarks.polling.import_cost", DOMAIN)
    waits = []

    async def cpu_seconds() -> float:
        cpu, wall = map(float, (await asyncio.to_thread(subprocess.check_output, command)).split())
        waits.append(wall / cpu)
        return cpu

    await cpu_seconds()  # This run writes the bytecode.
    seconds = Estimate.of([await cpu_seconds() for _ in range(RUNS)])
    measured, verdict = seconds.text(3, " s"), seconds.at_most(IMPORT_S)
    if median(waits) > BUSY:
        measured += "; on a busy machine"
        if verdict is Verdict.MISSED and seconds.low <= IMPORT_S * BUSY_INFLATION:
            verdict = Verdict.UNSURE
    yield Figure("CPU to import", measured, f"{IMPORT_S} s", verdict)
