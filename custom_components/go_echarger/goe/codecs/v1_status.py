"""Reads API v1: old hardware's own protocol, and new hardware's imitation of it."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from .. import firmware
from ..commands import Raw
from ..enums import AccessControl, CableLock, Generation, PriceZone
from ..errors import EncryptedError, InvalidReplyError
from ..model import BUTTON_LEVELS, Card
from . import codes, measurements
from .base import Row, row
from .values import (
    amperes,
    card_name,
    coded,
    count,
    equals,
    flag,
    integer,
    is_status,
    negated,
    number,
    scaled,
    serial,
    text,
)

ACCESS = {
    0: AccessControl.OPEN,
    1: AccessControl.AUTHORIZATION,
    2: AccessControl.ELECTRICITY_PRICE,
    3: AccessControl.SCHEDULER,
}
CABLE_LOCKS = dict(enumerate(CableLock))
PRICE_ZONES = dict(enumerate(PriceZone))

CARD_ENERGIES = ("eca", "ecr", "ecd", "ec4", "ec5", "ec6", "ec7", "ec8", "ec9", "ec1")
CARD_IDS = ("rca", "rcr", "rcd", "rc4", "rc5", "rc6", "rc7", "rc8", "rc9", "rc1")
CARD_NAMES = ("rna", "rnm", "rne", "rn4", "rn5", "rn6", "rn7", "rn8", "rn9", "rn1")

_tenth_kwh = scaled(100)
_deca_watt_seconds = scaled(over=360, low=-36_000, high=2**32 - 2**16)
_current = integer(1, 255)
_bits = integer(0, 63)
_PHASES = [(bool(bits & 1), bool(bits & 2), bool(bits & 4)) for bits in range(8)]


def validated(status: Any) -> Raw:
    """Return a reply if it is a status."""
    if isinstance(status, dict):
        if status.get("version") == "C":
            raise EncryptedError
        if is_status(status) and serial(status.get("sse")):
            return status
    raise InvalidReplyError


def has_volatile_current(version: object) -> bool:
    """Return whether `amx` works. Its presence in a status says nothing either way."""
    return 40 <= (firmware.major(version) or 0) < 50


def hides_stored_current(version: object) -> bool:
    """Return whether `amp` shows the volatile value, which hides the stored one."""
    return firmware.major(version) in (40, 41)


def _identity(raw: Raw) -> Mapping[str, Any]:
    version = raw.get("fwv")
    return {
        "firmware": text(version if number(version) is None else str(version)),
        "generation": firmware.generation(version),
    }


def _error(raw: Raw) -> Mapping[str, Any]:
    return {"error": codes.v1_fault(raw.get("err"), raw.get("fwv"))}


def _currents(raw: Raw) -> Mapping[str, Any]:
    stored, version = _current(raw.get("amp")), raw.get("fwv")
    if not has_volatile_current(version) or hides_stored_current(version):
        return {"charging_current": stored, "stored_current": None}
    return lower_current(stored, raw.get("amx"))


def lower_current(stored: int | None, volatile: Any) -> Mapping[str, Any]:
    """From firmware 042, the stored current is a ceiling for the volatile one."""
    known = [current for current in (stored, _current(volatile)) if current]
    return {"charging_current": min(known, default=None), "stored_current": stored}


def _phases(raw: Raw) -> Mapping[str, Any]:
    bits = _bits(raw.get("pha"))
    if bits is None:
        return measurements.phases(None, None)
    return measurements.phases(_PHASES[bits >> 3], _PHASES[bits & 7])


def _electrical(raw: Raw) -> Mapping[str, Any]:
    bits = _bits(raw.get("pha"))
    supply = None if bits is None else _PHASES[bits >> 3]
    return measurements.electrical(raw.get("nrg"), supply, v1_units=True)


def _car(raw: Raw) -> Mapping[str, Any]:
    return codes.car(codes.car_state(raw.get("car")), raw.get("alw"), lambda: _electrical(raw))


def session_energy(value: Any) -> float | None:
    """Read deca-watt-seconds, which can be slightly negative."""
    energy = _deca_watt_seconds(value)
    return None if energy is None else max(0.0, energy)


def _session(raw: Raw) -> Mapping[str, Any]:
    energy = session_energy(raw.get("dws"))
    # Firmware 050 counts in another unit.
    if energy and firmware.major(raw.get("fwv")) == 50:
        energy = None
    return {"session_energy_wh": energy}


def _is_old(raw: Raw) -> bool:
    return firmware.generation(raw.get("fwv")) is Generation.OLD


def _energy_limit(raw: Raw) -> Mapping[str, Any]:
    # `stp` can stay 0 with a limit set. On new hardware `dwo` is something else.
    return {"energy_limit_wh": _tenth_kwh(raw.get("dwo")) if _is_old(raw) else None}


def _idle_time(raw: Raw) -> Mapping[str, Any]:
    # On new hardware `lch` is about the uptime, also while a car charges.
    return {"idle_time_s": count(raw.get("lch")) if _is_old(raw) else None}


def _cards(raw: Raw) -> Mapping[str, Any]:
    cards = tuple(
        Card(slot, bool(raw.get(card_id)), card_name(raw.get(name)), _tenth_kwh(raw.get(energy)))
        for slot, (card_id, name, energy) in enumerate(
            zip(CARD_IDS, CARD_NAMES, CARD_ENERGIES, strict=True), 1
        )
        if card_id in raw or energy in raw
    )
    return {"cards": cards or None}


def _clock(value: Any) -> str | None:
    # An unset clock gives "0101-300152".
    if not isinstance(value, str) or not re.fullmatch("[0-9]{10}", value):
        return None
    day, month, year, hour, minute = (int(value[i : i + 2]) for i in range(0, 10, 2))
    try:
        return datetime(2000 + year, month, day, hour, minute).isoformat(" ", "minutes")
    except ValueError:
        return None


def _color(value: Any) -> str | None:
    rgb = count(value)
    return f"#{rgb:06X}" if rgb is not None and rgb <= 0xFFFFFF else None


def _utc_offset(value: Any) -> int | None:
    shifted = count(value)
    return shifted - 100 if shifted is not None and 88 <= shifted <= 114 else None


def _broker(raw: Raw) -> Mapping[str, Any]:
    host, port = text(raw.get("mcs")), count(raw.get("mcp"))
    # It should be a bare name, but people paste URLs with a login.
    host = host and host.rpartition("@")[2]
    return {"mqtt_broker": f"{host}:{port}" if host and port else host or None}


# The Modbus registers hold these values in the same units.
SHARED_ROWS = (
    row("serial", "sse", serial),
    Row(("fwv",), _identity),
    Row(("car", "alw", "nrg"), _car, codes.CAR_FIELDS),
    Row(("err", "fwv"), _error, ("error",)),
    Row(("pha",), _phases, measurements.PHASE_FIELDS),
    Row(("nrg", "pha"), _electrical, measurements.ELECTRICAL_FIELDS),
    row("total_energy_wh", "eto", _tenth_kwh),
    row("cable_current", "cbl", amperes),
    row("adapter", "adi", flag),
    row("card_slot", "uby", integer(0, 10)),
    row("access_control", "ast", coded(ACCESS)),
    row("cable_lock", "ust", coded(CABLE_LOCKS)),
    row("max_current", "ama", _current),
    *(row(level, f"al{n}", amperes) for n, level in enumerate(BUTTON_LEVELS, 1)),
    row("led_brightness", "lbr", integer(0, 255)),
    row("led_energy_saving", "lse", flag),
    row("price_hours", "aho", integer(0, 255)),
    row("price_deadline", "afi", integer(0, 24)),
    row("price_zone", "azo", coded(PRICE_ZONES)),
    row("cloud_enabled", "cdi", negated),
    row("norway_mode", "nmo", flag),
)

ROWS = (
    *SHARED_ROWS,
    Row(("amp", "amx", "fwv"), _currents, ("charging_current",)),
    Row(("dws", "fwv"), _session, ("session_energy_wh",)),
    Row(("dwo", "fwv"), _energy_limit, ("energy_limit_wh",), _is_old),
    Row(
        ("tma", "tmp"),
        lambda raw: measurements.temperatures(raw.get("tma"), raw.get("tmp")),
        ("temperature",),
    ),
    Row((*CARD_IDS, *CARD_NAMES, *CARD_ENERGIES), _cards),
    Row(("mcs", "mcp"), _broker),
    row("allow_charging", "alw", flag),
    row("temperature_current_limit", "amt", amperes),
    row("color_idle", "cid", _color),
    row("color_charging", "cch", _color),
    row("color_finished", "cfi", _color),
    row("price_countdown_s", "dto", scaled(over=1000)),
    row("raw_schedule", "sch", text),
    row("scheduler_double_press", "sdp", flag),
    row("load_management", "loe", flag),
    row("load_group", "log", text),
    row("load_group_current", "lot", count),
    row("load_min_current", "lom", amperes),
    row("load_priority", "lop", count),
    row("load_fallback_current", "lof", amperes),
    row("load_allowed_current", "loa", amperes),
    row("load_expected_chargers", "lon", count),
    Row(("lch", "fwv"), _idle_time, ("idle_time_s",)),
    row("clock", "tme", _clock),
    row("utc_offset", "tof", _utc_offset),
    row("daylight_saving", "tds", coded({0: False}, True)),
    row("restarts", "rbc", count),
    row("uptime_s", "rbt", scaled(over=1000)),
    row("update_available", "upd", flag),
    row("wifi_enabled", "wen", flag),
    row("wifi_connected", "wst", equals(3)),
    row("wifi_network", "wss", text),
    row("mqtt_enabled", "mce", flag),
    row("mqtt_connected", "mcc", flag),
)
