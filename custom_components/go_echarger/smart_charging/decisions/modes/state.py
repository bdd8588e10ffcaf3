"""What the modes remember about one visit, and what makes them forget it."""

from typing import NamedTuple

from ..planning.plan import Plan
from .planned import PlanRun
from .solar import SurplusTracker
from .wake import Waker

# More than this, newly missing, is a new demand, which a car that had stopped may well meet.
_NEW_DEMAND_WH = 1000


class ModeState(NamedTuple):
    """All of it begins anew when the car leaves."""

    plan_run: PlanRun = PlanRun()
    tracker: SurplusTracker = SurplusTracker()
    waker: Waker = Waker()


def on_new_mode(state: ModeState) -> ModeState:
    """Let a mode that was just chosen decide about the surplus without any delay."""
    return state._replace(tracker=SurplusTracker())


def on_new_plan(state: ModeState) -> ModeState:
    """Leave the period of a plan that no longer holds."""
    return state._replace(plan_run=state.plan_run._replace(due_since=None))


def on_progress(state: ModeState, before: Plan, after: Plan) -> ModeState:
    """Follow what a step has made of the plan's goal."""
    added_wh = (after.missing_wh or 0) - (before.missing_wh or 0)
    if state.waker.car_stopped_by_itself and added_wh > _NEW_DEMAND_WH:
        state = state._replace(waker=Waker())
    if after.goal is None:
        return state._replace(plan_run=PlanRun())
    one_off_has_ended = before.one_off and not after.one_off
    return on_new_plan(state) if after.reached or one_off_has_ended else state
