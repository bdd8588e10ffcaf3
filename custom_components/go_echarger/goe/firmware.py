"""Firmware versions, which look like "01", "020-rc1", "041.0", "055." or "60.5"."""

import re
from functools import lru_cache

from .enums import Generation

_VERSION = re.compile(r"([0-9]{1,3})(?![0-9])(?:\.([0-9]{1,3}))?")


def version(firmware: object) -> tuple[int, int] | None:
    """Return major and minor number, or None for anything that is no version."""
    return _parse(str(firmware)[:16]) if type(firmware) in (str, int, float) else None


@lru_cache(maxsize=32)
def _parse(firmware: str) -> tuple[int, int] | None:
    match = _VERSION.match(firmware.strip())
    return (int(match[1]), int(match[2] or 0)) if match else None


def major(firmware: object) -> int | None:
    """Return the major number alone."""
    parsed = version(firmware)
    return parsed[0] if parsed else None


def generation(firmware: object) -> Generation | None:
    """Return the hardware family that runs this firmware."""
    number = major(firmware)
    if number is None:
        return None
    return Generation.NEW if number >= 50 else Generation.OLD
