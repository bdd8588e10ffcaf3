"""When the owner is warned that a departure will be missed. No decision reads that."""

from ...goe.enums import ChargingReason
from .estimates.charger import ChargerView
from .modes.state import ModeState
from .ownership import Owner
from .planning.plan import Plan, Shortfall

# These do not pass by themselves, so a plan is at risk once one has lasted this long.
_HELD_S = 300
_NEEDS_THE_OWNER = {
    ChargingReason.AUTHORIZATION_NEEDED,
    ChargingReason.ENERGY_LIMIT,
    ChargingReason.FAULT,
    ChargingReason.OCPP,
    ChargingReason.ADAPTER,
    ChargingReason.FLOOR_DETECTED,
    ChargingReason.ZERO_SETPOINT,
    ChargingReason.FAILSAFE_LIMIT,
}


def new_shortfall(
    now: float, charger: ChargerView, plan: Plan, modes: ModeState
) -> Shortfall | None:
    """Return a departure that will be missed and has not been announced yet.

    Nobody is warned who has taken over, or while a guest may still turn out to be their vehicle.
    """
    goal, waker = plan.goal, modes.waker
    is_ours = charger.ownership.owner is Owner.MODE and not charger.awaits_recognition
    if not (is_ours and goal and plan.missing_wh):
        return None
    shortfalls = plan.schedule.shortfalls if plan.schedule else ()
    sleeps_on = modes.plan_run.due_since is not None and waker.has_given_up(now, charger)
    is_held = charger.stop_reason in _NEEDS_THE_OWNER and now - charger.car.held_since >= _HELD_S
    has_stopped = waker.car_stopped_by_itself and bool(plan.shortfall_wh)
    if (sleeps_on or is_held or has_stopped) and plan.needs[0].surely_missing_wh > 0:
        shortfalls = (Shortfall(goal.aim.deadline, plan.missing_wh),)
    return next((each for each in shortfalls if each.deadline not in goal.warned), None)
