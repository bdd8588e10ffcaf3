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

from tests.simulator import Controller, ControllerServer, HttpServer, ModbusServer
from tests.simulator.web import WebServer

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

WEBSOCKET_CLIENT = """
import asyncio
from wattpilot_api import Wattpilot
from wattpilot_api.exceptions import AuthenticationError, CommandError
async def main():
    try:
        await Wattpilot(sys.argv[1], "wrong", cloud=False, auto_reconnect=False).connect()
    except AuthenticationError as error:
        errors = [str(error)]
    async with Wattpilot(sys.argv[1], "charger-password", cloud=False) as client:
        seen = [client.serial, client.manufacturer, client.power, client.amps2, client.amp]
        await client.set_property("amp", 10)
        try:
            await client.set_property("amp", 99)
        except CommandError as error:
            errors.append(str(error))
        print(json.dumps([seen, client.all_properties["acu"], errors]))
asyncio.run(main())
"""

CONTROLLER_CLIENT = """
from goe.controller import GoEControllerClient
client = GoEControllerClient.local(sys.argv[1])
sensors = client.get_sensors()
print(json.dumps([
    [client.get_meta().serial_number, client.get_time().utc_time.isoformat()],
    {c.name: [c.power, c.energy_in, c.energy_out, list(c.current)] for c in sensors.categories},
    [[c.phase, c.inverted, c.current, c.power, c.power_factor] for c in sensors.currents],
    list(sensors.voltages[0].values),
]))
"""


async def run(*command: object) -> subprocess.CompletedProcess[str]:
    # An empty environment, so that no proxy setting leads a client away from loopback.
    return await asyncio.to_thread(
        subprocess.run, list(map(str, command)), capture_output=True, text=True, timeout=60, env={}
    )


async def run_client(package: str, script: str, server: WebServer) -> Any:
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


@pytest.mark.parametrize(
    ("profile", "options"),
    [
        ("v3", {"pieces": 1}),
        ("gemini", {}),
        ("core", {}),
        ("gemini", {"wattpilot": "wattpilot"}),
        ("gemini", {"wattpilot": "wattpilot_flex", "names_scheme": False}),
    ],
)
async def test_wattpilot_api(profile: str, options: dict[str, Any]) -> None:
    """The CORE and the Flex use bcrypt. Only a delta can tell the client of the new `acu`."""
    charger = charging(profile)
    async with HttpServer(charger, **options) as server:
        seen, offered, errors = await run_client("wattpilot_api", WEBSOCKET_CLIENT, server)
    assert seen == pytest.approx(
        ["012345", "fronius" if server.wattpilot else "go-e", 11.04, 16, 16]
    )
    assert (server.logins, errors[0]) == ([False, True], "Wrong password")
    assert (charger.writes, offered) == ([("amp", 10), ("amp", 99)], 10)
    assert "amp: failed" in errors[1]


async def test_goe() -> None:
    controller = Controller()
    controller.wire("inverted")
    controller.set(grid=(460, -920, -2300), solar=(2300, 2300, 2300))
    controller.advance(3600)
    async with ControllerServer(controller) as server:
        meta, categories, clamps, volts = await run_client("goe", CONTROLLER_CLIENT, server)
    assert meta == ["900001", "2026-01-05T12:00:00+00:00"]
    assert categories["Grid"] == [-2760, 5_000_000, 2_002_760, [2, 4, 10, None]]
    assert categories["Solar"] == [6900, 6900, 0, [10, 10, 10, None]]
    assert categories["Akku"] == [None, 0, 0, [None] * 4]
    assert clamps[:2] == [[0, True, 2, 460, 1], [1, False, 4, -920, -1]]
    assert volts == [230, 230, 230, 0.8]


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
