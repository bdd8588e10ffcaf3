"""Five chargers against fifty, and one that hangs among them."""

import asyncio
from collections.abc import AsyncIterator
from functools import partial

from .bench import Bench
from .fleet import fleet
from .verdicts import Figure, Verdict, compare, in_turn

PER_CHARGER = 1.2
NO_DELAY = 1.5
"""Waiting for the one that hangs would take its 8 s timeout, about a hundred times as long."""


async def scaling(_bench: Bench) -> AsyncIterator[Figure]:
    """Let two Home Assistants take turns, one with five chargers and one with fifty."""
    async with fleet(5) as five, fleet(50) as fifty:
        few, many = await asyncio.gather(five("add_chargers"), fifty("add_chargers"))
        yield Figure(
            "Memory per charger, 50 against 5",
            f"{many / few:.2f}x; {many:.0f} against {few:.0f} KiB",
            f"{PER_CHARGER}x",
            Verdict.of(many <= few * PER_CHARGER),
        )
        yield await compare(
            "CPU per charger, 50 against 5",
            in_turn(partial(fifty, "cpu_per_poll"), partial(five, "cpu_per_poll")),
            "µs",
            PER_CHARGER,
        )
        await fifty("add_one_to_hang")
        yield await compare(
            "Polling 50 with and without one that hangs",
            in_turn(partial(fifty, "poll_all_beside_a_hang"), partial(fifty, "poll_all")),
            "ms",
            NO_DELAY,
        )
