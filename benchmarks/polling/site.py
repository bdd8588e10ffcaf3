"""What smart charging adds to the event loop's work, with meters that report every second."""

import asyncio
from collections.abc import AsyncIterator

from .bench import Bench
from .fleet import fleet
from .verdicts import Figure, compare


async def site_cpu(_bench: Bench) -> AsyncIterator[Figure]:
    """Compare two Home Assistants side by side in real time, of which one has a site."""
    for count in (1, 10):
        async with fleet(count) as smart, fleet(count) as plain:
            await asyncio.gather(smart("charge_from_the_sun"), plain("charge_beside_meters"))

            async def pair() -> tuple[float, float]:
                return await asyncio.gather(smart("cpu_per_minute"), plain("cpu_per_minute"))

            name = f"CPU per minute with a site against without, {count} charging"
            figure = await compare(name, pair, "ms", 2.0)
        yield figure
