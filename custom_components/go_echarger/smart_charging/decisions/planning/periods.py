"""Choosing the cheapest time for an energy, where each start has a price too."""

from collections.abc import Collection, Sequence
from math import inf
from typing import NamedTuple

from ....prices.slot import HOUR, Slot

# Energies that differ by less than this are the same.
_ROUNDING = 1e-9
# The search below ends after about six rounds.
_MOST_ROUNDS = 12


class Window(NamedTuple):
    """A stretch of time in which a car can buy at one power and one price per kWh."""

    start: float
    end: float
    watts: float
    price: float
    late: bool = False
    """Whether a part of it is better taken at its end."""


class _Choice(NamedTuple):
    """Whole windows, by their index."""

    indexes: frozenset[int]
    energy_wh: float
    cost: float


def cheapest(
    windows: Sequence[Window], energy_wh: float, start_cost: float, *, running: bool
) -> list[Slot]:
    """Return periods that hold an energy, or all of the time if none do.

    The windows leave no gaps. A car that is `running` needs no start for the first.
    A start costs `start_cost`, in the unit of price times Wh.
    """
    search = _Search(windows, energy_wh, start_cost, running=running)
    if sum(search.energies) <= energy_wh:
        return joined([Slot(each.start, each.end, None) for each in windows if each.watts])
    less, more = search.around_energy()
    least = min(search.usable, key=search.prices.__getitem__)
    seeds = {less, more, frozenset({least})}
    if running and 0 in search.usable:
        seeds |= {less | {0}, frozenset({0})}
    found = [search.fitted(seed, at_ends=True) for seed in seeds if seed]
    # Where prices differ by much, the last window is worth a start of its own.
    found += [search.fitted(seed, at_ends=False) for seed in (less, more)]
    return min(found, key=lambda each: each[0])[1]


class _Search:
    """Searches for the worth of a kWh at which just enough windows pay, starts included."""

    def __init__(
        self, windows: Sequence[Window], energy_wh: float, start_cost: float, *, running: bool
    ) -> None:
        self.windows, self.energy_wh, self.start_cost = windows, energy_wh, start_cost
        self.running = running
        self.energies = [each.watts * (each.end - each.start) / HOUR for each in windows]
        self.prices = [each.price for each in windows]
        self.usable = {index for index, wh in enumerate(self.energies) if wh}

    def around_energy(self) -> tuple[frozenset[int], frozenset[int]]:
        """Return the best choices of whole windows with a little less energy, and a little more."""
        less = self._choice(())
        more = self._choice(self.usable)
        for _ in range(_MOST_ROUNDS):
            found = self._worth_buying((more.cost - less.cost) / (more.energy_wh - less.energy_wh))
            if not less.energy_wh + _ROUNDING < found.energy_wh < more.energy_wh - _ROUNDING:
                break
            less, more = (found, more) if found.energy_wh < self.energy_wh else (less, found)
        return less.indexes, more.indexes

    def _choice(self, indexes: Collection[int]) -> _Choice:
        chosen = frozenset(indexes)
        starts = sum(not self._follows(index, chosen) for index in chosen)
        return _Choice(
            indexes=chosen,
            energy_wh=sum(self.energies[i] for i in chosen),
            cost=sum(self.energies[i] * self.prices[i] for i in chosen) + starts * self.start_cost,
        )

    def _worth_buying(self, worth: float) -> _Choice:
        """Return the windows that gain the most if a kWh is worth this much, starts included.

        This is a dynamic programme: `on` and `off` are the best gains so far that end with the
        car charging and paused. The way back through `steps` then gives the windows.
        """
        on, off = 0 if self.running else -inf, 0.0
        steps = []
        for wh, price in zip(self.energies, self.prices, strict=True):
            carries_on, stops = on >= off - self.start_cost, on > off
            steps.append((carries_on, stops))
            gain = (worth - price) * wh if wh else -inf
            on, off = (on if carries_on else off - self.start_cost) + gain, on if stops else off
        chosen, is_on = [], on > off
        for index in reversed(range(len(steps))):
            carries_on, stops = steps[index]
            if is_on:
                chosen.append(index)
            is_on = carries_on if is_on else stops
        return self._choice(chosen)

    def fitted(self, seed: frozenset[int], *, at_ends: bool) -> tuple[float, list[Slot]]:
        """Grow or shrink a choice until it holds the energy. Returns its cost and its periods."""
        chosen, energies, price_of = set(seed), self.energies, self.prices.__getitem__
        extra_wh, free = sum(energies[i] for i in chosen) - self.energy_wh, self.usable - chosen
        beside = free & {i + step for i in chosen for step in (-1, 1)}
        while extra_wh < 0 and free:
            index = min(beside if at_ends and beside else free, key=price_of)
            chosen.add(index)
            free.remove(index)
            beside = (beside | {index - 1, index + 1}) & free
            extra_wh += energies[index]
        ends = {i for i in chosen if not (at_ends and self._follows(i, chosen) and i + 1 in chosen)}
        while energies[last := max(ends, key=price_of)] <= extra_wh and len(chosen) > 1:
            chosen.remove(last)
            ends.remove(last)
            ends |= chosen & {last - 1, last + 1}
            extra_wh -= energies[last]

        # Of the dearest window, only a part is needed. It is placed so that it takes no start.
        dearest = self.windows[last]
        start, end = dearest.start, dearest.end
        unused_s, follows = max(0, extra_wh) / dearest.watts * HOUR, self._follows(last, chosen)
        is_late = not follows and (last + 1 in chosen or dearest.late)
        part = (start + unused_s, end) if is_late else (start, end - unused_s)
        whole = ((self.windows[i].start, self.windows[i].end) for i in chosen - {last})
        slots = [Slot(since, until, None) for since, until in sorted([part, *whole])]
        splits = bool(unused_s and follows and last + 1 in chosen)
        cost = self._choice(chosen).cost - extra_wh * dearest.price + splits * self.start_cost
        return cost, joined(slots)

    def _follows(self, index: int, chosen: Collection[int]) -> bool:
        """Return whether the car is charging already when a window begins."""
        return index - 1 in chosen if index else self.running


def joined(slots: Sequence[Slot]) -> list[Slot]:
    """Join ordered slots that touch or overlap, and drop their prices."""
    periods: list[Slot] = []
    for start, end, _ in slots:
        if periods and start <= periods[-1].end:
            periods[-1] = periods[-1]._replace(end=max(end, periods[-1].end))
        else:
            periods.append(Slot(start, end, None))
    return periods
