"""One of a charger's two connections: opened when it is needed, and judged by its reads."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from math import inf

from .codecs import api_v2
from .commands import Raw, Write
from .connections.base import FRESH_S, LOCAL_INTERVAL_S, Connection, backed_off
from .errors import (
    AuthError,
    CommunicationError,
    GoeError,
    NoReplyError,
    StaleError,
    UnusableError,
    WrongChargerError,
)
from .model import ChargerState

type Opener = Callable[[], Awaitable[Connection]]


class Unopened(Connection):
    """Stands for a connection that has not been made."""

    codec = api_v2.CODEC

    async def read(self) -> Raw:
        """Fail."""
        raise CommunicationError

    async def send(self, write: Write) -> None:
        """Fail."""
        raise CommunicationError


class Route:
    """A connection, and how it has been doing."""

    def __init__(
        self,
        opener: Opener,
        serial: str,
        on_status: Callable[[Route, Raw], None],
        on_refused: Callable[[], None],
    ) -> None:
        self.connection: Connection = Unopened()
        self.error: GoeError | None = None
        """Why the last read failed."""
        self._opener, self._serial = opener, serial
        self._on_status, self._on_refused = on_status, on_refused
        self._misses = 0
        self._opened_at = self._tried_at = -inf
        self._heard = asyncio.Event()

    @property
    def is_lost(self) -> bool:
        """Whether it has failed twice in a row, or in a way that is no mere miss."""
        return self._misses > 1 or isinstance(self.error, UnusableError)

    @property
    def _is_refused(self) -> bool:
        return self.error is not None and self.error.key == AuthError.key

    def due_at(self, state: ChargerState) -> float:
        """Return when it may be read next, by its own pace and its misses."""
        seconds = self.connection.interval(state, None) or LOCAL_INTERVAL_S
        return self._tried_at + backed_off(seconds, self._misses, fast=self.connection.fast)

    async def open(self) -> None:
        """Make the connection and let it listen, unless that has been done."""
        if isinstance(self.connection, Unopened):
            connection = await self._opener()
            await connection.start(self._pushed, lambda _: None)
            self.connection, self._opened_at = connection, time.monotonic()

    async def close(self) -> None:
        """Let go of the connection, and forget its failures, apart from a refused login."""
        if not isinstance(connection := self.connection, Unopened):
            self.connection = Unopened()
            self._heard.clear()
            if not self._is_refused:
                self.error, self._misses, self._tried_at = None, 0, -inf
            await connection.close()

    async def read(self, *, within: float | None = None, max_age: float = inf) -> Raw:
        """Return a status of the right charger. A refused login is not tried again."""
        if self.error and self._is_refused:
            raise self.error.with_traceback(None)
        try:
            status = await self._read(within, max_age)
        except AuthError as error:
            # As an AuthError it would end all polling, the other connection's too.
            self.error = UnusableError(error.key)
            self._on_refused()
            raise self.error from None
        except GoeError as error:
            self.error, self._misses = error, self._misses + 1
            raise
        finally:
            self._tried_at = time.monotonic()
        self.error, self._misses = None, 0
        return status

    async def _read(self, within: float | None, max_age: float) -> Raw:
        await self.open()
        connection = self.connection
        if connection.interval(ChargerState(), None) is None:
            with suppress(TimeoutError):
                async with asyncio.timeout(self._opened_at + FRESH_S - time.monotonic()):
                    await self._heard.wait()
        try:
            async with asyncio.timeout(within):
                status = await connection.read()
        except TimeoutError:
            raise NoReplyError from None
        if connection.age() > (FRESH_S if connection.fast else max_age):
            raise StaleError("went_silent" if connection.fast else None)
        if (serial := connection.codec.serial(status)) != self._serial:
            raise WrongChargerError(expected=self._serial, found=serial or "?")
        return status

    def _pushed(self, status: Raw) -> None:
        self._heard.set()
        self._on_status(self, status)
