"""Applies the correction factor and the counter guards to each reading."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from .counter import CounterGuard
from .model import Card, ChargerState

_CORRECTED = (
    "power_w",
    "session_energy_wh",
    *(f"{kind}_{wire}" for kind in ("voltage", "power") for wire in ("l1", "l2", "l3", "n")),
)
_CARD_RECHECK_S = 60.0
_SAVE_S = 900.0
_SAFE_LAG = 1.05
"""The recorder takes a fall of 10% for a reset, so a stored total may lag by less than that."""


class Totals:
    """Guards some counters, and knows how soon they have to be stored."""

    def __init__(self, factor: float = 1.0) -> None:
        self.factor = factor
        self.changed = False
        """A total has moved since it was stored."""
        self._urgent = False
        self._stored: dict[CounterGuard, float] = {}

    @property
    def save_within_s(self) -> float:
        """At once, if losing what has changed could falsify the statistics."""
        return 0 if self._urgent else _SAVE_S

    def _guard(self, guard: CounterGuard, value: float | None, now: float) -> float | None:
        total = guard.update(value, now, self.factor)
        stored = self._stored.get(guard)
        if total is not None and (total != stored or guard.rebased):
            self.changed = True
            self._urgent |= guard.rebased or total > (stored or 0.0) * _SAFE_LAG
        return total

    def _note_stored(self, guards: Iterable[CounterGuard]) -> None:
        for guard in guards:
            guard.rebased = False
            self._stored[guard] = guard.total or 0.0
        self.changed = self._urgent = False


class Meter(Totals):
    """One charger's trusted figures."""

    def __init__(self, factor: float = 1.0) -> None:
        super().__init__(factor)
        self._total = CounterGuard()
        self._cards: defaultdict[int, CounterGuard] = defaultdict(CounterGuard)
        self._guarded_total: float | None = None
        self._reported_cards: tuple[Card, ...] | None = None
        self._guarded_cards: tuple[Card, ...] | None = None
        self._cards_due = 0.0

    def apply(self, state: ChargerState, now: float, *, fresh: bool = True) -> ChargerState:
        """Return the state as entities show it. A repeated reading confirms nothing."""
        if fresh:
            self._guarded_total = self._guard(self._total, state.total_energy_wh, now)
            if state.cards is not self._reported_cards or now >= self._cards_due:
                self._guard_cards(state.cards, now)
        untouched = self._guarded_total == state.total_energy_wh and self.factor == 1
        if untouched and self._guarded_cards is state.cards:
            return state
        changes: dict[str, Any] = {
            "total_energy_wh": self._guarded_total,
            "cards": self._guarded_cards,
        }
        if self.factor != 1:
            for name in _CORRECTED:
                if (value := getattr(state, name)) is not None:
                    changes[name] = round(value * self.factor, 3)
        return state.evolve(**changes)

    def _guard_cards(self, cards: tuple[Card, ...] | None, now: float) -> None:
        self._reported_cards = cards
        self._cards_due = now + _CARD_RECHECK_S
        guarded = []
        for card in cards or ():
            if card.learned or card.energy_wh or card.slot in self._cards:
                energy = self._guard(self._cards[card.slot], card.energy_wh, now)
                if energy != card.energy_wh:
                    card = replace(card, energy_wh=energy)
                if self._cards[card.slot].waiting:
                    self._cards_due = now
            guarded.append(card)
        result = tuple(guarded) if cards is not None else None
        if result == cards:
            self._guarded_cards = cards
        elif result != self._guarded_cards:
            self._guarded_cards = result

    def dump(self) -> dict[str, Any]:
        """Return what has to be stored, and count it as stored."""
        self._note_stored((self._total, *self._cards.values()))
        return {
            "total": self._total.dump(),
            "cards": {str(slot): guard.dump() for slot, guard in self._cards.items()},
        }

    def restore(self, stored: dict[str, Any]) -> None:
        """Take back what dump() gave."""
        self._total.restore(stored["total"])
        for slot, guard in stored["cards"].items():
            self._cards[int(slot)].restore(guard)
        self.dump()
