"""A client of the WebSocket that keeps what it was told."""

import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import aiohttp
import msgpack

from tests.simulator import login
from tests.simulator.device_server import DeviceServer


class App:
    def __init__(self, socket: aiohttp.ClientWebSocketResponse) -> None:
        self.socket = socket
        self.key = ""
        self.greeting: list[dict[str, Any]] = []
        self.after_login: list[dict[str, Any]] = []

    @property
    def status(self) -> dict[str, Any]:
        pieces = [one["status"] for one in self.after_login if one["type"] == "fullStatus"]
        return {key: value for piece in pieces for key, value in piece.items()}

    async def next(self) -> dict[str, Any]:
        data = (await self.socket.receive(timeout=60)).data
        if isinstance(data, str):
            return json.loads(data)
        assert data[0] == 0
        return msgpack.unpackb(data[1:])

    async def is_quiet(self, seconds: float = 5) -> bool:
        try:
            await self.socket.receive(timeout=seconds)
        except TimeoutError:
            return True
        return False

    async def log_in(self, password: str, scheme: str) -> None:
        hello, challenge = self.greeting = [await self.next(), await self.next()]
        self.key = login.derive_key(challenge.get("hash", scheme), password, hello["serial"])
        proof = login.proof(self.key, challenge["token1"], challenge["token2"], "00" * 16)
        await self.socket.send_json({"type": "auth", "token3": "00" * 16, "hash": proof})
        while True:
            self.after_login.append(last := await self.next())
            if last["type"] in ("authError", "authImpossible", "fullStatus") and not last.get(
                "partial"
            ):
                return

    async def send(self, **message: Any) -> None:
        data = json.dumps(message)
        hmac = login.signature(self.key, data)
        await self.socket.send_json({"type": "securedMsg", "data": data, "hmac": hmac})

    async def write(self, key: str, value: Any) -> None:
        await self.send(type="setValue", requestId=1, key=key, value=value)


@asynccontextmanager
async def connected(
    session: aiohttp.ClientSession,
    server: DeviceServer,
    password: str = "charger-password",
    scheme: str = "pbkdf2",
    **options: Any,
) -> AsyncIterator[App]:
    async with server, session.ws_connect(f"{server.url}/ws", **options) as socket:
        app = App(socket)
        await app.log_in(password, scheme)
        yield app
