"""The car states and faults, whose numbers every protocol shares."""

from collections.abc import Callable, Mapping
from typing import Any

from .. import firmware
from ..enums import CarState, Fault, Generation
from .values import coded, count, flag

CAR_FIELDS = ("car_state", "car_connected")

car_state = coded(
    {
        0: CarState.ERROR,
        1: CarState.IDLE,
        2: CarState.CHARGING,
        3: CarState.WAITING,
        4: CarState.FINISHED,
        5: CarState.ERROR,
        6: CarState.INITIALIZING,
    }
)
_CONNECTED: dict[CarState | None, bool] = {
    CarState.IDLE: False,
    CarState.CHARGING: True,
    CarState.WAITING: True,
    CarState.FINISHED: True,
}

_V1_FAULTS = {0: Fault.NONE, 1: Fault.RESIDUAL_CURRENT, 3: Fault.PHASE, 8: Fault.NO_GROUND}
_V1_INTERNAL = 10
_V2_FAULTS = _V1_FAULTS | {
    2: Fault.RESIDUAL_CURRENT_DC,
    4: Fault.OVERVOLTAGE,
    5: Fault.OVERCURRENT,
    6: Fault.DIODE,
    7: Fault.CABLE_CODING,
    9: Fault.CONTACTOR_STUCK,
    10: Fault.CONTACTOR_MISSED,
    12: Fault.LOCK_STUCK_OPEN,
    13: Fault.LOCK_STUCK_LOCKED,
    14: Fault.RESIDUAL_CURRENT_UNKNOWN,
    15: Fault.OTHER,
    16: Fault.OVERHEATED,
    17: Fault.NO_COMMUNICATION,
    18: Fault.CONTROL_PILOT,
    23: Fault.RESIDUAL_CURRENT_SELF_TEST,
}
_EARLY_V2_FAULTS = _V2_FAULTS | {
    11: Fault.RESIDUAL_CURRENT_UNKNOWN,
    12: Fault.OTHER,
    13: Fault.OVERHEATED,
    14: Fault.NO_COMMUNICATION,
    15: Fault.LOCK_STUCK_OPEN,
    16: Fault.LOCK_STUCK_LOCKED,
    23: Fault.OTHER,
}
_RENUMBERED = 56
"""The vendor's lists have had today's numbers since this firmware's time. None names a version."""


def car(
    state: CarState | None, allowed: Any, electrical: Callable[[], Mapping[str, Any]]
) -> dict[str, Any]:
    """Return the fields that follow from the car state.

    Some cars go on signalling that they charge after a stop, until they are unplugged. Once
    their current has ended, they get the state that other cars have after a stop.
    """
    if state is CarState.CHARGING and flag(allowed) is False and electrical()["active_phases"] == 0:
        state = CarState.FINISHED
    return {"car_state": state, "car_connected": _CONNECTED.get(state)}


def _v2_faults(version: object) -> dict[int, Fault]:
    return _EARLY_V2_FAULTS if (firmware.major(version) or 999) < _RENUMBERED else _V2_FAULTS


def v2_fault(value: Any, version: object) -> Fault | None:
    """Read a fault of API v2, by today's numbers unless the firmware is known to be early."""
    code = count(value)
    return None if code is None else _v2_faults(version).get(code, Fault.OTHER)


def v1_fault(value: Any, version: object) -> Fault | None:
    """Read a fault of API v1 or Modbus, which name three and call the rest internal."""
    code = count(value)
    if code is None:
        return None
    # Firmware 01 reports 14 while it charges normally.
    if code == 14 and firmware.major(version) == 1:
        return Fault.NONE
    # Where new hardware passes on one of its own codes, that means what it does in API v2.
    own = firmware.generation(version) is Generation.NEW and code != _V1_INTERNAL
    return (_v2_faults(version) if own else _V1_FAULTS).get(code, Fault.INTERNAL)
