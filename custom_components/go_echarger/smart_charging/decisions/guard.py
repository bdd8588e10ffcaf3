"""Stage 6, the guard: it has the last word, and knows only amps and watts.

It only ever lowers a current. A phase switch whose current it holds back is called off.
"""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from .estimates.budgets import Budget
from .estimates.car import DRAWING_A
from .estimates.charger import ChargerView
from .estimates.situation import Situation
from .model import Bottleneck, Target
from .modes.request import Request

# A lack below this comes from dividing floats.
_ROUNDING = 1e-6


class GuardInput(NamedTuple):
    """What a charger offers now, and how far it can be brought down."""

    amps: int
    phases: int
    minimum: int
    """The least short of a stop. It is the present current where that cannot be changed."""
    can_stop: bool
    priority: float
    safe: float = inf
    """The most that it may offer, because a limit cannot be watched."""


def guard_input(charger: ChargerView, request: Request, situation: Situation) -> GuardInput:
    """Return what the guard has to know about a charger."""
    safe: float = inf
    if situation.house.limits_awaited:
        safe = charger.offer
    elif situation.house.limits_unwatched and charger.has_car:
        # A car that draws nothing is left alone until it does.
        unused = charger.offer if charger.car.idle(situation.now) else 0
        safe = max(charger.safe_current(situation.rules), unused)
    minimum = charger.minimum
    if charger.can_lower and request.amps:
        minimum = min(minimum, request.amps)
    priority = request.priority or charger.preferences.priority
    return GuardInput(
        amps=charger.offer,
        phases=charger.phases,
        minimum=minimum,
        can_stop=charger.can_stop,
        priority=priority,
        safe=safe,
    )


def guard(
    targets: Mapping[str, Target], inputs: Mapping[str, GuardInput], budgets: Sequence[Budget]
) -> dict[str, Target]:
    """Return the targets, lowered until no limit can be passed."""
    safe = dict(targets)
    for key, target in targets.items():
        if target.amps > inputs[key].safe:
            safe[key] = Target(
                amps=int(inputs[key].safe), phases=inputs[key].phases, limit=Bottleneck.NO_METER
            )
    for budget in budgets:
        _end_excess(safe, inputs, budget)
    _hold_increases(safe, inputs, budgets)
    present = {key: each.amps for key, each in inputs.items()}
    if any(budget.excess(budget.at_worst, present) > 0 for budget in budgets):
        # A reduction that was wanted anyway has been counted on, and so must not wait either.
        return {key: each._replace(ends_excess=True) for key, each in safe.items()}
    return safe


def _remaining(target: Target, charger: GuardInput) -> int:
    """Return the offer that will really remain, with the controls that work."""
    amps = min(target.amps, charger.amps)
    return 0 if not amps and charger.can_stop else min(charger.amps, max(amps, charger.minimum))


def _end_excess(
    targets: dict[str, Target], inputs: Mapping[str, GuardInput], budget: Budget
) -> None:
    """Lower currents on the worst reading of the house, and pause on the best."""
    offers = {key: _remaining(targets[key], inputs[key]) for key in budget.uses}
    # Turning down a charger that may be on another phase is not counted on.
    counted = {k: offers[k] if use.certain else inputs[k].amps for k, use in budget.uses.items()}
    if budget.excess(budget.at_worst, counted) <= 0:
        return

    def drawn(key: str) -> float:
        return min(budget.uses[key].drawn, offers[key])

    def can_pause(key: str) -> bool:
        return inputs[key].can_stop and drawn(key) > DRAWING_A

    def next_of(keys: list[str]) -> str:
        return min(keys, key=lambda key: (inputs[key].priority, -drawn(key)))

    def lower(key: str, amps: int) -> None:
        offers[key] = amps
        targets[key] = Target(
            amps=amps, phases=min(targets[key].phases, inputs[key].phases), limit=budget.limit
        )

    certain = [key for key, use in budget.uses.items() if use.certain]
    while budget.excess(budget.at_worst, counted) > 0:
        # A car that draws no more than the minimum may be on its way up.
        able = [k for k in certain if drawn(k) > DRAWING_A and offers[k] > inputs[k].minimum]
        if not able:
            break
        key = next_of(able)
        lower(key, offers[key] - 1)
        counted[key] = offers[key]
    while (sure_excess := budget.excess(budget.at_best, counted)) > 0:
        if not (able := [key for key in certain if can_pause(key)]):
            break
        key = next_of(able)
        lower(key, 0)
        counted[key] = 0
    excess = budget.excess(budget.at_worst, counted)
    for key, use in budget.uses.items():
        if use.certain or excess <= 0:
            continue
        # Any one of these may be the only one here, so each gives up all that is left.
        present, minimum = min(use.drawn, inputs[key].amps), inputs[key].minimum
        if sure_excess > max(0, present - minimum) and can_pause(key):
            lower(key, 0)
        elif (enough := max(minimum, int(present - excess))) < offers[key]:
            lower(key, enough)


def _hold_increases(
    targets: dict[str, Target], inputs: Mapping[str, GuardInput], budgets: Sequence[Budget]
) -> None:
    """Allow only what fits now. What another charger is told to give up is not free yet."""
    free = [budget.unreserved for budget in budgets]
    for key in sorted(targets, key=lambda key: (-inputs[key].priority, inputs[key].amps)):
        target, charger = targets[key], inputs[key]
        more_phases = target.amps > 0 and target.phases > charger.phases
        if target.amps <= charger.amps and not more_phases:
            continue
        uses = [budget.uses[key] for budget in budgets]
        # What a car may draw on another phase is not its own on this one, once it takes them all.
        unsure = [use.drawn if more_phases and not use.certain else 0 for use in uses]
        amps, limit = target.amps, target.limit
        for index, (budget, use) in enumerate(zip(budgets, uses, strict=True)):
            per_amp, room = use.per_new_amp[target.phases], free[index] + use.reserved
            # The minimum is risked, or the car could never leave its one phase.
            room = min(room, max(room - unsure[index], charger.minimum * per_amp))
            if per_amp and amps * per_amp > room + _ROUNDING:
                amps, limit = int(max(0, room) / per_amp + _ROUNDING), budget.limit
        if amps < min(charger.minimum, target.amps) or (amps <= charger.amps and not more_phases):
            targets[key] = Target(
                amps=min(charger.amps, target.amps), phases=charger.phases, limit=limit
            )
            continue
        targets[key] = Target(amps=amps, phases=target.phases, limit=limit)
        for index, use in enumerate(uses):
            own = use.reserved - unsure[index]
            free[index] -= max(0, amps * use.per_new_amp[target.phases] - own)
