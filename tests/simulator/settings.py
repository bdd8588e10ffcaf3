"""What each generation stores: factory values, and the values a command may set."""

import math
import re
from collections.abc import Callable
from copy import deepcopy
from typing import Any

from .profiles import Profile

type Check = Callable[[Any], bool]


class RefusedError(Exception):
    """The charger does not accept a command. API v2 reports the text; API v1 stays silent."""


def whole(low: int, high: int) -> Check:
    return lambda value: type(value) is int and low <= value <= high


def number(low: float = -1e9, high: float = 1e9) -> Check:
    return lambda value: type(value) in (int, float) and low <= value <= high


def text(longest: int, shortest: int = 0) -> Check:
    return lambda value: isinstance(value, str) and shortest <= len(value) <= longest


def optional(check: Check) -> Check:
    return lambda value: value is None or check(value)


def boolean(value: Any) -> bool:
    return isinstance(value, bool)


def colour(value: Any) -> bool:
    return isinstance(value, str) and re.fullmatch("#[0-9A-Fa-f]{6}", value) is not None


def level(value: Any) -> bool:
    return whole(0, 0)(value) or CURRENT(value)


def listing(check: Check, shortest: int, longest: int) -> Check:
    return lambda value: (
        isinstance(value, list) and shortest <= len(value) <= longest and all(map(check, value))
    )


def fields(**checks: Check) -> Check:
    """An object with any subset of these fields."""
    return lambda value: (
        isinstance(value, dict)
        and all(key in checks and checks[key](item) for key, item in value.items())
    )


def merge(old: Any, new: Any) -> Any:
    """Lay a partial object over a stored one, as the firmware does with nested values."""
    if isinstance(old, dict):
        return {key: merge(item, new[key]) if key in new else item for key, item in old.items()}
    if isinstance(old, list):
        return [merge(item, new[i]) if i < len(new) else item for i, item in enumerate(old)]
    return new


BIT = whole(0, 1)
BYTE = whole(0, 255)
CURRENT = whole(6, 32)
MILLISECONDS = whole(0, 2**32 - 1)
RGB = whole(0, 0xFFFFFF)

V1_CARD_ENERGIES = ("eca", "ecr", "ecd", "ec4", "ec5", "ec6", "ec7", "ec8", "ec9", "ec1")
V1_CARD_IDS = ("rca", "rcr", "rcd", "rc4", "rc5", "rc6", "rc7", "rc8", "rc9", "rc1")
V1_CARD_NAMES = ("rna", "rnm", "rne", "rn4", "rn5", "rn6", "rn7", "rn8", "rn9", "rn1")
V1_LEVELS = ("al1", "al2", "al3", "al4", "al5")
V1_SCHEDULES = ("r21", "r31", "r41")

V1: dict[str, tuple[Any, Check]] = {
    "amp": (16, CURRENT),
    "amx": (16, CURRENT),
    "ast": (0, whole(0, 3)),
    "alw": (1, BIT),
    "stp": (0, lambda value: value in (0, 2)),
    "dwo": (0, whole(0, 0xFFFF)),
    "wss": ("Carport", text(32)),
    "wke": ("sim-wifi-secret", text(64)),
    "wen": (1, BIT),
    "cdi": (0, BIT),
    "tof": (101, whole(88, 114)),
    "tds": (1, BIT),
    "lbr": (128, BYTE),
    "aho": (4, whole(0, 24)),
    "afi": (6, whole(0, 23)),
    "azo": (1, BIT),
    "ama": (32, CURRENT),
    **{key: (amps, level) for key, amps in zip(V1_LEVELS, (6, 10, 16, 20, 32), strict=True)},
    "cid": (0x0000FF, RGB),
    "cch": (0x00FFFF, RGB),
    "cfi": (0x00FF00, RGB),
    "lse": (0, BIT),
    "ust": (0, whole(0, 2)),
    "wak": ("sim-hotspot-secret", text(64, 8)),
    "r1x": (2, whole(0, 3)),
    "dto": (0, MILLISECONDS),
    "nmo": (0, BIT),
    "sdp": (0, BIT),
    **dict.fromkeys(V1_SCHEDULES, (0, whole(-(2**31), 2**32 - 1))),
    **dict.fromkeys(V1_CARD_NAMES, ("", text(10))),
    "loe": (0, BIT),
    "lot": (0, BYTE),
    "lom": (0, BYTE),
    "lop": (0, BYTE),
    "log": ("", text(32)),
    "lon": (0, BYTE),
    "lof": (0, BYTE),
    "mce": (0, BIT),
    "mcs": ("", text(63)),
    "mcp": (0, whole(0, 0xFFFF)),
    "mcu": ("", text(16)),
    "mck": ("", text(16)),
}

V2_SCHEDULES = ("sch_week", "sch_satur", "sch_sund")
V2_CARD_NAMES = tuple(f"c{index}n" for index in range(10))

_CLOCK = fields(hour=whole(0, 24), minute=whole(0, 59), second=whole(0, 59))
_SCHEDULE = fields(control=whole(0, 4), ranges=listing(fields(begin=_CLOCK, end=_CLOCK), 0, 8))
_MIDNIGHT = {"hour": 0, "minute": 0, "second": 0}
EMPTY_RANGE = {"begin": _MIDNIGHT, "end": _MIDNIGHT}
_NO_SCHEDULE = {"control": 0, "ranges": [EMPTY_RANGE] * 2}


