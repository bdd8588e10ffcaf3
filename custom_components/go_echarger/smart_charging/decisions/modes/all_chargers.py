"""Gathers the wishes of all chargers. Those that depend on each other get their shares here."""

from collections.abc import Mapping
from dataclasses import replace

from ..allocation import allot as share
from ..allocation.fair_share import split
from ..charge_point import ChargePoint
from ..estimates.situation import Situation
from ..faults import Faults
from ..model import Status
from ..ownership import Owner
from ..planning import planner
from ..planning.plan import at_once
from ..planning.planner import PlanInput, PlanningState
from . import precedence as modes
from . import solar
from .request import Request

type Points = Mapping[str, ChargePoint]


def advance_goals(points: Points, situation: Situation) -> Points:
    """Bring what the modes remember up to the present visit and time."""
    return {
        key: point._replace(
            mode_state=modes.advance(
                point.mode_state, situation.now, situation.chargers[key], situation.rules
            )
        )
        for key, point in points.items()
    }


def renew_plans(
    points: Points, planning_state: PlanningState, situation: Situation, faults: Faults
) -> tuple[Points, PlanningState]:
    """Renew the plans. If that fails, their cars charge at once: late is worse than dear."""
    entries = {
        key: PlanInput(point.mode_state.plan, _follows_its_plan(point), point.log.wear.next_start)
        for key, point in points.items()
        if point.mode_state.plan.goal
    }
    plans = None
    with faults:
        planning_state, plans = planner.renew(planning_state, entries, situation)
    if plans is None:
        plans = {key: at_once(entry.plan, situation.now) for key, entry in entries.items()}
    renewed = {
        key: points[key]._replace(mode_state=points[key].mode_state._replace(plan=plan))
        for key, plan in plans.items()
    }
    return {**points, **renewed}, planning_state


def _follows_its_plan(point: ChargePoint) -> bool:
    return point.ownership.owner is Owner.MODE and not point.mode_state.waker.car_stopped_by_itself


def gather_requests(points: Points, situation: Situation) -> tuple[Points, dict[str, Request]]:
    """Return a wish for each charger that can be reached."""
    now, house, chargers, ranges = (
        situation.now,
        situation.house,
        situation.chargers,
        situation.ranges,
    )
    price = situation.forecast.price_now
    is_cheap = price is not None and price <= situation.rules.cheap_price + 1e-9
    requests, mode_states, bids = {}, {}, {}
    for key, point in points.items():
        if chargers[key].reachable:
            mode_state, request = modes.before_surplus(
                point.mode_state,
                now,
                point.ownership,
                chargers[key],
                ranges[key],
                point.log.wear,
                is_cheap=is_cheap,
            )
            mode_states[key] = mode_state
            if request:
                requests[key] = request
            else:
                bids[key] = solar.bid(
                    mode_state.tracker, now, chargers[key], ranges[key], point.log.wear
                )

    # Cars that crowd one phase cannot use their shares. What they leave goes to the first that
    # could spread over three.
    crowded = [key for key in bids if share.is_crowded(chargers[key], situation.budgets)]
    spreads = next((key for key in crowded if len(ranges[key].phases) > 1), None)
    for key in crowded:
        if key != spreads:
            bids[key] = replace(
                bids[key], most_w=max(bids[key].least_w, chargers[key].car.load.watts)
            )

    surplus = share.surplus_left(house, chargers, bids)
    for place, key in enumerate(bids):
        mode_state, wear, watts = mode_states[key], points[key].log.wear, None
        if surplus:
            watts = split(list(bids.values()), solar.counts_on(mode_state.tracker, surplus))[place]
        mode_states[key], requests[key] = modes.on_surplus(
            mode_state,
            now,
            watts,
            chargers[key],
            ranges[key],
            wear,
            house,
            situation.rules,
            is_crowded=key == spreads,
        )

    updated = dict(points)
    for key, mode_state in mode_states.items():
        mode_state, requests[key] = modes.with_waking(
            mode_state, now, points[key].ownership, chargers[key], requests[key]
        )
        updated[key] = points[key]._replace(mode_state=mode_state)
    return updated, requests


def requests_without_modes(points: Points, situation: Situation) -> dict[str, Request]:
    """Return the wishes for when the modes have failed: a mode's charger keeps what it has."""
    return {
        key: Request(charger.offer, charger.phases, Status.INTERNAL_ERROR)
        if modes.mode_decides(points[key].ownership, charger)
        else modes.personal(points[key].ownership, charger)
        for key, charger in situation.chargers.items()
        if charger.reachable
    }
