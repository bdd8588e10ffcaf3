"""scripts/demo as a person runs it."""

import asyncio
import os
import re
import signal
import socket
from contextlib import suppress
from pathlib import Path

import aiohttp
import psutil
import pytest

from demo.client import Client
from demo.configuration import DOMAIN, LOOPBACK, ROOT
from demo.onboarding import log_in
from demo.waiting import until

pytestmark = pytest.mark.usefixtures("namespace")


async def start(*arguments: object) -> asyncio.subprocess.Process:
    return await asyncio.create_subprocess_exec(
        ROOT / "scripts" / "demo",
        *map(str, arguments),
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
        process_group=0,
    )


async def refusal(*arguments: object) -> str:
    command = await start(*arguments)
    output = (await command.communicate())[0].decode()
    assert command.returncode == 1
    assert "Traceback" not in output
    return output


async def read_invitation(command: asyncio.subprocess.Process) -> re.Match[str]:
    output = ""
    async for line in command.stdout:
        output += line.decode()
        if invitation := re.search(r"Open (\S+) and log in as (\w+), password (\w+)", output):
            return invitation
    pytest.fail(output)


def network_of(pid: int) -> int:
    return Path(f"/proc/{pid}/ns/net").stat().st_ino


def listening_addresses(pid: int) -> set[str]:
    """Return where anything in a process's namespace accepts TCP connections."""
    with pytest.MonkeyPatch.context() as patch:
        # psutil reads the socket tables from net/, which each process has for its namespace.
        patch.setattr(psutil, "PROCFS_PATH", f"/proc/{pid}")
        sockets = psutil.net_connections("tcp")
    return {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


async def test_it_serves_from_a_namespace_survives_a_restart_and_stops_on_ctrl_c(tmp_path):
    command = await start("--port", 0, "--config", tmp_path, "--language", "de")
    try:
        url, username, password = (await read_invitation(command)).groups()
        async with aiohttp.ClientSession() as session:
            client = Client(session, url)
            await log_in(client, username, password)
            assert (await client.command("get_config"))["language"] == "de"
            assert {entry["state"] for entry in await client.entries(DOMAIN)} == {"loaded"}

            demo = psutil.Process(command.pid)
            [first] = [each for each in demo.children() if "homeassistant" in each.cmdline()]
            assert network_of(first.pid) != network_of(os.getpid())
            assert listening_addresses(first.pid) == {LOOPBACK}

            async def is_back() -> bool:
                with suppress(aiohttp.ClientError):
                    return (await client.get("/api/core/state"))["state"] == "RUNNING"
                return False

            with suppress(aiohttp.ClientError):
                await client.post("/api/services/homeassistant/restart", {})
            await until(lambda: not first.is_running(), "Home Assistant to stop", 120)
            await until(is_back, "Home Assistant to come back", 120)

        children = demo.children(recursive=True)
        os.killpg(command.pid, signal.SIGINT)
        assert await command.communicate() == (b"", None)
        assert command.returncode == 0
        await until(lambda: not any(map(is_alive, children)), "every child process to end")
    finally:
        if command.returncode is None:
            command.terminate()
            await command.wait()


async def test_a_port_in_use_is_refused():
    with socket.create_server((LOOPBACK, 0)) as taken:
        assert "choose one with --port" in await refusal("--port", taken.getsockname()[1])


async def test_someone_elses_configuration_is_left_alone(tmp_path):
    (tmp_path / "configuration.yaml").write_text("mine:\n")
    assert "is not the demo's" in await refusal("--port", 0, "--config", tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "configuration.yaml": "mine:\n"
    }
