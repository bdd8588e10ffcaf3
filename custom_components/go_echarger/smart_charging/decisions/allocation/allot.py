"""Moves the currents of the chargers that share: down at once, and up with care."""

from collections.abc import Mapping, Sequence

from ..estimates.budgets import Budget
from ..estimates.charger import ChargerView
from ..estimates.surplus import Surplus
from ..model import Bottleneck, Target
from ..modes.request import Request
from .cooldown import Cooldown
from .fair_share import Claim, Grant, Headroom, fair_shares

# On the surplus, a car is turned down once a quarter of an amp is missing, and up once nine tenths
# of the next amp are there. The gap between the two keeps the current from going to and fro.
_LOWER_TOLERANCE, _RAISE_TOLERANCE = 0.25, 0.1
# A house's load wavers by this much, which on one phase is more than a quarter of an amp.
_FLICKER_W = 100

type _Chargers = Mapping[str, ChargerView]


def allot(
    now: float,
    requests: Mapping[str, Request],
    chargers: _Chargers,
    cooldowns: Mapping[str, Cooldown],
    budgets: Sequence[Budget],
    surplus: Surplus | None,
) -> dict[str, Target]:
    """Return a target for each request to charge.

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
    # More surplus can give a car less, because another can then afford its next amp. So nobody
    # is turned down as long as there is enough for what each has, or is about to get.
    sun_covers_all = surplus is not None and surplus.high + _FLICKER_W >= sum(
        max(chargers[key].offer, wary[key].amps) * chargers[key].watts_per_amp(request.phases)
        for key, request in requests.items()
        if request.solar
    )

    targets = {}
    for key, request in requests.items():
        grant = _next_grant(
            now,
            chargers[key],
            request,
            cooldowns[key],
            wary[key],
            hopeful[key],
            sun_covers_all=sun_covers_all,
        )
        targets[key] = Target(amps=grant.amps, phases=request.phases, limit=grant.limit)
    return targets


def _next_grant(
    now: float,
    charger: ChargerView,
    request: Request,
    cooldown: Cooldown,
    wary: Grant,
    hopeful: Grant,
    *,
    sun_covers_all: bool,
) -> Grant:
    """Return what a charger gets: down to the hopeful grant, up to the wary one, or as it is."""
    if not hopeful.amps and charger.car.idle(now):
        # A car that draws nothing is in nobody's way.
        hopeful = Grant(min(charger.offer, charger.minimum, request.amps))
    # A restart or a person may have raised it, and that is an increase like any other.
    kept = charger.offer if cooldown.granted is None else min(charger.offer, cooldown.granted)
    if hopeful.limit is Bottleneck.SURPLUS and hopeful.amps < kept and sun_covers_all:
        hopeful = Grant(kept, Bottleneck.SURPLUS)
    if request.phases > charger.phases:
        return min(wary, hopeful, key=lambda grant: grant.amps)
    if hopeful.amps < kept or hopeful.amps == kept == charger.offer:
        # Where even the hopeful view gives no more, that view has the reason.
        return hopeful
    if now < cooldown.until:
        return Grant(kept, cooldown.limit)
    return Grant(max(kept, min(wary.amps, hopeful.amps)), wary.limit)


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
    headroom, in_watts = Headroom([]), Bottleneck.CAP
    for budget in budgets:
        others = [(chargers[key], use) for key, use in budget.uses.items() if key not in requests]
        if wary:
            room = budget.for_increases - sum(use.reserved for _, use in others)
        else:
            room = budget.to_share - sum(use.load(other.offer) for other, use in others)
        if budget.limit is Bottleneck.FUSE:
            headroom.amps.append(room)
        elif room < headroom.cap_w:
            headroom.cap_w, in_watts = room, budget.limit
    if surplus:
        amp_w = min((claim.solar_w for claim in claims if claim.solar_w), default=0)
        headroom.surplus_w = (
            surplus.recent_low + _RAISE_TOLERANCE * amp_w
            if wary
            else surplus.high + _LOWER_TOLERANCE * amp_w
        )
    return {
        key: Grant(grant.amps, in_watts) if grant.limit is Bottleneck.CAP else grant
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
