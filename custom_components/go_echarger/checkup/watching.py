"""Reads a charger for a while, and times its answers. It writes nothing."""

import asyncio
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import Any

from ..coordinator import GoeCoordinator
from .agreement import Sample
from .findings import Finding

# Long enough for an energy counter to move, which some connections pass on only every 10 s.
_WATCH_S = 24
_LOCAL_PAUSE_S, _CLOUD_PAUSE_S = 2, 12
# A charger in the house that usually takes longer than this cannot be regulated well.
_SLOW_S = 2


async def async_pause(stop: asyncio.Event, seconds: float) -> None:
    """Let some time pass, or less if the check is to stop."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await stop.wait()


def only_listens(coordinator: GoeCoordinator) -> bool:
    """Return whether statuses come by themselves, so that there are no requests to time."""
    return coordinator.charger.connection.pushes and coordinator.charger.fast


@dataclass
class Watched:
    """What was seen of a charger."""

    samples: list[Sample] = field(default_factory=list)
    answers_s: list[float] = field(default_factory=list)
    """How long each request took that brought a new status."""
    errors: Counter[str] = field(default_factory=Counter)
    looks: int = 0

    def figures(self) -> dict[str, Any]:
        """Return the report's part on the answers."""
        gaps_s = [later.at - earlier.at for earlier, later in pairwise(self.samples)]
        return {
            "statuses": len(self.samples),
            "missed": dict(self.errors),
            "median_ms": round(1000 * median(self.answers_s)) if self.answers_s else None,
            "slowest_ms": round(1000 * max(self.answers_s)) if self.answers_s else None,
            "longest_gap_s": round(max(gaps_s), 1) if gaps_s else None,
        }

    def findings(self, *, is_local: bool) -> list[Finding]:
        """Return what is wrong with the answers."""
        if missed := self.errors.total():
            return [Finding.NO_ANSWER if missed == self.looks else Finding.MISSED_ANSWERS]
        is_slow = is_local and self.answers_s and median(self.answers_s) > _SLOW_S
        return [Finding.SLOW_ANSWERS] if is_slow else []


async def async_watch(coordinator: GoeCoordinator, stop: asyncio.Event) -> Watched:
    """Watch a charger. A cloud's connection keeps to its limits by repeating its last status."""
    charger, watched, end = coordinator.charger, Watched(), time.monotonic() + _WATCH_S

    def note(_: object) -> None:
        # The charger's own state has the counters as they came, neither guarded nor corrected.
        watched.samples.append(Sample(time.monotonic(), charger.state))

    unsubscribe = coordinator.async_add_reading_listener(note)
    try:
        while not stop.is_set():
            began, readings = time.monotonic(), charger.readings
            if not only_listens(coordinator):
                await coordinator.async_refresh()
                if charger.readings != readings:
                    watched.answers_s.append(time.monotonic() - began)
            watched.looks += 1
            if trouble := charger.trouble:
                watched.errors[trouble.key] += 1
            if time.monotonic() >= end:
                break
            await async_pause(stop, _LOCAL_PAUSE_S if charger.fast else _CLOUD_PAUSE_S)
    finally:
        unsubscribe()
    return watched
