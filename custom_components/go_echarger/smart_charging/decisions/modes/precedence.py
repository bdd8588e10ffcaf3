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
from ..ownership import Control, Decider, may_allow
from ..planning import plan
from ..planning.goal import Aim, highest_level
from ..planning.plan import Plan, Shortfall
from ..wear import WRITES_FOR_A_START, Wear
from . import planned, solar
from .request import Reach, Wish
from .solar import Follower, Run
from .wake import Waker, wake

_PERSONAL = {
    Decider.PERSON: Status.MANUAL,
    Decider.OVERRIDE: Status.OVERRIDDEN,
    Decider.CHARGER: Status.BUILT_IN_MODE,
    Decider.MODE: Status.SETTINGS_UNKNOWN,
}

# More than this, newly missing, is a new demand, which a car that was content may well meet.
_NEW_DEMAND_WH = 1000


class Wishing(NamedTuple):
    """What this stage carries from step to step. All of it belongs to one visit."""

    visit: float | None = None
    plan: Plan = Plan()
    once: OneOff | None = None
    follower: Follower = Follower()
    waker: Waker = Waker()


def on_choice(wishing: Wishing, now: float, before: Preferences, chosen: Preferences) -> Wishing:
    """Follow new preferences. After the deadline, a new target or time begins a new count."""
    old, fresh = wishing.plan.goal, Plan(checks=wishing.plan.checks)
    if before.mode is not chosen.mode:
        once = None if chosen.mode is Mode.MANUAL else wishing.once
        return wishing._replace(
            plan=wishing.plan if once else fresh, once=once, follower=Follower()
        )
    if (before.target_kwh, before.ready_by) == (chosen.target_kwh, chosen.ready_by):
        return wishing
    goal = old._replace(warned=()) if old and now < old.aim.deadline else None
    return wishing._replace(plan=fresh._replace(goal=goal))


def on_one_off(wishing: Wishing, once: OneOff | None) -> Wishing:
    """Take a one-off target, or drop it. Once it is dropped, the usual energy counts anew."""
    if once is None and wishing.once is None:
        return wishing
    old, goal = wishing.plan.goal, None
    if old and once:
        goal = old._replace(aim=Aim(once.deadline, once.level, is_once=True), warned=())
    return wishing._replace(plan=Plan(goal, checks=wishing.plan.checks), once=once)


def advance(wishing: Wishing, now: float, charger: ChargerView, rules: Rules) -> Wishing:
    """Begin anew with each visit, and bring a plan's goal up to date."""
    reading, before = charger.reading, wishing.plan
    if reading.online:
        visit = reading.visit and reading.visit.start
        if visit is None or wishing.visit not in (None, visit):
            wishing = Wishing(once=_after_leaving(wishing.once, before))
        wishing = wishing._replace(visit=visit, follower=solar.resumed(wishing.follower, charger))
    waker = wishing.waker
    current, once = plan.advance(
        wishing.plan, wishing.once, now, charger, rules.zone, is_content=waker.car_is_content
    )
    if (
        waker.car_is_content
        and (current.missing_wh or 0) > (before.missing_wh or 0) + _NEW_DEMAND_WH
    ):
        waker = Waker()
    return wishing._replace(plan=current, once=once, waker=waker)


def _after_leaving(once: OneOff | None, before: Plan) -> OneOff | None:
    """A one-off target outlasts a trip, and waits for the same vehicle."""
    if once is None or once.vehicle or before.goal is None:
        return once
    return once._replace(vehicle=before.goal.vehicle)


def mode_decides(control: Control, charger: ChargerView) -> bool:
    """Return whether a mode has the say, and knows the settings that it would replace."""
    known = ALLOW in charger.settings and CURRENT in charger.settings
    return control.decider is Decider.MODE and known


def personal(control: Control, charger: ChargerView) -> Wish:
    """Return what the person last set."""
    own = {**charger.settings, **control.own}
    amps = min(int(own.get(CURRENT, charger.highest)), charger.highest)
    if not (own.get(ALLOW, True) or charger.car.ignores_stop):
        amps = 0
    return Wish(amps, phases_of(own.get(PHASES)), _PERSONAL[control.decider])


def before_surplus(
    wishing: Wishing,
    now: float,
    control: Control,
    charger: ChargerView,
    reach: Reach,
    wear: Wear,
    *,
    is_cheap: bool,
) -> tuple[Wishing, Wish | None]:
    """Return the first wish that applies, or None if it comes down to the surplus."""
    wish = _not_by_mode(control, charger, reach) or _for_the_level(charger, reach)
    if not wish and wishing.plan.goal:
        running = wishing.follower.state is Run.RUNNING
        current, wish = planned.follow(wishing.plan, now, charger, reach, wear, on_surplus=running)
        wishing = wishing._replace(plan=current)
    if not wish and is_cheap:
        wish = _for_the_price(charger, reach)
    # When the surplus has its turn again, it decides at once.
    return wishing._replace(follower=Follower()) if wish else wishing, wish


