"""The writes that bring a charger to a target: their pace, their values and their order."""

from math import inf

from ....goe.enums import PhaseMode
from ....goe.model import Setting
from ..estimates.charger import ChargerView
from ..model import ALLOW, CURRENT, FORCE, PHASES, STORED, Order, Settings, Target, Value, phases_of
from ..wear import SWITCH_S, SWITCHES_PER_HOUR, WRITES_FOR_A_START
from .write_log import WriteLog

# The surplus is followed no more often than this, so that the car and the meter can catch up.
# A reduction saves money, so it waits less.
_RAISE_REST_S, _LOWER_REST_S = 20, 10
# Where every change of current wears the charger's memory, the surplus is followed this seldom.
_WEARING_RAISE_S, _WEARING_LOWER_S = 900, 300
# There, an increase needs so many amps to spare for this long, and the budget for two starts.
_WEARING_STEP_A, _WEARING_SPARE_S = 2, 300
# Once the hour's phase switches are spent, a wavering cap or price gets one more only this often.
_SWITCH_REST_S = 600

type Writes = tuple[tuple[Setting, Value], ...]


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

    log, amps = _paced_for_wear(log, now, charger, amps)
    return log, target._replace(amps=amps, phases=phases)


def _paced_for_wear(
    log: WriteLog, now: float, charger: ChargerView, amps: int
) -> tuple[WriteLog, int]:
    """Return the current to follow the surplus with, where every change wears the memory."""
    rested_s, is_clearly_more = now - log.current_set_at, amps - charger.offer >= _WEARING_STEP_A
    log = log._replace(spare_since=min(log.spare_since, now) if is_clearly_more else inf)
    if amps < charger.offer and rested_s >= _WEARING_LOWER_S:
        # With the budget nearly spent, this may be the last reduction, so it goes all the way.
        return log, amps if charger.can_afford_a_start else min(amps, charger.minimum)
    has_lasted = rested_s >= _WEARING_RAISE_S and now - log.spare_since >= _WEARING_SPARE_S
    may_raise = has_lasted and charger.abilities.writes_left >= 2 * WRITES_FOR_A_START
    return log, amps if may_raise else charger.offer


def settings_for(
    charger: ChargerView, target: Target, ceiling: int, *, protective: bool
) -> Settings:
    """Return the settings that make a charger offer a target, with the controls that work."""
    wanted: dict[Setting, Value] = {}
    user_settings = charger.ownership.user_settings
    if target.amps:
        wanted[CURRENT] = target.amps
        wanted[ALLOW] = True
        if target.phases != charger.phases:
            mode = PhaseMode.SINGLE if target.phases == 1 else PhaseMode.THREE
            is_users = PHASES in user_settings and phases_of(user_settings[PHASES]) == target.phases
            wanted[PHASES] = user_settings[PHASES] if is_users else mode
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
