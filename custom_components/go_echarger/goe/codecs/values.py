"""Readers for wire values. Each returns None for anything it cannot vouch for."""

import re
from collections.abc import Callable, Mapping
from typing import Any

_COLOR = re.compile(r"#[0-9A-Fa-f]{6}")
_SERIAL = re.compile(r"[0-9A-Za-z]{1,24}")
_LIMIT = 1e15


def number(value: Any) -> float | None:
    """Read a finite number, which API v1 mostly sends as text."""
    kind = type(value)
    if kind is str:
        try:
            value = int(value) if value.isdigit() else float(value)
        except ValueError:
            return None
    elif kind is not int and kind is not float:
        return None
    return value if -_LIMIT < value < _LIMIT else None


def scaled(
    times: int = 1, over: int = 1, low: float = 0, high: float = _LIMIT
) -> Callable[[Any], float | None]:
    """Return a reader that range-checks a number and converts its unit."""

    def read(value: Any) -> float | None:
        parsed = number(value)
        if parsed is None or not low <= parsed <= high:
            return None
        return parsed * times if over == 1 else parsed * times / over

    return read


def integer(low: int = 0, high: int = 2**63) -> Callable[[Any], int | None]:
    """Return a reader for whole numbers within a range."""

    def read(value: Any) -> int | None:
        parsed = number(value)
        if parsed is None or not low <= parsed <= high or parsed != int(parsed):
            return None
        return int(parsed)

    return read


count = integer()
amperes = integer(0, 255)


def flag(value: Any) -> bool | None:
    """Read a boolean, or 0 or 1."""
    if isinstance(value, bool):
        return value
    parsed = number(value)
    return bool(parsed) if parsed in (0, 1) else None


def negated(value: Any) -> bool | None:
    """Read a flag whose key says the opposite of its field."""
    parsed = flag(value)
    return None if parsed is None else not parsed


def coded[T](codes: Mapping[int, T], other: T | None = None) -> Callable[[Any], T | None]:
    """Return a reader for a numbered list, with a value for numbers that firmware adds."""

    def read(value: Any) -> T | None:
        code = count(value)
        return None if code is None else codes.get(code, other)

    return read


def equals(wanted: int) -> Callable[[Any], bool | None]:
    """Return a reader for a code of which only one value matters."""
    return lambda value: None if (code := count(value)) is None else code == wanted


def text(value: Any) -> str | None:
    """Read text that is fit for a state: printable, short and not empty."""
    if not isinstance(value, str):
        return None
    return "".join(filter(str.isprintable, value[:200])).strip() or None


def card_name(value: Any) -> str | None:
    """Read a card's name; new hardware fills unnamed slots with "n/a"."""
    name = text(value)
    return None if name == "n/a" else name


def serial(value: Any) -> str | None:
    """Read a serial number, keeping or restoring its leading zeros."""
    if type(value) is int and 0 <= value < _LIMIT:
        return f"{value:06d}"
    return value if isinstance(value, str) and _SERIAL.fullmatch(value) else None


def color(value: Any) -> str | None:
    """Read "#RRGGBB"."""
    return value.upper() if isinstance(value, str) and _COLOR.fullmatch(value) else None


def member[T](name: str, parse: Callable[[Any], T | None]) -> Callable[[Any], T | None]:
    """Return a reader for one member of an object."""
    return lambda value: parse(value.get(name)) if isinstance(value, dict) else None


def is_status(reply: Mapping[str, Any]) -> bool:
    """Tell a status from other JSON. One that lacks only the car's state can still be guarded."""
    return "car" in reply or {"amp", "nrg"} <= reply.keys()
