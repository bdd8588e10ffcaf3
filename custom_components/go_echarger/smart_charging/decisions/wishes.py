"""Gathers the wishes of all chargers. Those that depend on each other get their shares here."""

from collections.abc import Mapping

from . import share
from .charge_point import ChargePoint
from .sharing import split
from .situation import Situation
from .wish import modes, solar
from .wish.base import Wish
from .wish.sunshine import expected_surplus

# A plan over two days takes a few milliseconds, and the next step is never far.
_PLANS_PER_STEP = 2

type Points = Mapping[str, ChargePoint]


def renew_plans(points: Points, seen: Situation) -> Points:
    """Renew the plans that are most out of date, also for a charger that is offline."""
    prices, export_prices, sunshine, _ = seen.forecast
    if prices is None or seen.house.chargers_awaited:
        return points
    plans = {key: point.wishing.plan for key, point in points.items()}
    outdated = [key for key, plan in plans.items() if plan.is_outdated(seen.now, prices)]
    if not outdated:
        return points
    under_way = {key: seen.reaches[key] for key, plan in plans.items() if plan.missing_wh}
    sharers = [
        key
        for key, point in points.items()
        if modes.mode_decides(point.control, seen.chargers[key])
    ]
    outlooks = share.outlooks(under_way, sharers, seen.chargers, seen.house, seen.rules)
    renewed = dict(points)
    for key in sorted(outdated, key=lambda key: plans[key].made_at)[:_PLANS_PER_STEP]:
        outlook, within = outlooks[key], under_way[key]
        if seen.house.has_grid_sensor:
            least_w = within.minimum * seen.chargers[key].watts_per_amp(within.phases[0])
            surplus = expected_surplus(
                sunshine, seen.house.usual_w, len(under_way), least_w, outlook.expected_w
            )
            outlook = outlook._replace(sunshine=surplus)
        wishing = modes.replan(points[key].wishing, seen.now, prices, export_prices, outlook)
        renewed[key] = points[key]._replace(wishing=wishing)
    return renewed


def gather_wishes(points: Points, seen: Situation) -> tuple[Points, dict[str, Wish]]:
    """Return a wish for each charger that can be reached."""
    now, house, chargers, reaches = seen.now, seen.house, seen.chargers, seen.reaches
    price = seen.forecast.price_now
    is_cheap = price is not None and price <= seen.rules.cheap_price + 1e-9
    wishes, wishings, bids = {}, {}, {}
    for key, point in points.items():
        if chargers[key].reachable:
            wishing, wish = modes.before_surplus(
                point.wishing, now, point.control, chargers[key], reaches[key], is_cheap=is_cheap
            )
            wishings[key] = wishing
            if wish:
                wishes[key] = wish
            else:
                bids[key] = solar.bid(
                    wishing.follower, now, chargers[key], reaches[key], point.log.wear
                )

    surplus = share.surplus_left(house, chargers, bids)
    for place, key in enumerate(bids):
        wishing, wear, watts = wishings[key], points[key].log.wear, None
        if surplus:
            watts = split(list(bids.values()), solar.counts_on(wishing.follower, surplus))[place]
        wishings[key], wishes[key] = modes.on_surplus(
            wishing, now, watts, chargers[key], reaches[key], wear, house, seen.rules
        )

    updated = dict(points)
    for key, wishing in wishings.items():
        wishing, wishes[key] = modes.with_waking(
            wishing, now, points[key].control, chargers[key], wishes[key]
        )
        updated[key] = points[key]._replace(wishing=wishing)
    return updated, wishes
