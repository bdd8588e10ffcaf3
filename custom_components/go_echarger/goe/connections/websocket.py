"""API v2 over the WebSocket that go-e's app uses.

A change of state is passed on at once. Measurements come every second, so they wait for the next
poll, which sends nothing. It also finds a socket that has ended, and opens another.
"""

import asyncio
import time
from contextlib import suppress
from dataclasses import replace
from math import inf

import aiohttp

from .. import kinds
from ..address import Address
from ..codecs import api_v2, frames, v2_status
from ..commands import Check, Raw, Write
from ..errors import CommunicationError, GoeError, NoReplyError, UnusableError, WrongChargerError
from .base import LOCAL_BACKOFF_S, SILENCE_S, Connection, OnLost, OnStatus
from .channel import Channel
from .conversation import Conversation, GuessRefusedError, KeySource
from .pacing import CARD_KEYS, Pacer

_ECHO_S = 3
"""A written value that no delta has shown by then is asked for."""
_CATCH_UP_S = 60
"""The least time between two requests for what unreadable frames have lost."""
_FIRST_PAUSE_S = 10
_AT_ONCE = frozenset(api_v2.CODEC.readers) - v2_status.MEASUREMENT_KEYS - CARD_KEYS


class WebSocket(Connection):
    """Holds one conversation at a time."""

    codec = api_v2.CODEC
    pushes = True

    def __init__(
        self,
        session: aiohttp.ClientSession,
        address: Address,
        serial: str | None,
        key_for: KeySource,
    ) -> None:
        self._session, self._address = session, address
        self._serial, self._key_for = serial, key_for
        self._on_status: OnStatus = lambda _: None
        self._conversation: Conversation | None = None
        self._lock = asyncio.Lock()
        self._closed = False
        self._pause_s = 0.0
        """How long to wait should the next conversation be short too."""
        self._paused: tuple[float, GoeError] | None = None
        """Until when no socket is opened for a poll, and why the last one ended."""
        self._caught_up_at = -inf
        self._checks: set[asyncio.Task[None]] = set()
        self._pacer = Pacer()

    async def start(self, on_status: OnStatus, on_lost: OnLost) -> None:
        """Note where changes go. The first read opens the socket."""
        self._on_status = on_status

    async def close(self) -> None:
        """End the conversation, and begin no other."""
        self._closed = True
        await self._hang_up()

    def age(self) -> float:
        """Return the seconds since the charger last spoke."""
        return time.monotonic() - self._conversation.heard_at if self._conversation else inf

    async def read(self) -> Raw:
        """Return the status as the charger has told it so far."""
        conversation = await self._connected(patiently=True)
        if conversation.missed_a_frame and time.monotonic() - self._caught_up_at > _CATCH_UP_S:
            self._caught_up_at = time.monotonic()
            await conversation.ask_for_status()
        return self._pacer.paced(conversation.status, time.monotonic())

    async def unused_keys(self) -> Raw:
        """Return what has been heard beside the status."""
        return dict(self._conversation.unused) if self._conversation else {}

    async def send(self, write: Write) -> Raw | None:
        """Send a write. Its response can refuse it, but only the status can confirm it."""
        conversation = await self._connected(patiently=False)
        if write.check in (Check.REQUIRED, Check.IF_REPORTED):
            conversation.watch(write.read_key)
            check = asyncio.create_task(self._check(conversation, write), name="go-e write check")
            self._checks.add(check)
            check.add_done_callback(self._checks.discard)
        response = await conversation.request(frames.set_value(write))
        if not response.success:
            raise api_v2.refusal(write, response.reason)
        # No delta follows a write that changes nothing.
        return self._pacer.whole(conversation.status) if write.holds(conversation.status) else None

    async def _check(self, conversation: Conversation, write: Write) -> None:
        await asyncio.sleep(_ECHO_S)
        if not write.holds(conversation.status):
            with suppress(NoReplyError):
                await conversation.ask_for_status()

    def _changed(self, status: Raw) -> None:
        self._on_status(self._pacer.whole(status))

    async def _connected(self, *, patiently: bool) -> Conversation:
        """Return a conversation that is alive. A command does not wait out a pause."""
        async with self._lock:
            self._expect_open()
            if conversation := self._conversation:
                # After a restart of the charger, the socket can stay open and silent.
                if not conversation.ended_by and self.age() < SILENCE_S:
                    return conversation
                self._note_end(conversation)
                await self._hang_up()
            if patiently and self._paused and time.monotonic() < self._paused[0]:
                raise self._paused[1].with_traceback(None)
            try:
                self._conversation = await self._converse(self._key_for)
            except GuessRefusedError:
                self._conversation = await self._converse(self._second_key)
            return self._conversation

    def _expect_open(self) -> None:
        if self._closed:
            raise CommunicationError

    def _note_end(self, conversation: Conversation) -> None:
        """Leave a charger in peace for longer each time that it soon drops us again."""
        if conversation.heard_at - conversation.started_at > LOCAL_BACKOFF_S:
            self._pause_s = 0
        cause = conversation.ended_by or NoReplyError("went_silent")
        self._paused = (conversation.heard_at + self._pause_s, cause)
        self._pause_s = min(max(2 * self._pause_s, _FIRST_PAUSE_S), LOCAL_BACKOFF_S)

    async def _converse(self, key_for: KeySource) -> Conversation:
        channel = await Channel.open(self._session, self._address)
        conversation = Conversation(channel, _AT_ONCE, self._changed)
        try:
            self._check_identity(channel.hello)
            await conversation.start(key_for)
            self._expect_open()
        except BaseException:
            await conversation.close()
            raise
        return conversation

    async def _second_key(self, hello: frames.Hello, challenge: frames.Challenge) -> str:
        scheme = challenge.second_guess or challenge.scheme
        return await self._key_for(hello, replace(challenge, scheme=scheme))

    def _check_identity(self, hello: frames.Hello) -> None:
        """No other device gets to see anything that was made from the key."""
        kinds.refuse_wattpilot(hello.maker, hello.kind)
        if self._serial not in (None, hello.serial):
            raise WrongChargerError(expected=self._serial or "", found=hello.serial)
        if hello.kind == kinds.CONTROLLER:
            raise UnusableError("controller_needs_http")

    async def _hang_up(self) -> None:
        conversation, self._conversation = self._conversation, None
        for check in self._checks:
            check.cancel()
        if conversation:
            await conversation.close()
