"""Ten years of hours are copied while the event loop goes on."""

import asyncio
from itertools import pairwise
from time import process_time, thread_time

import pytest
from homeassistant.util import dt as dt_util

from ..simulator import pause

HOURS = 10 * 365 * 24


@pytest.mark.long
async def test_ten_years(home):
    home.rig.sim.total_wh = HOURS * 250
    await home.past([], unit="Wh")
    await home.sql(
        "INSERT INTO statistics (metadata_id, start_ts, state, sum)"
        " WITH RECURSIVE hour(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM hour WHERE n < :count)"
        " SELECT id, :first + (n - 1) * 3600, n * 250, n * 250 FROM hour, statistics_meta",
        {"count": HOURS, "first": (dt_util.utcnow().timestamp() // 3600 - HOURS) * 3600},
    )
    await home.install_ours()

    began, turns = process_time(), [thread_time()]
    copy = asyncio.ensure_future(home.copy())
    while not copy.done():
        await pause(0.005)
        turns.append(thread_time())
    took, longest = process_time() - began, max(b - a for a, b in pairwise(turns))
    print(f"{HOURS} hours in {took:.2f} s of CPU; the loop's longest turn {longest * 1000:.0f} ms")
    # CPU time, and relative, so that it holds on any machine. Work on the loop is one long turn.
    assert longest < took / 3
    assert (copy.result()["hours"], copy.result()["energy_kwh"]) == (HOURS, HOURS / 4)

    await home.hours(2)
    hours = await home.dashboard()
    assert hours == [0.25] * HOURS + [2]
    fine = await home.dashboard(period="5minute")
    assert len(fine) < 11 * 24
    assert max(fine[1:]) == 2
