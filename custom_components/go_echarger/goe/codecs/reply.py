"""JSON from the network, within limits far above any real reply (about 7 kB, 5 levels)."""

import json
import re
from typing import Any

import orjson

from ..errors import InvalidReplyError

MAX_BYTES = 256 * 1024
MAX_DEPTH = 32
_SURROGATE = re.compile("[\ud800-\udfff]")


def too_large() -> InvalidReplyError:
    """Return the error for a reply past either limit."""
    return InvalidReplyError("reply_too_large", size=MAX_BYTES // 1024, depth=MAX_DEPTH)


def parse(body: bytes) -> Any:
    """Return the JSON value in a reply."""
    if len(body) > MAX_BYTES:
        raise too_large()
    try:
        value = orjson.loads(body)
    except orjson.JSONDecodeError:
        value = _parse_leniently(body)
    if body.count(b"[") + body.count(b"{") > MAX_DEPTH:
        _check_depth(value)
    return value


def parse_object(body: bytes) -> dict[str, Any]:
    """Return the JSON object in a reply."""
    value = parse(body)
    if not isinstance(value, dict):
        raise InvalidReplyError
    return value


def _parse_leniently(body: bytes) -> Any:
    """Old firmware cuts names off inside a character and does not escape them."""
    if b"[" * (MAX_DEPTH + 1) in body or body.count(b"[") + body.count(b"{") > 1000:
        raise too_large()
    try:
        return _storable(json.loads(body.decode("utf-8-sig", "replace"), strict=False))
    except ValueError, RecursionError:
        raise InvalidReplyError from None


def _storable(value: Any) -> Any:
    """Replace what Home Assistant cannot write as JSON, in diagnostics or to its storage."""
    if isinstance(value, dict):
        return {_storable(key): _storable(member) for key, member in value.items()}
    if isinstance(value, list):
        return [_storable(member) for member in value]
    if isinstance(value, str):
        return _SURROGATE.sub("\ufffd", value)
    if isinstance(value, int) and not -(2**63) <= value < 2**64:
        return float(str(value))  # From text, one that is too large is infinite and no error.
    return value


def _check_depth(value: Any) -> None:
    level = [value]
    for _ in range(MAX_DEPTH + 1):
        containers = [item for item in level if isinstance(item, dict | list)]
        if not containers:
            return
        level = [
            child
            for item in containers
            for child in (item.values() if isinstance(item, dict) else item)
        ]
    raise too_large()
