"""One decision for the whole site, from the readings to the orders. Begin reading here."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from ...prices.slot import Slot
from . import control, share, writes
from .charge_point import ChargePoint, look_at
from .evidence import house as evidence
from .evidence.house import House
from .guard import Outlet, Target, guard
from .limits import Budget, budgets
from .model import CURRENT, HouseReadings, Order, Rules, Settings
from .report import Outcome, report
from .sharing import Limit, split
from .view import ChargerView
from .wish import modes, solar
from .wish.base import Reach, Wish, ceiling, reach, safe_current

# What is put back this soon after a person has taken over counts as their own write.
_HANDING_BACK_S = 600
_PROTECTIVE = (Limit.FUSE, Limit.CAP, Limit.NO_METER)

type _Points = dict[str, ChargePoint]
type _Chargers = Mapping[str, ChargerView]


class SiteState(NamedTuple):
    """All that smart charging remembers."""

    points: Mapping[str, ChargePoint] = {}
    memory: evidence.Memory = evidence.Memory()
    """What the evidence about the house is worked out from."""


class Decision(NamedTuple):
    """What comes of a step. The end of each order has to be reported with `order_ended`."""

    state: SiteState
    orders: Mapping[str, Order]
    shortfalls: Mapping[str, float]
    """The Wh by which plans have just turned out to miss their targets."""


def decide(
    state: SiteState,
    now: float,
    readings: HouseReadings,
    prices: Sequence[Slot] | None,
    rules: Rules,
) -> Decision:
    """Run the stages in turn. Prices are None while the first ones are being fetched."""
    points: _Points = {}
    chargers: dict[str, ChargerView] = {}
    for key, point in state.points.items():
        points[key], chargers[key] = look_at(point, key, now, rules)

    memory = evidence.gather(state.memory, now, readings, list(chargers.values()), rules)
    house = memory.house
    limits = budgets(now, house, list(chargers.values()), rules)

    reaches = {
        key: reach(charger, points[key].control.own, house.lasting_cap_w)
        for key, charger in chargers.items()
    }
    if prices is not None:
        _replan(points, now, chargers, reaches, house, prices, rules)
    wishes = _wishes(points, now, chargers, reaches, house, rules)
    targets = _shares(points, now, chargers, wishes, house, limits)
    outlets = {key: _outlet(now, chargers[key], wishes[key], house, rules) for key in targets}
    targets = guard(targets, outlets, limits)

    orders, shortfalls = {}, {}
    unused = share.surplus_left(house, chargers, followers=())
    spare_w = unused.low if unused else 0
    for key, charger in chargers.items():
        point = points[key]
        wish = wishes.get(key) or modes.personal(point.control, charger)
        outcome = Outcome(wish, Target(charger.offer, charger.phases), by_mode=False)
        if key in targets:
            point, outcome, order = _write(point, now, charger, wish, targets[key], reaches[key])
            if order:
                orders[key] = order
        wishing, shortfall_wh = modes.warn(point.wishing, now, point.control, charger)
        if shortfall_wh is not None:
            shortfalls[key] = shortfall_wh
        most = ceiling(charger, point.control.own)
        shown = report(
            now, charger, outcome, point.log, most, limited=bool(limits), spare_w=spare_w
        )
        points[key] = point._replace(wishing=wishing, report=shown)
    return Decision(SiteState(points, memory), orders, shortfalls)


def _replan(
    points: _Points,
    now: float,
    chargers: _Chargers,
    reaches: Mapping[str, Reach],
    house: House,
    prices: Sequence[Slot],
    rules: Rules,
) -> None:
    """Renew the plans that are out of date, also for a charger that is offline."""
    plans = {key: point.wishing.plan for key, point in points.items()}
    if not (outdated := [key for key, plan in plans.items() if plan.is_outdated(now, prices)]):
        return
    under_way = {key: reaches[key] for key, plan in plans.items() if plan.missing_wh}
    outlooks = share.outlooks(under_way, chargers, house, rules)
    for key in outdated:
        wishing = modes.replan(points[key].wishing, now, prices, outlooks[key])
        points[key] = points[key]._replace(wishing=wishing)


def _wishes(
    points: _Points,
    now: float,
    chargers: _Chargers,
    reaches: Mapping[str, Reach],
    house: House,
    rules: Rules,
) -> dict[str, Wish]:
    """Return a wish for each charger that can be reached."""
    wishes, wishings, bids = {}, {}, {}
    for key, charger in chargers.items():
        if charger.reachable:
            point = points[key]
            wishing, wish = modes.before_surplus(
                point.wishing, now, point.control, charger, reaches[key]
            )
            wishings[key] = wishing
            if wish:
                wishes[key] = wish
            else:
                bids[key] = solar.bid(wishing.follower, now, charger, reaches[key], point.log.wear)

    surplus = share.surplus_left(house, chargers, bids)
    for place, key in enumerate(bids):
        wishing, watts = wishings[key], None
        if surplus:
            watts = split(list(bids.values()), solar.counts_on(wishing.follower, surplus))[place]
        wishings[key], wishes[key] = modes.on_surplus(
            wishing, now, watts, chargers[key], reaches[key], points[key].log.wear, house, rules
        )
    for key, wishing in wishings.items():
        point = points[key]
        wishing, wishes[key] = modes.with_waking(
            wishing, now, point.control, chargers[key], wishes[key]
        )
        points[key] = point._replace(wishing=wishing)
    return wishes


def _shares(
    points: _Points,
    now: float,
    chargers: _Chargers,
    wishes: Mapping[str, Wish],
    house: House,
    limits: Sequence[Budget],
) -> dict[str, Target]:
    """Return a target for each wish. A person's charger shares only once a limit calls for it."""
    targets, sharing = {}, {}
    for key, wish in wishes.items():
        charger = chargers[key]
        if not wish.amps:
            targets[key] = Target(0, wish.phases)
        elif not charger.has_car:
            # A reduction stays until a car could use what is put back.
            free = not house.blind and share.has_room(charger, wish, limits)
            lowered = Target(min(wish.amps, charger.offer), min(wish.phases, charger.phases))
            targets[key] = Target(wish.amps, wish.phases) if free else lowered
        elif not (charger.can_lower or charger.can_stop):
            targets[key] = Target(charger.offer, charger.phases)
        elif _is_managed(points[key], charger) or share.is_on_a_passed_limit(
            now, charger, chargers, limits
        ):
            sharing[key] = wish
        else:
            targets[key] = Target(charger.offer, charger.phases)
    surplus = share.surplus_left(house, chargers, [key for key in sharing if sharing[key].solar])
    holds = {key: points[key].hold for key in sharing}
    for key, target in share.allot(now, sharing, chargers, holds, limits, surplus).items():
        charger = chargers[key]
        untouched = not _is_managed(points[key], charger)
        # Lowering a person's offer that the car leaves unused would change nothing.
        needless = charger.car.settled(now) and target.amps >= charger.car.amps + 0.5
        targets[key] = Target(charger.offer, charger.phases) if untouched and needless else target
    return targets


