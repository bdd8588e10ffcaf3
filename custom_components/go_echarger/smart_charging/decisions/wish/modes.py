"""The order of precedence among the wishes for one charger. The first that applies wins:

1. The person's own settings, unless a mode decides.
2. Nothing, without a car or while the charger waits for a card.
3. A stop at the vehicle's level limit, or full power below its minimum level.
4. A plan: its target is reached, one of its periods is on, or it measures the car.
5. Full power in a solar mode while the price is low.
6. The surplus, or the safe current while there is no meter for it.

Waking a sleeping car can interrupt any of them.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ....goe.enums import ChargingReason
from ....prices.slot import Slot
from ..control import Control, Decider, may_allow
from ..evidence.house import House
from ..model import ALLOW, CURRENT, PHASES, Mode, OneOff, Preferences, Rules, Status, phases_of
from ..view import ChargerView
from ..wear import WRITES_FOR_A_START, Wear
from . import goal, plan, solar
from .base import Reach, Wish
from .plan import Outlook, Plan
from .solar import Follower, Run
from .wake import Waker, wake

_PERSONAL = {
    Decider.PERSON: Status.MANUAL,
    Decider.OVERRIDE: Status.OVERRIDDEN,
    Decider.CHARGER: Status.BUILT_IN_MODE,
    Decider.MODE: Status.SETTINGS_UNKNOWN,
}

# These do not pass by themselves, so a plan is at risk once one has lasted this long.
_HELD_S = 300
_NEEDS_THE_OWNER = {
    ChargingReason.AUTHORIZATION_NEEDED,
    ChargingReason.ENERGY_LIMIT,
    ChargingReason.FAULT,
    ChargingReason.OCPP,
    ChargingReason.ADAPTER,
    ChargingReason.FLOOR_DETECTED,
    ChargingReason.ZERO_SETPOINT,
    ChargingReason.FAILSAFE_LIMIT,
}


class Wishing(NamedTuple):
    """What this stage carries from step to step. All of it belongs to one visit."""

    visit: float | None = None
    plan: Plan = Plan()
    once: OneOff | None = None
    follower: Follower = Follower()
    waker: Waker = Waker()


def on_choice(wishing: Wishing, now: float, before: Preferences, chosen: Preferences) -> Wishing:
    """Follow new preferences. After the deadline, a new target or time begins a new count."""
    old = wishing.plan.goal
    if before.mode is not chosen.mode:
        once = None if chosen.mode is Mode.MANUAL else wishing.once
        return wishing._replace(
            plan=wishing.plan if once else Plan(), once=once, follower=Follower()
        )
    if (before.target_kwh, before.ready_by) == (chosen.target_kwh, chosen.ready_by):
        return wishing
    return wishing._replace(
        plan=Plan(old._replace(warned=False) if old and now < old.deadline else None)
    )


def on_one_off(wishing: Wishing, once: OneOff | None) -> Wishing:
    """A one-off target has a count of its own."""
    return wishing if once == wishing.once else wishing._replace(plan=Plan(), once=once)


def advance(wishing: Wishing, now: float, charger: ChargerView, rules: Rules) -> Wishing:
    """Begin anew with each visit, and bring a plan's goal up to date."""
    reading, once = charger.reading, wishing.once
    if reading.online:
        visit = reading.visit and reading.visit.start
        if wishing.visit not in (None, visit):
            wishing = Wishing()
        elif visit is None:
            wishing = Wishing(once=once)
        wishing = wishing._replace(visit=visit, follower=solar.resumed(wishing.follower, charger))
    is_under_way = wishing.plan.goal and not (wishing.plan.reached or wishing.waker.car_is_content)
    if once and now >= once.deadline and not is_under_way:
        wishing = on_one_off(wishing, None)

    current, once = wishing.plan, wishing.once
    if not ((reading.visit or current.goal) and (once or charger.preferences.mode is Mode.PLANNED)):
        return wishing
    aim = goal.advance(current.goal, now, charger, once, rules, reached=current.reached)
    missing_wh = goal.missing_wh(aim, charger, once, reached=current.reached)
    return wishing._replace(plan=plan.pursue(current, aim, missing_wh))


def replan(
    wishing: Wishing, now: float, prices: Sequence[Slot], export: Sequence[Slot], outlook: Outlook
) -> Wishing:
    """Make the plan anew."""
    return wishing._replace(plan=plan.replan(wishing.plan, now, prices, export, outlook))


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
    *,
    is_cheap: bool,
) -> tuple[Wishing, Wish | None]:
    """Return the first wish that applies, or None if it comes down to the surplus."""
    wish = _not_by_mode(control, charger, reach) or _for_the_level(charger, reach)
    if not wish and wishing.plan.goal:
        running = wishing.follower.state is Run.RUNNING
        planned, wish = plan.follow(wishing.plan, now, charger, reach, on_surplus=running)
        wishing = wishing._replace(plan=planned)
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
    levels = parked.vehicle.levels
    # Once stopped, a report that is a point lower than the estimate starts nothing.
    if levels.limit < 100 and parked.level >= levels.limit - (0 if charger.offer else 1):
        return Wish(0, charger.phases, Status.LEVEL_LIMIT_REACHED)
    if parked.level < min(levels.minimum, goal.highest_level(parked)):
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
        if watts >= least_w * wishing.plan.solar_share:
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
    wishing: Wishing, now: float, control: Control, charger: ChargerView
) -> tuple[Wishing, float | None]:
    """Return the Wh that a plan will fall short by, the first time that this is clear."""
    current, aim = wishing.plan, wishing.plan.goal
    if aim is None or aim.warned or current.reached or control.decider is not Decider.MODE:
        return wishing, None
    sleeps_on = current.due_since is not None and wishing.waker.has_given_up(now, charger)
    is_held = charger.own_stop in _NEEDS_THE_OWNER and now - charger.car.held_since >= _HELD_S
    if sleeps_on or is_held:
        shortfall_wh = current.missing_wh
    elif current.behind and not wishing.waker.car_is_content:
        shortfall_wh = current.shortfall_wh
    else:
        return wishing, None
    return wishing._replace(plan=current._replace(goal=aim._replace(warned=True))), shortfall_wh
