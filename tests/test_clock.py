"""The simulated clock, on which every other test relies."""

import asyncio
import sys
import threading
import time

import pytest
from homeassistant.util import dt as dt_util

from .clock import START


async def test_it_starts_on_the_same_day_unasked_and_skips_a_wait():
    await asyncio.sleep(86_400)
    assert (dt_util.utcnow() - START).total_seconds() == pytest.approx(86_400, abs=0.01)


async def test_it_stands_still_during_a_job():
    async with asyncio.timeout(0.01):
        await asyncio.to_thread(time.sleep, 0.05)
    assert time.time() == pytest.approx(START.timestamp(), abs=0.01)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells whether a thread works")
async def test_it_stands_still_while_a_thread_works():
    loop, done = asyncio.get_running_loop(), asyncio.Event()

    def work():
        while time.thread_time() < 0.1:
            pass
        loop.call_soon_threadsafe(done.set)

    thread = threading.Thread(target=work)
    thread.start()
    async with asyncio.timeout(0.01):
        await done.wait()
    thread.join()
    assert time.time() == pytest.approx(START.timestamp(), abs=0.01)
