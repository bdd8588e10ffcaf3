"""The order of precedence among the wishes for one charger. The first that applies wins:

1. The person's own settings, unless a mode decides.
2. Nothing, without a car or while the charger waits for a card.
3. A plan: its target is reached, one of its periods is on, or it measures the car.
4. The surplus, or the safe current while there is no meter for it.

Waking a sleeping car can interrupt any of them.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ....prices.slot import Slot
from ..control import Control, Decider, may_allow
from ..evidence.house import House
from ..model import ALLOW, CURRENT, PHASES, Mode, Preferences, Rules, Status, phases_of
from ..view import ChargerView
from ..wear import Wear
from . import plan, solar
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


class Wishing(NamedTuple):
    """What this stage carries from step to step. All of it belongs to one visit."""

    visit: float | None = None
    plan: Plan = Plan()
    follower: Follower = Follower()
    waker: Waker = Waker()


def on_choice(
    wishing: Wishing, now: float, before: Preferences, chosen: Preferences, rules: Rules
) -> Wishing:
    """Follow new preferences."""
    if before.mode is not chosen.mode:
        return wishing._replace(plan=Plan(), follower=Follower())
    if (before.target_kwh, before.ready_by) != (chosen.target_kwh, chosen.ready_by):
        return wishing._replace(plan=plan.retarget(wishing.plan, now, chosen, rules))
    return wishing


def advance(wishing: Wishing, now: float, charger: ChargerView, rules: Rules) -> Wishing:
    """Begin anew with each visit, and count a plan's energy."""
    reading = charger.reading
    if reading.online:
        visit = reading.visit and reading.visit.start
        if wishing.visit not in (None, visit) or visit is None:
            wishing = Wishing()
        wishing = wishing._replace(visit=visit, follower=solar.resumed(wishing.follower, charger))
    if (reading.visit or wishing.plan.goal) and charger.preferences.mode is Mode.PLANNED:
        counted = plan.count(wishing.plan, now, reading.visit, charger.preferences, rules)
        wishing = wishing._replace(plan=counted)
    return wishing


def replan(wishing: Wishing, now: float, prices: Sequence[Slot], outlook: Outlook) -> Wishing:
    """Make the plan anew."""
    return wishing._replace(plan=plan.replan(wishing.plan, now, prices, outlook))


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
    wishing: Wishing, now: float, control: Control, charger: ChargerView, reach: Reach
) -> tuple[Wishing, Wish | None]:
    """Return the first wish that applies, or None if it comes down to the surplus."""
    wish = None
    as_it_is = min(charger.offer, reach.maximum)
    if not mode_decides(control, charger):
        wish = personal(control, charger)
    elif not charger.has_car:
        wish = Wish(as_it_is, charger.phases, Status.NO_CAR)
    elif not may_allow(control, charger.reading.state, charger.settings):
        wish = Wish(as_it_is, charger.phases, Status.WAITING_FOR_AUTHORIZATION)
    elif wishing.plan.goal:
        planned, wish = plan.follow(wishing.plan, now, charger, reach)
        wishing = wishing._replace(plan=planned)
    # When the surplus has its turn again, it decides at once.
    return wishing._replace(follower=Follower()) if wish else wishing, wish


def on_surplus(
    wishing: Wishing,
    now: float,
    watts: float | None,
    charger: ChargerView,
    reach: Reach,
    wear: Wear,
    house: House,
    rules: Rules,
) -> tuple[Wishing, Wish]:
    """Return the wish for a share of the surplus, which is None without the meters for it."""
    follower = wishing.follower
    if watts is not None:
        follower, wish = solar.follow(follower, now, watts, charger, reach, wear, rules)
    elif house.surplus_awaited and follower.state is not Run.UNDECIDED:
        wish = Wish(min(charger.offer, reach.maximum), charger.phases, Status.METER_UNAVAILABLE)
    else:
        follower, wish = solar.without_meter(charger, follower, reach, rules)

    lacks_surplus = not wish.amps and follower.enough_since > now
    if follower.state is not Run.RUNNING and charger.preferences.mode is Mode.PLANNED:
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
    current, goal = wishing.plan, wishing.plan.goal
    if goal is None or goal.warned or current.reached or control.decider is not Decider.MODE:
        return wishing, None
    if current.due_since is not None and wishing.waker.has_given_up(now, charger):
        shortfall_wh = current.missing_wh
    elif current.behind and not wishing.waker.car_is_content:
        shortfall_wh = current.shortfall_wh
    else:
        return wishing, None
    return wishing._replace(plan=current._replace(goal=goal._replace(warned=True))), shortfall_wh