def _not_by_mode(control: Control, charger: ChargerView, reach: Reach) -> Wish | None:
    as_it_is = min(charger.offer, reach.maximum)
    if not mode_decides(control, charger):
        return personal(control, charger)
    if not charger.has_car:
        return Wish(as_it_is, charger.phases, Status.NO_CAR)
    if not may_allow(control, charger.reading.state, charger.settings):
        return Wish(as_it_is, charger.phases, Status.WAITING_FOR_AUTHORIZATION)
    return None


def _for_the_level(charger: ChargerView, reach: Reach) -> Wish | None:
    parked = charger.parked
    if parked is None or parked.level is None:
        return None
    level, levels = parked.level, parked.vehicle.levels
    # Once stopped, a report that is a point lower than the estimate starts nothing.
    if levels.limit < 100 and level.lowest >= levels.limit - (0 if charger.offer else 1):
        return Wish(0, charger.phases, Status.LEVEL_LIMIT_REACHED)
    if level.percent < min(levels.minimum, highest_level(parked)):
        return reach.full_power(Status.CHARGING_TO_MINIMUM)
    return None


def _for_the_price(charger: ChargerView, reach: Reach) -> Wish | None:
    affordable = charger.offer or charger.abilities.writes_left >= WRITES_FOR_A_START
    if charger.preferences.mode is Mode.PLANNED or not affordable:
        return None
    return reach.full_power(Status.CHARGING_CHEAP)


def on_surplus(
    wishing: Wishing,
    now: float,
    watts: float | None,
    charger: ChargerView,
    reach: Reach,
    wear: Wear,
    house: House,
    rules: Rules,
    *,
    is_crowded: bool,
) -> tuple[Wishing, Wish]:
    """Return the wish for a share of the surplus, which is None without the meters for it."""
    follower = wishing.follower
    if watts is not None and house.surplus:
        least_w = reach.minimum * charger.least_watts_per_amp(reach.phases[0])
        schedule = wishing.plan.schedule
        if schedule and watts >= least_w * schedule.solar_share:
            watts = max(watts, least_w)
        follower, wish = solar.follow(
            follower,
            now,
            watts,
            charger,
            reach,
            wear,
            rules,
            is_buffered=house.surplus.is_buffered,
            is_crowded=is_crowded,
        )
    elif not house.has_grid_sensor:
        amps = reach.minimum if charger.preferences.mode is Mode.MIN_SOLAR else 0
        wish = Wish(amps, charger.phases, Status.NO_GRID_SENSOR)
    elif house.surplus_awaited and follower.state is not Run.UNDECIDED:
        wish = Wish(min(charger.offer, reach.maximum), charger.phases, Status.METER_UNAVAILABLE)
    else:
        follower, wish = solar.without_meter(charger, follower, reach, rules)

    lacks_surplus = not wish.amps and follower.enough_since > now
    if wishing.plan.missing_wh and (wish.standby or not wish.amps):
        wish = wish._replace(reason=Status.WAITING_FOR_PLAN)
    elif lacks_surplus and house.surplus and house.surplus.battery_is_charging_first:
        wish = wish._replace(reason=Status.BATTERY_FIRST)
    return wishing._replace(follower=follower), wish


def with_waking(
    wishing: Wishing, now: float, control: Control, charger: ChargerView, wish: Wish
) -> tuple[Wishing, Wish]:
    """Interrupt a wish for a car that has not come back from a pause of ours."""
    if not charger.plugged:
        return wishing, wish
    paused_by_us = not charger.offer and bool(
        control.own.get(ALLOW) or mode_decides(control, charger)
    )
    waker, wish = wake(wishing.waker, now, charger, wish, paused_by_us=paused_by_us)
    return wishing._replace(waker=waker), wish


def warn(
    wishing: Wishing, now: float, control: Control, charger: ChargerView, *, may_be_vehicle: bool
) -> tuple[Wishing, Shortfall | None]:
    """Return a departure that will be missed, unless a person has taken over.

    A guest that `may_be_vehicle` is given the time that a cloud needs to say so.
    """
    visit = charger.reading.visit
    is_new_guest = not charger.parked and visit and now - visit.start < planned.SLOWEST_POLL_S
    if control.decider is not Decider.MODE or (may_be_vehicle and is_new_guest):
        return wishing, None
    current, shortfall = planned.warn(wishing.plan, now, charger, wishing.waker)
    return wishing._replace(plan=current), shortfall
