"""From wishes to targets: who takes part in the sharing, and what the guard is told."""

from collections.abc import Mapping
from math import inf

from ..charge_point import ChargePoint
from ..estimates.charger import ChargerView
from ..estimates.situation import Situation
from ..guard import GuardInput, Target
from ..modes import precedence as modes
from ..modes.request import Request, safe_current
from . import allot as share


def shared_targets(
    points: Mapping[str, ChargePoint], requests: Mapping[str, Request], situation: Situation
) -> dict[str, Target]:
    """Return a target for each wish. A person's charger shares only once a limit calls for it."""
    now, chargers = situation.now, situation.chargers
    targets, sharing = {}, {}
    for key, request in requests.items():
        charger = chargers[key]
        if not request.amps:
            targets[key] = Target(0, request.phases)
        elif not charger.has_car:
            targets[key] = _without_a_car(charger, request, situation)
        elif (charger.can_lower or charger.can_stop) and (
            _is_managed(points[key], charger)
            or share.is_on_a_passed_limit(now, charger, chargers, situation.budgets)
        ):
            sharing[key] = request
        else:
            targets[key] = Target(charger.offer, charger.phases)

    followers = [key for key, request in sharing.items() if request.solar]
    surplus = share.surplus_left(situation.house, chargers, followers)
    cooldowns = {key: points[key].cooldown for key in sharing}
    for key, target in share.allot(
        now, sharing, chargers, cooldowns, situation.budgets, surplus
    ).items():
        charger = chargers[key]
        # Lowering a person's offer that the car leaves unused would change nothing.
        needless = charger.car.settled(now) and target.amps >= charger.car.amps + 0.5
        left_alone = needless and not _is_managed(points[key], charger)
        targets[key] = Target(charger.offer, charger.phases) if left_alone else target
    return targets


def _without_a_car(charger: ChargerView, request: Request, situation: Situation) -> Target:
    """A reduction stays until a car could use what is put back."""
    if not situation.house.limits_unwatched and share.has_room(charger, request, situation.budgets):
        return Target(request.amps, request.phases)
    return Target(min(request.amps, charger.offer), min(request.phases, charger.phases))


def _is_managed(point: ChargePoint, charger: ChargerView) -> bool:
    """Return whether a mode or a limit has a hand on a charger."""
    held = bool(point.ownership.user_settings) or point.cooldown.granted is not None
    return held or modes.mode_decides(point.ownership, charger)


def guard_input(charger: ChargerView, request: Request, situation: Situation) -> GuardInput:
    """Return what the guard has to know about a charger."""
    safe: float = inf
    if situation.house.limits_awaited:
        safe = charger.offer
    elif situation.house.limits_unwatched and charger.has_car:
        # A car that draws nothing is left alone until it does.
        unused = charger.offer if charger.car.idle(situation.now) else 0
        safe = max(safe_current(charger, situation.rules), unused)
    minimum = charger.minimum
    if charger.can_lower and request.amps:
        minimum = min(minimum, request.amps)
    priority = request.priority or charger.preferences.priority
    return GuardInput(charger.offer, charger.phases, minimum, charger.can_stop, priority, safe)
