"""One login on the WebSocket, until its socket ends: the status as it stands, and requests."""

import asyncio
import secrets
import time
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from itertools import count
from typing import Any

from ..codecs import api_v2, frames
from ..codecs.frames import Challenge, Hello, Message, Response
from ..codecs.values import is_status
from ..commands import Raw
from ..errors import AuthError, GoeError, InvalidReplyError, NoReplyError, UnusableError
from .channel import Channel

type KeySource = Callable[[Hello, Challenge], Awaitable[str]]

_LOGIN_S = 15
"""A full status comes in pieces, with pauses of up to a second."""
_PAUSE_S = 3
"""No more pieces come after this long."""
_RESPONSE_S = 3
_MAX_KEYS = 2000
"""A charger has some 600."""


class GuessRefusedError(AuthError):
    """A login has failed whose scheme was a guess, so the password may still be right."""


class Conversation:
    """Keeps the charger's keys up to date, and tells at once when a watched one changes."""

    def __init__(
        self, channel: Channel, watched: Iterable[str], on_change: Callable[[Raw], None]
    ) -> None:
        self._watched = set(watched)
        self.started_at = self.heard_at = time.monotonic()
        self.missed_a_frame = False
        """A frame could not be read, so a key may be out of date."""
        self.ended_by: GoeError | None = None
        self._channel = channel
        self._on_change = on_change
        self._key: str | None = None
        self._refusal = AuthError
        self._keys: dict[str, Any] = {"sse": channel.hello.serial}
        self.unused: dict[str, Any] = {}
        """Most of a full status, which would make every poll copy and compare it."""
        self._status: Raw | None = None
        self._numbers = count(1)
        self._waiting: dict[str, asyncio.Future[Response | None]] = {}
        self._listener: asyncio.Task[None] | None = None

    @property
    def status(self) -> Raw:
        """The whole status: the same object as last time, unless the charger has spoken since."""
        if self._status is None:
            self._status = dict(self._keys)
        return self._status

    async def start(self, key_for: KeySource) -> None:
        """Log in, wait for the whole status, and go on listening."""
        try:
            async with asyncio.timeout(_LOGIN_S):
                if not await self._gather(key_for):
                    # Firmware 054 was seen to run pieces and deltas into each other.
                    await self.ask_for_status()
                    self.missed_a_frame = not await self._gather(key_for, _PAUSE_S)
        except TimeoutError:
            raise NoReplyError from None
        if not is_status(self._keys):
            raise InvalidReplyError
        self._listener = asyncio.create_task(self._listen(), name="go-e WebSocket")

    async def close(self) -> None:
        """End the socket, and whatever waits on it."""
        try:
            await self._channel.close()
        finally:
            if self._listener:
                self._listener.cancel()
                await asyncio.wait([self._listener])

    async def request(self, message: Message) -> Response:
        """Send a message, and return the charger's response."""
        number = next(self._numbers)
        waiter = self._waiting[str(number)] = asyncio.Future[Response | None]()
        try:
            async with asyncio.timeout(_RESPONSE_S):
                await self._send(message, number)
                if response := await waiter:
                    return response
        except TimeoutError:
            pass
        finally:
            del self._waiting[str(number)]
        raise NoReplyError

    def watch(self, key: str) -> None:
        """Have a key in the status from now on, and tell at once when it changes."""
        self._watched.add(key)
        if key in self.unused:
            self._keys.setdefault(key, self.unused.pop(key))
            self._status = None

    async def ask_for_status(self) -> None:
        """Have the charger send all of its keys again."""
        self.missed_a_frame = False
        await self._send(frames.FULL_STATUS_REQUEST, next(self._numbers))

    async def _send(self, message: Message, number: int) -> None:
        key = self._key if self._channel.hello.secured else None
        await self._channel.send(frames.request(message, number, key))

    async def _gather(self, key_for: KeySource, patience_s: float | None = None) -> bool:
        """Answer a challenge and take a full status. Returns whether all of it could be read."""
        is_whole = True
        with suppress(TimeoutError):
            async with asyncio.timeout(patience_s) as patience:
                while True:
                    frame = await self._channel.receive()
                    try:
                        message = frames.decode(frame)
                        await self._take_early(message, key_for)
                    except InvalidReplyError:
                        if self._key is None:
                            raise
                        # This may have been the last piece, so only a pause will show the end.
                        is_whole = False
                        patience.reschedule(asyncio.get_running_loop().time() + _PAUSE_S)
                        continue
                    if frames.ends_full_status(message):
                        return is_whole
                    if message["type"] == "fullStatus" and patience.when() is not None:
                        patience.reschedule(asyncio.get_running_loop().time() + _PAUSE_S)
        return False

    async def _take_early(self, message: Message, key_for: KeySource) -> None:
        channel = self._channel
        match message["type"]:
            case "authRequired":
                challenge = frames.challenge(message, channel.hello)
                self._refusal = GuessRefusedError if challenge.second_guess else AuthError
                self._key = await key_for(channel.hello, challenge)
                await channel.send(frames.auth(challenge, self._key, secrets.token_hex(16)))
            case "authError":
                raise self._refusal
            case "authImpossible":
                raise UnusableError("no_password")
            case "deltaStatus":
                self._merge(frames.status(message))
            case "fullStatus":
                self._merge(self._without_unused(frames.status(message)))

    async def _listen(self) -> None:
        try:
            while True:
                self._take(await self._channel.receive())
        except GoeError as error:
            self.ended_by = error
        finally:
            self.ended_by = self.ended_by or NoReplyError("socket_closed")
            for number in self._waiting:
                self._answer(number, None)

    def _take(self, frame: bytes) -> None:
        try:
            message = frames.decode(frame)
            match message["type"]:
                case "deltaStatus" | "fullStatus" as kind:
                    news = frames.status(message)
                    if self._merge(news if kind == "deltaStatus" else self._without_unused(news)):
                        self._on_change(self.status)
                case "response":
                    response = frames.response(message)
                    self._answer(response.request, response)
        except InvalidReplyError:
            self.missed_a_frame = True

    def _without_unused(self, news: dict[str, Any]) -> dict[str, Any]:
        for key in news.keys() - api_v2.CODEC.readers.keys() - self._watched - self._keys.keys():
            value = news.pop(key)
            if key in self.unused or len(self.unused) < _MAX_KEYS:
                self.unused[key] = value
        return news

    def _merge(self, news: dict[str, Any]) -> bool:
        """Take some keys, and return whether a watched one has changed."""
        keys = self._keys
        if len(keys) + len(news) > _MAX_KEYS:
            news = {k: v for k, v in news.items() if k in keys or k in api_v2.CODEC.readers}
        matters = not self._watched.isdisjoint(news) and any(
            key not in keys or keys[key] != news[key] for key in self._watched.intersection(news)
        )
        keys.update(news)
        self._status, self.heard_at = None, time.monotonic()
        return matters

    def _answer(self, number: str, response: Response | None) -> None:
        if (waiter := self._waiting.get(number)) and not waiter.done():
            waiter.set_result(response)
