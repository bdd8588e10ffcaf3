"""Keeps counters that move every second from changing a state with every poll."""

from collections.abc import Collection
from math import inf
from typing import Any

from ..codecs import v2_energy, v2_status
from ..commands import Raw

ENERGY_KEYS = frozenset({"eto", "wh", "eto_mid", "wh_mid", *v2_energy.SOURCE_KEYS})
CARD_KEYS = frozenset({"cards", *v2_status.FLAT_CARD_KEYS})
# Each is a little under a multiple of the usual poll's interval.
_ENERGY_S = 9
_CARDS_S = 59


class _Group:
    """Keys that change together. Their first change after a rest does not wait."""

    def __init__(self, keys: Collection[str], seconds: float) -> None:
        self._keys, self._seconds = keys, seconds
        self._due_at = -inf

    def held_back(self, status: Raw, shown: Raw, now: float) -> dict[str, Any]:
        """Return the values that are to be shown for longer."""
        former = {k: shown[k] for k in self._keys if k in shown and shown[k] != status.get(k)}
        if former and now >= self._due_at:
            self._due_at = now + self._seconds
            return {}
        return former


class Pacer:
    """Remembers what was last shown."""

    def __init__(self) -> None:
        self._groups = (_Group(ENERGY_KEYS, _ENERGY_S), _Group(CARD_KEYS, _CARDS_S))
        self._shown: Raw = {}

    def paced(self, status: Raw, now: float) -> Raw:
        """Return a status for a poll."""
        held: dict[str, Any] = {}
        for group in self._groups:
            held |= group.held_back(status, self._shown, now)
        return self.whole({**status, **held} if held else status)

    def whole(self, status: Raw) -> Raw:
        """Return a status as it is: a change of state comes with the counters of its moment."""
        self._shown = status
        return status
