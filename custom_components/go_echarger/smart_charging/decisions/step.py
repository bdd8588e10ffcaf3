"""One decision for the whole site, from the readings to the orders. Begin reading here.

The guard needs only the chargers, the house's meters and the orders. Everything else runs in a
`with faults` block, and a fault there costs only that part. If `decide` itself raises, the guard
has not run, and the caller turns to last_resort.py.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .allocation import allot as share
from .allocation.targets import guard_input, shared_targets
from .charge_point import ChargePoint, look_at, vehicle_clues
from .commands.orders import order_for
from .estimates import house as evidence
from .estimates import recognition as vehicles
from .estimates.budgets import budgets
from .estimates.situation import Situation
from .faults import Faults
from .guard import Target, guard
from .model import Forecast, HouseReadings, Order, Rules, Status
from .modes import precedence as modes
from .modes.all_chargers import advance_goals, gather_requests, renew_plans, requests_without_modes
from .modes.request import Request, ceiling, range_of
from .planning.plan import Shortfall
from .planning.planner import PlanningState
from .report import ChargerResult, Report, report


class SiteState(NamedTuple):
    """All that smart charging remembers."""

    points: Mapping[str, ChargePoint]
    house_state: evidence.HouseState
    """What the evidence about the house is worked out from."""
    vehicles: Mapping[str, vehicles.VehicleState]
    planning_state: PlanningState = PlanningState()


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
    state, situation = _evidence_and_control(state, now, readings, forecast, rules, faults)
    chargers = situation.chargers
    state, requests = _requests(state, situation, faults)
    points = state.points
    targets = _targets(points, requests, situation, faults)
    inputs = {key: guard_input(chargers[key], requests[key], situation) for key in targets}
    targets = guard(targets, inputs, situation.budgets)

    one_is_missing = any(each.history.stay is None for each in state.vehicles.values())
    decided, orders, shortfalls, wake = {}, {}, {}, []
    for key, point in points.items():
        charger, result = chargers[key], None
        if key in targets:
            point, result, order = order_for(
                point, now, charger, requests[key], targets[key], situation.ranges[key]
            )
            if order:
                orders[key] = order
        mode_state, told = point.mode_state, Report(Status.INTERNAL_ERROR, protected=False)
        with faults:
            told = _report(point, key, result, situation)
        with faults:
            mode_state, shortfall = modes.warn(
                mode_state,
                now,
                point.ownership,
                charger,
                may_be_vehicle=one_is_missing and not point.vehicle_choice,
            )
            if shortfall:
                shortfalls[key] = shortfall
        if charger.connected and mode_state.waker.tries > before[key].mode_state.waker.tries:
            wake.append(charger.connected.key)
        decided[key] = point._replace(mode_state=mode_state, report=told)
    buys_power = any(
        requests[key].from_grid and target.amps and chargers[key].may_take_power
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
    records, connected = state.vehicles, dict[str, vehicles.ConnectedVehicle]()
    with faults:
        records, connected = vehicles.recognize(
            records, now, readings.vehicles, vehicle_clues(state.points)
        )
    points, chargers = {}, {}
    for key, point in state.points.items():
        points[key], chargers[key] = look_at(point, key, now, connected.get(key), rules)
    views = list(chargers.values())
    house_state = evidence.gather(state.house_state, now, readings, views, rules)
    with faults:
        house_state = evidence.with_surplus(house_state, now, readings, views, rules)
    house = house_state.house
    room_w = min(
        house.lasting_cap_w, rules.import_limit_w - (house.power.usual if house.power else 0)
    )
    ranges = {
        key: range_of(chargers[key], point.ownership.user_settings, room_w)
        for key, point in points.items()
    }
    limits = budgets(now, house, views, rules)
    situation = Situation(now, rules, forecast, house, limits, chargers, ranges)
    return state._replace(points=points, house_state=house_state, vehicles=records), situation


def _requests(
    state: SiteState, situation: Situation, faults: Faults
) -> tuple[SiteState, Mapping[str, Request]]:
    with faults:
        points = advance_goals(state.points, situation)
        points, planning_state = renew_plans(points, state.planning_state, situation, faults)
        points, requests = gather_requests(points, situation)
        return state._replace(points=points, planning_state=planning_state), requests
    return state, requests_without_modes(state.points, situation)


def _targets(
    points: Mapping[str, ChargePoint],
    requests: Mapping[str, Request],
    situation: Situation,
    faults: Faults,
) -> Mapping[str, Target]:
    with faults:
        return shared_targets(points, requests, situation)
    # Without the sharing, nobody gets more than now.
    return {
        key: Target(
            min(request.amps, situation.chargers[key].offer), situation.chargers[key].phases
        )
        for key, request in requests.items()
    }


def _report(
    point: ChargePoint, key: str, result: ChargerResult | None, situation: Situation
) -> Report:
    charger, house = situation.chargers[key], situation.house
    if result is None:
        as_it_is = Target(charger.offer, charger.phases)
        result = ChargerResult(modes.personal(point.ownership, charger), as_it_is, by_mode=False)
    unused = share.surplus_left(house, situation.chargers, followers=())
    return report(
        situation.now,
        charger,
        result,
        point.log,
        ceiling(charger, point.ownership.user_settings),
        watched=not (house.limits_unwatched or house.limits_awaited)
        if situation.rules.has_limits
        else None,
        spare_w=unused.low if unused else 0,
    )
