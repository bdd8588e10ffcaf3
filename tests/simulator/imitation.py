"""How new hardware maps the settings of API v1 onto its own."""

from typing import Any

from .charger import Charger
from .settings import V1_CARD_NAMES, V1_LEVELS, V1_ONLY, V2_CARD_NAMES, RefusedError

_SAME = ("amp", "ama", "lbr", "ust", "wak", "lop", "log", "lof", "tds", "sdp", *V1_ONLY)
_RENAMED = {
    **{key: key for key in _SAME},
    "amx": "amp",
    "azo": "awc",
    "lom": "mca",
    **dict(zip(V1_CARD_NAMES, V2_CARD_NAMES, strict=True)),
}
_FLAGS = ("wen", "lse", "nmo", "loe")
_COLOURS = ("cid", "cch", "cfi")


def read(charger: Charger) -> dict[str, Any]:
    own = charger.settings
    access = 1 if own["acs"] else 2 if own["lmo"] == 4 else 3 if own["scheduler_access"] else 0
    return {
        **{key: own[name] for key, name in _RENAMED.items()},
        **{key: int(own[key]) for key in _FLAGS},
        **{key: int(own[key][1:], 16) for key in _COLOURS},
        **dict(zip(V1_LEVELS, [*own["clp"], 0, 0, 0, 0, 0], strict=False)),
        "alw": int(charger.allowed),
        "ast": access,
        "stp": 0,
        "dwo": int(own["ate"] / 100),  # The next trip's energy, not the limit.
        "afi": own["att"] // 3600,
        "cdi": int(not own["cwe"]),
        "tof": 100 + own["tof"] // 60,
        "wss": own["wifis"][0]["ssid"],
        "wke": own["wifis"][0]["key"],
        "r1x": 2,
        "lot": own["lot"]["amp"],
    }


def write(charger: Charger, key: str, value: Any) -> None:
    if key in ("ama", "amp", "amx") and value > charger.profile.max_current:
        raise RefusedError("above what the hardware can do")
    for name, translated in _translate(charger, key, value).items():
        charger.store(name, translated)


def _translate(charger: Charger, key: str, value: Any) -> dict[str, Any]:
    if key in _RENAMED:
        return {_RENAMED[key]: value}
    if key in _FLAGS:
        return {key: bool(value)}
    if key in _COLOURS:
        return {key: f"#{value:06X}"}
    if key in V1_LEVELS:
        levels = [*charger.settings["clp"], 0, 0, 0, 0, 0][:5]
        levels[V1_LEVELS.index(key)] = value
        return {"clp": levels}
    match key:
        case "alw":
            return {"frc": 0 if value else 1}
        case "ast":
            mode = 4 if value == 2 else 3
            return {"acs": int(value == 1), "lmo": mode, "scheduler_access": value == 3}
        case "dwo":
            return {"ate": value * 100}
        case "afi":
            return {"att": value * 3600}
        case "cdi":
            return {"cwe": not value}
        case "tof":
            return {"tof": (value - 100) * 60}
        case "wss" | "wke":
            return {"wifis": [{"ssid" if key == "wss" else "key": value}]}
        case "lot":
            return {"lot": {"amp": value}}
    raise RefusedError(f"new hardware has no {key}")
