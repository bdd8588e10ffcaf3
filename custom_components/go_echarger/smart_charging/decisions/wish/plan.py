"""When a car charges, so that it reaches its goal in time and at the least cost."""

from collections.abc import Sequence
from math import ceil, inf
from statistics import median
from typing import NamedTuple

from ....prices.slot import Slot, Sunshine, price_in
from ..model import HOUR, Mode, Status
from ..planner import periods, plan
from ..view import ChargerView
from ..wear import WRITES_FOR_A_START
from .base import Reach, Wish
from .goal import Goal
from .sunshine import cheapest, worthwhile_share

# Every plan ends this long before the deadline, and a part of its own length on top.
_MARGIN_S = 300
_MARGIN_PART = 0.02
# However much could go wrong, the reserve is no longer than this many times the charge.
_LONGEST_RESERVE = 1.5
_REPLAN_S = 60
# Before a target is given up, what is in the way now is taken to last this long, as a charge does.
_IN_THE_WAY_S = 4 * HOUR
# No run and no pause is shorter than this.
_SHORTEST_S = 120
_NOTICEABLE_S = 180
_NOTICEABLE_WH = 100
# Prices that have not come this long before the known ones end are no longer waited for.
_HOPE_ENDS_S = 2 * HOUR
# While more prices are to come, only those below this part of the usual one are taken early.
_BARGAIN = 1 / 3


class Otherwise(NamedTuple):
    """The power in W that a plan gets if things do not stay as they are."""

    dependable_w: float
    """If a large appliance runs, the cap falls, or the car turns out slow."""
    alone_w: float
    """If the cars without a plan stop."""
    best_w: float
    """If the house takes nothing either."""


class Outlook(NamedTuple):
    """The power in W that a plan can count on."""

    expected_w: float
    """What it gets if the house and the other cars go on as they are."""
    otherwise: Otherwise
    sunshine: Sequence[Sunshine] = ()
    """The surplus that it expects."""


class Plan(NamedTuple):
    """When a car is going to charge."""

    goal: Goal | None = None
    missing_wh: float | None = None
    periods: tuple[Slot, ...] = ()
    shown: tuple[Slot, ...] = ()
    """The periods in whole minutes, and without their small movements."""
    reserved_for_wh: float = 0
    """What was missing when the present period began. The reserve is kept for that much."""
    shortfall_wh: float = 0
    """What will be missing at the deadline, even at full power from now on."""
    solar_share: float = 1
    """From this part of the minimum power on, the surplus is worth topping up from the grid."""
    made_at: float = -inf
    prices: Sequence[Slot] | None = None
    outlook: Outlook | None = None
    """What it was made with, beside the prices."""
    due_since: float | None = None
    """Since when it has been time to charge at full power."""

    @property
    def reached(self) -> bool:
        """Whether the target has been reached."""
        return self.missing_wh is not None and self.missing_wh <= 0

    @property
    def behind(self) -> bool:
        """Whether the target will be missed."""
        return self.shortfall_wh > _NOTICEABLE_WH

    def is_outdated(self, now: float, prices: Sequence[Slot]) -> bool:
        """Return whether it has to be made anew."""
        if not self.missing_wh:
            return False
        period_ended = any(self.made_at < period.end <= now for period in self.periods)
        return period_ended or prices is not self.prices or now - self.made_at >= _REPLAN_S


def pursue(old: Plan, goal: Goal, missing_wh: float) -> Plan:
    """Take the goal as it stands now."""
    if missing_wh <= 0:
        return Plan(goal, 0)
    moved = old.goal is not None and old.goal.deadline != goal.deadline
    return old._replace(goal=goal, missing_wh=missing_wh, made_at=-inf if moved else old.made_at)


def replan(
    old: Plan, now: float, prices: Sequence[Slot], export_prices: Sequence[Slot], outlook: Outlook
) -> Plan:
    """Choose the periods for what is missing."""
    assert old.goal
    assert old.missing_wh
    deadline, missing_wh, power_w = old.goal.deadline, old.missing_wh, outlook.expected_w
    needed_s = missing_wh / power_w * HOUR if power_w > 0 else inf
    charging = old.due_since is not None
    # A reserve that shrank as the car fills would make it pause every few minutes.
    reserved_for_wh = max(missing_wh, old.reserved_for_wh if charging else 0)
    end = deadline - _reserve_s(reserved_for_wh, outlook)
    # However much sun is expected, there is always time left to buy it all.
    if now + needed_s < end:

        def buy(offers: Sequence[Slot], energy_wh: float) -> list[Slot]:
            return plan(offers, now, end, energy_wh, power_w, charging=charging)

        hoped, window = _with_hope(prices, now, end), Slot(now, end, None)
        slots = cheapest(buy, hoped, missing_wh, outlook.sunshine, export_prices, window)
        slots = [slot._replace(price=price_in(prices, slot.start)) for slot in slots]
        chosen = periods(slots)
        solar_share = worthwhile_share(
            now, price_in(prices, now), _dearest(slots, prices), export_prices
        )
    else:
        chosen = [Slot(now, now + min(needed_s, 24 * HOUR), None)]
        solar_share = 1
    return old._replace(
        solar_share=solar_share,
        periods=tuple(chosen),
        shown=_steadied(chosen, old.shown, now),
        reserved_for_wh=reserved_for_wh,
        shortfall_wh=max(0, missing_wh - _attainable_wh(max(0, deadline - now), outlook)),
        made_at=now,
        prices=prices,
        outlook=outlook,
    )


