"""The WebSocket at `/ws`, spoken to with aiohttp."""

import asyncio
import json
from typing import Any

import aiohttp
import pytest
from aiohttp import WSMsgType

from tests.lab import settle
from tests.simulator import Charger, Controller, ControllerServer, HttpServer, login

from .app import connected
from .support import charging, fetch


def test_the_published_vectors() -> None:
    key = login.derive_key("pbkdf2", "example-password", "10000001")
    assert key == "M0EStldQZDSYxD81d70Y7fa1P0dHS7ph"
    other = login.derive_key("bcrypt", "example-password", "10000001")
    assert other == "w18liQdhm0/A6.DVaTEbjhenCxPaa62"
    proof = login.proof(key, "token-one", "token-two", bytes(range(16)).hex())
    assert proof == "cb0e8d966f518ac5d3c488757b361fa0c5fd7cbf27753584e9f02760c9ec5696"
    hmac = login.signature(key, '{"key":"amp","requestId":1,"type":"setValue","value":16}')
    assert hmac == "dff32bc1c702a2a4e4ae63f991f48eb0af25bc5128b4f431c1155c07e637c119"


@pytest.mark.parametrize(
    ("profile", "named"), [("v3", None), ("gemini", "pbkdf2"), ("core", "bcrypt")]
)
@pytest.mark.parametrize("binary", [False, True])
async def test_status_and_deltas(
    session: aiohttp.ClientSession, profile: str, named: str | None, binary: bool
) -> None:
    charger = charging(profile)
    charger.api_v1 = charger.api_v2 = False
    async with connected(session, server := HttpServer(charger, binary=binary)) as app:
        assert app.greeting[1].get("hash") == named
        assert [one.get("partial") for one in app.after_login] == [None, True, True, False]
        assert (app.status["car"], app.status["nrg"][11]) == (2, 11_040)
        assert {"scan", "cak", "awpl"} <= app.status.keys()
        await server.publish()
        assert (await app.next())["status"].keys() == {"rbt", "utc", "loc", "efh"}
        charger.unplug()
        await server.publish()
        assert (await app.next())["status"]["car"] == 1
        await app.socket.close()
        await settle()
        assert (server.logins, server.close_codes, server.sockets) == ([True], [1000], [])


@pytest.mark.parametrize(
    ("options", "types"),
    [
        ({"pieces": 1}, ["fullStatus"]),
        ({"pieces": 2, "deltas_between": True}, ["fullStatus", "deltaStatus", "fullStatus"]),
    ],
)
async def test_pieces(session: aiohttp.ClientSession, options: Any, types: list[str]) -> None:
    async with connected(session, HttpServer(Charger("v3"), **options)) as app:
        assert [one["type"] for one in app.after_login[1:]] == types
        assert ("partial" in app.after_login[-1]) == (len(types) > 1)
        await app.send(type="requestFullStatus")
        assert await app.next() == app.after_login[1]


async def test_old_hardware_has_none(session: aiohttp.ClientSession) -> None:
    async with HttpServer(Charger("041")) as server:
        with pytest.raises(aiohttp.WSServerHandshakeError, match="404"):
            await session.ws_connect(f"{server.url}/ws")


async def test_a_wrong_password(session: aiohttp.ClientSession) -> None:
    async with connected(session, server := HttpServer(Charger("v3")), "wrong") as app:
        assert [one["type"] for one in app.after_login] == ["authError"]
        assert (await app.socket.receive()).type is WSMsgType.CLOSE
        assert server.logins == [False]


async def test_a_device_without_a_password(session: aiohttp.ClientSession) -> None:
    async with connected(session, server := HttpServer(Charger("v3"), password=None)) as app:
        assert (app.after_login, server.logins) == ([{"type": "authImpossible"}], [False])


async def test_only_signed_writes_are_taken(session: aiohttp.ClientSession) -> None:
    charger = Charger("v3")
    plain = {"type": "setValue", "key": "amp", "value": 8}
    async with connected(session, server := HttpServer(charger)) as app:
        await app.write("amp", 10)
        accepted = {"type": "response", "success": True, "requestId": "1", "status": {"amp": 10}}
        assert await app.next() == accepted
        assert (await app.next())["status"]["amp"] == 10
        await app.write("amp", 99)
        await app.send(type="ping")
        await app.socket.send_json(plain)
        await app.socket.send_str("[")
        app.key = "another"
        await app.write("amp", 7)
        assert [(await app.next())["success"] for _ in range(5)] == [False] * 5
        server.secured, server.success_as_text = False, True
        await app.socket.send_json(plain)
        assert (await app.next())["success"] == "true"
    assert charger.writes == [("amp", 10), ("amp", 99), ("amp", 8)]
    assert server.messages[1:3] == [plain | {"requestId": 1, "value": 99}, {"type": "ping"}]


