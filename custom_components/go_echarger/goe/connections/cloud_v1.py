"""API v1 through the vendor's cloud, within its limits."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import aiohttp
from yarl import URL

from .. import budget
from ..budget import FairUse, RequestWindow
from ..codecs import api_v1, v1_status
from ..codecs.values import number
from ..commands import Raw, Write
from ..errors import AuthError, GoeError, RateLimitError, StaleError
from ..model import ChargerState
from . import vendor
from .base import Connection, OnLost, OnStatus
from .web import CLOUD_TIMEOUT_S, Web, query

DEFAULT_URL = URL("https://api.go-e.co")
MAX_AGE_S = 120
_REST_S = 300


@dataclass(slots=True)
class CloudLimits:
    """What all connections to this service share."""

    fair_use: FairUse
    window: RequestWindow
    resting: dict[str, tuple[float, GoeError | None]] = field(default_factory=dict)
    """Per token, the last failure. Repeated set-up attempts must not eat the month's reads."""


class CloudV1(Connection):
    """Spends the fair-use allowance on charging hours, and never passes the hard limit."""

    codec = api_v1.CODEC
    fast = False

    def __init__(
        self,
        session: aiohttp.ClientSession,
        url: URL | None,
        token: str,
        limits: CloudLimits,
        *,
        fair_use: bool = True,
    ) -> None:
        self._web = Web(session, url or DEFAULT_URL, CLOUD_TIMEOUT_S)
        self._token = token
        self._limits = limits
        self._thrifty = fair_use
        self._started = False
        self._last: Raw | None = None
        self._last_at = 0.0
        self._throttled = False

    @property
    def confirm_pauses(self) -> Sequence[float]:
        """The service answers from its copy while that is under 10 s old."""
        now = time.time()
        affordable = not self._thrifty or self._limits.fair_use.can_confirm(now)
        room = self._limits.window.has_room(budget.COMMAND_LIMIT - 4, now)
        return (1, 3, 7) if affordable and room else ()

    @property
    def has_room_for_a_trial(self) -> bool:
        """What is kept free of polls is enough."""
        has_room = self._limits.window.has_room(budget.POLL_LIMIT, time.time())
        return has_room and bool(self.confirm_pauses)

    async def start(self, on_status: OnStatus, on_lost: OnLost) -> None:
        """Take a share of the limits."""
        self._started = True
        self._limits.fair_use.users.add(self)

    async def close(self) -> None:
        """Give the share back."""
        self._limits.fair_use.users.discard(self)

    def interval(self, state: ChargerState, wanted: float | None) -> float:
        """Return the pace that the limits allow."""
        if self._throttled:
            return budget.WINDOW_S
        fair_use = self._limits.fair_use
        shortest = RequestWindow.shortest_interval(len(fair_use.users))
        return max(wanted or fair_use.interval(state, time.time()), shortest)

    def age(self) -> float:
        """Return the seconds since the last status was fetched."""
        return time.time() - self._last_at

    async def read(self) -> Raw:
        """Fetch a status, or repeat a recent one when there is no allowance for that."""
        now, resting = time.time(), self._limits.resting
        until, failure = resting.get(self._token, (0.0, None))
        if self._started and self._last is None and failure and now < until:
            raise failure.with_traceback(None)
        affordable = not self._thrifty or self._limits.fair_use.can_read(now)
        if not (affordable and self._limits.window.has_room(budget.POLL_LIMIT, now)):
            if self._last is not None and now - self._last_at < budget.WINDOW_S:
                return self._last
            raise RateLimitError
        try:
            status = await self._status(budget.POLL_LIMIT)
        except GoeError as error:
            repeated = self._token in resting and not isinstance(error, AuthError)
            resting[self._token] = (now + _REST_S, error if repeated else None)
            raise
        resting.pop(self._token, None)
        return status

    async def reread(self, keys: Sequence[str]) -> Raw:
        """Fetch a status to confirm a command."""
        return await self._status(budget.COMMAND_LIMIT)

    async def send(self, write: Write) -> None:
        """Hand a command to the service."""
        limit = budget.STOP_LIMIT if write.stops else budget.COMMAND_LIMIT
        self._limits.window.take(limit, time.time())
        url = self._web.url("/api", query(token=self._token, payload=api_v1.command(write)))
        vendor.expect_success(*await self._web.get(url, once=True))

    async def _status(self, limit: int) -> Raw:
        now = time.time()
        self._limits.window.take(limit, now)
        if self._thrifty:
            self._limits.fair_use.spend(now)
        self._last_at, self._throttled = 0.0, False
        # With "wait", the service asks the charger for a fresh status before it answers.
        url = self._web.url("/api_status", query(token=self._token, wait="1"))
        try:
            answer = vendor.answer(*await self._web.get(url, once=True))
        except RateLimitError:
            self._throttled = True
            raise
        status = v1_status.validated(answer.get("data"))
        # It has answered "success" with data that was 21 hours old.
        if (number(answer.get("age")) or 0) > MAX_AGE_S * 1000:
            raise StaleError
        self._last, self._last_at = status, time.time()
        return status
