"""Runs the modes for every charger. They meet only in how much surplus each may count on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..estimates.budgets import Budget
from ..estimates.charger import ChargerView
from ..estimates.situation import Situation
from ..model import Bottleneck, Status
from ..planning.plan import Plan
from . import precedence, solar
from .request import ModeInput, Request
from .state import ModeState
from .surplus_split import split


def request_all(
    states: Mapping[str, ModeState], plans: Mapping[str, Plan], situation: Situation
) -> tuple[dict[str, ModeState], dict[str, Request]]:
    """Return the new states, and a request for each charger that can be reached."""
    states = {key: _resumed(state, situation.chargers[key]) for key, state in states.items()}
    inputs = {
        key: ModeInput(
            now=situation.now,
            charger=charger,
            range=situation.ranges[key],
            plan=plans[key],
            house=situation.house,
            rules=situation.rules,
            price=situation.forecast.price_now,
        )
        for key, charger in situation.chargers.items()
        if charger.reachable
    }
    requests, on_surplus = {}, {}
    for key, given in inputs.items():
        states[key], request = precedence.before_surplus(states[key], given)
        if request:
            requests[key] = request
        else:
            on_surplus[key] = given
    for key, (state, request) in _share_the_surplus(states, on_surplus, situation).items():
        states[key], requests[key] = state, request
    for key, given in inputs.items():
        states[key], requests[key] = precedence.with_waking(states[key], given, requests[key])
    return states, requests


def _resumed(state: ModeState, charger: ChargerView) -> ModeState:
    """After a restart, carry on as the charger was left, once it has been read."""
    if state.tracker.state is solar.RunState.RESUMING and charger.reading.online:
        return state._replace(tracker=solar.resumed(charger))
    return state


def _share_the_surplus(
    states: Mapping[str, ModeState], inputs: Mapping[str, ModeInput], situation: Situation
) -> dict[str, tuple[ModeState, Request]]:
    """Answer for the chargers whose request comes down to the surplus."""
    bids = {key: solar.bid(states[key].tracker, given) for key, given in inputs.items()}
    # Cars that crowd one phase cannot use their shares. What they leave goes to the first that
    # could spread over three.
    crowded = [key for key in inputs if _is_crowded(inputs[key].charger, situation.budgets)]
    spreads = next((key for key in crowded if len(inputs[key].range.phases) > 1), None)
    for key in crowded:
        if key != spreads:
            drawn_w = inputs[key].charger.car.load.watts
            bids[key] = replace(bids[key], most_w=max(bids[key].least_w, drawn_w))

    surplus, answers = situation.surplus_for(inputs), {}
    for place, (key, given) in enumerate(inputs.items()):
        state, share_w = states[key], None
        if surplus:
            share_w = split(list(bids.values()), solar.counts_on(state.tracker, surplus))[place]
        answers[key] = precedence.on_surplus(state, given, share_w, is_crowded=key == spreads)
    return answers


def _is_crowded(charger: ChargerView, budgets: Sequence[Budget]) -> bool:
    """Return whether a car draws on one phase, and the fuse has no further amp for it there."""
    return (charger.phases == 1 and charger.car.drawing) and any(
        budget.limit is Bottleneck.FUSE
        and budget.uses[charger.key].per_new_amp[1]
        and budget.unreserved < 1
        for budget in budgets
    )


def requests_without_modes(situation: Situation) -> dict[str, Request]:
    """Return the requests for when the modes have failed: a mode's charger keeps what it has."""
    return {
        key: Request(amps=charger.offer, phases=charger.phases, reason=Status.INTERNAL_ERROR)
        if charger.mode_decides
        else precedence.users_request(charger)
        for key, charger in situation.chargers.items()
        if charger.reachable
    }
