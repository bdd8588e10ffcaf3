"""Finds what a status holds that its codec does not know, or cannot make sense of."""

import re
from collections.abc import Mapping
from typing import Any

from ..commands import Raw
from ..enums import ChargingReason, Fault
from .base import Codec, Row
from .values import count

_KEY = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,31}")
_LONG_NUMBER = re.compile(r"\d{4}")
_MOST_KEYS = 400
# API v1 has this code for all faults but three.
_V1_INTERNAL = 10
# New hardware's `lch` is left unread on purpose, and `awpl` has its frame even without prices.
_PASSED_OVER = {"lch", "awpl"}


def unknown_keys(codec: Codec, raw: Raw) -> list[str]:
    """Return the keys that the codec has never heard of. One that could be a serial is left out."""
    unknown = (key for key in raw.keys() - codec.known_keys if _KEY.fullmatch(key))
    return sorted(key for key in unknown if not _LONG_NUMBER.search(key))[:_MOST_KEYS]


def undecoded_keys(codec: Codec, raw: Raw) -> list[str]:
    """Return the keys whose value is of an unexpected form, out of range, or an unknown code."""
    keys = {row.keys[0] for row in codec.rows if row.offers and raw.get(row.keys[0])}
    return sorted(key for key in keys - _PASSED_OVER if _is_undecoded(codec, key, raw))


def _is_undecoded(codec: Codec, key: str, raw: Raw) -> bool:
    rows = [row for row in codec.readers[key] if row.keys[0] == key and _applies(row, raw)]
    fields: dict[str, Any] = {}
    for row in rows:
        fields |= row.read(raw)
    return bool(rows) and (
        all(each is None for each in fields.values()) or _is_other(fields, raw[key])
    )


def _applies(row: Row, raw: Raw) -> bool:
    return row.applies is None or row.applies(raw)


def _is_other(fields: Mapping[str, Any], value: Any) -> bool:
    """Return whether a code was read only as "some fault" or "some reason"."""
    if fields.get("error") is Fault.INTERNAL:
        return count(value) != _V1_INTERNAL
    is_a_code = not isinstance(value, bool)
    is_other = Fault.OTHER is fields.get("error") or ChargingReason.OTHER is fields.get(
        "charging_reason"
    )
    return is_a_code and is_other
