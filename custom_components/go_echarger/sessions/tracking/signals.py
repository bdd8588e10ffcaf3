"""The moments that automations can react to, and how charging and faults give rise to them."""

from enum import StrEnum, auto

from ...goe.enums import CarState, ChargingReason, Fault
from ...goe.model import ChargerState
from .counter import SLACK_WH


class Signal(StrEnum):
    """Each value is a public event type and trigger type."""

    PLUGGED_IN = auto()
    AUTHORIZED = auto()
    STARTED = auto()
    FINISHED = auto()
    UNPLUGGED = auto()
    FAULT = auto()
    PLAN_AT_RISK = auto()


class ChargeWatcher:
    """Tells the start and the end of a charge from the pauses in between."""

    def __init__(self) -> None:
        self._started = False
        self._flowing = False
        self._limit_wh: float | None = None

    def resume(self, *, charged: bool, state: ChargerState) -> None:
        """Take up a session after time in which anything may have happened."""
        self._started = charged and (state.car_state is not CarState.FINISHED or _held(state))
        self._flowing = False

    def read(self, state: ChargerState, energy_wh: float) -> Signal | None:
        """Take a reading of a running session."""
        car = state.car_state
        if car is CarState.CHARGING:
            self._flowing, self._limit_wh = True, state.energy_limit_wh
            if not self._started:
                self._started = True
                return Signal.STARTED
        elif self._flowing:
            # A charger also reports "finished" when it is the one that pauses the car.
            held = _held(state)
            at_limit = state.charging_reason is ChargingReason.ENERGY_LIMIT or (
                held and self._limit_wh and energy_wh >= self._limit_wh - SLACK_WH
            )
            if at_limit or (car is CarState.FINISHED and not held):
                self._started = self._flowing = False
                return Signal.FINISHED
            if held or car is not CarState.WAITING:
                self._flowing = False
        return None


def fault_of(state: ChargerState) -> Fault | None:
    """Return the fault that a reading shows, Fault.NONE for none, or None if it does not say."""
    if state.car_state is CarState.ERROR and state.error in (None, Fault.NONE):
        return Fault.OTHER
    return state.error


def _held(state: ChargerState) -> bool:
    return (
        state.charging_allowed is False
        or state.allow_charging is False
        or fault_of(state) not in (Fault.NONE, None)
    )
