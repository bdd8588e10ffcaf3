"""Checks for values that a user gives for a protocol's own keys."""

import json
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from .. import limits
from ..errors import InvalidInputError, InvalidReplyError
from ..model import ChargerState, Setting
from . import reply, values

type Parser = Callable[[Any], Any]

_BOOLEANS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}


@dataclass(frozen=True, slots=True)
class Parameter:
    """A key that can be written."""

    parse: Parser
    limited_as: Setting | None = None
    """The setting whose limits apply to it."""
    risky: bool = False
    """It can lock the user out, weaken protection or erase something."""


def checked_parameter(
    table: Mapping[str, Parameter],
    read_only: Collection[str],
    key: str,
    value: Any,
    state: ChargerState,
    confirmed: bool,
) -> Any:
    """Return the wire value for a key, or raise why it will not be written."""
    parameter = table.get(key)
    if parameter is None:
        raise InvalidInputError("read_only_key" if key in read_only else "unknown_key", key=key)
    parsed = parameter.parse(value)
    if parameter.limited_as:
        parsed = limits.checked(parameter.limited_as, parsed, state)
    if parameter.risky and not confirmed:
        raise InvalidInputError("needs_confirmation", key=key)
    return parsed


def decimal(low: float, high: float) -> Parser:
    """Return a check for a number in a range."""

    def parse(value: Any) -> float:
        if isinstance(value, str):
            # A decimal comma, but not "1,500", which may be a thousands separator.
            value = re.sub(r",(?=[0-9]{1,2}$)", ".", value.strip())
        parsed = values.number(value)
        if parsed is None:
            raise InvalidInputError("not_a_number", minimum=low, maximum=high)
        if not low <= parsed <= high:
            raise InvalidInputError("out_of_range", value=parsed, minimum=low, maximum=high)
        return parsed

    return parse


def whole(low: int, high: int) -> Parser:
    """Return a check for a whole number in a range."""
    in_range = decimal(low, high)
    return lambda value: limits.whole(in_range(value))


def one_of(*allowed: int) -> Parser:
    """Return a check for a few whole numbers."""

    def parse(value: Any) -> int:
        parsed = values.count(value)
        if parsed is None or parsed not in allowed:
            raise InvalidInputError("not_a_choice", choices=", ".join(map(str, allowed)))
        return parsed

    return parse


def boolean(value: Any) -> bool:
    """Check for on or off."""
    parsed = _BOOLEANS.get(value.strip().lower()) if isinstance(value, str) else values.flag(value)
    if parsed is None:
        raise InvalidInputError("not_a_boolean")
    return parsed


def bit(value: Any) -> int:
    """Check for on or off, written as 1 or 0."""
    return int(boolean(value))


def text(longest: int, shortest: int = 0) -> Parser:
    """Return a check for one line of text. The error never repeats it: it may be a password."""

    def parse(value: Any) -> str:
        if type(value) is int:
            value = str(value)
        if not (
            isinstance(value, str)
            and value.isprintable()
            and shortest <= len(value.encode()) <= longest
        ):
            raise InvalidInputError("invalid_text", minimum=shortest, maximum=longest)
        return value

    return parse


def color(value: Any) -> str:
    """Check for "#RRGGBB"."""
    parsed = values.color(f"#{value.strip().removeprefix('#')}") if isinstance(value, str) else None
    if parsed is None:
        raise InvalidInputError("invalid_color")
    return parsed


def optional(parse: Parser) -> Parser:
    """Return a check that also takes null."""
    return lambda value: None if value is None or value == "null" else parse(value)


def structure(kind: type = object) -> Parser:
    """Return a check for JSON, given as such or as text."""

    def parse(value: Any) -> Any:
        try:
            encoded = value if isinstance(value, str) else json.dumps(value, allow_nan=False)
            reply.parse(encoded.encode())  # For its limits alone: it mends what it reads.
            parsed = json.loads(encoded, strict=False)
            # Neither infinity nor half of a surrogate pair can be sent.
            json.dumps(parsed, allow_nan=False, ensure_ascii=False).encode()
        except InvalidReplyError, TypeError, ValueError, RecursionError:
            if kind is object and isinstance(value, str):
                return text(1024)(value)
            raise InvalidInputError("invalid_json") from None
        if not isinstance(parsed, kind):
            raise InvalidInputError("invalid_json")
        return parsed

    return parse
