"""Reads the energy of a charge in API v2, and where the charger thinks that it came from."""

from collections.abc import Mapping
from typing import Any

from ..commands import Raw
from .values import number

SOURCE_KEYS = ("whs", "whb", "whg", "who")
"""Solar, battery, grid and other. They add up to `wh`."""


def session_energy(value: Any) -> float | None:
    """Read Wh since plugging in, which can be slightly negative."""
    energy = number(value)
    return None if energy is None or energy < -1000 else max(0, energy)


def solar_part(raw: Raw) -> Mapping[str, Any]:
    """Read the solar energy, and its share of the four sources.

    `wh` would not do as the whole, because it is read more often than they are.
    """
    parts = [session_energy(raw.get(key)) for key in SOURCE_KEYS]
    share = None
    if None not in parts:
        solar, battery, grid, other = (part or 0 for part in parts)
        # Energy that is all "other" says nothing about the sun.
        if assigned := solar + battery + grid:
            share = round(100 * solar / (assigned + other), 1)
    return {"own_solar_energy_wh": parts[0], "own_solar_share": share}
