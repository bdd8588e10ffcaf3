"""Gathers the wishes of all chargers. Those that depend on each other get their shares here."""

from collections.abc import Mapping
from dataclasses import replace

from ..allocation import allot as share
from ..allocation.fair_share import split
from ..charge_point import ChargePoint
from ..estimates.situation import Situation
from ..faults import Faults
from ..model import Status
from ..ownership import Decider
from ..planning import planner
from ..planning.plan import at_once
from ..planning.planner import Entry, Experience
from . import precedence as modes
from . import solar
from .request import Wish

type Points = Mapping[str, ChargePoint]


def advance_goals(points: Points, seen: Situation) -> Points:
    """Bring what the modes remember up to the present visit and time."""
    return {
        key: point._replace(
            wishing=modes.advance(point.wishing, seen.now, seen.chargers[key], seen.rules)
        )
        for key, point in points.items()
    }


def renew_plans(
    points: Points, experience: Experience, seen: Situation, faults: Faults
) -> tuple[Points, Experience]:
    """Renew the plans. If that fails, their cars charge at once: late is worse than dear."""
    entries = {
        key: Entry(point.wishing.plan, _follows_its_plan(point), point.log.wear.next_start)
        for key, point in points.items()
        if point.wishing.plan.goal
    }
    plans = None
    with faults:
        experience, plans = planner.renew(experience, entries, seen)
    if plans is None:
        plans = {key: at_once(entry.plan, seen.now) for key, entry in entries.items()}
    renewed = {
        key: points[key]._replace(wishing=points[key].wishing._replace(plan=plan))
        for key, plan in plans.items()
    }
    return {**points, **renewed}, experience


def _follows_its_plan(point: ChargePoint) -> bool:
    return point.control.decider is Decider.MODE and not point.wishing.waker.car_is_content


def gather_wishes(points: Points, seen: Situation) -> tuple[Points, dict[str, Wish]]:
    """Return a wish for each charger that can be reached."""
    now, house, chargers, reaches = seen.now, seen.house, seen.chargers, seen.reaches
    price = seen.forecast.price_now
    is_cheap = price is not None and price <= seen.rules.cheap_price + 1e-9
    wishes, wishings, bids = {}, {}, {}
    for key, point in points.items():
        if chargers[key].reachable:
            wishing, wish = modes.before_surplus(
                point.wishing,
                now,
                point.control,
                chargers[key],
                reaches[key],
                point.log.wear,
                is_cheap=is_cheap,
            )
            wishings[key] = wishing
            if wish:
                wishes[key] = wish
            else:
                bids[key] = solar.bid(
                    wishing.follower, now, chargers[key], reaches[key], point.log.wear
                )

    # Cars that crowd one phase cannot use their shares. What they leave goes to the first that
    # could spread over three.
    crowded = [key for key in bids if share.is_crowded(chargers[key], seen.budgets)]
    spreads = next((key for key in crowded if len(reaches[key].phases) > 1), None)
    for key in crowded:
        if key != spreads:
            bids[key] = replace(
                bids[key], most_w=max(bids[key].least_w, chargers[key].car.load.watts)
            )

    surplus = share.surplus_left(house, chargers, bids)
    for place, key in enumerate(bids):
        wishing, wear, watts = wishings[key], points[key].log.wear, None
        if surplus:
            watts = split(list(bids.values()), solar.counts_on(wishing.follower, surplus))[place]
        wishings[key], wishes[key] = modes.on_surplus(
            wishing,
            now,
            watts,
            chargers[key],
            reaches[key],
            wear,
            house,
            seen.rules,
            is_crowded=key == spreads,
        )

    updated = dict(points)
    for key, wishing in wishings.items():
        wishing, wishes[key] = modes.with_waking(
            wishing, now, points[key].control, chargers[key], wishes[key]
        )
        updated[key] = points[key]._replace(wishing=wishing)
    return updated, wishes


def wishes_without_modes(points: Points, seen: Situation) -> dict[str, Wish]:
    """Return the wishes for when the modes have failed: a mode's charger keeps what it has."""
    return {
        key: Wish(charger.offer, charger.phases, Status.INTERNAL_ERROR)
        if modes.mode_decides(points[key].control, charger)
        else modes.personal(points[key].control, charger)
        for key, charger in seen.chargers.items()
        if charger.reachable
    }
