"""One decision for the whole site, from the readings to the orders. Begin reading here.

`decide` runs the seven stages in their order. The function for each hands it what it needs from the
charge points, and puts what it remembers back into that stage's own field.

The guard needs only the chargers, the house's meters and the commands. Everything else runs in a
`with faults` block, and a fault there costs only that part. If `decide` itself raises, the guard
has not run, and the caller turns to last_resort.py.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from . import ownership
from .allocation.cooldown import note_target
from .allocation.targets import allocate, targets_without_sharing
from .charge_point import Points, end_charge_now
from .commands import write_log
from .commands.orders import dispatch
from .estimates import recognition
from .estimates.charger import ChargerView, expected_settings, watched_car
from .estimates.house import HouseState
from .estimates.recognition import ConnectedVehicle, VehicleClues, VehicleState
from .estimates.situation import Situation, assess
from .faults import Faults
from .guard import guard, guard_input
from .model import Forecast, HouseReadings, Order, Rules, Status, Target, Vehicle
from .modes.all_chargers import request_all, requests_without_modes
from .modes.levels import is_full
from .modes.request import Request
from .modes.state import on_progress
from .ownership import Owner
from .planning import plan as plans
from .planning.plan import Shortfall
from .planning.planner import PlanInput, PlanningState, renew_or_hurry
from .report import ChargerResult, Report, report
from .warnings import new_shortfall


class SiteState(NamedTuple):
    """All that smart charging remembers."""

    points: Points
    """The chargers, by serial. The same keys are used throughout a step."""
    house: HouseState = HouseState()
    vehicles: Mapping[str, VehicleState] = {}
    planning: PlanningState = PlanningState()


class Decision(NamedTuple):
    """What comes of a step. The end of each order has to be reported with `order_ended`."""

    state: SiteState
    situation: Situation
    """What the step went by."""
    targets: Mapping[str, Target]
    """What each charger that can be reached is to offer, as the guard has left it."""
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
    before: SiteState, now: float, readings: HouseReadings, forecast: Forecast, rules: Rules
) -> Decision:
    """Run the stages in turn."""
    faults = Faults()
    state = _ownership(before, now)
    state, situation = _estimates(state, now, readings, forecast, rules, faults)
    state, requests = _planning_and_modes(state, situation, faults)
    targets = _allocation(state.points, requests, situation, faults)
    targets = _guard(targets, requests, situation)
    points, results = _commands(state.points, requests, targets, situation)
    points, shortfalls = _tell(points, results, situation, faults)
    return Decision(
        state=state._replace(points=points),
        situation=situation,
        targets=targets,
        orders={key: order for key, each in results.items() if (order := each.dispatch.order)},
        shortfalls=shortfalls,
        wake=_to_be_woken(before.points, points, situation),
        buys_power=any(
            requests[key].from_grid and target.amps and situation.chargers[key].may_take_power
            for key, target in targets.items()
        ),
        errors=faults.errors,
    )


def _ownership(state: SiteState, now: float) -> SiteState:
    """Most of this stage's work is done as each reading arrives, in `charge_point.observe`."""
    points = {}
    for key, point in state.points.items():
        settled = ownership.advance(point.ownership, now, quiet=point.log.is_quiet(now))
        points[key] = point._replace(ownership=settled)
        if settled.owner is not Owner.MODE:
            points[key] = end_charge_now(points[key], now)
    return state._replace(points=points)


def _estimates(
    state: SiteState,
    now: float,
    readings: HouseReadings,
    forecast: Forecast,
    rules: Rules,
    faults: Faults,
) -> tuple[SiteState, Situation]:
    vehicles, chargers = look_at_chargers(state, now, readings.vehicles, rules, faults)
    house, situation = assess(state.house, now, readings, forecast, chargers, rules, faults)
    points = {key: point._replace(car=chargers[key].car) for key, point in state.points.items()}
    return state._replace(points=points, house=house, vehicles=vehicles), situation


def look_at_chargers(
    state: SiteState, now: float, vehicles: Mapping[str, Vehicle], rules: Rules, faults: Faults
) -> tuple[Mapping[str, VehicleState], dict[str, ChargerView]]:
    """Return the vehicles' new states, and each charger as the stages see it."""
    drawing = [key for key, point in state.points.items() if point.car.drawing]
    clues = {
        key: VehicleClues(
            visit=point.reading.visit,
            choice=point.vehicle_choice,
            read_at=point.reading.at,
            charges_alone=drawing == [key],
        )
        for key, point in state.points.items()
    }
    known, connected = state.vehicles, dict[str, ConnectedVehicle]()
    with faults:
        known, connected = recognition.recognize(known, now, vehicles, clues)
    chargers = {}
    for key, point in state.points.items():
        reading, log = point.reading, point.log
        reported, is_overdue = point.ownership.reported, log.is_overdue(now)
        settings = expected_settings(reading, reported, log.pending(), is_overdue=is_overdue)
        may_be_known = recognition.may_yet_be_recognized(known, now, clues[key])
        chargers[key] = ChargerView(
            key=key,
            preferences=point.preferences,
            reading=reading,
            car=watched_car(point.car, now, reading, settings),
            settings=settings,
            ownership=point.ownership,
            wear=log.wear,
            refused=write_log.unreliable(log, now),
            connected=connected.get(key),
            awaits_recognition=key not in connected and may_be_known,
            lines=rules.lines,
        )
    return known, chargers


