import asyncio
import json

import aiohttp
import pytest

from tests.simulator import Charger, HttpServer

from .support import fetch, until


async def test_the_two_apis_are_switched_apart(session: aiohttp.ClientSession) -> None:
    async def statuses() -> list[int]:
        return [(await fetch(session, server.url + p))[0] for p in ("/status", "/api/status")]

    async with HttpServer(Charger("v3")) as server:
        assert await statuses() == [200, 200]
        assert (await session.post(f"{server.url}/mqtt?payload=amp=6")).status == 405
        server.charger.api_v1 = False
        assert await statuses() == [404, 200]
        server.charger.api_v2 = False
        assert await statuses() == [404, 404]
        server.charger = Charger("041")
        assert await statuses() == [200, 404]


@pytest.mark.parametrize(
    ("profile", "wanted", "status", "keys"),
    [
        ("v3", "car,nope", 200, ["car"]),
        ("core", "car,amp", 200, ["car", "amp"]),
        ("core", "car,cbl", 400, ["car"]),
        ("v3_legacy", '["car","amp"]', 200, ["car", "amp"]),
        ("v3_legacy", "car,amp", 400, None),
        ("v3_legacy", json.dumps(["car"] * 11), 400, None),
        ("v3", '["car","amp"]', 200, []),
    ],
)
async def test_filters(
    session: aiohttp.ClientSession, profile: str, wanted: str, status: int, keys: list[str] | None
) -> None:
    async with HttpServer(Charger(profile)) as server:
        code, body = await fetch(session, f"{server.url}/api/status", params={"filter": wanted})
    assert (code, list(body) if isinstance(body, dict) else None) == (status, keys)


async def test_setting_several_keys(session: aiohttp.ClientSession) -> None:
    charger = Charger("gemini")
    params = {"fna": '"a&b ü"', "amp": "99", "mcu": json.dumps("/" * 100 + "ü" * 40)}
    async with HttpServer(charger) as server:
        code, body = await fetch(session, f"{server.url}/api/set", params=params)
        [request] = server.requests
    assert (code, body["fna"], charger.get("fna")) == (500, True, "a&b ü")
    assert "failed" in body["amp"]
    assert "TRUNC" in body["mcu"]
    assert (request.path, request.params) == ("/api/set", params)
    assert request.reply_bytes == len(json.dumps(body, separators=(",", ":")))


@pytest.mark.parametrize(
    ("fault", "status", "start", "size"),
    [
        ("empty", 200, b"", 0),
        ("wrong_type", 200, b"[", 1),
        ("html", 200, b"<!DOCTYPE", 1),
        ("error_500", 500, b"The", 1),
        ("deep", 200, b'{"version"', 10_000),
        ("huge", 200, b'{"version"', 32 * 2**20),
        ("slow", 200, b'{"version"', 1000),
    ],
)
async def test_bad_bodies(
    session: aiohttp.ClientSession, fault: str, status: int, start: bytes, size: int
) -> None:
    async with HttpServer(Charger("041")) as server:
        server.slow_seconds = 0.01
        server.inject(fault)
        reply = await session.get(f"{server.url}/status")
        body = await reply.read()
        assert (reply.status, body[: len(start) or None]) == (status, start)
        assert len(body) >= size
        assert (await fetch(session, f"{server.url}/status"))[1]["car"] == "1"


@pytest.mark.parametrize(
    ("fault", "error"),
    [
        ("hang", TimeoutError),
        ("slow", TimeoutError),
        ("cut_off", aiohttp.ClientPayloadError),
        ("drop", aiohttp.ServerDisconnectedError),
    ],
)
async def test_broken_replies(
    session: aiohttp.ClientSession, fault: str, error: type[Exception]
) -> None:
    async with HttpServer(Charger("041")) as server:
        server.inject(fault, None)
        with pytest.raises(error):
            await fetch(session, f"{server.url}/status", timeout=aiohttp.ClientTimeout(0.5))
        server.clear_faults()
        assert (await fetch(session, f"{server.url}/status"))[0] == 200
        assert server.max_concurrent == 1


async def test_a_restart_during_a_write(session: aiohttp.ClientSession) -> None:
    charger = Charger("041")
    async with HttpServer(charger) as server:
        server.inject("restart_during_write")
        assert (await fetch(session, f"{server.url}/status"))[0] == 200
        reader, writer = await asyncio.open_connection(server.host, server.port)
        writer.write(b"GET /mqtt?payload=amx=8 HTTP/1.1\r\n\r\n")
        assert await reader.read() == b""
        writer.close()
    assert (charger.writes, charger.restarts, charger.current_limit) == ([("amx", 8)], 1, 16)


async def test_stopping_with_requests_open_and_starting_again(
    session: aiohttp.ClientSession,
) -> None:
    async with HttpServer(Charger("v3")) as server:
        url = f"{server.url}/status"
        server.inject("hang", 2)
        hanging = asyncio.gather(fetch(session, url), fetch(session, url), return_exceptions=True)
        await until(lambda: server.max_concurrent == 2)
        await server.stop()
        assert all(isinstance(result, aiohttp.ClientError) for result in await hanging)
        with pytest.raises(aiohttp.ClientConnectorError):
            await fetch(session, url)
        await server.start()
        assert (await fetch(session, url))[0] == 200
