"""One charger: read it, and check, send and confirm every command."""

import asyncio
import logging
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, MutableSet, Sequence
from contextlib import suppress
from typing import Any, Protocol

from . import limits
from .codecs.base import Codec
from .commands import Check, Origin, Outcome, Raw, Write
from .connections.base import Connection
from .errors import (
    CommandError,
    GoeError,
    InvalidInputError,
    NoReplyError,
    WearError,
    WrongChargerError,
)
from .model import BUTTON_LEVELS, ChargerState, Setting
from .wear import WearLedger

_LOGGER = logging.getLogger(__name__)

PUSH_WAIT_S = 8.0
"""Old hardware publishes every 5 s, and can show the old value for 3 s."""

type CommandListener = Callable[[Setting, Any, Origin], None]
type FailureListener = Callable[[str, Origin, GoeError], None]
type _Plan = Callable[[], Sequence[Write]]


class Observer(Protocol):
    """Whoever shows the charger."""

    def on_status(self) -> None:
        """Learn of a state that came without a poll: pushed, or read back after a command."""

    def on_lost(self, error: GoeError) -> None:
        """Learn that a pushing connection has no usable status any more."""

    def on_command(self, error: GoeError | None) -> None:
        """Learn how a command ended."""


def _tell[**P](listeners: Sequence[Callable[P, None]], *args: P.args, **kwargs: P.kwargs) -> None:
    """Pass on how a command ended. What becomes of those who follow it does not change that."""
    for listener in tuple(listeners):
        try:
            listener(*args, **kwargs)
        except Exception:
            _LOGGER.exception("Unexpected error passing on a command")


