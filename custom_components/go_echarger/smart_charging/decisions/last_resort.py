"""The safe current, for when the guard itself cannot run.

It calls none of the stages and goes by the charger's latest reading alone, because any of them
may be what has failed.
"""

from ...goe.model import Setting
from .charge_point import ChargePoint
from .model import ALLOW, CURRENT, ChargerReading, Order, Rules, Status, Value
from .ownership import Owner

# A guard that fails only under load would otherwise have its current back, and fail again, at once.
_REST_S = 60


def keep_reading(point: ChargePoint, reading: ChargerReading) -> ChargePoint:
    """Keep a reading that `observe` failed on, or our writes would later pass for a person's."""
    values = {setting: getattr(reading.state, setting) for setting in (ALLOW, CURRENT)}
    known = {setting: value for setting, value in values.items() if value is not None}
    ownership = point.ownership._replace(reported={**point.ownership.reported, **known})
    return point._replace(reading=reading, ownership=ownership)


def fall_back(point: ChargePoint, now: float, rules: Rules) -> tuple[ChargePoint, Order | None]:
    """Return a charger as unprotected, and the order that brings it down to the safe current."""
    if not (rules.has_limits or point.ownership.owner is Owner.MODE):
        return point, None
    report = point.report._replace(
        status=Status.INTERNAL_ERROR, protected=False if rules.has_limits else None
    )
    point, log = point._replace(report=report), point.log
    write = _lowering(point, rules)
    if write is None or now < log.retry_at or (log.order and log.order.protective):
        return point, None
    setting, state = write[0], point.reading.state
    present = True if setting is ALLOW else state.charging_current
    # The person's own value is kept, so that it is put back once the guard runs again.
    user_settings = (
        {setting: present, **point.ownership.user_settings}
        if present
        else point.ownership.user_settings
    )
    order = Order((write,), protective=True)
    replaced = dict.fromkeys(log.order.writes if log.order else (), now)
    log = log._replace(order=order, unconfirmed={**log.unconfirmed, **replaced})
    cooldown = point.cooldown._replace(until=now + _REST_S)
    return point._replace(
        ownership=point.ownership._replace(user_settings=user_settings), log=log, cooldown=cooldown
    ), order


def _lowering(point: ChargePoint, rules: Rules) -> tuple[Setting, Value] | None:
    """Return the write that a charger needs, if any. One that fails is followed by the other."""
    reading, state, abilities = point.reading, point.reading.state, point.reading.abilities
    if not (reading.online and abilities.fast) or state.allow_charging is False:
        return None
    safe_a = max(rules.safe_current, abilities.minimum)
    is_above = state.charging_current is None or state.charging_current > safe_a
    if rules.safe_current and not is_above:
        return None
    choices: list[tuple[Setting, Value]] = []
    if abilities.sets_current and is_above:
        choices.append((CURRENT, safe_a))
    if abilities.stops and state.car_connected is not False:
        choices.insert(len(choices) if rules.safe_current else 0, (ALLOW, False))
    return choices[point.log.failures % len(choices)] if choices else None
