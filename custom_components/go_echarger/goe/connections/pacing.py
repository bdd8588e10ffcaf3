"""Keeps values that move every second from costing a state change with every poll."""

from collections.abc import Collection
from math import inf
from typing import Any

from ..codecs import v2_energy, v2_status
from ..commands import Raw

CARD_KEYS = frozenset({"cards", *v2_status.FLAT_CARD_KEYS})
# Each time is a little under a multiple of the usual poll's interval.
_PACES = (
    (("eto", "wh", "eto_mid", "wh_mid", *v2_energy.SOURCE_KEYS), 9),
    (CARD_KEYS, 59),
    (("tma",), 59),
    (("fhz", "rssi", "loc"), 59),
)


class _Group:
    """Keys that change together. Their first change after a rest does not wait."""

    def __init__(self, keys: Collection[str], seconds: float) -> None:
        self.shown: dict[str, Any] = {}
        self._keys, self._seconds = keys, seconds
        self._due_at = -inf

    def take(self, status: Raw) -> None:
        """Show a status's values from now on."""
        self.shown = {key: status[key] for key in self._keys if key in status}

    def take_if_due(self, status: Raw, now: float) -> None:
        """The same, unless the last change was too recent."""
        if now >= self._due_at:
            before = self.shown
            self.take(status)
            if before and self.shown != before:
                self._due_at = now + self._seconds


class Pacer:
    """Remembers what was last shown."""

    def __init__(self) -> None:
        self._groups = [_Group(keys, seconds) for keys, seconds in _PACES]
        self._source: Raw = {}
        self._paced: Raw = {}

    def paced(self, status: Raw, now: float) -> Raw:
        """Return a status for a poll: the same object as last time, if nothing in it differs."""
        paced = dict(status)
        for group in self._groups:
            group.take_if_due(status, now)
            paced |= group.shown
        if status is not self._source or paced != self._paced:
            self._source, self._paced = status, paced
        return self._paced

    def whole(self, status: Raw) -> Raw:
        """Return a status as it is: a change of state comes with the counters of its moment."""
        for group in self._groups:
            group.take(status)
        self._source = self._paced = status
        return status
