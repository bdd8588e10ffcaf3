"""Reads a Controller's status. One bad value fails alone."""

from math import copysign
from typing import Any, NamedTuple

from .. import kinds
from ..codecs.values import flag, integer, member, number, scaled, serial, text
from ..commands import Raw
from ..errors import InvalidReplyError
from .model import CATEGORIES, CLAMPS, GRID, PHASES, Category, Clamp, ControllerState

LIVE_KEYS = ("sse", "typ", "ccp", "cec", "cpc", "usv", "isv", "ips", "iim", "ccf")
"""The wiring is among them, because readings mean nothing with a wiring from before."""
RARE_KEYS = ("fwv", "ccn")

_power = scaled(low=-1e7, high=1e7)
_energy = scaled()
_current = scaled(high=10_000)
_voltage = scaled(high=1000)
_phase = integer(0, 3)


class _GridClamp(NamedTuple):
    """A clamp that counts towards the grid."""

    phase: int | None
    weight: float
    inverted: bool
    reading: Clamp

    @property
    def current(self) -> float | None:
        """Its part of the grid's current, with the direction of its power."""
        amps, watts = self.reading.current, self.reading.power_w
        return None if amps is None or watts is None else self.weight * copysign(amps, watts or 1)


def decode(raw: Raw) -> ControllerState:
    """Return the state that a status describes, or raise if it is no Controller's."""
    kinds.refuse_wattpilot(raw.get("typ"))
    own_serial = serial(raw.get("sse"))
    if not own_serial or raw.get("typ") != kinds.CONTROLLER or type(raw.get("ccp")) is not list:
        raise InvalidReplyError
    categories = {index: _category(raw, index) for index in CATEGORIES}
    clamps = tuple(_clamp(_at(raw.get("isv"), index)) for index in CLAMPS)
    on_grid = _as_counted(_grid_clamps(raw, clamps), categories[GRID].power_w)
    voltages = _at(raw.get("usv"), 0)
    return ControllerState(
        own_serial,
        text(raw.get("fwv")),
        categories,
        clamps,
        tuple(member(f"u{phase + 1}", _voltage)(voltages) for phase in PHASES),
        tuple(_grid_current(raw, on_grid, phase) for phase in PHASES),
    )


def _at(value: Any, *indices: int) -> Any:
    for index in indices:
        value = value[index] if type(value) is list and index < len(value) else None
    return value


def _category(raw: Raw, index: int) -> Category:
    counters = _at(raw.get("cec"), index)
    return Category(
        text(_at(raw.get("ccn"), index)),
        _power(_at(raw.get("ccp"), index)),
        _energy(_at(counters, 0)),
        _energy(_at(counters, 1)),
    )


def _clamp(value: Any) -> Clamp:
    return Clamp(member("i", _current)(value), member("p", _power)(value))


def _grid_clamps(raw: Raw, clamps: tuple[Clamp, ...]) -> list[_GridClamp]:
    return [
        _GridClamp(
            _phase(_at(raw.get("ips"), index)),
            weight,
            bool(flag(_at(raw.get("iim"), index))),
            clamp,
        )
        for index, clamp in enumerate(clamps)
        if (weight := number(_at(raw.get("ccf"), index, GRID)))
    ]


def _as_counted(clamps: list[_GridClamp], grid_w: float | None) -> list[_GridClamp]:
    """Return the clamps with weights that add their powers up to the grid's.

    Nothing says whether an inverted clamp's power is reported with its sign put right.
    """
    if grid_w is None or not any(clamp.inverted for clamp in clamps):
        return clamps

    def error_w(these: list[_GridClamp]) -> float:
        return abs(grid_w - sum(each.weight * (each.reading.power_w or 0) for each in these))

    turned = [each._replace(weight=-each.weight) if each.inverted else each for each in clamps]
    return min(clamps, turned, key=error_w)


def _grid_current(raw: Raw, clamps: list[_GridClamp], phase: int) -> float | None:
    """The Controller's own figure has no sign, and adds up currents that oppose each other."""
    parts = [clamp.current for clamp in clamps if clamp.phase == phase]
    if parts and None not in parts:
        return sum(part or 0 for part in parts)
    # Without a direction it counts as import, which is the safe side for a fuse.
    return _current(_at(raw.get("cpc"), GRID, phase))
