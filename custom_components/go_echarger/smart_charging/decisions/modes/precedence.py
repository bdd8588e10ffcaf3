"""The order of precedence among the wishes for one charger. The first that applies wins:

1. The person's own settings, unless a mode decides.
2. Nothing, without a car or while the charger waits for a card.
3. A stop at the vehicle's level limit, or full power below its minimum level.
4. A plan: its target is reached, one of its periods is on, or it checks the car.
5. Full power in a solar mode while the price is low.
6. The surplus, or the safe current while there is no meter for it.

Waking a sleeping car can interrupt any of them.
"""

from typing import NamedTuple

from ..estimates.charger import ChargerView
from ..estimates.house import House
from ..model import ALLOW, CURRENT, PHASES, Mode, OneOff, Preferences, Rules, Status, phases_of
from ..ownership import Owner, Ownership, may_allow
from ..planning import plan
from ..planning.goal import Aim, highest_level
from ..planning.plan import Plan, Shortfall
from ..wear import WRITES_FOR_A_START, Wear
from . import planned, solar
from .request import CurrentRange, Request
from .solar import RunState, SurplusTracker
from .wake import Waker, wake

_PERSONAL = {
    Owner.PERSON: Status.MANUAL,
    Owner.OVERRIDE: Status.OVERRIDDEN,
    Owner.CHARGER: Status.BUILT_IN_MODE,
    Owner.MODE: Status.SETTINGS_UNKNOWN,
}

# More than this, newly missing, is a new demand, which a car that was content may well meet.
_NEW_DEMAND_WH = 1000


class ModeState(NamedTuple):
    """What this stage carries from step to step. All of it belongs to one visit."""

    visit: float | None = None
    plan: Plan = Plan()
    one_off: OneOff | None = None
    tracker: SurplusTracker = SurplusTracker()
    waker: Waker = Waker()


def on_choice(
    mode_state: ModeState, now: float, before: Preferences, chosen: Preferences
) -> ModeState:
    """Follow new preferences. After the deadline, a new target or time begins a new count."""
    old, fresh = mode_state.plan.goal, Plan(checks=mode_state.plan.checks)
    if before.mode is not chosen.mode:
        one_off = None if chosen.mode is Mode.MANUAL else mode_state.one_off
        return mode_state._replace(
            plan=mode_state.plan if one_off else fresh, one_off=one_off, tracker=SurplusTracker()
        )
    if (before.target_kwh, before.ready_by) == (chosen.target_kwh, chosen.ready_by):
        return mode_state
    goal = old._replace(warned=()) if old and now < old.aim.deadline else None
    return mode_state._replace(plan=fresh._replace(goal=goal))


def on_one_off(mode_state: ModeState, one_off: OneOff | None) -> ModeState:
    """Take a one-off target, or drop it. Once it is dropped, the usual energy counts anew."""
    if one_off is None and mode_state.one_off is None:
        return mode_state
    old, goal = mode_state.plan.goal, None
    if old and one_off:
        goal = old._replace(aim=Aim(one_off.deadline, one_off.level, is_one_off=True), warned=())
    return mode_state._replace(plan=Plan(goal, checks=mode_state.plan.checks), one_off=one_off)


def advance(mode_state: ModeState, now: float, charger: ChargerView, rules: Rules) -> ModeState:
    """Begin anew with each visit, and bring a plan's goal up to date."""
    reading, before = charger.reading, mode_state.plan
    if reading.online:
        visit = reading.visit and reading.visit.start
        if visit is None or mode_state.visit not in (None, visit):
            mode_state = ModeState(one_off=_after_leaving(mode_state.one_off, before))
        mode_state = mode_state._replace(
            visit=visit, tracker=solar.resumed(mode_state.tracker, charger)
        )
    waker = mode_state.waker
    current, one_off = plan.advance(
        mode_state.plan,
        mode_state.one_off,
        now,
        charger,
        rules.zone,
        stopped_by_itself=waker.car_stopped_by_itself,
    )
    if (
        waker.car_stopped_by_itself
        and (current.missing_wh or 0) > (before.missing_wh or 0) + _NEW_DEMAND_WH
    ):
        waker = Waker()
    return mode_state._replace(plan=current, one_off=one_off, waker=waker)


def _after_leaving(one_off: OneOff | None, before: Plan) -> OneOff | None:
    """A one-off target outlasts a trip, and waits for the same vehicle."""
    if one_off is None or one_off.vehicle or before.goal is None:
        return one_off
    return one_off._replace(vehicle=before.goal.vehicle)


def mode_decides(ownership: Ownership, charger: ChargerView) -> bool:
    """Return whether a mode has the say, and knows the settings that it would replace."""
    known = ALLOW in charger.settings and CURRENT in charger.settings
    return ownership.owner is Owner.MODE and known


def personal(ownership: Ownership, charger: ChargerView) -> Request:
    """Return what the person last set."""
    user_settings = {**charger.settings, **ownership.user_settings}
    amps = min(int(user_settings.get(CURRENT, charger.highest)), charger.highest)
    if not (user_settings.get(ALLOW, True) or charger.car.ignores_stop):
        amps = 0
    return Request(amps, phases_of(user_settings.get(PHASES)), _PERSONAL[ownership.owner])


