"""A charger on the owner's own broker, in either dialect. It listens and never polls."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from ..codecs import api_v1, api_v2, reply, v1_status, v2_status
from ..commands import Raw, Write
from ..errors import (
    CommunicationError,
    EncryptedError,
    GoeError,
    InvalidReplyError,
    ReadOnlyError,
    StaleError,
)
from ..model import ChargerState
from .base import SILENCE_S, Connection, OnLost, OnStatus

type OnMessage = Callable[[str, bytes, bool], None]
"""Takes topic, payload and whether the message was retained."""
type Subscribe = Callable[[str, OnMessage], Awaitable[Callable[[], None]]]
type Publish = Callable[[str, str], Awaitable[None]]
"""Never retains: the broker would hand a retained command to the charger again and again."""

GATHER_S = 0.1
MEASUREMENT_S = 5.0
RESULT_S = 3.0
_MAX_KEYS = 1000


class CustomMqtt(Connection):
    """Old hardware publishes one status; new hardware publishes each key as it changes."""

    codec = api_v2.CODEC
    pushes = True

    def __init__(self, subscribe: Subscribe, publish: Publish, prefix: str, serial: str) -> None:
        self._subscribe, self._publish = subscribe, publish
        self._prefix = prefix
        self._loop = asyncio.get_running_loop()
        self._on_status: OnStatus = lambda _: None
        self._on_lost: OnLost = lambda _: None
        self._unsubscribe: Callable[[], None] | None = None
        # New hardware publishes no serial, so the prefix has to stand for it.
        self._keys: dict[str, Any] = {"sse": serial}
        self._status: Raw | None = None
        self._heard_at = 0.0
        self._next_measurement = 0.0
        self._flush_timer: asyncio.TimerHandle | None = None
        self._watchdog: asyncio.TimerHandle | None = None
        self._answers: dict[str, asyncio.Future[bytes | None]] = {}
        self.retained_messages = 0

    async def start(self, on_status: OnStatus, on_lost: OnLost) -> None:
        """Subscribe."""
        self._on_status, self._on_lost = on_status, on_lost
        self._unsubscribe = await self._subscribe(f"{self._prefix}/#", self._message)

    async def close(self) -> None:
        """Unsubscribe."""
        if self._unsubscribe:
            self._unsubscribe()
            self._unsubscribe = None
        self._forget()

    def interval(self, state: ChargerState, wanted: float | None) -> None:
        """Never poll."""

    def age(self) -> float:
        """Return the seconds since the last live message."""
        return self._loop.time() - self._heard_at

    async def read(self) -> Raw:
        """Return what was last heard."""
        if self._status is None:
            raise StaleError("no_messages")
        return self._status

    async def send(self, write: Write) -> Raw | None:
        """Publish a command. New hardware answers it, from firmware 051.5."""
        # A broker can keep a command for a charger that is away, and deliver it at a bad time.
        await self.read()
        if self.codec is api_v1.CODEC:
            await self._publish(f"{self._prefix}/cmd/req", api_v1.command(write))
            return None
        if self._keys.get("mcr") is True:
            raise ReadOnlyError
        answer = self._answers[write.key] = self._loop.create_future()
        result = None
        try:
            await self._publish(f"{self._prefix}/{write.key}/set", api_v2.encode(write))
            with suppress(TimeoutError):
                async with asyncio.timeout(RESULT_S):
                    result = await answer
        finally:
            if self._answers.get(write.key) is answer:
                del self._answers[write.key]
        words = (result or b"")[:200].decode(errors="replace").strip('" ')
        if words in ("", "success", "true"):
            # An unchanged value is not published again, so what is known has to be the proof.
            return dict(self._keys) if words and self._status is not None else None
        if (
            "readonly" in words.lower().replace(" ", "").replace("-", "")
            and "mqtt" in words.lower()
        ):
            raise ReadOnlyError
        raise api_v2.refusal(write, words)

    def _message(self, topic: str, payload: bytes, retained: bool) -> None:
        key, _, rest = topic[len(self._prefix) + 1 :].partition("/")
        self.retained_messages += retained
        if rest:
            if rest == "result" and not retained:
                self._answer(key, payload)
            return
        try:
            if key != "status":
                self._key(key, reply.parse(payload), retained)
            elif not retained:
                status = v1_status.validated(reply.parse(payload))
                self.codec, self.unconfirmed = api_v1.CODEC, "not_confirmed"
                self._alive()
                self._hand_on(status)
        except EncryptedError as error:
            self._lose(error)
        except InvalidReplyError:
            pass  # One bad message changes nothing; if all are bad, the silence tells.

    def _key(self, key: str, value: Any, retained: bool) -> None:
        changed = key not in self._keys or self._keys[key] != value
        if key in self._keys or len(self._keys) < _MAX_KEYS:
            self._keys[key] = value
        # Retained messages outlive the charger: they give values, but show no life.
        if retained:
            return
        if key == "mcc" and value is False:
            self._lose(CommunicationError("charger_left_broker"))
            return
        if "car" not in self._keys:
            return
        self.codec, self.unconfirmed = api_v2.CODEC, "not_confirmed_mqtt"
        self._alive()
        if key in self._answers and changed:
            self._answer(key, None)
        if changed and key in self.codec.readers and key not in v2_status.MEASUREMENT_KEYS:
            self._flush()
            # The measurements that follow a change of state should not wait either.
            self._next_measurement = 0.0
        elif self._flush_timer is None:
            due = max(self._next_measurement, self._loop.time() + GATHER_S)
            self._flush_timer = self._loop.call_at(due, self._flush)

    def _answer(self, key: str, result: bytes | None) -> None:
        if (answer := self._answers.get(key)) and not answer.done():
            answer.set_result(result)

    def _flush(self) -> None:
        if self._flush_timer:
            self._flush_timer.cancel()
            self._flush_timer = None
        self._next_measurement = self._loop.time() + MEASUREMENT_S
        self._hand_on(dict(self._keys))

    def _hand_on(self, status: Raw) -> None:
        self._status = status
        self._on_status(status)

    def _alive(self) -> None:
        self._heard_at = self._loop.time()
        if self._watchdog is None:
            self._watchdog = self._loop.call_later(SILENCE_S, self._check_silence)

    def _check_silence(self) -> None:
        left = self._heard_at + SILENCE_S - self._loop.time()
        if left > 0.5:
            self._watchdog = self._loop.call_later(left, self._check_silence)
        else:
            self._lose(StaleError("no_messages"))

    def _lose(self, error: GoeError) -> None:
        self._forget()
        self._on_lost(error)

    def _forget(self) -> None:
        for timer in (self._flush_timer, self._watchdog):
            if timer:
                timer.cancel()
        self._flush_timer = self._watchdog = self._status = None
        self._next_measurement = 0.0
