"""API v2: the keys of new hardware, read and written as JSON."""

import json
import struct
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from . import meter
from .charger import CHARGING_CAR, MISSING, SOURCES, Card, Charger
from .decision import decide
from .profiles import Profile
from .settings import (
    V2,
    V2_CARD_NAMES,
    V2_SCHEDULES,
    RefusedError,
    fields,
    listing,
    number,
    text,
    whole,
)
from .v2_constants import CONSTANTS

type Reader = Callable[[Charger], Any]

FILTER_ONLY = frozenset({"onv", "wen", "wan", "wak", "cae", "cak", "ffna", "awpl"})
"""Keys that an unfiltered status leaves out."""
_FACTORY_TEST_WH = 250


def _plain(value: Any, digits: int = 3) -> Any:
    """The firmware prints a whole number without a fraction."""
    if value is MISSING:
        return value
    rounded = round(value, digits)
    return int(rounded) if rounded == int(rounded) else rounded


def _measured(charger: Charger, value: Any, digits: int = 3) -> Any:
    if charger.long_floats and value and value is not MISSING:
        # The nearest float32 that is a little off, as a real measurement is.
        (single,) = struct.unpack("f", struct.pack("f", value * 0.999_987))
        return float(f"{single:.10g}")
    return _plain(value, digits)


def _nrg(charger: Charger) -> list[float]:
    values = [_measured(charger, value, 2) for value in meter.readings(charger)]
    if charger.profile.device_type == "go-eCharger":
        values[:4] = [round(volts) for volts in values[:4]]
    return values


def _lock_state(charger: Charger) -> int:
    """1 is unlocked and 3 locked."""
    mode = charger.settings["ust"]
    holds = charger.car is not None and not (mode == 1 and charger.car.full)
    return 3 if mode == 2 or holds else 1


def _charging_duration(charger: Charger) -> dict[str, int]:
    elapsed = round(charger.sessions[-1].charging_seconds * 1000) if charger.sessions else 0
    if charger.car_state == CHARGING_CAR:
        return {"type": 0, "value": max(0, charger.uptime_ms - elapsed)}
    return {"type": 1, "value": elapsed}


def _current_limits(charger: Charger) -> dict[str, int]:
    limits = {
        "accessControl": 0 if charger.awaiting_authorization else None,
        "adapterCurrentLimit": charger.adapter_limit,
        "cableCurrentLimit": charger.cable_current if charger.car else None,
        "currentLimitMax": charger.settings["ama"],
        "pvSurplus": charger.surplus_current,
        "requestedCurrent": charger.settings["amp"],
        "temperatureCurrentLimit": charger.temperature_limit,
        "unsymetryCurrentLimit": 32,
    }
    return {name: amps for name, amps in limits.items() if amps is not None}


def _source(name: str) -> Reader:
    return lambda c: _measured(c, c.session_sources_wh[name])


def _certified_meter(profile: Profile) -> dict[str, Reader]:
    """A PRO has one, with a count of its own. On a CORE the readings are null."""
    if profile.core:
        return {"cert": lambda _: 0, "eto_mid": lambda _: None, "wh_mid": lambda _: None}
    return {
        "cert": lambda _: 1,
        "eto_mid": lambda c: meter.counted(c.total_wh + _FACTORY_TEST_WH, 1),
        "wh_mid": lambda c: _measured(c, c.session_wh),
    }


def _newest_firmware(charger: Charger) -> str:
    return "61.0" if charger.update_available else charger.profile.firmware


def _local_time(charger: Charger) -> str:
    stamp = charger.local_time.isoformat(timespec="milliseconds")
    return f"{stamp[:-6]} {stamp[-6:]}"


def _coming_prices(charger: Charger) -> list[dict[str, float]]:
    """The market prices from the present one on."""
    first = int(charger.epoch.timestamp()) // 3600 * 3600
    step = charger.market_interval_s
    return [
        {"start": first + index * step, "end": first + (index + 1) * step, "marketprice": price}
        for index, price in enumerate(charger.market_prices)
        if first + (index + 1) * step > charger.utc_time.timestamp()
    ]


