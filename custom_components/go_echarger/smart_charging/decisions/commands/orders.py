"""From a target to an order, and the notes that each stage takes of it."""

from .. import ownership as control
from ..allocation import allot as share
from ..allocation.fair_share import Limit
from ..charge_point import ChargePoint
from ..estimates.charger import ChargerView
from ..guard import Target
from ..model import CURRENT, Order, Settings
from ..modes import precedence as modes
from ..modes.request import CurrentRange, Request
from ..report import ChargerResult
from . import writes

# What is put back this soon after a person has taken over counts as their own write.
_HANDING_BACK_S = 600
_PROTECTIVE = (Limit.FUSE, Limit.CAP, Limit.IMPORT, Limit.NO_METER)


def order_for(
    point: ChargePoint,
    now: float,
    charger: ChargerView,
    request: Request,
    target: Target,
    within: CurrentRange,
) -> tuple[ChargePoint, ChargerResult, Order | None]:
    """Return the order that brings a charger to its target, if one can go out now."""
    ruled, log = point.ownership, point.log
    by_mode = modes.mode_decides(ruled, charger)
    protective = target.amps < charger.offer and (target.ends_excess or target.limit in _PROTECTIVE)
    is_own = not by_mode and (target.amps, target.phases) == modes.personal(ruled, charger)[:2]
    wanted: Settings
    if is_own:
        wanted, protective = ruled.user_settings, False
    elif by_mode and not charger.plugged:
        # The charger keeps or lifts a stop as it likes, but never offers more than the ceiling.
        lowest = min(target.amps or within.maximum, within.maximum)
        wanted = {CURRENT: lowest} if charger.current > lowest else {}
    else:
        optional = request.solar and not protective and charger.offer <= request.amps
        log, paced = writes.paced(log, now, charger, target, optional=optional)
        most = within.maximum if by_mode else charger.current
        wanted = writes.settings_for(
            charger, paced, ruled.user_settings, most, protective=protective
        )

    needed = writes.writes_to(wanted, charger.settings, charger.abilities.maximum)
    order = Order(
        writes.with_switch_down(needed, log, charger.reported),
        protective,
        handing_back=not by_mode and now - ruled.decided_at < _HANDING_BACK_S,
    )
    # With no limit in the way, a person's settings are not ours to cut.
    shares = charger.has_car and (not is_own or log.failures > 0)
    affordable = writes.is_affordable(charger, order)
    result = ChargerResult(request, target, by_mode, bool(order.writes), not affordable)
    point = point._replace(
        cooldown=share.cooldown_after(
            point.cooldown, now, charger, target, log.wear, shares=shares
        ),
        log=log,
    )
    # A lifted stop may turn out to be a person's, and then stands.
    undisputed = protective or ruled.lifted_at is None
    if not (order.writes and affordable and undisputed and writes.may_send(log, now, order)):
        return point, result, None
    ruled = control.displace(ruled, order, charger.abilities.free_current)
    return point._replace(ownership=ruled, log=writes.sent(log, now, order)), result, order
