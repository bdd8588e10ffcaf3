"""Stage 4, share: who gets how much of the surplus, the fuse and the cap. It knows no modes."""

from collections.abc import Collection, Mapping, Sequence
from math import inf
from typing import NamedTuple

from ..estimates.budgets import Budget
from ..estimates.charger import ChargerView
from ..estimates.house import House
from ..estimates.lines import INCREASE_WAIT_S
from ..estimates.surplus import Surplus
from ..guard import Target
from ..modes.request import Request
from ..wear import Wear
from .fair_share import Claim, Grant, Headroom, Limit, fair_shares

# A car is turned down once the surplus is short by this part of a step, and up when it lacks less
# than that.
_LOWER_TOLERANCE, _RAISE_TOLERANCE = 0.25, 0.1
# On one phase that part is less than a house wavers by.
_FLICKER_W = 100
# After a limit has paused a car; ten times as long once that happens again and again.
_PAUSE_S = 60
# What most cars take per phase.
_USUAL_CAR_A = 16

type _Chargers = Mapping[str, ChargerView]


class Cooldown(NamedTuple):
    """What this stage carries from step to step."""

    granted: int | None = None
    """The current that the charger was last given, while it takes part in the sharing."""
    until: float = -inf
    """After a limit has lowered or paused it, it is not raised before this time."""
    limit: Limit | None = None


def cooldown_after(
    cooldown: Cooldown,
    now: float,
    charger: ChargerView,
    target: Target,
    wear: Wear,
    *,
    shares: bool,
) -> Cooldown:
    """Take note of a final target."""
    is_cut = target.amps < charger.offer and target.limit in (Limit.FUSE, Limit.CAP, Limit.IMPORT)
    if not is_cut:
        return cooldown._replace(granted=target.amps if shares else None)
    pause_s = _PAUSE_S * (10 if now < wear.next_start else 1)
    return Cooldown(target.amps, now + (INCREASE_WAIT_S if target.amps else pause_s), target.limit)


def surplus_left(house: House, chargers: _Chargers, followers: Collection[str]) -> Surplus | None:
    """Return the surplus that the other chargers leave for those that follow it."""
    others = (each for key, each in chargers.items() if each.reachable and key not in followers)
    return house.surplus and house.surplus.without(sum(each.car.load.watts for each in others))


def is_on_a_passed_limit(
    now: float, charger: ChargerView, chargers: _Chargers, budgets: Sequence[Budget]
) -> bool:
    """Return whether a charger's car has to share, whoever decides for it."""
    if not charger.offer or charger.car.idle(now) or not charger.has_car:
        return False
    offers = {key: each.offer for key, each in chargers.items()}
    return any(
        budget.uses[charger.key].per_new_amp[charger.phases]
        and budget.excess(budget.at_worst, offers) > 0
        for budget in budgets
    )


def has_room(charger: ChargerView, request: Request, budgets: Sequence[Budget]) -> bool:
    """Return whether an ordinary car could use a wish beside all the others."""
    return all(
        min(request.amps, _USUAL_CAR_A) * budget.uses[charger.key].per_new_amp[request.phases]
        <= budget.for_increases - sum(use.reserved for use in budget.uses.values())
        for budget in budgets
    )


def is_crowded(charger: ChargerView, budgets: Sequence[Budget]) -> bool:
    """Return whether a car draws on one phase, and the fuse has no further amp for it there."""
    return (charger.phases == 1 and charger.car.drawing) and any(
        budget.limit is Limit.FUSE
        and budget.uses[charger.key].per_new_amp[1]
        and budget.for_increases - sum(use.reserved for use in budget.uses.values()) < 1
        for budget in budgets
    )


