"""From a target to an order: which settings to aim for, how urgent that is, and whether to send."""

from typing import NamedTuple

from ..estimates.charger import ChargerView
from ..estimates.situation import CurrentRange
from ..model import CURRENT, Bottleneck, Order, Settings, Target
from ..modes.request import Request
from . import write_log, writes
from .write_log import WriteLog

# What is put back this soon after a person has taken over counts as their own write.
_HANDING_BACK_S = 600
_PROTECTIVE = (Bottleneck.FUSE, Bottleneck.CAP, Bottleneck.IMPORT, Bottleneck.NO_METER)


class Dispatch(NamedTuple):
    """What becomes of one charger's target in this step."""

    order: Order | None = None
    """The order that goes out now, if any."""
    has_writes_due: bool = False
    """Whether the charger's settings differ from those wanted."""
    is_unaffordable: bool = False
    """Whether the wear budget keeps them so."""


def dispatch(
    log: WriteLog,
    now: float,
    charger: ChargerView,
    request: Request,
    target: Target,
    within: CurrentRange,
) -> tuple[WriteLog, Dispatch]:
    """Return the order that brings a charger to its target, if one can go out now."""
    ownership, by_mode = charger.ownership, charger.mode_decides
    answers_a_limit = target.ends_excess or target.limit in _PROTECTIVE
    protective = answers_a_limit and target.amps < charger.offer
    wanted: Settings
    if charger.is_as_user_set(target):
        wanted, protective = ownership.user_settings, False
    elif by_mode and not charger.plugged:
        # The charger keeps or lifts a stop as it likes, but never offers more than the ceiling.
        lowest = min(target.amps or within.maximum, within.maximum)
        wanted = {CURRENT: lowest} if charger.current > lowest else {}
    else:
        optional = request.solar and not protective and charger.offer <= request.amps
        log, paced = writes.paced(log, now, charger, target, optional=optional)
        ceiling = within.maximum if by_mode else charger.current
        wanted = writes.settings_for(charger, paced, ceiling, protective=protective)

    needed = writes.writes_to(wanted, charger.settings, charger.abilities.maximum)
    order = Order(
        writes.with_switch_down(needed, log, ownership.reported),
        protective=protective,
        handing_back=not by_mode and now - ownership.decided_at < _HANDING_BACK_S,
    )
    affordable = writes.is_affordable(charger, order)
    held_back = Dispatch(has_writes_due=bool(order.writes), is_unaffordable=not affordable)
    # A lifted stop may turn out to be a person's, and then stands.
    undisputed = protective or ownership.lifted_at is None
    if order.writes and affordable and undisputed and write_log.may_send(log, now, order):
        return write_log.sent(log, now, order), held_back._replace(order=order)
    return log, held_back