def _price_list(charger: Charger) -> Any:
    coming = _coming_prices(charger)
    if charger.profile.version < 60.2:
        return coming
    return {
        "start": coming[0]["start"] if coming else 0,
        "interval": charger.market_interval_s,
        "marketprice": [entry["marketprice"] for entry in coming],
    }


def _setting(key: str) -> Reader:
    return lambda c: c.settings[key]


def _card_keys(index: int) -> dict[str, Reader]:
    return {
        f"c{index}n": _setting(f"c{index}n"),
        f"c{index}e": lambda c: meter.counted(c.cards[index].energy_wh, 1),
        f"c{index}i": lambda c: c.cards[index].learned,
    }


_LIVE: dict[str, Reader] = {
    "alw": lambda c: c.allowed,
    "acu": lambda c: c.offered_current or None,
    "adi": lambda c: c.adapter or c.profile.max_current == 16,
    "tpa": lambda c: _plain(c.power_w),
    "sse": lambda c: c.serial,
    "eto": lambda c: meter.counted(meter.total_wh(c), 1),
    "wh": lambda c: _measured(c, meter.session_wh(c)),
    "amt": lambda c: c.temperature_limit,
    "car": lambda c: 5 if c.fault else c.car_state,
    "err": meter.fault_code,
    "modelStatus": lambda c: int(decide(c)),
    "cbl": lambda c: c.cable_current if c.car else None,
    "pha": meter.phase_flags,
    "nrg": _nrg,
    "tma": lambda c: [_plain(degrees) for degrees in meter.temperatures(c)],
    "fhz": lambda c: _measured(c, 50 + (c.voltages[0] - c.voltage) / 50),
    "fsp": lambda c: c.single_phase,
    "pnp": lambda c: c.phases_in_use if c.power_w else 0,
    "cdi": _charging_duration,
    "cus": _lock_state,
    "ffb": lambda c: 2 if _lock_state(c) == 3 else 1,
    "lck": _setting("ust"),
    "rbc": lambda c: 7 + c.restarts,
    "rbt": lambda c: c.uptime_ms,
    "utc": lambda c: c.utc_time.isoformat(timespec="milliseconds")[:-6],
    "loc": _local_time,
    "fwv": lambda c: c.profile.firmware,
    "onv": _newest_firmware,
    "ocu": lambda c: list(dict.fromkeys((_newest_firmware(c), c.profile.firmware))),
    "typ": lambda c: c.profile.device_type,
    "var": lambda c: 11 if c.profile.max_current == 16 else 22,
    "host": lambda c: f"go-echarger_{c.serial}",
    "ffna": lambda c: f"go-eCharger_{c.serial}",
    "wak": lambda c: "*" * 8,
    "wifis": lambda c: [entry | {"key": bool(entry["key"])} for entry in c.settings["wifis"]],
    "clp": lambda c: [amps for amps in c.settings["clp"] if amps],
    "awcp": lambda c: next(iter(_coming_prices(c)), None),
    "awpl": _price_list,
    "pgrid": lambda c: c.house_power.get("pGrid"),
    "ppv": lambda c: c.house_power.get("pPv"),
    "pakku": lambda c: c.house_power.get("pAkku"),
    "pvopt_averagePGrid": lambda c: c.house_power.get("pGrid", 0),
    "pvopt_averagePPv": lambda c: c.house_power.get("pPv", 0),
    "pvopt_averagePAkku": lambda c: c.house_power.get("pAkku", 0),
    "mtp": lambda c: c.settings["mtp"] or f"go-eCharger/{c.serial}/",
    "mcs": lambda c: c.mqtt_connected,
    "mcc": lambda c: c.mqtt_connected,
    "cards": lambda c: [
        {
            "name": c.settings[name],
            "energy": meter.counted(card.energy_wh, 1),
            "cardId": card.learned,
        }
        for name, card in zip(V2_CARD_NAMES, c.cards, strict=True)
    ],
}