def before_surplus(
    mode_state: ModeState,
    now: float,
    ownership: Ownership,
    charger: ChargerView,
    current_range: CurrentRange,
    wear: Wear,
    *,
    is_cheap: bool,
) -> tuple[ModeState, Request | None]:
    """Return the first wish that applies, or None if it comes down to the surplus."""
    request = _not_by_mode(ownership, charger, current_range) or _for_the_level(
        charger, current_range
    )
    if not request and mode_state.plan.goal:
        running = mode_state.tracker.state is RunState.RUNNING
        current, request = planned.request_for_plan(
            mode_state.plan, now, charger, current_range, wear, on_surplus=running
        )
        mode_state = mode_state._replace(plan=current)
    if not request and is_cheap:
        request = _for_the_price(charger, current_range)
    # When the surplus has its turn again, it decides at once.
    return mode_state._replace(tracker=SurplusTracker()) if request else mode_state, request


def _not_by_mode(
    ownership: Ownership, charger: ChargerView, current_range: CurrentRange
) -> Request | None:
    as_it_is = min(charger.offer, current_range.maximum)
    if not mode_decides(ownership, charger):
        return personal(ownership, charger)
    if not charger.has_car:
        return Request(as_it_is, charger.phases, Status.NO_CAR)
    if not may_allow(ownership, charger.reading.state, charger.settings):
        return Request(as_it_is, charger.phases, Status.WAITING_FOR_AUTHORIZATION)
    return None


def _for_the_level(charger: ChargerView, current_range: CurrentRange) -> Request | None:
    connected = charger.connected
    if connected is None or connected.level is None:
        return None
    level, levels = connected.level, connected.vehicle.levels
    # Once stopped, a report that is a point lower than the estimate starts nothing.
    if levels.limit < 100 and level.lowest >= levels.limit - (0 if charger.offer else 1):
        return Request(0, charger.phases, Status.LEVEL_LIMIT_REACHED)
    if level.percent < min(levels.minimum, highest_level(connected)):
        return current_range.full_power(Status.CHARGING_TO_MINIMUM)
    return None


def _for_the_price(charger: ChargerView, current_range: CurrentRange) -> Request | None:
    affordable = charger.offer or charger.abilities.writes_left >= WRITES_FOR_A_START
    if charger.preferences.mode is Mode.PLANNED or not affordable:
        return None
    return current_range.full_power(Status.CHARGING_CHEAP)


def on_surplus(
    mode_state: ModeState,
    now: float,
    watts: float | None,
    charger: ChargerView,
    current_range: CurrentRange,
    wear: Wear,
    house: House,
    rules: Rules,
    *,
    is_crowded: bool,
) -> tuple[ModeState, Request]:
    """Return the wish for a share of the surplus, which is None without the meters for it."""
    tracker = mode_state.tracker
    if watts is not None and house.surplus:
        least_w = current_range.minimum * charger.least_watts_per_amp(current_range.phases[0])
        schedule = mode_state.plan.schedule
        if schedule and watts >= least_w * schedule.solar_share:
            watts = max(watts, least_w)
        tracker, request = solar.request_for_surplus(
            tracker,
            now,
            watts,
            charger,
            current_range,
            wear,
            rules,
            is_buffered=house.surplus.is_buffered,
            is_crowded=is_crowded,
        )
    elif not house.has_grid_sensor:
        amps = current_range.minimum if charger.preferences.mode is Mode.MIN_SOLAR else 0
        request = Request(amps, charger.phases, Status.NO_GRID_SENSOR)
    elif house.surplus_awaited and tracker.state is not RunState.UNDECIDED:
        request = Request(
            min(charger.offer, current_range.maximum), charger.phases, Status.METER_UNAVAILABLE
        )
    else:
        tracker, request = solar.without_meter(charger, tracker, current_range, rules)

    lacks_surplus = not request.amps and tracker.enough_since > now
    if mode_state.plan.missing_wh and (request.standby or not request.amps):
        request = request._replace(reason=Status.WAITING_FOR_PLAN)
    elif lacks_surplus and house.surplus and house.surplus.battery_is_charging_first:
        request = request._replace(reason=Status.BATTERY_FIRST)
    return mode_state._replace(tracker=tracker), request


def with_waking(
    mode_state: ModeState, now: float, ownership: Ownership, charger: ChargerView, request: Request
) -> tuple[ModeState, Request]:
    """Interrupt a wish for a car that has not come back from a pause of ours."""
    if not charger.plugged:
        return mode_state, request
    paused_by_us = not charger.offer and bool(
        ownership.user_settings.get(ALLOW) or mode_decides(ownership, charger)
    )
    waker, request = wake(mode_state.waker, now, charger, request, paused_by_us=paused_by_us)
    return mode_state._replace(waker=waker), request


def warn(
    mode_state: ModeState,
    now: float,
    ownership: Ownership,
    charger: ChargerView,
    *,
    may_be_vehicle: bool,
) -> tuple[ModeState, Shortfall | None]:
    """Return a departure that will be missed, unless a person has taken over.

    A guest that `may_be_vehicle` is given the time that a cloud needs to say so.
    """
    visit = charger.reading.visit
    is_new_guest = not charger.connected and visit and now - visit.start < planned.SLOWEST_POLL_S
    if ownership.owner is not Owner.MODE or (may_be_vehicle and is_new_guest):
        return mode_state, None
    current, shortfall = planned.warn(mode_state.plan, now, charger, mode_state.waker)
    return mode_state._replace(plan=current), shortfall