def _is_managed(point: ChargePoint, charger: ChargerView) -> bool:
    """Return whether a mode or a limit has a hand on a charger."""
    held = bool(point.control.own) or point.hold.granted is not None
    return held or modes.mode_decides(point.control, charger)


def _outlet(now: float, charger: ChargerView, wish: Wish, house: House, rules: Rules) -> Outlet:
    safe: float = inf
    if house.limits_awaited:
        safe = charger.offer
    elif house.blind and charger.has_car:
        # A car that draws nothing is left alone until it does.
        safe = max(safe_current(charger, rules), charger.offer if charger.car.idle(now) else 0)
    minimum = (
        min(charger.minimum, wish.amps or charger.minimum) if charger.can_lower else charger.minimum
    )
    return Outlet(
        charger.offer, charger.phases, minimum, charger.can_stop, charger.preferences.priority, safe
    )


def _write(
    point: ChargePoint, now: float, charger: ChargerView, wish: Wish, target: Target, within: Reach
) -> tuple[ChargePoint, Outcome, Order | None]:
    """Return the order that brings a charger to its target, if one can go out now."""
    ruled, log = point.control, point.log
    by_mode = modes.mode_decides(ruled, charger)
    protective = target.limit in _PROTECTIVE and target.amps < charger.offer
    is_own = not by_mode and (target.amps, target.phases) == modes.personal(ruled, charger)[:2]
    wanted: Settings
    if is_own:
        wanted, protective = ruled.own, False
    elif by_mode and not charger.plugged:
        # The charger keeps or lifts a stop as it likes, but never offers more than the ceiling.
        lowest = min(target.amps or within.maximum, within.maximum)
        wanted = {CURRENT: lowest} if charger.current > lowest else {}
    else:
        optional = wish.solar and not protective and charger.offer <= wish.amps
        log, paced = writes.paced(log, now, charger, target, optional=optional)
        most = within.maximum if by_mode else charger.current
        wanted = writes.settings_for(charger, paced, ruled.own, most, protective=protective)

    order = Order(
        writes.writes_to(wanted, charger.settings, charger.abilities.maximum),
        protective,
        handing_back=not by_mode and now - ruled.decided_at < _HANDING_BACK_S,
    )
    # With no limit in the way, a person's settings are not ours to cut.
    shares = charger.has_car and (not is_own or log.failures > 0)
    affordable = writes.is_affordable(charger, order)
    outcome = Outcome(wish, target, by_mode, bool(order.writes), not affordable)
    point = point._replace(
        hold=share.hold_after(point.hold, now, charger, target, log.wear, shares=shares), log=log
    )
    # A lifted stop may turn out to be a person's, and then stands.
    undisputed = protective or ruled.lifted_at is None
    if not (order.writes and affordable and undisputed and writes.may_send(log, now, order)):
        return point, outcome, None
    ruled = control.displace(ruled, order, charger.abilities.free_current)
    return point._replace(control=ruled, log=writes.sent(log, now, order)), outcome, order
