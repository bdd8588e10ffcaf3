"""The grid operator API's status and its two commands."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from ..commands import Raw, Write
from ..enums import CarState, Fault
from ..errors import InvalidReplyError, StaleError
from ..model import ChargerState, Setting
from . import codes, measurements, public_keys
from . import parameters as p
from .base import Codec, Row, direct_writers, row
from .values import count, flag, integer, member, number, scaled, serial

RECEIVED = "received_at"
"""Added to a status by the connection, because the planned charge counts from then."""

_CAR_STATES = {
    "idle": CarState.IDLE,
    "charging": CarState.CHARGING,
    "wait_car": CarState.WAITING,
    "finished": CarState.FINISHED,
}
_PARAMETERS = {
    "set_current": p.Parameter(p.whole(0, 255), Setting.CHARGING_CURRENT),
    "set_allow": p.Parameter(p.bit),
}
_seconds = integer(0, 366 * 86_400)
_timestamp = scaled(high=2**33)


def validated(status: dict[str, Any]) -> dict[str, Any]:
    """Return a reply if it is a current status."""
    if "car_state" not in status or not serial(status.get("serial")):
        raise InvalidReplyError
    # The service asks the charger first, so data that is not live means it could not be reached.
    if status.get("data_is_live") is False:
        raise StaleError
    return status


def _car(raw: Raw) -> Mapping[str, Any]:
    state = _CAR_STATES.get(str(raw.get("car_state")))
    return codes.car(state, raw.get("charging_enabled"), lambda: _electrical(raw))


def _per_phase(raw: Raw, key: str) -> list[float | None]:
    return [member(f"phase_{n}", number)(raw.get(key)) for n in (1, 2, 3)]


def _electrical(raw: Raw) -> Mapping[str, Any]:
    volts, amps = _per_phase(raw, "voltages"), _per_phase(raw, "currents")
    fields = measurements.electrical([*volts, None, *amps], None, v1_units=False)
    pairs = [(fields[f"voltage_l{n}"], fields[f"current_l{n}"]) for n in (1, 2, 3)]
    if fields["active_phases"] is None:
        fields["active_phases"] = integer(0, 3)(raw.get("phase_charging"))
    elif all(u is not None for u, _ in pairs):
        # The service gives no power, so this assumes a power factor of 1.
        fields["power_w"] = round(sum(u * i for u, i in pairs if i > measurements.ACTIVE_CURRENT))
    return fields


def _planned(raw: Raw) -> Mapping[str, Any]:
    plan = raw.get("next_planned_charge")
    left = member("seconds_left", _seconds)(plan)
    duration = member("estimated_duration", _seconds)(plan)
    received = _timestamp(raw.get(RECEIVED))
    start = None
    if left is not None and received is not None and (left or duration):
        start = datetime.fromtimestamp(round((received + left) / 60) * 60, UTC)
    return {"planned_start": start, "planned_duration_s": duration}


def _fault(value: Any) -> Fault | None:
    # The specification gives both a byte and true or false.
    faulty = value if isinstance(value, bool) else count(value)
    return None if faulty is None else Fault.OTHER if faulty else Fault.NONE


def _write(key: str, value: Any, _state: ChargerState) -> Write:
    if key == "set_allow":
        return Write(key, value, echo="charging_enabled", stops=not value)
    return Write(key, value)


_ROWS = (
    row("serial", "serial", serial),
    Row(("car_state", "charging_enabled", "currents", "phase_charging"), _car, codes.CAR_FIELDS),
    Row(("voltages", "currents", "phase_charging"), _electrical, measurements.MAIN_FIELDS),
    Row(("next_planned_charge", RECEIVED), _planned, ("planned_duration_s",)),
    row("error", "error_state", _fault),
    row("allow_charging", "charging_enabled", flag),
    row("charging_current", "set_current", integer(1, 255)),
    row("max_current", "max_allowed_current", integer(1, 255)),
    row("supply_phases", "phase_count", integer(0, 3)),
    row("total_energy_wh", "kwh_total", scaled(1000)),
    row("data_age_s", "data_age_seconds", count),
)
_KEYS = {key for entry in _ROWS for key in entry.keys} | {"data_is_live"}

CODEC = Codec(
    "grid_operator",
    _ROWS,
    direct_writers(
        _write,
        {
            Setting.CHARGING_CURRENT: ("set_current", int),
            Setting.ALLOW_CHARGING: ("set_allow", int),
        },
    ),
    lambda key, value, state, confirmed: _write(
        key, p.checked_parameter(_PARAMETERS, _KEYS, key, value, state, confirmed), state
    ),
    public_keys=public_keys.GRID_OPERATOR,
    other_keys=_KEYS,
)
