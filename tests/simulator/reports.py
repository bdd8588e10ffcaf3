"""Plays an owner's charger, from a diagnostics file or the report of `check_charger`."""

import codecs
import json
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .charger import MISSING, Charger
from .profiles import PROFILES, Profile

_SERVED_BY = {
    "api_v1": "local_http",
    "api_v2": "local_http",
    "modbus": "modbus",
    "grid_operator": "grid_operator",
}
_FENCED = re.compile(r"^```\w*\s*$(.*?)(?:^```|\Z)", re.MULTILINE | re.DOTALL)
_CURRENT = ("amp", "amx", "set_current")
_SWITCH = ("alw", "frc", "charging_enabled")
_SHOWN_TOGETHER = {key: keys for keys in (_CURRENT, _SWITCH) for key in keys}
_SAME_SETTING = {"set_current": "amp"}


class ReportError(ValueError):
    """A file holds no charger. The message says why."""


class ReportedCharger(Charger):
    """Answers with the reported values, which stand still. A written setting takes its place."""

    def store(self, key: str, value: Any) -> None:
        for shown in _SHOWN_TOGETHER.get(key, (key,)):
            if self.overrides.get(shown) is not MISSING:
                self.overrides.pop(shown, None)
        super().store(key, value)


@dataclass(frozen=True)
class Report:
    """One charger's last status, in its protocol's own keys."""

    protocol: str
    status: dict[str, Any]
    absent_keys: list[str]
    """What the charger lacks. A key that is in neither was withheld, and is made up."""

    @property
    def connection(self) -> str:
        """The option of the config flow that reaches it."""
        return _SERVED_BY[self.protocol]

    def charger(self, serial: str = "012345") -> Charger:
        """Return a charger of the nearest profile that says what the owner's said."""
        profile = self._profile()
        charger = ReportedCharger(profile.name, serial)
        charger.profile = profile
        if self.protocol == "api_v1":
            charger.api_v2 = False
        for key in _CURRENT:
            # So that a command that changes the one does not show the factory's in the other.
            amps = str(self.status.get(key))
            if amps.isdecimal() and int(amps) and _SAME_SETTING.get(key, key) in charger.settings:
                charger.set(_SAME_SETTING.get(key, key), int(amps))
        charger.overrides = dict.fromkeys(self.absent_keys, MISSING) | self.status
        charger.overrides.pop("received_at", None)
        return charger

    def _profile(self) -> Profile:
        firmware = re.match(r"\d+(\.\d+)?", str(self.status.get("fwv")))
        version = float(firmware[0]) if firmware else 60 if self.protocol == "api_v2" else 41
        is_old = version < 50 and self.protocol != "api_v2"
        kind, subtype = self.status.get("typ"), self.status.get("styp")

        def distance(profile: Profile) -> tuple[object, ...]:
            is_other = profile.device_type != kind if kind else profile.phoenix
            apart = abs(profile.version - version)
            return profile.old != is_old, is_other, profile.subtype != subtype, apart

        nearest = min(PROFILES.values(), key=distance)
        # Modbus has no other way to tell the firmware, whose number also decides its registers.
        is_own = firmware and self.protocol == "modbus"
        return replace(nearest, firmware=firmware[0]) if is_own else nearest


def load(path: Path | str) -> list[Report]:
    """Return the chargers in a file: JSON or YAML, bare or as it was pasted into an issue."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise ReportError(f"{path} cannot be read: {error.strerror}") from None
    try:
        return [_report(each) for each in _chargers(_parsed(_text(data)))]
    except ReportError as error:
        raise ReportError(f"{path} {error}") from None


def _text(data: bytes) -> str:
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        raise ReportError("is not text in UTF-8 or UTF-16") from None
    fenced = _FENCED.search(text)
    if not (text := (fenced[1] if fenced else text).strip()):
        raise ReportError("is empty")
    return text


def _parsed(text: str) -> Any:
    if text.startswith("{"):
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            raise ReportError(
                f"is cut off or damaged at line {error.lineno}: {error.msg}"
            ) from None
    # Only the action's editor gives YAML, and the simulator otherwise does without this library.
    import yaml

    try:
        return yaml.safe_load(text)
    except yaml.YAMLError:
        raise ReportError("is neither JSON nor YAML, or is cut off") from None


def _chargers(content: Any) -> list[Any]:
    for wrapper in ("data", "service_response", "response"):
        if isinstance(content, dict) and isinstance(content.get(wrapper), dict):
            content = content[wrapper]
    if not isinstance(content, dict):
        raise ReportError("is neither a charger's diagnostics nor a check's report")
    if "running" in content or "house_amps" in content:
        raise ReportError("holds the diagnostics of smart charging. Ask for the charger's")
    checked = content.get("chargers") or [content]
    if not isinstance(checked, list):
        raise ReportError("is neither a charger's diagnostics nor a check's report")
    return [each.get("report", each) if isinstance(each, dict) else each for each in checked]


def _report(content: Any) -> Report:
    keys = content.keys() if isinstance(content, dict) else set()
    if "grid_currents" in keys:
        raise ReportError("holds the diagnostics of a Controller, which cannot be played")
    if "entry" in keys and not content.get("status"):
        cause = content.get("last_error") or "it had not answered yet"
        raise ReportError(f"holds no status, since the charger could not be read: {cause}")
    if not keys & {"entry", "findings"}:
        raise ReportError("is neither a charger's diagnostics nor a check's report")
    # In a report this comes last, so YAML that is cut off between two lines lacks it.
    is_whole = isinstance(content.get("withheld_keys"), int)
    if not (is_whole and isinstance(content.get("status"), dict)):
        raise ReportError("is cut off: its status is missing or incomplete")
    if str(content.get("protocol")) not in _SERVED_BY:
        raise ReportError(f"has the unknown protocol {content.get('protocol')!r}")
    absent_keys = str(content.get("absent_keys") or "").split()
    return Report(content["protocol"], content["status"], absent_keys)