def _broker_url(value: Any) -> bool:
    """The firmware's URL parser takes few characters in a login, and decodes none."""
    form = r"(mqtts?|wss?)://([\w.!~*'()%;:&=+$,-]*@)?[\w.:\[\]-]+(/\S*)?"
    return text(256)(value) and re.fullmatch(form, value, re.ASCII) is not None


def _network(ssid: str, key: str) -> dict[str, Any]:
    addresses = ("Ip", "Subnet", "Gateway", "Dns0", "Dns1", "Dns2")
    return {"ssid": ssid, "key": key, "useStaticIp": False, "useStaticDns": False} | {
        f"static{name}": "0.0.0.0" for name in addresses
    }


V2: dict[str, tuple[Any, Check]] = {
    # Charging
    "amp": (16, CURRENT),
    "ama": (32, CURRENT),
    "mca": (6, CURRENT),
    "la1": (32, CURRENT),
    "la3": (32, CURRENT),
    "frc": (0, whole(0, 2)),
    "psm": (0, whole(0, 2)),
    "acs": (0, whole(0, 2)),
    "lmo": (3, whole(3, 5)),
    "trx": (None, optional(whole(0, 10))),
    "dwo": (None, optional(number(0))),
    "ust": (0, whole(0, 2)),
    "upo": (False, boolean),
    "nmo": (False, boolean),
    "clp": ([6, 8, 10, 13, 16], listing(CURRENT, 0, 5)),
    "bac": (1, whole(0, 3)),
    "sdp": (0, whole(0, 3)),
    **dict.fromkeys(V2_SCHEDULES, (_NO_SCHEDULE, _SCHEDULE)),
    # Surplus, prices and next trip
    "fup": (False, boolean),
    "fst": (1400, number()),
    "fmt": (300_000, MILLISECONDS),
    "frm": (1, whole(0, 2)),
    "fzf": (False, boolean),
    "spl3": (4200, number(0)),
    **dict.fromkeys(("pgt", "po"), (0, number())),
    **dict.fromkeys(("sh", "psh", "zfo"), (250, number())),
    "awe": (False, boolean),
    "awc": (1, whole(0, 0xFFFF)),
    "awp": (12, number()),
    "att": (6 * 3600, whole(0, 86_399)),
    "ate": (18_000, number(0)),
    "ara": (False, boolean),
    # Car compatibility
    "acp": (True, boolean),
    "cco": (17, number(0)),
    "ct": ("", text(64)),
    **dict.fromkeys(("esk", "su", "sua"), (False, boolean)),
    **dict.fromkeys(("psmd", "sumd"), (10_000, MILLISECONDS)),
    "mpwst": (120_000, MILLISECONDS),
    "mptwt": (600_000, MILLISECONDS),
    **dict.fromkeys(("mci", "mcpd"), (0, MILLISECONDS)),
    # Light, name and clock
    "lbr": (128, BYTE),
    "lse": (False, boolean),
    "cid": ("#0000FF", colour),
    "cwc": ("#FFFF00", colour),
    "cch": ("#00FFFF", colour),
    "cfi": ("#00FF00", colour),
    "fna": ("", text(64)),
    "tse": (True, boolean),
    "tof": (60, whole(-720, 840)),
    "tds": (1, whole(0, 3)),
    **dict.fromkeys(V2_CARD_NAMES, ("n/a", text(64))),
    # Load management
    "loe": (False, boolean),
    "log": ("", text(32)),
    "lop": (50, whole(0, 0xFFFF)),
    "lof": (0, BYTE),
    "loty": (0, BIT),
    "lot": (
        {"amp": 32, "dyn": 32, "sta": 32, "ts": 0},
        fields(amp=BYTE, dyn=BYTE, sta=BYTE, ts=number(0, math.inf)),
    ),
    "map": ([1, 2, 3], listing(whole(0, 3), 3, 3)),
    # Connections
    "wifis": (
        [_network("Carport", "sim-wifi-secret"), _network("", ""), _network("", "")],
        listing(fields(ssid=text(32), key=text(64)), 0, 3),
    ),
    "wen": (True, boolean),
    "wan": ("go-e-hotspot", text(32, 1)),
    "wak": ("sim-hotspot-secret", text(64, 8)),
    **dict.fromkeys(("wda", "cwe", "cae", "hai", "hla", "men"), (True, boolean)),
    "msp": (502, whole(1, 0xFFFF)),
    "msb": (False, boolean),
    "msr": (True, boolean),
    "ocppe": (False, boolean),
    "mce": (False, boolean),
    "mcu": ("mqtt://sim:sim-broker-secret@127.0.0.1:1883", _broker_url),
    "mcr": (False, boolean),
    "mtp": (None, optional(text(128))),
    **dict.fromkeys(("mqg", "mqcn", "mqss"), (False, boolean)),
}

V1_ONLY = ("aho", "dto", *V1_SCHEDULES)
"""Kept by new hardware for its imitation of API v1, without a counterpart in API v2."""


def factory_settings(profile: Profile, serial: str) -> dict[str, Any]:
    table = V1 if profile.old else V2
    settings = {key: deepcopy(default) for key, (default, _) in table.items()}
    if not profile.old:
        settings |= dict.fromkeys(V1_ONLY, 0)
        settings |= dict.fromkeys(("ama", "la1", "la3"), profile.max_current)
        settings |= {"fna": f"go-eCharger_{serial}", "scheduler_access": False}
    return settings
