"""Puts a Controller's counters through the counter guard."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from ..counter import CounterGuard
from ..meter import Totals
from .model import Category, ControllerState

_MAX_WH_PER_SECOND = 250_000 / 3600
"""Far more than a house, since it also meters farms and their roofs."""


class ControllerTotals(Totals):
    """One Controller's trusted energy figures."""

    def __init__(self) -> None:
        super().__init__()
        self._guards = defaultdict[str, CounterGuard](lambda: CounterGuard(_MAX_WH_PER_SECOND))

    def apply(self, state: ControllerState, now: float) -> ControllerState:
        """Return the state as entities show it."""
        categories = {
            index: self._guarded(index, category, now)
            for index, category in state.categories.items()
        }
        return replace(state, categories=categories)

    def _guarded(self, index: int, category: Category, now: float) -> Category:
        forward, backward = f"{index}_forward", f"{index}_backward"
        # A category that is not in use reads 0, which is no total to start from.
        if category.power_w is None and forward not in self._guards:
            return Category(category.name)
        return replace(
            category,
            forward_wh=self._guard(self._guards[forward], category.forward_wh, now),
            backward_wh=self._guard(self._guards[backward], category.backward_wh, now),
        )

    def dump(self) -> dict[str, Any]:
        """Return what has to be stored, and count it as stored."""
        self._note_stored(self._guards.values())
        return {name: guard.dump() for name, guard in self._guards.items()}

    def restore(self, stored: dict[str, Any]) -> None:
        """Take back what dump() gave."""
        for name, guard in stored.items():
            self._guards[name].restore(guard)
        self.dump()