def at_once(old: Plan, now: float) -> Plan:
    """Return a plan to charge from now on. It stays outdated, so that a better one is tried."""
    if not old.missing_wh:
        return old
    periods = (Slot(now, now + 24 * HOUR, None),)
    return old._replace(periods=periods, shown=(), prices=(), outlook=None, made_at=-inf)


def _attainable_wh(seconds: float, outlook: Outlook) -> float:
    """Return what full power can be hoped to charge in some time."""
    hindered_s = min(seconds, _IN_THE_WAY_S)
    free_s = seconds - hindered_s
    return (outlook.expected_w * hindered_s + outlook.otherwise.best_w * free_s) / HOUR


def _dearest(slots: Sequence[Slot], prices: Sequence[Slot]) -> float | None:
    """Return the most that a plan pays. A price yet to come counts as the lowest known."""
    lowest = min((slot.price or 0 for slot in prices), default=None)
    if lowest is None:
        return None
    return max((lowest if slot.price is None else slot.price for slot in slots), default=None)


def _reserve_s(missing_wh: float, outlook: Outlook) -> float:
    """Return the time that is kept in hand, so that the dependable power would still do."""
    if outlook.expected_w <= 0:
        return inf
    dependable_w, alone_w, _ = outlook.otherwise
    slowdown = outlook.expected_w / max(dependable_w, 1) - 1
    # That the other cars stay to the end is caution already, and is not multiplied.
    longest = _LONGEST_RESERVE * outlook.expected_w / max(alone_w, outlook.expected_w)
    needed_s = missing_wh / outlook.expected_w * HOUR
    return _MARGIN_S + needed_s * (_MARGIN_PART + min(max(0, slowdown), longest))


def _with_hope(prices: Sequence[Slot], now: float, end: float) -> Sequence[Slot]:
    """Return the prices with a low guess for those that are yet to be published."""
    if not prices or not now + _HOPE_ENDS_S < prices[-1].end < end:
        return prices
    usual = median(slot.price or 0 for slot in prices)
    lowest = min(slot.price or 0 for slot in prices)
    guess = usual * _BARGAIN if usual > 0 else lowest
    return [*prices, Slot(prices[-1].end, end, guess)]


def _steadied(chosen: Sequence[Slot], shown: tuple[Slot, ...], now: float) -> tuple[Slot, ...]:
    chosen = list(chosen)
    if chosen and shown and max(chosen[0].start, shown[0].start) <= now:
        chosen[0] = chosen[0]._replace(start=shown[0].start)
    moved = len(chosen) != len(shown) or any(
        max(abs(new.start - old.start), abs(new.end - old.end)) > _NOTICEABLE_S
        for new, old in zip(chosen, shown, strict=True)
    )
    if not moved:
        return shown
    return tuple(Slot(start // 60 * 60, ceil(end / 60) * 60, price) for start, end, price in chosen)


def follow(
    old: Plan, now: float, charger: ChargerView, reach: Reach, *, on_surplus: bool
) -> tuple[Plan, Wish | None]:
    """Return what a plan wants, or None where it leaves the time to the surplus."""
    if old.reached:
        stops = charger.preferences.mode is Mode.PLANNED
        return old, Wish(0, charger.phases, Status.TARGET_REACHED) if stops else None
    if old.prices is None:
        # It has not been made yet: the first prices or readings are on their way.
        return old, Wish(min(charger.offer, reach.maximum), charger.phases, Status.WAITING_FOR_PLAN)
    if _is_due(old, now, charger, would_pause=bool(charger.offer) and not on_surplus):
        reason = Status.BEHIND_PLAN if old.behind else Status.CHARGING_TO_PLAN
        due_since = now if old.due_since is None else old.due_since
        return old._replace(due_since=due_since), reach.full_power(reason)
    waiting = old._replace(due_since=None)
    if _should_measure(now, charger, reach):
        return waiting, reach.full_power(Status.MEASURING_CAR)
    return waiting, None


def _is_due(current: Plan, now: float, charger: ChargerView, *, would_pause: bool) -> bool:
    if current.due_since is not None:
        can_start_again = charger.abilities.writes_left >= WRITES_FOR_A_START
        if not can_start_again or now - current.due_since < _SHORTEST_S:
            return True
    soon = now + (_SHORTEST_S if would_pause else 0)
    return any(period.start <= soon and now < period.end for period in current.periods)


def _should_measure(now: float, charger: ChargerView, reach: Reach) -> bool:
    """A car is run once, for up to a minute, so that the plan knows its speed."""
    traits = charger.car.traits
    known = traits.tried_phases >= charger.supplied(reach.phases[-1])
    affordable = charger.offer or charger.abilities.writes_left >= WRITES_FOR_A_START
    return bool(affordable) and not (known or traits.declined)
