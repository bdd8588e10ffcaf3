"""The grid operator API: one read and one command per 15 minutes."""

import time
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import aiohttp
from yarl import URL

from ..codecs import grid_operator
from ..commands import Raw, Write
from ..errors import AuthError, CommandError, CommunicationError, GoeError, RateLimitError
from ..model import ChargerState
from . import vendor
from .base import Connection
from .web import CLOUD_TIMEOUT_S, Web, query

DEFAULT_URL = URL("https://api-grid-operator.go-e.co")
PERIOD_S = 900.0


@dataclass(slots=True)
class Turns:
    """When one charger was last read and commanded. It is stored, so restarts change nothing."""

    read_at: float = 0.0
    command_at: float = 0.0
    status: dict[str, Any] | None = None
    """What that read gave, which stands until the next."""


def _too_early(last: float) -> RateLimitError:
    return RateLimitError("too_early", time=datetime.fromtimestamp(last + PERIOD_S, UTC))


class GridOperator(Connection):
    """The service's "success" counts as accepted, and the next read settles it."""

    codec = grid_operator.CODEC
    fast = False

    def __init__(
        self,
        session: aiohttp.ClientSession,
        url: URL | None,
        serial: str,
        token: str,
        turns: Turns,
        save: Callable[[], Awaitable[None]],
    ) -> None:
        self._web = Web(session, url or DEFAULT_URL, CLOUD_TIMEOUT_S)
        self._login = {"serial": serial, "gridtoken": token}
        self._turns = turns
        self._save = save

    @property
    def confirm_pauses(self) -> Sequence[float]:
        """There is no read to spare."""
        return ()

    def interval(self, state: ChargerState, wanted: float | None) -> float:
        """Return the time until the next read is allowed."""
        left = self._turns.read_at + PERIOD_S - time.time()
        # Timers can fire up to a second early. A turn is left over only after a failure to connect.
        return left + 2 if left > 0 else 60

    def age(self) -> float:
        """Return the seconds since the last read's answer was due."""
        return time.time() - self._turns.read_at - CLOUD_TIMEOUT_S

    async def read(self) -> Raw:
        """Fetch the status if it is time, else repeat the last one."""
        turns, now = self._turns, time.time()
        turns.read_at = min(turns.read_at, now)
        if now < turns.read_at + PERIOD_S:
            if turns.status is None:
                raise _too_early(turns.read_at)
            return turns.status
        before, turns.read_at, turns.status = turns.read_at, now, None
        await self._save()
        try:
            # Without "wait", the service answers from its archive instead of asking the charger.
            url = self._web.url("/api_status", query(**self._login, wait="1"))
            turns.status = self._status(vendor.answer(*await self._web.get(url, once=True)), now)
        except GoeError as error:
            if _cost_no_turn(error):
                turns.read_at = before
            raise
        finally:
            await self._save()
        return turns.status

    async def send(self, write: Write) -> Raw | None:
        """Send a command if it is time, and return the status as it should now be."""
        turns, now = self._turns, time.time()
        turns.command_at = min(turns.command_at, now)
        if now < turns.command_at + PERIOD_S:
            raise _too_early(turns.command_at)
        before, turns.command_at = turns.command_at, now
        await self._save()
        url = self._web.url("/api_command", query(**self._login, **{write.key: str(write.value)}))
        try:
            self._settle(write, vendor.answer(*await self._web.get(url, once=True)), now)
        except GoeError as error:
            if _cost_no_turn(error):
                turns.command_at = before
            raise
        finally:
            await self._save()
        return turns.status

    def _settle(self, write: Write, answer: dict[str, Any], now: float) -> None:
        """Take a command's answer, which the specification gives as "success" and as a status."""
        turns = self._turns
        if answer.get("success") is True and "car_state" not in answer:
            if turns.status is not None:
                turns.status = {**turns.status, write.read_key: write.value}
            return
        turns.status = self._status(answer, now)
        if not write.holds(turns.status):
            raise CommandError

    def _status(self, answer: dict[str, Any], now: float) -> dict[str, Any]:
        """Return what is kept of a status."""
        known = self.codec.known_keys
        status = {k: v for k, v in grid_operator.validated(answer).items() if k in known}
        return status | {grid_operator.RECEIVED: now}


def _cost_no_turn(error: GoeError) -> bool:
    """A request that never connected, or had a wrong token, was not this charger's."""
    return isinstance(error, AuthError) or error.key == CommunicationError.key
