"""Clients that others wrote for real chargers read and control the simulated ones."""

import asyncio
import json
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from typing import Any

import pytest

from tests.simulator import HttpServer, ModbusServer

from .support import charging, require

V1_CLIENT = """
from goecharger import GoeCharger
client = GoeCharger(sys.argv[1])
before = client.requestStatus()
client.setMaxCurrent(12)
client.setChargeLimit(30.5)
client.setLedAutoTurnOff(True)
print(json.dumps([before, client.setAllowCharging(False)]))
"""

# This client runs the event loop itself, and its constructor needs one that seems to be running.
V2_CLIENT = """
import asyncio
from goecharger_api_lite import GoeCharger
from goecharger_api_lite.exception import GoeChargerError
loop = asyncio.new_event_loop()
asyncio.set_event_loop(loop)
async def create():
    return GoeCharger(sys.argv[1], timeout=30)
client = loop.run_until_complete(create())
before = client.get_status()
client.set_ampere(12)
client.set_charge_limit(30500)
client.set_charging_mode(GoeCharger.SettableValueEnum.ChargingMode.off)
try:
    client.set_key("alw", True)
    refused = False
except GoeChargerError:
    refused = True
print(json.dumps([before, client.get_status(), refused]))
"""


async def run(*command: object) -> subprocess.CompletedProcess[str]:
    # An empty environment, so that no proxy setting leads a client away from loopback.
    return await asyncio.to_thread(
        subprocess.run, list(map(str, command)), capture_output=True, text=True, timeout=60, env={}
    )


async def run_client(package: str, script: str, server: HttpServer) -> Any:
    require(find_spec(package), "uv sync")
    done = await run(sys.executable, "-c", f"import json, sys{script}", server.address)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("profile", ["033", "041", "042", "v3", "gemini"])
async def test_goecharger(profile: str) -> None:
    charger = charging(profile)
    async with HttpServer(charger) as server:
        before, after = await run_client("goecharger", V1_CLIENT, server)
    assert (before["car_status"], before["serial_number"]) == ("charging", "012345")
    assert (before["u_l2"], before["i_l3"], before["p_all"]) == (230, 16, 11.04)
    assert (before["energy_total"], before["post_contactor_l3"]) == (1245, "on")
    assert before["current_session_charged_energy"] == pytest.approx(charger.session_wh / 1000)
    assert (after["charger_max_current"], after["charge_limit"]) == (12, 30.5)
    assert (after["allow_charging"], charger.power_w, charger.get("lse")) == ("off", 0, 1)


@pytest.mark.parametrize("profile", ["v3", "gemini", "core"])
async def test_goecharger_api_lite(profile: str) -> None:
    charger = charging(profile)
    async with HttpServer(charger) as server:
        before, after, refused = await run_client("goecharger_api_lite", V2_CLIENT, server)
    assert (before["car_state"], before["ampere"]) == ("Charging", 16)
    assert before["energy"]["power"]["total"] == 11_040
    assert (after["charging_mode"], after["charge_limit"], refused) == ("off", 30_500, True)
    assert (charger.current_limit, charger.power_w) == (12, 0)


async def mbpoll(server: ModbusServer, options: str, *values: int) -> list[str] | None:
    """The values read, or None if mbpoll reports a failure."""
    require(path := shutil.which("mbpoll"), "sudo apt-get install mbpoll")
    done = await run(
        path, "-1", "-0", "-o", 10, "-p", server.port, *options.split(), server.host, *values
    )
    return None if done.returncode else re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.MULTILINE)


@pytest.mark.parametrize(("profile", "power"), [("041", "1104"), ("v3", "1104000")])
@pytest.mark.parametrize("word_swap", [False, True])
async def test_mbpoll_reads(profile: str, power: str, word_swap: bool) -> None:
    async with ModbusServer(charging(profile), word_swap=word_swap) as server:
        longs = await mbpoll(server, "-t 3:int -r 108 -c 7" + " -B" * word_swap)
        assert longs == [*["230"] * 3, *["160"] * 3, power]
        assert await mbpoll(server, "-t 3 -r 100 -c 2") == ["2", "32"]
        assert await mbpoll(server, "-t 3:hex -r 310 -c 2") == ["0x676F", "0x2D65"]
        assert await mbpoll(server, "-t 4 -r 299 -c 2") == ["16", "16"]


@pytest.mark.parametrize(("profile", "limit"), [("041", 8), ("gemini", 12)])
async def test_mbpoll_writes(profile: str, limit: int) -> None:
    """mbpoll writes one value with function 6, and several with function 16."""
    charger = charging(profile)
    async with ModbusServer(charger) as server:
        single = await mbpoll(server, "-t 4 -r 299", 8)
        several = await mbpoll(server, "-t 4 -r 299", 12, 12)
    assert (single, several) == (([], None) if charger.profile.old else (None, []))
    assert (charger.current_limit, charger.flash_writes) == (limit, 0)
