"""One decision for the whole site, from the readings to the orders. Begin reading here."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from . import share
from .charge_point import ChargePoint, bay, look_at
from .evidence import house as evidence
from .evidence import vehicles
from .guard import Target, guard
from .limits import budgets
from .model import Forecast, HouseReadings, Order, Rules
from .orders import order_for
from .report import Outcome, Report, report
from .situation import Situation
from .targets import outlet, shared_targets
from .view import ChargerView
from .wish import modes
from .wish.base import ceiling, reach
from .wishes import gather_wishes, renew_plans


class SiteState(NamedTuple):
    """All that smart charging remembers."""

    points: Mapping[str, ChargePoint]
    memory: evidence.Memory
    """What the evidence about the house is worked out from."""
    vehicles: Mapping[str, vehicles.Record]


class Decision(NamedTuple):
    """What comes of a step. The end of each order has to be reported with `order_ended`."""

    state: SiteState
    orders: Mapping[str, Order]
    shortfalls: Mapping[str, float]
    """The Wh by which plans have just turned out to miss their targets."""
    wake: Sequence[str]
    """The vehicles that are to be woken now."""
    buys_power: bool
    """Whether a car charges from the grid on purpose."""


def decide(
    state: SiteState, now: float, readings: HouseReadings, forecast: Forecast, rules: Rules
) -> Decision:
    """Run the stages in turn."""
    state, seen = _evidence_and_control(state, now, readings, forecast, rules)
    chargers = seen.chargers
    points, wishes = gather_wishes(renew_plans(state.points, seen), seen)
    targets = shared_targets(points, wishes, seen)
    outlets = {key: outlet(chargers[key], wishes[key], seen) for key in targets}
    targets = guard(targets, outlets, seen.budgets)

    decided, orders, shortfalls, wake = {}, {}, {}, []
    for key, point in points.items():
        charger, outcome = chargers[key], None
        if key in targets:
            point, outcome, order = order_for(
                point, now, charger, wishes[key], targets[key], seen.reaches[key]
            )
            if order:
                orders[key] = order
        wishing, shortfall_wh = modes.warn(point.wishing, now, point.control, charger)
        if shortfall_wh is not None:
            shortfalls[key] = shortfall_wh
        if charger.parked and wishing.waker.tries > state.points[key].wishing.waker.tries:
            wake.append(charger.parked.key)
        decided[key] = point._replace(
            wishing=wishing, report=_report(point, charger, outcome, seen)
        )
    buys_power = any(
        wishes[key].from_grid
        and target.amps
        and chargers[key].plugged
        and not chargers[key].car.traits.declined
        for key, target in targets.items()
    )
    return Decision(state._replace(points=decided), orders, shortfalls, wake, buys_power)


def _evidence_and_control(
    state: SiteState, now: float, readings: HouseReadings, forecast: Forecast, rules: Rules
) -> tuple[SiteState, Situation]:
    bays = {key: bay(point) for key, point in state.points.items()}
    records, parked = vehicles.follow(state.vehicles, now, readings.vehicles, bays)
    points, chargers = {}, {}
    for key, point in state.points.items():
        points[key], chargers[key] = look_at(point, key, now, parked.get(key), rules)
    views = list(chargers.values())
    memory = evidence.gather(state.memory, now, readings, views, rules)
    house = memory.house
    room_w = min(
        house.lasting_cap_w, rules.import_limit_w - (house.power.usual if house.power else 0)
    )
    reaches = {
        key: reach(chargers[key], point.control.own, room_w) for key, point in points.items()
    }
    limits = budgets(now, house, views, rules)
    seen = Situation(now, rules, forecast, house, limits, chargers, reaches)
    return SiteState(points, memory, records), seen


def _report(
    point: ChargePoint, charger: ChargerView, outcome: Outcome | None, seen: Situation
) -> Report:
    if outcome is None:
        as_it_is = Target(charger.offer, charger.phases)
        outcome = Outcome(modes.personal(point.control, charger), as_it_is, by_mode=False)
    unused = share.surplus_left(seen.house, seen.chargers, followers=())
    return report(
        seen.now,
        charger,
        outcome,
        point.log,
        ceiling(charger, point.control.own),
        limited=bool(seen.budgets),
        spare_w=unused.low if unused else 0,
    )
