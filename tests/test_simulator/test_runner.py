"""The simulator as a process of its own."""

import asyncio
import json
import subprocess
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import aiohttp
import pytest

from tests.lab import until
from tests.simulator import Charger, Mosquitto, run_in_real_time

from .app import App
from .support import fetch, require

ROOT = Path(__file__).resolve().parents[2]


@asynccontextmanager
async def running(options: str) -> AsyncIterator[dict[str, Any]]:
    command = [sys.executable, "-m", "tests.simulator", *options.split()]
    process = await asyncio.to_thread(
        subprocess.Popen, command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    try:
        yield json.loads(await asyncio.to_thread(process.stdout.readline))
    finally:
        process.terminate()
        _, errors = await asyncio.to_thread(process.communicate)
    assert (process.returncode, errors) == (0, b"")


@pytest.mark.real_time
async def test_steering_from_another_process(session: aiohttp.ClientSession) -> None:
    require(Mosquitto.available(), Mosquitto.INSTALL)
    protocols = "--protocol modbus mqtt cloud grid_operator cloud_mqtt"
    async with running(f"--profile 041 v3 --car none --speed 0 {protocols}") as site:
        old, new = site["chargers"]
        assert (old["serial"], new["serial"], new["profile"]) == ("012345", "012346", "v3")
        await fetch(session, f"{old['url']}/sim/plug_in?phases=1")
        _, truth = await fetch(session, f"{old['url']}/sim/advance?seconds=60")
        assert (truth["power_w"], truth["requests"]) == (3680, 0)
        _, cloud = await fetch(session, f"{site['cloud']}/api_status?token={old['token']}")
        assert cloud["data"]["nrg"][11] == 368
        assert (await fetch(session, f"{old['url']}/sim/advance?seconds=nan"))[0] == 400
        assert (await fetch(session, f"{old['url']}/sim/unplug"))[1]["sessions"][0]["end"] == 60


@pytest.mark.real_time
async def test_fifty_chargers_for_a_benchmark(session: aiohttp.ClientSession) -> None:
    async with running("--count 50 --step 5 --jitter 2 --car always --hang 1") as site:
        *live, hanging = site["chargers"]
        assert len(live) == 49
        with pytest.raises(TimeoutError):
            await fetch(session, f"{hanging['url']}/status", timeout=aiohttp.ClientTimeout(0.2))
        replies = [await fetch(session, f"{one['url']}/api/status?filter=car") for one in live]
        assert replies == [(200, {"car": 2})] * 49
        _, truth = await fetch(session, f"{live[0]['url']}/sim/state")
        assert (truth["time"], truth["requests"], truth["reply_bytes"]) == (5, 1, 9)


@pytest.mark.real_time
async def test_a_websocket_and_a_controller(session: aiohttp.ClientSession) -> None:
    async with running("--controller --binary --password other --speed 100 --car always") as site:
        async with session.ws_connect(f"{site['chargers'][0]['url']}/ws") as socket:
            await (app := App(socket)).log_in("other", "pbkdf2")
            status = app.status
            while status["tpa"] != 11_040:
                status |= (await app.next())["status"]
            assert (await app.next())["type"] == "deltaStatus"
        _, status = await fetch(session, f"{site['controller']['url']}/api/status")
        assert status["ccp"][:5] == [500, 7040, 11_040, None, 4500]


async def test_the_car_comes_and_goes() -> None:
    charger = Charger("041")
    task = asyncio.create_task(run_in_real_time([charger], speed=1000, tick=0.1))
    await until(lambda: len(charger.sessions) > 1)
    task.cancel()
    await asyncio.wait([task])
    assert charger.sessions[0].energy_wh == pytest.approx(20_000)
    assert charger.sessions[0].end < charger.sessions[1].start


@pytest.mark.real_time
async def test_playing_a_report(session: aiohttp.ClientSession) -> None:
    async with running("--report tests/reports/simulated-unknown-reason.json") as site:
        [charger] = site["chargers"]
        _, status = await fetch(session, f"{charger['url']}/api/status?filter=modelStatus,amp")
        assert (charger["connection"], status) == ("local_http", {"modelStatus": 77, "amp": 11})