async def test_a_write_that_shows_late_or_never(session: aiohttp.ClientSession) -> None:
    charger = Charger("v3")
    charger.echo_after_reads = 2
    async with connected(session, server := HttpServer(charger)) as app:
        await app.write("amp", 10)
        assert [(await app.next())["status"].get("amp") for _ in range(4)] == [10, None, None, 10]
        server.obeys = False
        await app.write("amp", 8)
        assert (await app.next())["success"]
        assert await app.is_quiet()
    assert (charger.get("amp"), charger.writes[-1]) == (10, ("amp", 8))


async def test_restarts(session: aiohttp.ClientSession) -> None:
    server = HttpServer(charger := Charger("v3"), every=1)
    async with connected(session, server) as app:
        await app.write("rst", 1)
        assert await app.is_quiet(16)
        assert (await app.socket.receive(timeout=2)).type is WSMsgType.CLOSED
    async with connected(session, server) as app:
        server.inject("restart_during_write")
        await app.write("amp", 10)
        assert (await app.socket.receive(timeout=0.5)).type is WSMsgType.CLOSED
    assert (charger.restarts, charger.get("amp"), charger.restart_listeners) == (2, 10, [])


async def test_talking_and_falling_silent(session: aiohttp.ClientSession) -> None:
    server, loop = HttpServer(Charger("v3")), asyncio.get_running_loop()
    async with connected(session, server, autoping=False) as app:
        await app.socket.ping()
        assert (await app.socket.receive()).type is WSMsgType.PONG
        await server.send_frame("raw")
        assert await app.socket.receive_str() == "raw"
        server.every, start = 1, loop.time()
        assert len({json.dumps(await app.next()) for _ in range(3)}) == 3
        assert loop.time() - start == pytest.approx(3, abs=0.01)
        server.silent = True
        await app.socket.ping()
        assert await app.is_quiet(300)
        assert len(server.sockets) == 1


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("fault", ["cut_off", "empty", "html", "deep"])
async def test_an_unreadable_delta_is_made_up_for(
    session: aiohttp.ClientSession, fault: str, binary: bool
) -> None:
    server = HttpServer(charger := Charger("v3"), binary=binary)
    server.deep_levels = 1_000_000
    async with connected(session, server) as app:
        charger.set("amp", 9)
        server.inject(fault)
        await server.publish()
        with pytest.raises((ValueError, RecursionError)):
            await app.next()
        await server.publish()
        assert (await app.next())["status"]["amp"] == 9


@pytest.mark.parametrize(
    ("fault", "end"),
    [("drop", WSMsgType.CLOSED), ("error_500", WSMsgType.CLOSE), ("huge", WSMsgType.ERROR)],
)
async def test_faults_that_end_a_socket(
    session: aiohttp.ClientSession, fault: str, end: WSMsgType
) -> None:
    async with connected(session, server := HttpServer(Charger("v3"))) as app:
        server.inject(fault)
        received, _ = await asyncio.gather(app.socket.receive(), server.publish())
        assert received.type is end


async def test_faults_in_the_handshake(session: aiohttp.ClientSession) -> None:
    async with HttpServer(Charger("v3")) as server:
        for fault, status in (("html", "200"), ("error_500", "500")):
            server.inject(fault)
            with pytest.raises(aiohttp.WSServerHandshakeError, match=status):
                await session.ws_connect(f"{server.url}/ws")
        server.inject("hang")
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(session.ws_connect(f"{server.url}/ws"), 60)
        server.inject("wrong_type")
        async with session.ws_connect(f"{server.url}/ws") as socket:
            assert isinstance(await socket.receive_json(), list)


@pytest.mark.parametrize(
    ("model", "firmware", "http"),
    [("wattpilot", "36.3", 404), ("wattpilot_V2", "42.5", 404), ("wattpilot_flex", "43.4", 502)],
)
async def test_a_wattpilot(
    session: aiohttp.ClientSession, model: str, firmware: str, http: int
) -> None:
    async with connected(session, server := HttpServer(Charger("gemini"), wattpilot=model)) as app:
        hello = app.greeting[0]
        assert (hello["manufacturer"], hello["devicetype"]) == ("fronius", model)
        assert (hello["version"], app.status["fwv"], "hai" in app.status) == (
            *[firmware] * 2,
            False,
        )
        for path in ("status", "api/status"):
            assert (await fetch(session, f"{server.url}/{path}"))[0] == http


async def test_a_controller(session: aiohttp.ClientSession) -> None:
    async with connected(session, ControllerServer(Controller())) as app:
        assert (app.greeting[0]["devicetype"], app.status["sse"]) == ("controller", "900001")


async def test_stopping_leaves_nothing_behind(session: aiohttp.ClientSession) -> None:
    server, tasks = HttpServer(charger := Charger("v3"), every=1), asyncio.all_tasks()
    charger.echo_after_reads = 5
    async with connected(session, server) as app:
        await app.write("amp", 10)
        await app.write("rst", 1)
        await settle()
        assert charger.restarts == 1
        await server.stop()
        assert (asyncio.all_tasks(), server.sockets) == (tasks, [])
        timers = [timer for timer in asyncio.get_running_loop()._scheduled if not timer.cancelled()]
        assert not any("Peer" in repr(timer) for timer in timers)
