"""Modbus TCP as a codec, on the keys that registers.py gives its values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..commands import Check, Raw, Write
from ..errors import InvalidInputError
from ..model import Card, ChargerState, Setting
from . import api_v1, api_v2, public_keys, v1_status, v2_parameters, v2_status
from .base import Codec, Row, Writer, direct_writers, reported, row
from .parameters import checked_parameter
from .registers import CARD_KEYS, REGISTERS, WRITABLE
from .values import coded, flag, integer, scaled, text

_V2_KEYS = {"psm": Setting.PHASE_MODE, "dwo": Setting.ENERGY_LIMIT, "frc": Setting.FORCE_STATE}
_PARAMETERS = {
    key: (v2_parameters.PARAMETERS if key in _V2_KEYS else api_v1.PARAMETERS)[key]
    for key in WRITABLE
}
_current = integer(1, 255)
_energy = scaled()


def _currents(raw: Raw) -> Mapping[str, Any]:
    stored, version = _current(raw.get("amp")), raw.get("fwv")
    if not v1_status.has_volatile_current(version):
        return {"charging_current": stored, "stored_current": None}
    if v1_status.hides_stored_current(version):
        return {"charging_current": _current(raw.get("amx")) or stored, "stored_current": None}
    return v1_status.lower_current(stored, raw.get("amx"))


def _permission(raw: Raw) -> Mapping[str, Any]:
    allowed = flag(raw.get("alw"))
    if "frc" not in raw:
        return {"allow_charging": allowed, "charging_allowed": None}
    return {
        "allow_charging": v2_status.force(raw["frc"])["allow_charging"],
        "charging_allowed": allowed,
    }


def _cards(raw: Raw) -> Mapping[str, Any]:
    # No register says whether a card is learned, but one that has charged is.
    energies = ((slot, _energy(raw[key])) for slot, key in enumerate(CARD_KEYS, 1) if key in raw)
    return {"cards": tuple(Card(slot, bool(wh), None, wh) for slot, wh in energies) or None}


def make_write(key: str, value: Any, state: ChargerState) -> Write:
    """Return the write for a register, which always reads back under its own key."""
    if key in _V2_KEYS:
        return api_v2.make_write(key, value)
    write = api_v1.make_write(key, value, state)
    return replace(write, key=key, echo=None, check=Check.REQUIRED)


def _parameter(key: str, value: Any, state: ChargerState, confirmed: bool) -> Write:
    if key in _V2_KEYS and not state.has(_V2_KEYS[key]):
        raise InvalidInputError
    parsed = checked_parameter(_PARAMETERS, REGISTERS, key, value, state, confirmed)
    return make_write(key, parsed, state)


def _allow(allow: bool, state: ChargerState) -> Sequence[Write]:
    if not state.has(Setting.FORCE_STATE):
        return [make_write("alw", int(allow), state)]
    return api_v2.WRITERS[Setting.ALLOW_CHARGING].plan(allow, state)


CODEC = Codec(
    "modbus",
    (
        *v1_status.SHARED_ROWS,
        Row(("amp", "amx", "fwv"), _currents, ("charging_current",)),
        Row(("alw", "frc"), _permission, ("allow_charging",)),
        row("force_state", "frc", lambda value: v2_status.force(value)["force_state"]),
        Row(CARD_KEYS, _cards),
        row("session_energy_wh", "dws", v1_status.session_energy),
        row("power_factor", "pf", scaled(low=-200, high=200)),
        row("phase_mode", "psm", coded(v2_status.PHASE_MODES)),
        row("energy_limit_wh", "dwo", _energy, null=0),
        row("mac", "mac", text),
        row("hostname", "host", text),
        row("ip_address", "ip", text),
        row("subnet_mask", "subnet", text),
        row("gateway", "gateway", text),
    ),
    {
        **api_v1.shared_writers(make_write),
        Setting.ALLOW_CHARGING: Writer(_allow, reported(Setting.ALLOW_CHARGING)),
        **direct_writers(
            make_write,
            {
                Setting.PHASE_MODE: ("psm", v2_status.PHASE_MODES),
                Setting.FORCE_STATE: ("frc", v2_status.FORCE_STATES),
                Setting.ENERGY_LIMIT: ("dwo", api_v2.energy_limit),
            },
        ),
    },
    _parameter,
    public_keys=public_keys.MODBUS,
    other_keys=REGISTERS,
    faulty_firmware=[(57, 1)],
)
