"""The session log's and the tracker's cost. Run with `python -m benchmarks.session_log`."""

import asyncio
import gc
import random
import sys
import tempfile
import time
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import replace
from datetime import UTC
from functools import partial
from statistics import median
from typing import Any

from homeassistant.config_entries import ConfigEntries
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr

from custom_components.go_echarger.goe.enums import CarState, Fault, Generation
from custom_components.go_echarger.goe.model import Card, ChargerState
from custom_components.go_echarger.sessions import actions
from custom_components.go_echarger.sessions.download import async_render
from custom_components.go_echarger.sessions.log import LOG, SessionLog
from custom_components.go_echarger.sessions.query import Query
from custom_components.go_echarger.sessions.spreadsheet import LAYOUTS
from custom_components.go_echarger.sessions.tracking.record import Session
from custom_components.go_echarger.sessions.tracking.tariff import Tariff
from custom_components.go_echarger.sessions.tracking.tracker import Tracker

TEN_YEARS = 10_000
"""The target is for this many sessions. Ten times as many are measured for information."""
YEARS_S = 10 * 365 * 86_400
RUNS = 3
STALL_MS = 100
"""What asyncio's debug mode calls a slow callback."""
READINGS = 20_000
READING_US = 5


def _history(count: int) -> Iterator[Session]:
    pick, first = random.Random(1), time.time() - YEARS_S
    for number in range(count):
        start, energy = first + number * YEARS_S / count, pick.uniform(1000, 60_000)
        card = pick.randint(1, 10)
        yield Session(
            serial=f"{number % 3:06d}",
            start=start,
            end=start + 30_000,
            energy_wh=energy,
            charging_s=energy / 3,
            peak_w=11_040.0,
            card=card,
            card_name=f"Driver {card}",
            priced_cost=energy * 0.0003,
            currency="EUR",
            solar_wh=energy / 2,
            solar_cost=energy * 0.00004,
            bought_cost=energy * 0.00015,
            vehicle=f"Car {card}",
        )


async def _timed(work: Callable[[], Awaitable[Any]]) -> tuple[float, float]:
    """Return how long some work takes, and the longest that a 1 ms timer was kept waiting."""
    gc.collect()
    started = before = time.perf_counter()
    longest = 0.0
    task = asyncio.ensure_future(work())
    while not task.done():
        await asyncio.sleep(0.001)
        now = time.perf_counter()
        longest, before = max(longest, now - before - 0.001), now
    task.result()
    return (before - started) * 1000, longest * 1000


async def _log_figures(directory: str, count: int) -> dict[str, tuple[float, float]]:
    hass = HomeAssistant(directory)
    hass.config_entries = ConfigEntries(hass, {})
    dr.async_setup(hass)
    await dr.async_load(hass)
    actions.async_register(hass)
    log = SessionLog(hass)
    for newest in _history(count):
        log.add(newest)
    await log.async_save()
    del log
    month_ago = time.strftime("%Y-%m-%d", time.gmtime(time.time() - 30 * 86_400))

    async def load() -> None:
        hass.data[LOG] = SessionLog(hass)
        await hass.data[LOG].async_load()

    async def add() -> None:
        hass.data[LOG].add(replace(newest, energy_wh=random.uniform(1000, 2000)))
        await hass.data[LOG].async_save()

    async def get(listed: range, **filters: Any) -> None:
        answer = await hass.services.async_call(
            "go_echarger", "get_sessions", filters, blocking=True, return_response=True
        )
        if answer is None or len(answer["sessions"]) not in listed:
            raise RuntimeError("The log did not give back what was put in")

    steps = {
        "load": load,
        "one card, one month": partial(get, range(1, count // 100), card=1, start_date=month_ago),
        "all sessions": partial(get, range(count, count + 1)),
        "CSV of all": partial(async_render, hass, Query(zone=UTC), LAYOUTS["de"]),
        "add one and save": add,
    }
    figures = {}
    for name, work in steps.items():
        runs = []
        for _ in range(RUNS):
            if work is load:
                hass.data.pop(LOG, None)
            runs.append(await _timed(work))
        figures[name] = median(run[0] for run in runs), max(run[1] for run in runs)
    await hass.async_stop(force=True)
    return figures


def _reading_us() -> float:
    charging = ChargerState(
        generation=Generation.NEW,
        car_state=CarState.CHARGING,
        car_connected=True,
        error=Fault.NONE,
        power_w=10_800.0,
        card_slot=1,
        authorized=True,
        cards=(Card(1, True, "Driver", 0.0),),
    )
    states = [
        charging.evolve(session_energy_wh=15.0 * n, total_energy_wh=1e6 + 15 * n)
        for n in range(READINGS)
    ]
    runs = []
    for _ in range(RUNS):
        tracker = Tracker("000000", Tariff(0.3, "EUR"), lambda _: None, lambda *_: None)
        started = time.process_time()
        for number, state in enumerate(states):
            tracker.update(5.0 * number, state)
        runs.append((time.process_time() - started) / READINGS * 1e6)
    return min(runs)


def main() -> bool:
    """Print the figures, and return whether all targets hold."""
    holds = True
    print(f"| Sessions | Step | Takes | Longest stall (target at {TEN_YEARS:,}: {STALL_MS} ms) |")
    print("| --- | --- | --- | --- |")
    for count in (TEN_YEARS, 10 * TEN_YEARS):
        with tempfile.TemporaryDirectory() as directory:
            for name, (took, stall) in asyncio.run(_log_figures(directory, count)).items():
                missed = count == TEN_YEARS and stall > STALL_MS
                holds &= not missed
                verdict = " MISSED" if missed else ""
                print(f"| {count:,} | {name} | {took:.0f} ms | {stall:.0f} ms{verdict} |")
    reading = _reading_us()
    verdict = "" if reading <= READING_US else " MISSED"
    print(
        f"\nTracker, one reading while charging: {reading:.1f} µs (at most {READING_US}){verdict}"
    )
    return holds and reading <= READING_US


if __name__ == "__main__":
    sys.exit(not main())