@cache
def _readers(profile: Profile) -> dict[str, Reader]:
    readers = {key: _setting(key) for key in V2 if key not in V2_CARD_NAMES} | _LIVE
    readers |= {key: lambda _, value=value: value for key, value in CONSTANTS.items()}
    lacking: tuple[str, ...] = ()
    if profile.version >= 56:
        readers["cll"] = _current_limits
    if profile.version >= 59.4:
        readers |= dict(zip(("whs", "whb", "whg", "who"), map(_source, SOURCES), strict=True))
    if profile.phoenix:
        readers |= _certified_meter(profile)
    if profile.subtype:
        readers["styp"] = lambda c: c.profile.subtype
    if profile.version >= 60:
        for index in range(10):
            readers |= _card_keys(index)
        lacking = ("cbl", "cus") if profile.phoenix else ("cards",)
    elif profile.version < 51.5:
        lacking = ("mcr",)
    return {key: reader for key, reader in readers.items() if key not in lacking}


def status(charger: Charger, keys: Iterable[str] | None = None) -> dict[str, Any]:
    """The whole status, or those of `keys` that this charger has."""
    charger = charger.read()
    readers = _readers(charger.profile)
    if keys is None:
        everything = {key: read(charger) for key, read in readers.items() if key not in FILTER_ONLY}
        return meter.overridden(charger, everything)
    keys = list(keys)
    found = meter.overridden(charger, {k: readers[k](charger) for k in keys if k in readers})
    return {key: found[key] for key in keys if key in found}


def has_key(charger: Charger, key: str) -> bool:
    return key in _readers(charger.profile) or key in charger.overrides


def command(charger: Charger, key: str, raw: str, refusal: str | None = None) -> str | None:
    """Take one JSON-encoded value. Returns the error text if it is refused."""
    try:
        value, parsed = json.loads(raw), True
    except ValueError, RecursionError:
        value, parsed = raw, False

    def execute() -> None:
        if refusal or not parsed:
            raise RefusedError(refusal or "invalid json")
        write(charger, key, value)

    try:
        charger.command(key, value, execute)
    except RefusedError as error:
        return f"{key}: failed: {error}"
    return None


def is_writable(charger: Charger, key: str) -> bool:
    return key in ("rst", "ids", "del") or (
        (key in V2 or key == "cards") and key in _readers(charger.profile)
    )


_CHECKS = {key: check for key, (_, check) in V2.items()} | {
    "rst": lambda value: value is not None,
    "ids": fields(pGrid=number(), pPv=number(), pAkku=number()),
    "del": whole(0, 9),
    "cards": listing(fields(name=text(64)), 0, 10),
}


def write(charger: Charger, key: str, value: Any) -> None:
    """Check and store one setting by its API v2 key."""
    if not is_writable(charger, key):
        raise RefusedError("key is read-only" if has_key(charger, key) else "no such key")
    if not _CHECKS[key](value):
        raise RefusedError("wrong type or out of range")
    version = charger.profile.version
    if key in V2_SCHEDULES and version < 60.4 and len(value.get("ranges", ())) > 2:
        raise RefusedError("too many ranges")
    if key in V2_SCHEDULES and version < 56 and value.get("control", 0) > 2:
        raise RefusedError("no such control")
    if key == "trx" and value and 55 <= version <= 55.5:
        value -= 1  # A fault of that firmware.
    match key:
        case "amp" if value > charger.settings["ama"]:
            raise RefusedError("above the maximum current")
        case "ama" if value > charger.profile.max_current:
            raise RefusedError("above what the hardware can do")
        case "trx" if value and not charger.cards[value - 1].learned:
            raise RefusedError("no card in that slot")
        case "rst":
            charger.restart()
        case "ids":
            charger.feed_house_power(value)
        case "del":
            charger.cards[value] = Card()
            charger.store(V2_CARD_NAMES[value], "n/a")
        case "cards":
            for name, card in zip(V2_CARD_NAMES, value, strict=False):
                charger.store(name, card.get("name", charger.settings[name]))
        case _:
            charger.store(key, value)