def _planning_and_modes(
    state: SiteState, situation: Situation, faults: Faults
) -> tuple[SiteState, Mapping[str, Request]]:
    with faults:
        return _modes(_planning(state, situation, faults), situation)
    return state, requests_without_modes(situation)


def _planning(state: SiteState, situation: Situation, faults: Faults) -> SiteState:
    now, zone, points, inputs = situation.now, situation.rules.zone, {}, {}
    for key, point in state.points.items():
        charger, has_stopped = situation.chargers[key], point.mode_state.waker.car_stopped_by_itself
        plan = plans.advance(point.plan, now, charger, zone, stopped_by_itself=has_stopped)
        # The modes learn of a new goal at once, since the planner goes by what they remember.
        modes = on_progress(point.mode_state, point.plan, plan)
        points[key] = point._replace(plan=plan, mode_state=modes)
        if plan.goal:
            is_followed = point.follows_its_plan and not modes.waker.car_stopped_by_itself
            inputs[key] = PlanInput(plan, is_followed, modes.plan_run.due_since is not None)
    planning, renewed = renew_or_hurry(state.planning, inputs, situation, faults)
    points |= {key: points[key]._replace(plan=plan) for key, plan in renewed.items()}
    return state._replace(points=points, planning=planning)


def _modes(state: SiteState, situation: Situation) -> tuple[SiteState, Mapping[str, Request]]:
    mode_states, requests = request_all(
        {key: point.mode_state for key, point in state.points.items()},
        {key: point.plan for key, point in state.points.items()},
        situation,
    )
    points = {key: each._replace(mode_state=mode_states[key]) for key, each in state.points.items()}
    for key in requests:
        if is_full(situation.chargers[key]):
            points[key] = end_charge_now(points[key], situation.now)
    return state._replace(points=points), requests


def _allocation(
    points: Points, requests: Mapping[str, Request], situation: Situation, faults: Faults
) -> Mapping[str, Target]:
    with faults:
        return allocate(requests, {key: point.cooldown for key, point in points.items()}, situation)
    return targets_without_sharing(requests, situation)


def _guard(
    targets: Mapping[str, Target], requests: Mapping[str, Request], situation: Situation
) -> Mapping[str, Target]:
    inputs = {
        key: guard_input(situation.chargers[key], requests[key], situation) for key in targets
    }
    return guard(targets, inputs, situation.budgets)


def _commands(
    points: Points,
    requests: Mapping[str, Request],
    targets: Mapping[str, Target],
    situation: Situation,
) -> tuple[Points, dict[str, ChargerResult]]:
    """Make the orders. The ownership and the allocation then take note of what has gone out."""
    now, updated, results = situation.now, dict(points), {}
    for key, point in points.items():
        if key not in targets:
            continue
        charger, request, target = situation.chargers[key], requests[key], targets[key]
        log, sent = dispatch(point.log, now, charger, request, target, situation.ranges[key])
        owned = point.ownership
        if sent.order:
            owned = ownership.note_order(owned, sent.order, charger.abilities.free_current)
        cooldown = note_target(point.cooldown, now, charger, target, is_failing=log.failures > 0)
        updated[key] = point._replace(log=log, ownership=owned, cooldown=cooldown)
        results[key] = ChargerResult(request, target, sent)
    return updated, results


def _tell(
    points: Points, results: Mapping[str, ChargerResult], situation: Situation, faults: Faults
) -> tuple[Points, dict[str, Shortfall]]:
    """Work out the statuses and the warnings, which no stage reads."""
    updated, shortfalls = {}, {}
    for key, point in points.items():
        charger, plan = situation.chargers[key], point.plan
        told = Report(status=Status.INTERNAL_ERROR, protected=False)
        with faults:
            told = report(charger, results.get(key), point.log, situation)
        with faults:
            if shortfall := new_shortfall(situation.now, charger, plan, point.mode_state):
                plan, shortfalls[key] = plans.note_warning(plan, shortfall), shortfall
        updated[key] = point._replace(plan=plan, report=told)
    return updated, shortfalls


def _to_be_woken(before: Points, after: Points, situation: Situation) -> list[str]:
    """Return the vehicles at the chargers where a try to wake the car has just begun."""
    return [
        charger.connected.key
        for key, charger in situation.chargers.items()
        if charger.connected
        and after[key].mode_state.waker.tries > before[key].mode_state.waker.tries
    ]
