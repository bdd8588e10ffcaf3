"""What the commands stage remembers about a charger: the order under way, failures and wear."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from ....goe.model import Setting
from ..model import ALLOW, CURRENT, PHASES, Order, Settings, Value
from ..wear import Wear

# A write that was not confirmed may still show up this much later.
_LATE_S = 60
# Old hardware on MQTT, which is the slowest, confirms a write within 8 s.
_CONFIRMATION_S = 10
# The wait after a failed order doubles with each further one, from the first to the longest.
_FIRST_RETRY_S, _LONGEST_RETRY_S = 5, 300
_MOST_DOUBLINGS = 10


class WriteLog(NamedTuple):
    """Our own recent writes to one charger."""

    order: Order | None = None
    """The order under way."""
    waiting_since: float = inf
    """Since when the charger has owed a confirmation. Trying again does not begin that anew."""
    unconfirmed: Mapping[tuple[Setting, Value], float] = {}
    """Writes that were given up on, and when."""
    failures: int = 0
    """The orders that have failed in a row."""
    retry_at: float = -inf
    refused: frozenset[Setting] = frozenset()
    """The settings with which a reduction has failed. They are not counted on until the retry."""
    wear: Wear = Wear()
    current_set_at: float = -inf
    spare_since: float = inf
    """Since when the target has been clearly above the offer."""
    is_lent: bool = False
    """Whether a check of the charger is writing to it. Then only protective orders go out."""

    def pending(self) -> Settings:
        """Return the values that are being written."""
        return dict(self.order.writes) if self.order else {}

    def is_overdue(self, now: float) -> bool:
        """Return whether the order under way should have been confirmed by now."""
        return self.order is not None and now - self.waiting_since >= _CONFIRMATION_S

    def is_ours(self, now: float, setting: Setting, value: Value) -> bool:
        """Return whether a value stems from one of our own writes."""
        is_late = now - self.unconfirmed.get((setting, value), -inf) < _LATE_S
        return is_late or self.pending().get(setting) == value

    def is_quiet(self, now: float) -> bool:
        """Return whether no write of ours can still arrive."""
        return not self.order and all(now - at >= _LATE_S for at in self.unconfirmed.values())


def abandon(log: WriteLog, now: float) -> WriteLog:
    """Stop counting on the order under way, but know its writes if they arrive."""
    if log.order is None:
        return log
    recent = {write: at for write, at in log.unconfirmed.items() if now - at < _LATE_S}
    return log._replace(order=None, unconfirmed=recent | dict.fromkeys(log.order.writes, now))


def sent(log: WriteLog, now: float, order: Order) -> WriteLog:
    """Note an order that is going out, in place of any that is under way."""
    values = dict(order.writes)
    switch = PHASES in values and values[PHASES] != log.pending().get(PHASES)
    # Other orders first wait for a save and a fresh reading, which is not the charger's silence.
    is_owing = log.order.protective if log.order else log.failures and not log.is_quiet(now)
    return abandon(log, now)._replace(
        order=order,
        waiting_since=min(now, log.waiting_since) if is_owing else now,
        wear=log.wear.after(now, start=bool(values.get(ALLOW)), switch=switch),
        current_set_at=now if CURRENT in values else log.current_set_at,
    )


def progressed(log: WriteLog, now: float) -> WriteLog:
    """Note that the charger has taken a write. The order's next one has its own time."""
    return log._replace(waiting_since=now) if log.order else log


def ended(log: WriteLog, now: float, order: Order, failed: Setting | None) -> WriteLog:
    """Note how an order ended: with every write made, or at the one that failed."""
    if order is not log.order:
        return log
    if failed is None:
        # One control that works says nothing about another that has just failed.
        failures = log.failures if refused(log, now) else 0
        return log._replace(order=None, waiting_since=inf, failures=failures)
    wear = log.wear
    if log.pending().get(ALLOW):
        wear = wear._replace(starts=wear.starts[:-1])
    # A single write can get lost, so a reduction is tried again before its control is given up.
    given_up = {failed} if order.protective and log.failures else set()
    return abandon(log, now)._replace(
        failures=log.failures + 1,
        retry_at=now
        + min(_LONGEST_RETRY_S, _FIRST_RETRY_S * 2 ** min(log.failures, _MOST_DOUBLINGS)),
        refused=refused(log, now) | given_up,
        wear=wear,
    )


def refused(log: WriteLog, now: float) -> frozenset[Setting]:
    """Return the settings that have failed, and are not tried again yet."""
    return log.refused if now < log.retry_at else frozenset()


def unreliable(log: WriteLog, now: float) -> frozenset[Setting]:
    """Return the settings that cannot be counted on for a reduction."""
    is_silent = log.order and log.order.protective and log.is_overdue(now)
    return frozenset((ALLOW, CURRENT)) if is_silent else refused(log, now)


def give_way(log: WriteLog, now: float) -> WriteLog:
    """Drop the order under way for a person's change, unless it answers a limit."""
    return log if log.order and log.order.protective else abandon(log, now)


def may_send(log: WriteLog, now: float, order: Order) -> bool:
    """Return whether it is an order's turn. A protective one waits for nothing."""
    return order.protective or (log.order is None and now >= log.retry_at and not log.is_lent)
