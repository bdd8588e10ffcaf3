"""Stage 6, writes: which commands bring a charger to its target, and when. It knows no reasons."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from ....goe.enums import PhaseMode
from ....goe.model import Setting
from ..estimates.charger import ChargerView
from ..guard import Target
from ..model import ALLOW, CURRENT, FORCE, PHASES, STORED, Order, Settings, Value, phases_of
from ..wear import SWITCH_S, SWITCHES_PER_HOUR, WRITES_FOR_A_START, Wear

# A write that was not confirmed may still show up this much later.
_LATE_S = 60
# Old hardware on MQTT, which is the slowest, confirms a write within 8 s.
_CONFIRMATION_S = 10
_RETRY_S = 5
_LONGEST_RETRY_S = 300
# The surplus is followed no more often than this. A reduction saves money, so it waits less.
_RAISE_REST_S, _LOWER_REST_S = 20, 10
# Where every change of current wears the charger's memory, the surplus is followed this seldom.
_WEARING_RAISE_S = 900
_WEARING_LOWER_S = 300
_WEARING_STEP_A = 2
# A wavering cap or price must not wear the relays.
_SWITCH_REST_S = 600

type Writes = tuple[tuple[Setting, Value], ...]


class WriteLog(NamedTuple):
    """What this stage carries from step to step."""

    order: Order | None = None
    """The one under way."""
    waiting_since: float = inf
    """Since when the charger has owed a confirmation. Trying again does not begin that anew."""
    unconfirmed: Mapping[tuple[Setting, Value], float] = {}
    """Writes that were given up on, and when."""
    failures: int = 0
    retry_at: float = -inf
    refused: frozenset[Setting] = frozenset()
    """The settings with which a reduction has failed. They are not counted on until the retry."""
    wear: Wear = Wear()
    current_set_at: float = -inf
    spare_since: float = inf
    """Since when the target has been clearly above the offer."""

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
    # An order that protects nothing may spend its time on the disk, or on a reading before it.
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
        retry_at=now + min(_LONGEST_RETRY_S, _RETRY_S * 2 ** min(log.failures, 10)),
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


def paced(
    log: WriteLog, now: float, charger: ChargerView, target: Target, *, optional: bool
) -> tuple[WriteLog, Target]:
    """Return as much of a target as is written for now.

    `optional` says that nothing but the surplus asks for a change of the current.
    """
    amps, phases, offer = target.amps, target.phases, charger.offer
    since_switch = log.wear.since_switch(now)
    restless = log.wear.recent_switches(now) >= SWITCHES_PER_HOUR and since_switch < _SWITCH_REST_S
    if phases > charger.phases and restless and not optional:
        phases = charger.phases
    if offer and (phases != charger.phases or since_switch < SWITCH_S):
        # The car must be off the old phases before it gets the current meant for the new ones.
        amps = min(amps, offer)
    abilities = charger.abilities
    if not (optional and amps and offer):
        return log, target._replace(amps=amps, phases=phases)
    rested_s = now - log.current_set_at
    if abilities.free_current:
        is_due = rested_s >= (_RAISE_REST_S if amps > offer else _LOWER_REST_S)
        amps = amps if is_due or phases != charger.phases else offer
        return log, target._replace(amps=amps, phases=phases)

    log = log._replace(
        spare_since=min(log.spare_since, now) if amps - offer >= _WEARING_STEP_A else inf
    )
    if amps < offer and rested_s >= _WEARING_LOWER_S:
        amps = amps if abilities.writes_left >= WRITES_FOR_A_START else min(amps, charger.minimum)
    elif not (
        rested_s >= _WEARING_RAISE_S
        and now - log.spare_since >= _WEARING_LOWER_S
        and abilities.writes_left >= 2 * WRITES_FOR_A_START
    ):
        amps = offer
    return log, target._replace(amps=amps, phases=phases)


def settings_for(
    charger: ChargerView, target: Target, user_settings: Settings, ceiling: int, *, protective: bool
) -> Settings:
    """Return the settings that make a charger offer a target, with the controls that work."""
    wanted: dict[Setting, Value] = {}
    if target.amps:
        wanted[CURRENT] = target.amps
        wanted[ALLOW] = True
        if target.phases != charger.phases:
            mode = PhaseMode.SINGLE if target.phases == 1 else PhaseMode.THREE
            is_own = PHASES in user_settings and phases_of(user_settings[PHASES]) == target.phases
            wanted[PHASES] = user_settings[PHASES] if is_own else mode
    else:
        if charger.can_stop:
            wanted[ALLOW] = False
        # New hardware lifts a stop on unplugging, and the next car should find little on offer.
        leave_little = (protective and charger.abilities.free_current) or not charger.can_stop
        wanted[CURRENT] = min(charger.current, charger.minimum if leave_little else ceiling)
    if not charger.can_lower or wanted[CURRENT] == charger.current:
        del wanted[CURRENT]
    if target.amps and charger.offer:
        del wanted[ALLOW]
    return wanted


def writes_to(wanted: Settings, present: Settings, maximum: int) -> Writes:
    """Return the writes that change settings, in a turn that never passes through more current."""
    wanted = dict(wanted)
    if CURRENT in wanted:
        wanted[CURRENT] = min(int(wanted[CURRENT]), maximum)
    amps = int(wanted.get(CURRENT, present.get(CURRENT, 0)))
    turn = [PHASES, CURRENT] if amps > int(present.get(CURRENT, 0)) else [CURRENT, PHASES]
    # Firmware 042 gives no more than its stored current, which therefore goes back last.
    if int(wanted.get(STORED, 0)) >= amps:
        turn.append(STORED)
    turn = [*turn, ALLOW, FORCE] if wanted.get(ALLOW, True) else [ALLOW, *turn]
    return tuple(
        (setting, wanted[setting])
        for setting in turn
        if setting in wanted and wanted[setting] != present.get(setting)
    )


def with_switch_down(writes: Writes, log: WriteLog, reported: Settings) -> Writes:
    """Keep a switch to one phase that is under way, since a new order replaces the old."""
    mode = log.pending().get(PHASES)
    if mode is None or not writes or PHASES in dict(writes):
        return writes
    is_due = phases_of(mode) < phases_of(reported.get(PHASES))
    return (*writes, (PHASES, mode)) if is_due else writes


def is_affordable(charger: ChargerView, order: Order) -> bool:
    """Return whether the budget for old hardware's memory allows an order."""
    abilities, values = charger.abilities, dict(order.writes)
    if abilities.writes_left >= 1 or order.protective or order.handing_back:
        return True
    raises = int(values.get(CURRENT, 0)) > max(charger.current, abilities.free_current)
    return not (raises or values.get(ALLOW))


def may_send(log: WriteLog, now: float, order: Order) -> bool:
    """Return whether it is an order's turn. A protective one waits for nothing."""
    return order.protective or (log.order is None and now >= log.retry_at)
