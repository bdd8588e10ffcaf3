"""From requests to targets: which chargers take part in the sharing, and what the others get."""

from collections.abc import Mapping

from ..estimates.charger import ChargerView
from ..estimates.situation import Situation
from ..model import USUAL_CAR_A, Target
from ..modes.request import Request
from .allot import allot
from .cooldown import Cooldown

# An offer this far above what a car draws leaves it as it is.
_UNUSED_A = 0.5


def allocate(
    requests: Mapping[str, Request], cooldowns: Mapping[str, Cooldown], situation: Situation
) -> dict[str, Target]:
    """Return a target for each request. A person's charger shares only under a passed limit."""
    now, chargers = situation.now, situation.chargers
    targets, sharing = {}, {}
    for key, request in requests.items():
        charger = chargers[key]
        if not request.amps:
            targets[key] = Target(amps=0, phases=request.phases)
        elif not charger.has_car:
            targets[key] = _without_a_car(charger, request, situation)
        elif (charger.can_lower or charger.can_stop) and (
            _is_managed(charger, cooldowns[key]) or _is_on_a_passed_limit(charger, situation)
        ):
            sharing[key] = request
        else:
            targets[key] = Target(amps=charger.offer, phases=charger.phases)

    surplus = situation.surplus_for([key for key, request in sharing.items() if request.solar])
    allotted = allot(now, sharing, chargers, cooldowns, situation.budgets, surplus)
    for key, target in allotted.items():
        charger = chargers[key]
        # Lowering a person's offer that the car leaves unused would change nothing.
        needless = charger.car.settled(now) and target.amps >= charger.car.amps + _UNUSED_A
        left_alone = needless and not _is_managed(charger, cooldowns[key])
        targets[key] = Target(amps=charger.offer, phases=charger.phases) if left_alone else target
    return targets


def targets_without_sharing(
    requests: Mapping[str, Request], situation: Situation
) -> dict[str, Target]:
    """Return the targets for when the allocation has failed: nobody gets more than now."""
    chargers = situation.chargers
    return {
        key: Target(amps=min(request.amps, chargers[key].offer), phases=chargers[key].phases)
        for key, request in requests.items()
    }


def _without_a_car(charger: ChargerView, request: Request, situation: Situation) -> Target:
    """Return the request once an ordinary car could use it. Until then a reduction stays."""
    amps = min(request.amps, USUAL_CAR_A)
    has_room = all(
        amps * budget.uses[charger.key].per_new_amp[request.phases] <= budget.unreserved
        for budget in situation.budgets
    )
    if has_room and not situation.house.limits_unwatched:
        return Target(amps=request.amps, phases=request.phases)
    return Target(amps=min(request.amps, charger.offer), phases=min(request.phases, charger.phases))


def _is_managed(charger: ChargerView, cooldown: Cooldown) -> bool:
    """Return whether a mode or a limit has a hand on a charger."""
    is_changed = bool(charger.ownership.user_settings) or cooldown.granted is not None
    return is_changed or charger.mode_decides


def _is_on_a_passed_limit(charger: ChargerView, situation: Situation) -> bool:
    """Return whether a charger's car has to share, whoever decides for it."""
    if not charger.offer or charger.car.idle(situation.now):
        return False
    offers = {key: each.offer for key, each in situation.chargers.items()}
    return any(
        budget.uses[charger.key].per_new_amp[charger.phases]
        and budget.excess(budget.at_worst, offers) > 0
        for budget in situation.budgets
    )
