"""A charger with a second connection, which stands in while the first is lost."""

import asyncio
import logging
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import Any

from .charger import Charger, Observer
from .commands import Raw
from .connections.base import FRESH_S, LOCAL_INTERVAL_S
from .errors import GoeError
from .model import Card
from .route import Opener, Route, Unopened
from .wear import WearLedger

_LOGGER = logging.getLogger(__name__)

SECOND_TRY_AFTER_S = 7.0
SECOND_TRY_S = 4.0
"""A miss that took long is followed at once by a short second try, to take over within 20 s."""
PROBE_S = 10.0
STEADY_S = 60.0
"""How long the first connection has to answer without a miss before it is used again."""
LONGEST_STEADY_S = 960.0
"""That time doubles up to here, whenever it is lost again sooner than this."""


def _with_names(cards: tuple[Card, ...], known: tuple[Card, ...]) -> tuple[Card, ...]:
    """Keep the cards' names over a connection that has none, so that sessions keep them too."""
    if any(card.name for card in cards):
        return cards
    names = {card.slot: card.name for card in known}
    return tuple(replace(card, name=names.get(card.slot)) for card in cards)


class ChargerWithFallback(Charger):
    """One connection is in use at a time, for readings and commands alike.

    The fallback is opened at the first connection's first miss, and closed once that answers or
    is in use again. So an idle one costs no request and takes no share of the vendor's limits.
    """

    def __init__(
        self,
        first: Opener,
        fallback: Opener,
        serial: str,
        wear: WearLedger | None = None,
        on_refused: Callable[[bool], None] = lambda _: None,
    ) -> None:
        """`on_refused` hears of a login that is no longer accepted: True for the fallback's."""
        super().__init__(Unopened(), serial, wear)
        self.first = Route(first, serial, self._heard, lambda: on_refused(False))
        self.fallback = Route(fallback, serial, self._heard, lambda: on_refused(True))
        self._in_use = self.first
        self._read_at = -inf
        self._handed_back_at = -inf
        self._steady_s = STEADY_S
        self._watch: asyncio.Task[None] | None = None

    @property
    def on_fallback(self) -> bool:
        """Whether the fallback is the connection in use."""
        return self._in_use is self.fallback

    def interval(self, wanted: float | None) -> float:
        """The chosen pace is the first connection's. One that only pushes is looked at too."""
        own = self.connection.interval(self.state, None if self.on_fallback else wanted)
        return own or LOCAL_INTERVAL_S

    async def start(self, observer: Observer) -> None:
        """Leave it to the first read to open a connection."""
        self._observer = observer

    async def close(self) -> None:
        """Let go of both connections."""
        self._observer = None
        if self._watch:
            self._watch.cancel()
            await asyncio.wait([self._watch])
        await self.fallback.close()
        await self.first.close()

    async def _fetch(self) -> Raw:
        if not self.on_fallback:
            return await self._fetch_first()
        try:
            status = await self.fallback.read()
        except GoeError:
            if self.on_fallback:
                raise
        # The first connection may have taken over during the read, and is then the newer.
        return self._from(self.fallback, status) if self.on_fallback else self.raw

    async def _fetch_first(self) -> Raw:
        try:
            status = await self._read_first()
        except GoeError as error:
            if (other := await self._stand_in()) is None:
                raise
            _LOGGER.warning("Charger %s is on its fallback connection: %s", self.serial, error)
            return self._take_over(other)
        await self.fallback.close()
        return self._from(self.first, status)

    async def _read_first(self) -> Raw:
        first = self.first
        try:
            return await first.read()
        except GoeError as error:
            self._trouble = error  # At once: a command may come while the fallback is asked.
            # Opening sends nothing, and gives a charger that only publishes time to be heard.
            with suppress(GoeError):
                await self.fallback.open()
            is_late = time.monotonic() - self._read_at >= SECOND_TRY_AFTER_S
            if first.is_lost or not (self.readings and is_late and first.connection.fast):
                raise
        return await first.read(within=SECOND_TRY_S)

    async def _stand_in(self) -> Raw | None:
        """Return a status from the fallback, if that is called for and has a usable one."""
        fallback = self.fallback
        needed = self.first.is_lost or not self.readings
        if not needed or time.monotonic() < fallback.due_at(self.state):
            return None
        with suppress(GoeError):
            # A cloud connection repeats its last status while it may not ask for another.
            return await fallback.read(max_age=max(FRESH_S, time.monotonic() - self._read_at))
        return None

    def _take_over(self, status: Raw) -> Raw:
        relapsed = time.monotonic() - self._handed_back_at < LONGEST_STEADY_S
        self._steady_s = min(2 * self._steady_s, LONGEST_STEADY_S) if relapsed else STEADY_S
        self._watch = asyncio.create_task(self._hand_back_when_steady(), name="go-e fallback")
        return self._from(self.fallback, status)

    async def _hand_back_when_steady(self) -> None:
        first, answers_since = self.first, inf
        while self.on_fallback:
            await asyncio.sleep(max(PROBE_S, first.due_at(self.state) - time.monotonic()))
            try:
                status = await first.read(max_age=FRESH_S)
            except GoeError:
                answers_since = inf
                continue
            now = time.monotonic()
            answers_since = min(answers_since, now)
            is_steady = now - answers_since >= self._steady_s
            # A command is confirmed over the connection that carried it.
            if self.fallback.is_lost or (is_steady and not self.is_commanding):
                _LOGGER.info("Charger %s is back on its first connection", self.serial)
                self._handed_back_at = now
                self._pushed(self._from(first, status))
        await self.fallback.close()

    def _from(self, route: Route, status: Raw) -> Raw:
        """Note that a status is about to be shown, which puts its connection in use."""
        self._in_use, self._read_at = route, time.monotonic()
        if route.connection is not self.connection:
            self.connection = route.connection
            self._wake()
        return status

    def _change(self, values: Mapping[str, Any]) -> None:
        if self.on_fallback and values.get("cards"):
            values = {**values, "cards": _with_names(values["cards"], self.state.cards or ())}
        super()._change(values)

    def _heard(self, route: Route, status: Raw) -> None:
        if route is self._in_use:
            self._pushed(self._from(route, status))
