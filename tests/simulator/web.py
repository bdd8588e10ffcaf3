"""Just enough HTTP/1.1 to answer a GET, and to answer it badly."""

import asyncio
import json
import time
from abc import abstractmethod
from contextlib import suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qsl

from .charger import Charger
from .controller import Controller
from .faults import NOT_AN_OBJECT, ROUTER_PAGE, nested, open_field
from .server import TcpServer


@dataclass
class Request:
    method: str
    path: str
    query: str
    headers: dict[str, str]
    time: float
    body: bytes = b""
    reply_bytes: int = 0
    """The length of the reply's body, as far as it was sent."""
    status: int | None = None

    @property
    def params(self) -> dict[str, str]:
        return dict(parse_qsl(self.query, keep_blank_values=True))


@dataclass
class Reply:
    body: bytes
    status: int = 200
    content_type: str = "application/json"
    headers: dict[str, str] = field(default_factory=dict)
    written: Charger | Controller | None = None
    """The device that the request sent a command to."""


def encode(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False).encode(errors="replace")


def json_reply(value: Any, status: int = 200, written: Charger | Controller | None = None) -> Reply:
    return Reply(encode(value), status, written=written)


def text_reply(text: str, status: int) -> Reply:
    return Reply(text.encode(), status, "text/plain")


_SUBSTITUTES = {
    "empty": Reply(b""),
    "wrong_type": Reply(NOT_AN_OBJECT),
    "html": Reply(ROUTER_PAGE, content_type="text/html"),
    "error_500": text_reply("The API is busy", 500),
}


class WebServer(TcpServer[Request]):
    def __init__(self, host: str = "127.0.0.1", port: int = 0) -> None:
        super().__init__(host, port)
        self.keep_alive = False
        """Real chargers have been seen to close the connection after each reply."""
        self.faults_by_key: dict[str, str] = {}
        """The fault that meets every request whose query names a key."""

    @property
    def url(self) -> str:
        return f"http://{self.address}"

    @abstractmethod
    def _answer(self, request: Request) -> Reply: ...

    def _answer_control(self, request: Request) -> Reply | None:
        """Answer a request that is meant for the simulator. It is neither logged nor spoiled."""
        return None

    async def _take_over(
        self,
        request: Request,
        fault: str | None,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
    ) -> None:
        """Speak another protocol until the connection breaks, or return to answer over HTTP."""

    async def _exchange(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> bool:
        try:
            request = await _read_request(reader)
        except ValueError:
            self._send(writer, text_reply("Malformed request", 400))
            return False
        if control := self._answer_control(request):
            self._send(writer, control)
            return self.keep_alive

        self.requests.append(request)
        by_key = (fault for key, fault in self.faults_by_key.items() if key in request.query)
        fault = self._reply_faults.take() or next(by_key, None)
        with self._in_flight():
            if fault == "hang":
                await reader.read()
            elif fault == "slow":
                with suppress(TimeoutError, OSError):
                    async with asyncio.timeout(self.slow_seconds):
                        await reader.read()
            else:
                await asyncio.sleep(0)  # Lets requests that were sent together overlap.
        if fault in ("hang", "drop"):
            return False

        await self._take_over(request, fault, reader, writer)
        reply = _SUBSTITUTES.get(fault or "") or self._answer(request)
        if reply.written and self._write_faults.take():
            reply.written.restart()
            return False
        request.status = reply.status
        if fault == "huge":
            await self._send_huge(writer, request, reply)
            return False
        if fault == "deep":
            reply.body = open_field(reply.body) + nested(self.deep_levels) + b"}"
        request.reply_bytes = len(reply.body) // 2 if fault == "cut_off" else len(reply.body)
        self._send(writer, reply, request.reply_bytes)
        return self.keep_alive and fault != "cut_off"

    def _head(self, reply: Reply, framing: str) -> bytes:
        lines = [
            f"HTTP/1.1 {reply.status} {HTTPStatus(reply.status).phrase}",
            f"Content-Type: {reply.content_type}",
            f"Connection: {'keep-alive' if self.keep_alive else 'close'}",
            framing,
            *(f"{name}: {value}" for name, value in reply.headers.items()),
        ]
        return "\r\n".join([*lines, "", ""]).encode()

    def _send(self, writer: asyncio.StreamWriter, reply: Reply, length: int | None = None) -> None:
        writer.write(self._head(reply, f"Content-Length: {len(reply.body)}") + reply.body[:length])

    async def _send_huge(
        self, writer: asyncio.StreamWriter, request: Request, reply: Reply
    ) -> None:
        """Chunked, so that the client cannot tell the size in advance."""
        padding = b"x" * 2**16
        writer.write(self._head(reply, "Transfer-Encoding: chunked"))
        middle = [padding] * -(-self.huge_bytes // len(padding))
        for chunk in (open_field(reply.body) + b'"', *middle, b'"}', b""):
            writer.write(b"%x\r\n%b\r\n" % (len(chunk), chunk))
            request.reply_bytes += len(chunk)
            await writer.drain()
            await asyncio.sleep(0)


async def _read_request(reader: asyncio.StreamReader) -> Request:
    head = (await reader.readuntil(b"\r\n\r\n")).decode(errors="replace")
    first, *lines = head.strip().split("\r\n")
    method, target, _ = first.split(" ")
    path, _, query = target.partition("?")
    headers = {
        name.lower(): value.strip() for name, value in (line.split(":", 1) for line in lines)
    }
    body = await reader.readexactly(int(headers.get("content-length", 0)))
    return Request(method, path, query, headers, time.time(), body)
