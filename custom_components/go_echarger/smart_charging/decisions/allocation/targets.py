"""From wishes to targets: who takes part in the sharing, and what the guard is told."""

from collections.abc import Mapping
from math import inf

from ..charge_point import ChargePoint
from ..estimates.charger import ChargerView
from ..estimates.situation import Situation
from ..guard import Outlet, Target
from ..modes import precedence as modes
from ..modes.request import Wish, safe_current
from . import allot as share


def shared_targets(
    points: Mapping[str, ChargePoint], wishes: Mapping[str, Wish], seen: Situation
) -> dict[str, Target]:
    """Return a target for each wish. A person's charger shares only once a limit calls for it."""
    now, chargers = seen.now, seen.chargers
    targets, sharing = {}, {}
    for key, wish in wishes.items():
        charger = chargers[key]
        if not wish.amps:
            targets[key] = Target(0, wish.phases)
        elif not charger.has_car:
            targets[key] = _without_a_car(charger, wish, seen)
        elif (charger.can_lower or charger.can_stop) and (
            _is_managed(points[key], charger)
            or share.is_on_a_passed_limit(now, charger, chargers, seen.budgets)
        ):
            sharing[key] = wish
        else:
            targets[key] = Target(charger.offer, charger.phases)

    followers = [key for key, wish in sharing.items() if wish.solar]
    surplus = share.surplus_left(seen.house, chargers, followers)
    holds = {key: points[key].hold for key in sharing}
    for key, target in share.allot(now, sharing, chargers, holds, seen.budgets, surplus).items():
        charger = chargers[key]
        # Lowering a person's offer that the car leaves unused would change nothing.
        needless = charger.car.settled(now) and target.amps >= charger.car.amps + 0.5
        left_alone = needless and not _is_managed(points[key], charger)
        targets[key] = Target(charger.offer, charger.phases) if left_alone else target
    return targets


def _without_a_car(charger: ChargerView, wish: Wish, seen: Situation) -> Target:
    """A reduction stays until a car could use what is put back."""
    if not seen.house.blind and share.has_room(charger, wish, seen.budgets):
        return Target(wish.amps, wish.phases)
    return Target(min(wish.amps, charger.offer), min(wish.phases, charger.phases))


def _is_managed(point: ChargePoint, charger: ChargerView) -> bool:
    """Return whether a mode or a limit has a hand on a charger."""
    held = bool(point.control.own) or point.hold.granted is not None
    return held or modes.mode_decides(point.control, charger)


def outlet(charger: ChargerView, wish: Wish, seen: Situation) -> Outlet:
    """Return what the guard has to know about a charger."""
    safe: float = inf
    if seen.house.limits_awaited:
        safe = charger.offer
    elif seen.house.blind and charger.has_car:
        # A car that draws nothing is left alone until it does.
        unused = charger.offer if charger.car.idle(seen.now) else 0
        safe = max(safe_current(charger, seen.rules), unused)
    minimum = charger.minimum
    if charger.can_lower and wish.amps:
        minimum = min(minimum, wish.amps)
    priority = wish.priority or charger.preferences.priority
    return Outlet(charger.offer, charger.phases, minimum, charger.can_stop, priority, safe)
