"""The Fronius Wattpilot: a go-e charger underneath, with other names and no HTTP API."""

from dataclasses import dataclass
from typing import Any

from .charger import Charger

ASIDES = [{"type": name} for name in ("clearInverters", "updateInverter", "clearSmips")]
_GO_E_ONLY = frozenset({"hai", "hla", "att", "ate", "awe", "acp", "pgrid", "ppv", "pakku", "styp"})
_NOT_ON_A_FLEX = frozenset({"cbl", "ust", "cus", "cards"})


@dataclass(frozen=True)
class Wattpilot:
    device_type: str
    firmware: str
    proto: int | None = None

    @property
    def flex(self) -> bool:
        return self.device_type == "wattpilot_flex"

    def hostname(self, serial: str) -> str:
        return f"Wattpilot{'-' if self.flex else '_'}{serial}"

    def hello(self, serial: str) -> dict[str, Any]:
        newer = {"devicefamily": "wattpilot", "proto": self.proto} if self.proto else {}
        return newer | {
            "serial": serial,
            "hostname": self.hostname(serial),
            "friendly_name": "Wattpilot",
            "manufacturer": "fronius",
            "devicetype": self.device_type,
            "version": self.firmware,
        }

    def status(self, charger: Charger, go_e: dict[str, Any]) -> dict[str, Any]:
        """What it makes of a go-e charger's status."""
        lacking = _GO_E_ONLY | (_NOT_ON_A_FLEX if self.flex else frozenset())
        status = {key: value for key, value in go_e.items() if key not in lacking}
        if self.flex and "tma" in status:
            status["tma"] = [None, None, *[charger.temperature] * 4]
        return status | {
            "oem": "fronius",
            "typ": self.device_type,
            "fwv": self.firmware,
            "onv": self.firmware,
            "ocu": [self.firmware],
            "host": self.hostname(charger.serial),
            "fna": "Wattpilot",
            "ffna": f"Wattpilot_{charger.serial}",
            "ftt": charger.get("att"),
            "fte": charger.get("ate"),
            "ful": charger.get("awe"),
            "fap": charger.get("acp"),
            "fam": 20,
            "fbuf_akkuSOC": None,
            **{f"fbuf_{name}": charger.house_power.get(name) for name in ("pGrid", "pPv", "pAkku")},
        }


WATTPILOTS = {
    model.device_type: model
    for model in (
        Wattpilot("wattpilot", "36.3"),
        Wattpilot("wattpilot_V2", "42.5", proto=3),
        Wattpilot("wattpilot_flex", "43.4", proto=4),
    )
}
