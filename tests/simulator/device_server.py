"""A go-e device's web server, with the WebSocket that its app speaks at `/ws`."""

import asyncio
import json
from abc import abstractmethod
from collections.abc import Coroutine
from copy import deepcopy
from typing import Any

import msgpack

from . import login
from .charger import Charger
from .controller import Controller
from .faults import NOT_AN_OBJECT, ROUTER_PAGE, nested, open_field
from .frames import BINARY, CLOSE, PING, PONG, TEXT, read_frame, upgrade
from .peer import Peer
from .web import Request, WebServer, encode

type Message = dict[str, Any]

RESTART_CLOSES_AFTER_S = 17
_CLOCK_KEYS = ("rbt", "utc", "loc")
_NO_ANSWER = {"empty": b"", "wrong_type": NOT_AN_OBJECT, "html": ROUTER_PAGE}
_STILL_ACTS = (None, "slow", "cut_off", "huge", "deep")
"""The faults under which a message is carried out, as over HTTP."""
_NORMAL_CLOSE, _NO_CODE, _SERVER_ERROR = 1000, 1005, 1011


class DeviceServer(WebServer):
    def __init__(
        self,
        host: str = "127.0.0.1",
        port: int = 0,
        *,
        password: str | None = "charger-password",
        scheme: str | None = None,
        names_scheme: bool | None = None,
        binary: bool = False,
        pieces: int = 3,
        deltas_between: bool = False,
        secured: bool = True,
        silent: bool = False,
        obeys: bool = True,
        success_as_text: bool = False,
        every: float | None = None,
    ) -> None:
        super().__init__(host, port)
        self.password = password
        self.scheme = scheme
        self.names_scheme = names_scheme
        self.binary = binary
        self.pieces = pieces
        self.deltas_between = deltas_between
        self.secured = secured
        self.silent = silent
        self.obeys = obeys
        self.success_as_text = success_as_text
        self.broken_pieces: list[int] = []
        """For each of the next full statuses, the index of a piece that is cut off."""
        self.sockets: list[Peer] = []
        self.logins: list[bool] = []
        self.messages: list[Message] = []
        self.close_codes: list[int] = []
        self._every = every
        self._ticker: asyncio.Task[None] | None = None
        self._tasks: set[asyncio.Task[None]] = set()
        self._deltas = 0
        self._told_to_restart = False

    # What differs between devices

    @property
    @abstractmethod
    def _device(self) -> Charger | Controller: ...

    @abstractmethod
    def _hello(self) -> Message: ...

    @abstractmethod
    def _whole_status(self) -> dict[str, Any]: ...

    @abstractmethod
    def _command(self, key: str, value: Any) -> str | None:
        """Take one value. Returns the error text if it is refused."""

    def _has_socket(self) -> bool:
        return True

    def _usual_scheme(self) -> str:
        return "pbkdf2"

    def _usually_names_scheme(self) -> bool:
        return False

    def _asides(self) -> list[Message]:
        """What comes unasked in the middle of a full status."""
        return []

    def _stale_reads(self) -> int:
        """How many statuses after a write still show the old value."""
        return 0

    # For tests

    @property
    def every(self) -> float | None:
        """Seconds between the deltas that it sends by itself."""
        return self._every

    @every.setter
    def every(self, seconds: float | None) -> None:
        self._every = seconds
        self._restart_ticker()

    async def publish(self) -> None:
        """Send what has changed to each client that is logged in."""
        peers = [peer for peer in self.sockets if peer.shown is not None and not peer.abandoned]
        if self.silent or not peers:
            return
        if (fault := self._reply_faults.take()) == "slow":
            await asyncio.sleep(self.slow_seconds)
        status = deepcopy(self._whole_status())
        for peer in peers:
            await self._send_delta(peer, status, fault)

    async def send_frame(self, payload: str | bytes) -> None:
        """Send a text or binary frame as it is, on every open socket."""
        opcode, data = (TEXT, payload.encode()) if isinstance(payload, str) else (BINARY, payload)
        for peer in list(self.sockets):
            await peer.send(opcode, data)

    def clear_logs(self) -> None:
        for log in (self.requests, self.logins, self.messages, self.close_codes):
            log.clear()

    async def stop(self) -> None:
        await super().stop()
        tasks = list(self._tasks)
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    # A socket's life

    async def _take_over(
        self,
        request: Request,
        fault: str | None,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
    ) -> None:
        key = request.headers.get("sec-websocket-key")
        if request.path != "/ws" or not key or not self._has_socket():
            return
        if fault in ("html", "error_500"):
            return
        request.status = 101
        writer.write(upgrade(key))
        peer, listeners = Peer(writer), self._device.restart_listeners

        def restarted() -> None:
            if self._told_to_restart:
                peer.abandon(RESTART_CLOSES_AFTER_S)
            elif not self.silent:
                peer.abort()

        listeners.append(restarted)
        self.sockets.append(peer)
        if len(self.sockets) == 1:
            self._restart_ticker()
        try:
            await self._greet(peer, fault)
            while True:
                await self._receive(peer, *await read_frame(reader))
        finally:
            peer.forget()
            listeners.remove(restarted)
            self.sockets.remove(peer)
            if not self.sockets:
                self._restart_ticker()

    def _spawn(self, job: Coroutine[None, None, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(job)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    def _restart_ticker(self) -> None:
        if self._ticker:
            self._ticker.cancel()
        self._ticker = self._spawn(self._tick()) if self._every and self.sockets else None

    async def _tick(self) -> None:
        while self._every:
            await asyncio.sleep(self._every)
            await self.publish()

    async def _greet(self, peer: Peer, fault: str | None) -> None:
        hello = {"type": "hello", **self._hello(), "protocol": 2, "secured": self.secured}
        await self._say(peer, hello, fault)
        challenge = {"type": "authRequired", "token1": peer.tokens[0], "token2": peer.tokens[1]}
        names_scheme = self.names_scheme
        if names_scheme is None:
            names_scheme = self._usually_names_scheme() or self._scheme() != self._usual_scheme()
        await self._say(peer, challenge | ({"hash": self._scheme()} if names_scheme else {}))

    def _scheme(self) -> str:
        return self.scheme or self._usual_scheme()

    # Listening

    async def _receive(self, peer: Peer, opcode: int, payload: bytes) -> None:
        if opcode == CLOSE:
            self.close_codes.append(int.from_bytes(payload[:2]) or _NO_CODE)
        if self.silent or peer.abandoned or opcode == PONG:
            return
        if opcode == CLOSE:
            await peer.close(_NORMAL_CLOSE)
        elif opcode == PING:
            await peer.send(PONG, payload)
        elif opcode != TEXT or (message := _parse(payload)) is None:
            await self._say(peer, self._response({}, "not a JSON object"))
        elif peer.key is None:
            await self._log_in(peer, message)
        else:
            await self._serve(peer, *self._unwrap(peer.key, message))

    async def _log_in(self, peer: Peer, message: Message) -> None:
        if message.get("type") != "auth":
            await self._say(peer, self._response(message, "not logged in"))
            return
        if self.password is None:
            self.logins.append(False)
            await self._say(peer, {"type": "authImpossible"})
            return
        key = login.derive_key(self._scheme(), self.password, self._device.serial)
        echo = {"token3": message.get("token3"), "hash": message.get("hash")}
        right = isinstance(echo["token3"], str) and (
            echo["hash"] == login.proof(key, *peer.tokens, echo["token3"])
        )
        self.logins.append(right)
        if right:
            peer.key = key
            await self._say(peer, {"type": "authSuccess", **echo})
            await self._send_full_status(peer)
        else:
            await self._say(peer, {"type": "authError", **echo, "message": "Wrong password"})
            await peer.close(_NORMAL_CLOSE)

    def _unwrap(self, key: str, message: Message) -> tuple[Message, str | None]:
        """The inner message, and why it is refused if it is."""
        if message.get("type") != "securedMsg":
            unsigned = self.secured and message.get("type") == "setValue"
            return message, "a write must be signed" if unsigned else None
        data = message.get("data")
        if not isinstance(data, str) or (inner := _parse(data)) is None:
            return message, "data is not a JSON object"
        return inner, None if message.get("hmac") == login.signature(key, data) else "wrong hmac"

    async def _serve(self, peer: Peer, message: Message, refusal: str | None) -> None:
        self.messages.append(message)
        fault = self._reply_faults.take() or self.faults_by_key.get(str(message.get("key")))
        if fault == "slow":
            await asyncio.sleep(self.slow_seconds)
        if refusal or fault not in _STILL_ACTS:
            await self._say(peer, self._response(message, refusal), fault)
            return
        match message:
            case {"type": "setValue", "key": str(key), "value": value}:
                await self._write(peer, message, key, value, fault)
            case {"type": "requestFullStatus"}:
                await self._send_full_status(peer, fault)
            case _:
                await self._say(peer, self._response(message, "unknown message type"), fault)

    async def _write(
        self, peer: Peer, message: Message, key: str, value: Any, fault: str | None
    ) -> None:
        error = None
        if self.obeys:
            self._told_to_restart = key == "rst"
            error = self._command(key, value)
            self._told_to_restart = False
        else:
            self._device.writes.append((key, value))
        if self._write_faults.take():
            self._device.restart()
        if peer.abandoned or (key == "rst" and not error):
            return
        status = {} if error else {"status": {key: value}}
        await self._say(peer, self._response(message, error) | status, fault)
        if self.obeys and not error:
            await self.publish()
            if stale := self._stale_reads():
                self._spawn(self._catch_up(stale))

    async def _catch_up(self, deltas: int) -> None:
        for _ in range(deltas):
            await asyncio.sleep(1)
            await self.publish()

    # Speaking

    def _response(self, message: Message, error: str | None) -> Message:
        success = error is None
        response = {
            "type": "response",
            "success": json.dumps(success) if self.success_as_text else success,
        }
        if "requestId" in message:
            response["requestId"] = str(message["requestId"])
        return response if success else response | {"message": error}

    async def _send_full_status(self, peer: Peer, fault: str | None = None) -> None:
        status = deepcopy(self._whole_status())
        items, count = list(status.items()), self.pieces
        broken = self.broken_pieces.pop(0) if self.broken_pieces else None
        for index in range(count):
            piece = dict(items[len(items) * index // count : len(items) * (index + 1) // count])
            more = index < count - 1
            partial = {"partial": more} if count > 1 else {}
            message = {"type": "fullStatus", **partial, "status": piece}
            await self._say(peer, message, "cut_off" if index == broken else fault)
            if index == 0:
                for aside in self._asides():
                    await self._say(peer, aside)
            if more and self.deltas_between:
                await self._say(peer, self._delta(status, status))
        peer.shown = status

    def _delta(self, shown: dict[str, Any], status: dict[str, Any]) -> Message:
        self._deltas += 1
        changes = {
            key: value
            for key, value in status.items()
            if key in _CLOCK_KEYS or key not in shown or encode(shown[key]) != encode(value)
        }
        free_memory = 91_000 + 4 * (self._deltas % 100)
        return {"type": "deltaStatus", "status": changes | {"efh": free_memory}}

    async def _send_delta(self, peer: Peer, status: dict[str, Any], fault: str | None) -> None:
        delta = self._delta(peer.shown or {}, status)
        if fault in (None, "slow"):  # The next delta makes up for a spoiled one.
            peer.shown = status
        await self._say(peer, delta, fault)

    async def _say(self, peer: Peer, message: Message, fault: str | None = None) -> None:
        if self.silent or fault == "hang":
            return
        if fault == "drop":
            peer.abort()
        elif fault == "error_500":
            await peer.close(_SERVER_ERROR)
        elif fault in _NO_ANSWER:
            await peer.send(TEXT, _NO_ANSWER[fault])
        else:
            if fault == "huge":
                message = message | {"extra": "x" * self.huge_bytes}
            payload = self._pack(message, self.deep_levels if fault == "deep" else 0)
            length = len(payload) // 2 if fault == "cut_off" else None
            await peer.send(BINARY if self.binary else TEXT, payload[:length])

    def _pack(self, message: Message, nesting: int) -> bytes:
        """The nesting is added as bytes, since no encoder goes that deep."""
        if not self.binary:
            text = encode(message)
            return open_field(text) + nested(nesting) + b"}" if nesting else text
        if not nesting:
            return b"\0" + msgpack.packb(message)
        without_last_value = msgpack.packb(message | {"extra": None})[:-1]
        return b"\0" + without_last_value + b"\x91" * (nesting - 1) + b"\x90"


def _parse(text: str | bytes) -> Message | None:
    try:
        message = json.loads(text)
    except ValueError, RecursionError:
        return None
    return message if isinstance(message, dict) else None
