"""One decision for the whole site, from the readings to the orders. Begin reading here.

The guard needs only the chargers, the house's meters and the orders. Everything else runs in a
`with faults` block, and a fault there costs only that part. If `decide` itself raises, the guard
has not run, and the caller turns to last_resort.py.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .allocation import allot as share
from .allocation.targets import outlet, shared_targets
from .charge_point import ChargePoint, bays, look_at
from .commands.orders import order_for
from .estimates import house as evidence
from .estimates import recognition as vehicles
from .estimates.budgets import budgets
from .estimates.situation import Situation
from .faults import Faults
from .guard import Target, guard
from .model import Forecast, HouseReadings, Order, Rules, Status
from .modes import precedence as modes
from .modes.all_chargers import advance_goals, gather_wishes, renew_plans, wishes_without_modes
from .modes.request import Wish, ceiling, reach
from .planning.plan import Shortfall
from .planning.planner import Experience
from .report import Outcome, Report, report


class SiteState(NamedTuple):
    """All that smart charging remembers."""

    points: Mapping[str, ChargePoint]
    memory: evidence.Memory
    """What the evidence about the house is worked out from."""
    vehicles: Mapping[str, vehicles.VehicleState]
    experience: Experience = Experience()


class Decision(NamedTuple):
    """What comes of a step. The end of each order has to be reported with `order_ended`."""

    state: SiteState
    orders: Mapping[str, Order]
    shortfalls: Mapping[str, Shortfall]
    """The departures that have just turned out to be missed, by charger."""
    wake: Sequence[str]
    """The vehicles that are to be woken now."""
    buys_power: bool
    """Whether a car charges from the grid on purpose."""
    errors: Sequence[Exception]
    """What the stages beside the guard have raised."""


def decide(
    state: SiteState, now: float, readings: HouseReadings, forecast: Forecast, rules: Rules
) -> Decision:
    """Run the stages in turn."""
    faults, before = Faults(), state.points
    state, seen = _evidence_and_control(state, now, readings, forecast, rules, faults)
    chargers = seen.chargers
    state, wishes = _wishes(state, seen, faults)
    points = state.points
    targets = _targets(points, wishes, seen, faults)
    outlets = {key: outlet(chargers[key], wishes[key], seen) for key in targets}
    targets = guard(targets, outlets, seen.budgets)

    one_is_missing = any(each.record.stay is None for each in state.vehicles.values())
    decided, orders, shortfalls, wake = {}, {}, {}, []
    for key, point in points.items():
        charger, outcome = chargers[key], None
        if key in targets:
            point, outcome, order = order_for(
                point, now, charger, wishes[key], targets[key], seen.reaches[key]
            )
            if order:
                orders[key] = order
        wishing, told = point.wishing, Report(Status.INTERNAL_ERROR, protected=False)
        with faults:
            told = _report(point, key, outcome, seen)
        with faults:
            wishing, shortfall = modes.warn(
                wishing,
                now,
                point.control,
                charger,
                may_be_vehicle=one_is_missing and not point.vehicle_choice,
            )
            if shortfall:
                shortfalls[key] = shortfall
        if charger.parked and wishing.waker.tries > before[key].wishing.waker.tries:
            wake.append(charger.parked.key)
        decided[key] = point._replace(wishing=wishing, report=told)
    buys_power = any(
        wishes[key].from_grid and target.amps and chargers[key].may_take_power
        for key, target in targets.items()
    )
    return Decision(
        state=state._replace(points=decided),
        orders=orders,
        shortfalls=shortfalls,
        wake=wake,
        buys_power=buys_power,
        errors=faults.errors,
    )


def _evidence_and_control(
    state: SiteState,
    now: float,
    readings: HouseReadings,
    forecast: Forecast,
    rules: Rules,
    faults: Faults,
) -> tuple[SiteState, Situation]:
    records, parked = state.vehicles, dict[str, vehicles.Parked]()
    with faults:
        records, parked = vehicles.follow(records, now, readings.vehicles, bays(state.points))
    points, chargers = {}, {}
    for key, point in state.points.items():
        points[key], chargers[key] = look_at(point, key, now, parked.get(key), rules)
    views = list(chargers.values())
    memory = evidence.gather(state.memory, now, readings, views, rules)
    with faults:
        memory = evidence.with_surplus(memory, now, readings, views, rules)
    house = memory.house
    room_w = min(
        house.lasting_cap_w, rules.import_limit_w - (house.power.usual if house.power else 0)
    )
    reaches = {
        key: reach(chargers[key], point.control.own, room_w) for key, point in points.items()
    }
    limits = budgets(now, house, views, rules)
    seen = Situation(now, rules, forecast, house, limits, chargers, reaches)
    return state._replace(points=points, memory=memory, vehicles=records), seen


def _wishes(
    state: SiteState, seen: Situation, faults: Faults
) -> tuple[SiteState, Mapping[str, Wish]]:
    with faults:
        points = advance_goals(state.points, seen)
        points, experience = renew_plans(points, state.experience, seen, faults)
        points, wishes = gather_wishes(points, seen)
        return state._replace(points=points, experience=experience), wishes
    return state, wishes_without_modes(state.points, seen)


def _targets(
    points: Mapping[str, ChargePoint], wishes: Mapping[str, Wish], seen: Situation, faults: Faults
) -> Mapping[str, Target]:
    with faults:
        return shared_targets(points, wishes, seen)
    # Without the sharing, nobody gets more than now.
    return {
        key: Target(min(wish.amps, seen.chargers[key].offer), seen.chargers[key].phases)
        for key, wish in wishes.items()
    }


def _report(point: ChargePoint, key: str, outcome: Outcome | None, seen: Situation) -> Report:
    charger, house = seen.chargers[key], seen.house
    if outcome is None:
        as_it_is = Target(charger.offer, charger.phases)
        outcome = Outcome(modes.personal(point.control, charger), as_it_is, by_mode=False)
    unused = share.surplus_left(house, seen.chargers, followers=())
    return report(
        seen.now,
        charger,
        outcome,
        point.log,
        ceiling(charger, point.control.own),
        watched=not (house.blind or house.limits_awaited) if seen.rules.has_limits else None,
        spare_w=unused.low if unused else 0,
    )
