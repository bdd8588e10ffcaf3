"""API v1 over the vendor's cloud MQTT, in short windows that fit its fair-use limit."""

import asyncio
import json
import time
from collections.abc import Collection, Sequence
from contextlib import suppress

from ..budget import FairUse
from ..codecs import api_v1, reply, v1_status
from ..codecs.values import serial as read_serial
from ..commands import Raw, Write
from ..errors import (
    CommunicationError,
    EncryptedError,
    GoeError,
    InvalidReplyError,
    NoReplyError,
    RateLimitError,
)
from ..model import ChargerState
from .base import Connection, OnLost, OnStatus
from .cloud_broker import CloudBroker

WINDOW_S = 34.0
"""A subscription lapses after 35 s."""
RENEW_S = 25.0
"""Counted from the status that ends a poll, which can take 5 s to come."""
WINDOW_COST = 10
"""The subscription, the ping, and a status every 5 s."""
_WAIT_S = 15.0
_SUBSCRIBE_TOPIC = "iot-2/evt/sub/fmt/json"
_COMMAND_TOPIC = "iot-2/evt/pub/fmt/json"


class CloudMqtt(Connection):
    """Each poll opens a window; what arrives until it closes is pushed."""

    codec = api_v1.CODEC
    fast = False
    pushes = True

    def __init__(
        self,
        broker: CloudBroker,
        token: str,
        fair_use: FairUse,
        *,
        continuous: bool = False,
        ignore: Collection[str] = (),
        serial: str | None = None,
    ) -> None:
        self._broker, self._token, self._fair_use = broker, token, fair_use
        self._continuous = continuous
        self._serial, self._ignore = serial, ignore
        self._on_status: OnStatus = lambda _: None
        self._window: asyncio.Task[None] | None = None
        self._open_until = 0.0
        self._listening = False
        self._up = asyncio.Event()
        self._waiters: list[asyncio.Future[Raw | GoeError]] = []
        self._last: Raw | None = None
        self._last_at = 0.0

    @property
    def confirm_pauses(self) -> Sequence[float]:
        """The echo is pushed, if a window for it is open or can be afforded."""
        affordable = self._continuous or self._fair_use.can_confirm(time.time())
        return (0,) if affordable or self._covered else ()

    @property
    def _covered(self) -> bool:
        """Whether the open window lasts long enough for a command's echo."""
        return self._listening and self._open_until - time.monotonic() > 10

    async def start(self, on_status: OnStatus, on_lost: OnLost) -> None:
        """Take a share of the allowance."""
        self._on_status = on_status
        self._fair_use.users.add(self)

    async def close(self) -> None:
        """End the window."""
        self._fair_use.users.discard(self)
        if window := self._window:
            window.cancel()
            await asyncio.wait([window])

    def interval(self, state: ChargerState, wanted: float | None) -> float:
        """Return the time until the next window, or the next renewal."""
        if self._continuous:
            return RENEW_S
        return self._fair_use.interval(state, time.time(), WINDOW_COST)

    def age(self) -> float:
        """Return the seconds since the last status was fetched."""
        return time.time() - self._last_at

    async def read(self) -> Raw:
        """Open a window, or renew the open one, and wait for a status."""
        now = time.time()
        if not (self._continuous or self._fair_use.can_read(now, WINDOW_COST)):
            if self._last is not None and now - self._last_at < 3600:
                return self._last
            raise RateLimitError
        waiter: asyncio.Future[Raw | GoeError] = asyncio.get_running_loop().create_future()
        self._waiters.append(waiter)
        try:
            self._open(listen=True)
            async with asyncio.timeout(_WAIT_S):
                result = await waiter
        except TimeoutError:
            raise NoReplyError("charger_silent" if self._up.is_set() else None) from None
        finally:
            self._waiters.remove(waiter)
        if isinstance(result, GoeError):
            raise result
        return result

    async def send(self, write: Write) -> None:
        """Publish a command, with a window for its echo where the allowance has room."""
        if not self._covered:
            self._open(listen=bool(self.confirm_pauses))
        try:
            async with asyncio.timeout(_WAIT_S):
                await self._up.wait()
        except TimeoutError:
            raise CommunicationError from None
        self._request(api_v1.command(write))

    def link_up(self) -> None:
        """Subscribe to this charger, and wake it."""
        self._up.set()
        if self._listening:
            self._fair_use.spend(time.time(), 0 if self._continuous else WINDOW_COST)
            subscription = {"secret": self._token, "apv": "go_echarger"}
            with suppress(CommunicationError):  # The link calls again when it is back.
                self._broker.publish(_SUBSCRIBE_TOPIC, json.dumps(subscription))
                self._request("ping")

    def link_failed(self, error: GoeError) -> None:
        """End the wait for a status."""
        self._resolve(error)

    def link_message(self, payload: bytes) -> None:
        """Take a status, if it is this charger's."""
        try:
            status = v1_status.validated(reply.parse(payload))
        except EncryptedError as error:
            self._resolve(error)
        except InvalidReplyError:
            return
        else:
            sender = read_serial(status["sse"])
            if self._serial in (None, sender) and sender not in self._ignore:
                self._last, self._last_at = status, time.time()
                if not self._resolve(status):
                    self._on_status(status)

    def _resolve(self, result: Raw | GoeError) -> bool:
        waiting = [waiter for waiter in self._waiters if not waiter.done()]
        for waiter in waiting:
            waiter.set_result(result)
        return bool(waiting)

    def _request(self, message: str) -> None:
        envelope = {"secret": self._token, "topic": "req", "msg": message}
        self._broker.publish(_COMMAND_TOPIC, json.dumps(envelope))

    def _open(self, *, listen: bool) -> None:
        self._listening = listen
        self._open_until = time.monotonic() + WINDOW_S
        if self._window is None:
            self._window = asyncio.create_task(self._hold_open(), name="go-e cloud MQTT window")
        elif self._up.is_set():
            self.link_up()

    async def _hold_open(self) -> None:
        try:
            while time.monotonic() < self._open_until:
                self._broker.join(self)
                try:
                    until = None
                    while until != self._open_until:  # A renewal moves the end.
                        until = self._open_until
                        await asyncio.sleep(until - time.monotonic())
                finally:
                    self._up.clear()
                    await self._broker.leave(self)
        finally:
            self._window, self._listening = None, False
