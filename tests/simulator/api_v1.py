"""API v1: the status object and `key=value` commands, native or as new hardware imitates them."""

import base64
import re
from contextlib import suppress
from typing import Any, Literal

from . import imitation, meter
from .charger import FAULTS, Charger
from .settings import (
    V1,
    V1_CARD_ENERGIES,
    V1_CARD_IDS,
    V1_LEVELS,
    V1_SCHEDULES,
    RefusedError,
)

type Channel = Literal["http", "cloud", "mqtt"]

_CHANNELS = ("http", "cloud", "mqtt")
_NRG_UNITS = (*[1] * 4, *[0.1] * 3, *[100] * 4, 10, *[1] * 4)
_MQTT_KEYS = ("mce", "mcs", "mcp", "mcu", "mck", "mcc")
_JSON_NUMBERS = frozenset(
    {"loe", "lot", "lom", "lop", "lon", "lof", "loa", "lch", "mce", "mcp", "mcc"}
    | {"lod", "lts", "cmf", "ath", "psp", "cco", "map", "frm"}
)
_EXTRAS_042 = {
    "lod": 0,
    "lts": 0,
    "pco": "",
    "cmf": 0,
    "ath": 600,
    "psp": 11_000,
    "cco": 170,
    "map": 123,
    "frm": 1,
    "los": '{"chg":[]}',
}
_FAULT_CODES = {0: 0, 1: 1, 2: 1, 14: 1, 3: 3, 8: 8}


def settings(charger: Charger) -> dict[str, Any]:
    """The settings under their API v1 keys, as they read back."""
    if not charger.profile.old:
        return imitation.read(charger)
    values = dict(charger.settings)
    values["alw"] = int(values["alw"] and not charger.awaiting_authorization)
    if charger.profile.version == 41:
        values["stp"] = 0  # Reads 0 even while a limit is in force.
    return values


def measurements(charger: Charger) -> dict[str, Any]:
    """The read-only values that the status shares with the Modbus registers."""
    profile = charger.profile
    nrg = meter.readings(charger)
    return {
        "car": charger.car_state,
        "err": _FAULT_CODES.get(FAULTS.get(charger.fault or "", 0), 10),
        "cbl": charger.cable_current if charger.car and not profile.phoenix else 0,
        "pha": sum(on << bit for bit, on in enumerate(meter.phase_flags(charger))),
        "dws": meter.counted(meter.session_wh(charger), 1 / 360),
        "adi": int(charger.adapter or profile.max_current == 16),
        "uby": charger.last_card,
        "eto": meter.counted(meter.total_wh(charger), 100),
        "nrg": [round(value / unit) for value, unit in zip(nrg, _NRG_UNITS, strict=True)],
    }


def status(charger: Charger, channel: Channel = "http") -> dict[str, Any]:
    charger = charger.read()
    profile = charger.profile
    values = {
        "version": "B",
        "tme": charger.local_time.strftime("%d%m%y%H%M"),
        "rbc": 7 + charger.restarts + charger.uptime_ms // 2**32,
        "rbt": charger.uptime_ms % 2**32,
        **measurements(charger),
        "wst": 3,
        "fwv": profile.firmware,
        "sse": charger.serial,
        **settings(charger),
        "loa": 0,
        "lch": charger.seconds_without_current,
    }
    # The real encoding is not known. This one only changes when the three numbers do.
    schedule = b"".join((values.pop(key) % 2**32).to_bytes(4, "little") for key in V1_SCHEDULES)
    values["sch"] = base64.b64encode(schedule).decode()
    for slot, card in enumerate(charger.cards):
        values[V1_CARD_ENERGIES[slot]] = meter.counted(card.energy_wh, 100)
        identity = f"C0FFEE{slot + 1:02X}" if profile.old else "1"
        values[V1_CARD_IDS[slot]] = identity if card.learned else ""
    if profile.temperature_sensors and profile.version < 60:
        values["tma"] = meter.temperatures(charger)
    if profile.old:
        _finish_old(charger, values, channel)
    else:
        _finish_new(charger, values)

    wire = {
        key: str(value) if isinstance(value, int) and key not in _JSON_NUMBERS else value
        for key, value in values.items()
    }
    if charger.encrypted:
        scrambled = bytes(byte ^ 0x5A for byte in repr(wire).encode())
        wire = {"version": "C", "rbc": wire["rbc"], "rbt": wire["rbt"]}
        wire["data"] = base64.b64encode(scrambled).decode()
    return meter.overridden(charger, wire)


def _finish_old(charger: Charger, values: dict[str, Any], channel: Channel) -> None:
    profile = charger.profile
    values["txi"] = _CHANNELS.index(channel)
    values["tmp"] = round(charger.temperature)
    values["wke"] = "" if channel == "cloud" else "*" * len(values["wke"])
    values["mcc"] = int(charger.mqtt_connected)
    if "tma" in values:
        values["amt"] = 32
    if profile.version >= 42:
        values |= _EXTRAS_042
        values["tmp"] -= 17  # Far off the real sensors, as on real units.
        values["tma"][4:] = [-0.13, -0.13]  # Not fitted.
    else:
        values["amp"] = values.pop("amx")
    if channel != "http":
        values["wak"] = ""
        for key in _MQTT_KEYS:
            del values[key]
    if channel == "cloud":
        values["upd"] = int(charger.update_available)


def _finish_new(charger: Charger, values: dict[str, Any]) -> None:
    values["fsp"] = int(charger.single_phase)
    values["lch"] = charger.uptime_ms // 1000  # About that on real units, also while charging.
    values["wke"] = values["wak"] = "*" * 8
    if charger.profile.version >= 60:
        values["amx"] = 0
        values["nrg"][:4] = [round(volts + 1e-5, 7) for volts in meter.readings(charger)[:4]]


def command(charger: Charger, payload: str) -> None:
    """Take one `key=value`. What is not accepted is dropped without a word."""
    key, _, raw = payload.partition("=")
    is_text = key in V1 and isinstance(V1[key][0], str)
    value = int(raw) if not is_text and re.fullmatch(r"-?[0-9]{1,20}", raw) else raw

    def execute() -> None:
        if key == "lse":
            raise RefusedError("lse is written as r2x")
        write(charger, "lse" if key == "r2x" else key, value)

    with suppress(RefusedError):
        charger.command(key, value, execute)


def write(charger: Charger, key: str, value: Any) -> None:
    """Check and store one setting by its API v1 key."""
    if key == "rst" and value == 1:
        charger.restart()
        return
    if key not in V1 or not V1[key][1](value):
        raise RefusedError(f"{key} cannot be {value!r}")
    if key == "amx" and charger.profile.version < 40:
        raise RefusedError("amx came with firmware 040")
    current = settings(charger)
    if key in ("amp", "amx") and value > current["ama"]:
        raise RefusedError("above the maximum current")
    if key in V1_LEVELS and value:
        below = [current[name] for name in V1_LEVELS[: V1_LEVELS.index(key)]]
        if value <= max(below, default=0):
            raise RefusedError("a button level must exceed those before it")
    if not charger.profile.old:
        imitation.write(charger, key, value)
        return
    charger.store(key, value)
    if key != "amx":
        charger.flash_writes += 1
