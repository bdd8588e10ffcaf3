"""Reads `cll`, the limits on the current. The vendor names no member; these are from captures."""

from collections.abc import Mapping
from typing import Any

from ..commands import Raw
from ..enums import LimitedBy
from .values import scaled

KEY = "cll"

_MINIMUM = "minChargingCurrent"
_CAUSES = {
    "requestedCurrent": LimitedBy.REQUEST,
    "accessControl": LimitedBy.AUTHORIZATION,
    "temperatureCurrentLimit": LimitedBy.TEMPERATURE,
    "cableCurrentLimit": LimitedBy.CABLE,
    "currentLimitMax": LimitedBy.INSTALLATION,
    "adapterCurrentLimit": LimitedBy.ADAPTER,
    "unsymetryCurrentLimit": LimitedBy.UNBALANCED_LOAD,
    "loadLimit": LimitedBy.LOAD_MANAGEMENT,
    "pvSurplus": LimitedBy.SURPLUS,
    # While the price is low, this one has been seen to repeat the lowest of the others.
    "awattar": LimitedBy.PRICE,
    _MINIMUM: LimitedBy.MINIMUM_CURRENT,
}
"""Of equal limits the first counts, so a car that gets what was asked for is limited by that."""
_amps = scaled(high=255)


def limited_by(raw: Raw) -> Mapping[str, Any]:
    """Name the lowest limit."""
    listed = raw.get(KEY)
    members = listed.items() if isinstance(listed, dict) else ()
    limits = {name: amps for name, value in members if (amps := _amps(value)) is not None}
    # Its name suggests a floor, so it counts only while the car is held to it.
    if limits.get(_MINIMUM) != _amps(raw.get("acu")):
        limits.pop(_MINIMUM, None)
    if not limits:
        return {"current_limited_by": None}
    lowest = min(limits.values())
    causes = (cause for name, cause in _CAUSES.items() if limits.get(name) == lowest)
    return {"current_limited_by": next(causes, LimitedBy.OTHER)}


def signs(raw: Raw) -> object:
    """Return what shows, in the keys of every poll, that another limit may have taken over."""
    return raw.get("modelStatus"), raw.get("cbl"), raw.get("acu") == raw.get("amp")