class Charger:
    """The only way to a charger, so that limits, wear and confirmation exist once."""

    def __init__(self, connection: Connection, serial: str, wear: WearLedger | None = None) -> None:
        self.connection = connection
        self.serial = serial
        self.wear = wear or WearLedger()
        self.state = ChargerState(serial=serial)
        self.raw: Raw = {}
        self.readings = 0
        self.changed: MutableSet[str] = set()
        """The fields of the state that have changed since the observer last cleared this."""
        self.under_way: dict[str, Origin] = {}
        """Who has asked for the commands that are being sent or confirmed, by their names."""
        self._observer: Observer | None = None
        self._decoded_by: Codec | None = None
        self._remembered: dict[str, Any] = {}
        self._trouble: GoeError | None = None
        self._listeners: list[CommandListener] = []
        self._failure_listeners: list[FailureListener] = []
        self._locks: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._latest: dict[str, object] = {}
        self._urgent: Counter[str] = Counter()
        self._news = asyncio.Event()

    @property
    def fast(self) -> bool:
        """Whether the connection is quick enough to regulate over."""
        return self.connection.fast

    @property
    def on_fallback(self) -> bool:
        """Whether a second connection stands in for the first."""
        return False

    @property
    def is_commanding(self) -> bool:
        """Whether a command is under way."""
        return any(lock.locked() for lock in self._locks.values())

    @property
    def trouble(self) -> GoeError | None:
        """Why the last read failed or the connection was lost, until there is a status again."""
        return self._trouble

    def interval(self, wanted: float | None) -> float | None:
        """Return the seconds until the next poll, given the user's wish, or None for never."""
        return self.connection.interval(self.state, wanted)

    async def start(self, observer: Observer) -> None:
        """Begin to listen, where the connection pushes."""
        self._observer = observer
        await self.connection.start(self._pushed, self._lost)

    async def close(self) -> None:
        """Let go of the connection. A command that is still under way tells nobody any more."""
        self._observer = None
        await self.connection.close()

    async def refresh(self) -> ChargerState:
        """Poll once."""
        try:
            self._take(await self._fetch())
        except GoeError as error:
            self._trouble = error
            raise
        return self.state

    def supports(self, setting: Setting) -> bool:
        """Return whether this charger can take a setting over this connection."""
        writer = self.connection.codec.writers.get(setting)
        return writer is not None and writer.supported(self.state)

    def bounds(self, setting: Setting) -> tuple[float, float]:
        """Return the lowest and highest value of a numeric setting."""
        return limits.bounds(setting, self.state)

    def choices(self, setting: Setting) -> Sequence[Any]:
        """Return the values that an enumerated setting can take."""
        writer = self.connection.codec.writers.get(setting)
        return writer.choices(self.state) if writer and writer.choices else ()

    def wears(self, setting: Setting, value: Any) -> bool:
        """Return whether a command would write to memory that wears out."""
        writer = self.connection.codec.writers.get(setting)
        return writer is not None and any(w.stored for w in writer.plan(value, self.state))

    def add_command_listener(self, listener: CommandListener) -> Callable[[], None]:
        """Hear of every setting that was written; the result ends that."""
        self._listeners.append(listener)
        return lambda: self._listeners.remove(listener)

    def add_failure_listener(self, listener: FailureListener) -> Callable[[], None]:
        """Hear of every command that failed; the result ends that."""
        self._failure_listeners.append(listener)
        return lambda: self._failure_listeners.remove(listener)

    async def set(self, setting: Setting, value: Any, origin: Origin = Origin.PERSON) -> Outcome:
        """Write a setting. Of several values that wait for their turn, only the last is sent."""

        def plan() -> Sequence[Write]:
            if not self.supports(setting):
                raise InvalidInputError
            writer = self.connection.codec.writers[setting]
            if writer.choices and value not in writer.choices(self.state):
                raise InvalidInputError
            return writer.plan(limits.checked(setting, value, self.state), self.state)

        outcome = await self._command(setting, plan, origin)
        if outcome is not Outcome.SUPERSEDED:
            _tell(self._listeners, setting, value, origin)
        return outcome

    async def set_parameter(
        self, key: str, value: Any, *, confirmed: bool, origin: Origin = Origin.PERSON
    ) -> Outcome:
        """Write one of the protocol's own keys. Listeners hear of the settings behind it."""

        def plan() -> Sequence[Write]:
            return [self.connection.codec.parameter(key, value, self.state, confirmed)]

        outcome = await self._command(f"key {key}", plan, origin)
        if outcome is Outcome.CONFIRMED:
            rows = self.connection.codec.readers.get(key, ())
            for name in dict.fromkeys(name for row in rows for name in row.offers):
                if name in Setting and (shown := getattr(self.state, name)) is not None:
                    _tell(self._listeners, Setting(name), shown, origin)
        return outcome

    async def _fetch(self) -> Raw:
        return await self.connection.read()

    async def _reread(self, keys: Sequence[str]) -> None:
        connection = self.connection
        raw = await connection.reread(keys)
        if connection is self.connection:
            self._show(raw)

    def _expect(self, connection: Connection) -> None:
        """End a command whose connection has been replaced. No part of it goes over another."""
        if connection is not self.connection:
            raise CommandError("unknown_result")

    def _take(self, raw: Raw) -> None:
        if raw is not self.raw:
            codec = self.connection.codec
            values = codec.changes(self.raw if codec is self._decoded_by else {}, raw)
            if (serial := values.get("serial", self.serial)) != self.serial:
                raise WrongChargerError(expected=self.serial, found=serial or "?")
            self._change({**values, **self._remembered} if self._remembered else values)
            self.raw, self._decoded_by = raw, codec
            self.readings += 1
            self._wake()
        self._trouble = None

    def _change(self, values: Mapping[str, Any]) -> None:
        present = vars(self.state)
        if changes := {name: value for name, value in values.items() if value != present[name]}:
            self.state = self.state.evolve(**changes)
            self.changed |= changes.keys()
            if "offered" in changes:
                # A field that arrives without a value is news too: it calls for an entity.
                self.changed |= changes["offered"] - present["offered"]

    def _show(self, raw: Raw) -> None:
        try:
            self._take(raw)
        except WrongChargerError as error:
            self._lost(error)
            raise
        if self._observer:
            self._observer.on_status()

    def _pushed(self, raw: Raw) -> None:
        with suppress(WrongChargerError):
            self._show(raw)

    def _lost(self, error: GoeError) -> None:
        self._trouble = error
        if self._observer:
            self._observer.on_lost(error)

    def _wake(self) -> None:
        self._news.set()
        self._news.clear()

    async def _command(self, name: str, plan: _Plan, origin: Origin) -> Outcome:
        if isinstance(self._trouble, WrongChargerError) or (self._trouble and not self.readings):
            raise self._trouble.with_traceback(None)
        # Planned once here, so that a bad value displaces no good one, and again in its turn.
        urgent = any(write.stops for write in plan()) or origin is Origin.PROTECTION
        # New hardware keeps all button levels in one list.
        queue = BUTTON_LEVELS[0] if name in BUTTON_LEVELS else name
        ticket = self._latest[name] = object()
        self._urgent[queue] += urgent
        if urgent:
            self._wake()
        try:
            await self._locks[queue].acquire()
        finally:
            self._urgent[queue] -= urgent
        try:
            if self._latest[name] is not ticket and not urgent:
                return Outcome.SUPERSEDED
            self.under_way[name] = origin
            outcome = await self._execute(plan, origin, queue)
        except GoeError as error:
            _tell(self._failure_listeners, name, origin, error)
            if self._observer:
                self._observer.on_command(error)
            raise
        finally:
            self.under_way.pop(name, None)
            self._locks[queue].release()
        if self._observer:
            self._observer.on_command(None)
        return outcome

    async def _execute(self, plan: _Plan, origin: Origin, queue: str) -> Outcome:
        if self._trouble and self.connection.fast and not self.connection.pushes:
            # After a miss, make sure of who answers before anything is written.
            with suppress(NoReplyError):
                await self._reread(())
        writes = plan()
        if origin is not Origin.PROTECTION and any(map(self._looks_needless, writes)):
            is_fresh = await self._read_afresh([write.read_key for write in writes])
            writes = [write for write in plan() if not (is_fresh and self._looks_needless(write))]
        costly = sum(w.stored and not (w.stops or w.lowers) for w in writes)
        if costly and origin is Origin.AUTOMATION and self.wear.available(time.time()) < costly:
            raise WearError
        result = Outcome.CONFIRMED
        for write in writes:
            outcome = await self._send(write, origin, queue)
            if outcome is Outcome.SUPERSEDED:
                return outcome
            if outcome is not Outcome.CONFIRMED:
                result = outcome
        return result

    def _looks_needless(self, write: Write) -> bool:
        """Only a write that wears is worth a read to avoid it, and a stop is never avoided."""
        return (
            write.stored
            and not (write.stops or write.remember)
            and write.check is not Check.IMPOSSIBLE
            and write.holds(self.raw)
        )

    async def _read_afresh(self, keys: Sequence[str]) -> bool:
        if not self.connection.confirm_pauses:
            return False
        before = self.readings
        with suppress(NoReplyError, TimeoutError):
            if self.connection.pushes and self.connection.fast:
                async with asyncio.timeout(PUSH_WAIT_S):
                    while self.readings == before:
                        await self._news.wait()
            else:
                await self._reread(keys)
        return self.readings != before

    async def _send(self, write: Write, origin: Origin, queue: str) -> Outcome:
        """Send once. A lost reply is settled by reading, never by sending again."""
        connection = self.connection
        pauses = connection.confirm_pauses
        before = self.readings
        lost: NoReplyError | None = None
        reply = None
        try:
            reply = await connection.send(write)
        except NoReplyError as error:
            lost = error
        if write.stored:
            self.wear.record(origin, time.time())
        self._expect(connection)
        if reply is not None:
            self._show(reply)
        if write.check in (Check.IMPOSSIBLE, Check.NEEDLESS) or not pauses:
            if lost and not write.ends_connection:
                raise lost
            if write.check is Check.NEEDLESS:
                return Outcome.CONFIRMED
            return Outcome.SENT if write.check is Check.IMPOSSIBLE else Outcome.ACCEPTED
        if reply is not None and write.holds(reply):
            outcome = Outcome.CONFIRMED
        elif connection.pushes:
            outcome = await self._await_echo(write, before, queue, lost)
        else:
            outcome = await self._read_back(write, pauses, queue, lost)
        if write.remember and outcome is Outcome.CONFIRMED:
            self._remembered.update(write.remember)
            self._change(write.remember)
            self._show(self.raw)
        return outcome

    def _verdict(self, write: Write) -> Outcome | None:
        if write.holds(self.raw):
            return Outcome.CONFIRMED
        if write.check is Check.IF_REPORTED and write.read_key not in self.raw:
            return Outcome.SENT
        return None

    async def _await_echo(
        self, write: Write, before: int, queue: str, lost: GoeError | None
    ) -> Outcome:
        connection = self.connection
        with suppress(TimeoutError):
            async with asyncio.timeout(PUSH_WAIT_S):
                while not self._urgent[queue]:
                    self._expect(connection)
                    if self.readings != before and (outcome := self._verdict(write)):
                        return outcome
                    await self._news.wait()
                return Outcome.SUPERSEDED
        if write.ends_connection:
            return Outcome.SENT
        unheard = lost and self.readings == before
        raise CommandError("unknown_result" if unheard else connection.unconfirmed) from lost

    async def _read_back(
        self, write: Write, pauses: Sequence[float], queue: str, lost: GoeError | None
    ) -> Outcome:
        unread: GoeError | None = None
        connection, started = self.connection, time.monotonic()
        for pause in pauses:
            if pause:
                with suppress(TimeoutError):
                    async with asyncio.timeout(pause):
                        while not self._urgent[queue]:
                            await self._news.wait()
            if self._urgent[queue]:
                return Outcome.SUPERSEDED
            self._expect(connection)
            try:
                await self._reread((write.read_key,))
            except WrongChargerError:
                raise
            except GoeError as error:
                if write.ends_connection:
                    return Outcome.SENT
                unread = error
                if time.monotonic() - started > sum(pauses):
                    break
            else:
                self._expect(connection)
                unread = None
                if outcome := self._verdict(write):
                    return outcome
        raise CommandError("unknown_result" if unread else "not_confirmed") from unread or lost
