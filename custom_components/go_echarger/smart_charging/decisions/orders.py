"""Turning a target into the fewest writes, in an order that never passes through more current."""

from math import inf

from ...goe.enums import PhaseMode
from ...goe.model import Setting
from .ledger import ALLOW, CURRENT, PHASES, STORED
from .model import Order, Value
from .point import Point, phases_of
from .solar import WRITES_FOR_A_START

# Where every change of current wears the charger's memory, a mode makes one this seldom.
WEARING_CHANGE_S = 900
_WEARING_STEP_A = 2

type Writes = list[tuple[Setting, Value]]


def paced(now: float, point: Point, amps: int) -> int:
    """Return the current to follow the surplus with, on hardware where changing it wears."""
    abilities, offer = point.abilities, point.offer
    spare = amps - offer >= _WEARING_STEP_A and offer > 0
    point.spare_since = min(point.spare_since, now) if spare else inf
    if abilities.free_current or not (amps and offer) or amps == offer:
        return amps
    if amps < offer:
        if now - point.ledger.current_set_at < WEARING_CHANGE_S / 3:
            return offer
        return amps if abilities.writes_left >= WRITES_FOR_A_START else abilities.minimum
    rested = now - point.ledger.current_set_at >= WEARING_CHANGE_S
    affordable = abilities.writes_left >= 2 * WRITES_FOR_A_START
    lasting = now - point.spare_since >= WEARING_CHANGE_S / 3
    return amps if rested and affordable and lasting else offer


def to_charge(point: Point, amps: int, phases: int) -> Writes:
    """Return the writes that make a charger offer a current."""
    writes: Writes = []
    if amps < point.current:
        writes.append((CURRENT, amps))
    if phases != point.phases:
        owed = point.ledger.owed.get(PHASES)
        mode = PhaseMode.SINGLE if phases == 1 else PhaseMode.THREE
        writes.append((PHASES, owed if owed and phases_of(owed) == phases else mode))
    if amps > point.current:
        writes.append((CURRENT, amps))
    if not point.allowed:
        writes.append((ALLOW, True))
    return writes


def to_stop(point: Point, *, for_limit: bool) -> Writes:
    """Return the writes that stop a charger."""
    if not point.allowed:
        return []
    writes: Writes = [(ALLOW, False)]
    # New hardware lifts a stop on unplugging, and the next car should find little on offer.
    if for_limit and point.abilities.free_current and point.current > point.abilities.minimum:
        writes.append((CURRENT, point.abilities.minimum))
    return writes


def to_give_back(point: Point) -> Writes:
    """Return the writes that put back all that a person is owed."""
    ledger = point.ledger
    owed = dict(ledger.owed)
    if CURRENT in owed:
        owed[CURRENT] = min(int(owed[CURRENT]), point.abilities.maximum)
    turn = [PHASES, CURRENT] if int(owed.get(CURRENT, 0)) > point.current else [CURRENT, PHASES]
    turn.insert(2 if owed.get(ALLOW) else 0, ALLOW)
    if int(owed.get(STORED, 0)) >= int(owed.get(CURRENT, point.current)):
        turn.append(STORED)
    return [
        (name, owed[name]) for name in turn if name in owed and owed[name] != ledger.value(name)
    ]


def wears_upwards(point: Point, order: Order) -> bool:
    """Return whether an order holds a write that needs the budget for old hardware's memory."""
    abilities, writes = point.abilities, dict(order.writes)
    raises = int(writes.get(CURRENT, 0)) > max(point.current, abilities.free_current)
    return raises or (abilities.stops_wear and bool(writes.get(ALLOW)))
