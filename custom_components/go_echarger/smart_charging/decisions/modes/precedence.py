"""The order of precedence among the requests for one charger. The first that applies wins:

1. The person's own settings, unless a mode decides.
2. Nothing, without a car or while the charger waits for a card.
3. Full power, if the person has asked to charge now.
4. A stop at the vehicle's level limit, or full power below its minimum level.
5. A plan: its target is reached, one of its periods is on, or it checks the car.
6. Full power while the price is low, in a mode that takes cheap power.
7. The surplus, or the safe current while there is no meter for it.

Preheating takes the place of whatever from 4 on does not buy power anyway.
Waking a sleeping car can interrupt any of them. What sets the modes apart is in charge_modes.py.
"""

from ..estimates.charger import ChargerView
from ..model import ALLOW, Status
from ..ownership import Owner, may_allow
from . import levels, planned, solar
from .preheat import request_for_preheat
from .request import ModeInput, Request
from .solar import RunState, SurplusTracker
from .state import ModeState
from .wake import wake

_STATUS_WITHOUT_MODE = {
    Owner.PERSON: Status.MANUAL,
    Owner.OVERRIDE: Status.OVERRIDDEN,
    Owner.CHARGER: Status.BUILT_IN_MODE,
    Owner.MODE: Status.SETTINGS_UNKNOWN,
}
# A price that is the cheap price but for the rounding of floats is cheap.
_PRICE_ROUNDING = 1e-9


def before_surplus(state: ModeState, given: ModeInput) -> tuple[ModeState, Request | None]:
    """Return the request of the first of rules 1 to 6 that applies, or None if none does."""
    request = _without_mode(given) or _for_charge_now(given)
    if not request:
        state, request = _by_the_mode(state, given)
        if not (request and request.from_grid):
            request = request_for_preheat(given) or request
    if request:
        # When the surplus has its turn again, it decides at once.
        state = state._replace(tracker=SurplusTracker())
    return state, request


def _by_the_mode(state: ModeState, given: ModeInput) -> tuple[ModeState, Request | None]:
    request = levels.request_for_level(given)
    if not request and given.plan.goal:
        on_surplus = state.tracker.state is RunState.RUNNING
        plan_run, request = planned.request_for_plan(state.plan_run, given, on_surplus=on_surplus)
        state = state._replace(plan_run=plan_run)
    return state, request or _for_the_price(given)


def users_request(charger: ChargerView) -> Request:
    """Return what the person last set."""
    offer = charger.user_offer
    return Request(
        amps=offer.amps, phases=offer.phases, reason=_STATUS_WITHOUT_MODE[charger.ownership.owner]
    )


def _without_mode(given: ModeInput) -> Request | None:
    charger = given.charger
    if not charger.mode_decides:
        return users_request(charger)
    if not charger.has_car:
        return given.as_it_is(Status.NO_CAR)
    if not may_allow(charger.ownership, charger.reading.state, charger.settings):
        return given.as_it_is(Status.WAITING_FOR_AUTHORIZATION)
    return None


def _for_charge_now(given: ModeInput) -> Request | None:
    if not given.charger.preferences.charge_now:
        return None
    # For a car that is full, it ends with this step.
    request = given.as_it_is if levels.is_full(given.charger) else given.full_power
    return request(Status.CHARGING_NOW)


def _for_the_price(given: ModeInput) -> Request | None:
    charger, price = given.charger, given.price
    is_cheap = price is not None and price <= given.rules.cheap_price + _PRICE_ROUNDING
    if is_cheap and charger.preferences.strategy.takes_cheap_power and charger.may_run:
        return given.full_power(Status.CHARGING_CHEAP)
    return None


def on_surplus(
    state: ModeState, given: ModeInput, share_w: float | None, *, is_crowded: bool
) -> tuple[ModeState, Request]:
    """Return the request of rule 7. The share of the surplus is None without the meters for it."""
    tracker, charger, house = state.tracker, given.charger, given.house
    if share_w is not None:
        share_w = _topped_up(given, share_w)
        tracker, request = solar.request_for_surplus(tracker, given, share_w, is_crowded=is_crowded)
    elif not house.has_grid_sensor:
        amps = given.range.minimum if charger.preferences.strategy.keeps_minimum else 0
        request = Request(amps=amps, phases=charger.phases, reason=Status.NO_GRID_SENSOR)
    elif house.surplus_awaited and tracker.state is not RunState.UNDECIDED:
        request = given.as_it_is(Status.METER_UNAVAILABLE)
    else:
        tracker, request = solar.without_meter(tracker, given)

    lacks_surplus = not request.amps and tracker.enough_since > given.now
    if given.plan.missing_wh and (request.standby or not request.amps):
        request = request._replace(reason=Status.WAITING_FOR_PLAN)
    elif lacks_surplus and house.surplus and house.surplus.battery_is_charging_first:
        request = request._replace(reason=Status.BATTERY_FIRST)
    return state._replace(tracker=tracker), request


def _topped_up(given: ModeInput, share_w: float) -> float:
    """Return the surplus, raised to the minimum power where a plan would pay more later."""
    least_w = given.range.minimum * given.charger.least_watts_per_amp(given.range.phases[0])
    schedule = given.plan.schedule
    is_worth_it = schedule and share_w >= least_w * schedule.top_up_from
    return max(share_w, least_w) if is_worth_it else share_w


def with_waking(state: ModeState, given: ModeInput, request: Request) -> tuple[ModeState, Request]:
    """Interrupt a request for a car that has not come back from a pause of ours."""
    charger = given.charger
    if not charger.plugged:
        return state, request
    is_ours = bool(charger.ownership.user_settings.get(ALLOW)) or charger.mode_decides
    paused_by_us = is_ours and not charger.offer
    waker, request = wake(state.waker, given.now, charger, request, paused_by_us=paused_by_us)
    return state._replace(waker=waker), request