def allot(
    now: float,
    requests: Mapping[str, Request],
    chargers: _Chargers,
    cooldowns: Mapping[str, Cooldown],
    budgets: Sequence[Budget],
    surplus: Surplus | None,
) -> dict[str, Target]:
    """Return a target for each wish to charge.

    The site is shared out twice. Nobody keeps more than a hopeful view of it gives, and nobody
    is raised beyond what a wary view gives. In between, an offer stays as it is.
    """
    wary = _grants(now, requests, chargers, budgets, surplus, wary=True)
    no_room_for_more_phases = {
        key: request._replace(phases=chargers[key].phases)
        for key, request in requests.items()
        if request.phases > chargers[key].phases
        and (not wary[key].amps or now < cooldowns[key].until)
    }
    if no_room_for_more_phases:
        requests = {**requests, **no_room_for_more_phases}
        wary = _grants(now, requests, chargers, budgets, surplus, wary=True)
    hopeful = _grants(now, requests, chargers, budgets, surplus, wary=False)
    # More surplus can give a car less, because another can then afford its next step. So nobody
    # is turned down as long as there is enough for what each has, or is about to get.
    sun_covers_all = surplus is not None and surplus.high + _FLICKER_W >= sum(
        max(chargers[key].offer, wary[key].amps) * chargers[key].watts_per_amp(request.phases)
        for key, request in requests.items()
        if request.solar
    )

    targets = {}
    for key, request in requests.items():
        charger, cooldown, low, high = chargers[key], cooldowns[key], wary[key], hopeful[key]
        if not high.amps and charger.car.idle(now):
            # A car that draws nothing is in nobody's way.
            high = Grant(min(charger.offer, charger.minimum, request.amps))
        # A restart or a person may have raised it, and that is an increase like any other.
        kept = charger.offer if cooldown.granted is None else min(charger.offer, cooldown.granted)
        if high.limit is Limit.SURPLUS and high.amps < kept and sun_covers_all:
            high = Grant(kept, Limit.SURPLUS)
        if request.phases > charger.phases:
            grant = min(low, high, key=lambda grant: grant.amps)
        elif high.amps < kept or high.amps == kept == charger.offer:
            # Where even the hopeful view gives no more, that view has the reason.
            grant = high
        elif now < cooldown.until:
            grant = Grant(kept, cooldown.limit)
        else:
            grant = Grant(max(kept, min(low.amps, high.amps)), low.limit)
        targets[key] = Target(grant.amps, request.phases, grant.limit)
    return targets


def _grants(
    now: float,
    requests: Mapping[str, Request],
    chargers: _Chargers,
    budgets: Sequence[Budget],
    surplus: Surplus | None,
    *,
    wary: bool,
) -> dict[str, Grant]:
    claims = [_claim(now, chargers[key], request, wary=wary) for key, request in requests.items()]
    headroom, in_watts = Headroom([]), Limit.CAP
    for budget in budgets:
        others = [(chargers[key], use) for key, use in budget.uses.items() if key not in requests]
        if wary:
            room = budget.for_increases - sum(use.reserved for _, use in others)
        else:
            room = budget.to_share - sum(use.load(other.offer) for other, use in others)
        if budget.limit is Limit.FUSE:
            headroom.amps.append(room)
        elif room < headroom.cap_w:
            headroom.cap_w, in_watts = room, budget.limit
    if surplus:
        step_w = min((claim.solar_w for claim in claims if claim.solar_w), default=0)
        headroom.surplus_w = (
            surplus.lasting + _RAISE_TOLERANCE * step_w
            if wary
            else surplus.high + _LOWER_TOLERANCE * step_w
        )
    return {
        key: Grant(grant.amps, in_watts) if grant.limit is Limit.CAP else grant
        for key, grant in zip(requests, fair_shares(claims, headroom), strict=True)
    }


def _claim(now: float, charger: ChargerView, request: Request, *, wary: bool) -> Claim:
    """Return a claim. A wary one allows for a car that has yet to show all its phases."""
    car = charger.car
    maximum = request.amps if charger.can_lower else charger.current
    minimum, usable = min(charger.minimum, maximum), maximum
    if car.idle(now):
        usable = 0
    elif car.traits.car_limit_a is not None and request.phases == charger.phases:
        usable = max(minimum, round(car.traits.car_limit_a) + 1)
    phases = (charger.possible_phases if wary else charger.expected_phases)(request.phases)
    return Claim(
        minimum=minimum,
        maximum=maximum,
        usable=usable,
        priority=request.priority or charger.preferences.priority,
        running=charger.offer > 0,
        lines=charger.lines_of(phases),
        phases=phases,
        volts=car.volts,
        power_factor=charger.power_factor,
        solar_w=charger.watts_per_amp(request.phases) if request.solar else 0,
    )
