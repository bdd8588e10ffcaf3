"""Figures, how sure they are, and what follows for their targets."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import cycle
from math import comb
from statistics import median

CONFIDENCE = 0.99
UNSURE_STATUS = 3
"""The exit status when no target was missed, but one could not be decided."""


class Verdict(Enum):
    """What a figure says about its target."""

    NO_TARGET = ""
    HOLDS = "holds"
    UNSURE = "UNSURE"
    MISSED = "MISSED"

    @classmethod
    def of(cls, holds: bool) -> Verdict:
        """Judge a count, in which there is no noise."""
        return cls.HOLDS if holds else cls.MISSED


@dataclass(frozen=True)
class Figure:
    """One row of the result."""

    name: str
    measured: str
    target: str = ""
    verdict: Verdict = Verdict.NO_TARGET


@dataclass(frozen=True)
class Estimate:
    """The median of some samples, and the interval that holds the true one with CONFIDENCE."""

    median: float
    low: float
    high: float
    count: int

    @classmethod
    def of(cls, samples: Sequence[float]) -> Estimate:
        """Take the interval from the ranks alone (the sign test), so outliers cannot stretch it."""
        ordered, count = sorted(samples), len(samples)

        def chance_below(rank: int) -> float:
            """Return how likely the true median is below the sample of this rank."""
            return sum(comb(count, fewer) for fewer in range(rank + 1)) / 2**count

        rank = -1
        while 2 * chance_below(rank + 1) <= 1 - CONFIDENCE:
            rank += 1
        if rank < 0:
            raise ValueError(f"{count} samples are too few for an interval")
        return cls(median(ordered), ordered[rank], ordered[-1 - rank], count)

    def at_most(self, limit: float) -> Verdict:
        """Decide only if the whole interval is on one side of the limit."""
        if self.high <= limit:
            return Verdict.HOLDS
        return Verdict.MISSED if self.low > limit else Verdict.UNSURE

    def text(self, digits: int, unit: str) -> str:
        """Return it as in "1.62x (1.58 to 1.67, n=16)"."""
        middle, low, high = (f"{value:.{digits}f}" for value in (self.median, self.low, self.high))
        return f"{middle}{unit} ({low} to {high}, n={self.count})"


type Sample = Callable[[], Awaitable[float]]


async def estimate(sample: Sample, limit: float | None, count: int = 16) -> Estimate:
    """Take samples. While the limit is inside the interval, double their number, at most twice."""
    samples: list[float] = []
    for wanted in (count, 2 * count, 4 * count):
        while len(samples) < wanted:
            samples.append(await sample())
        result = Estimate.of(samples)
        if limit is None or result.at_most(limit) is not Verdict.UNSURE:
            break
    return result


type Pair = Callable[[], Awaitable[tuple[float, float]]]
"""Measures something and its yardstick, so close together that both meet the same noise."""


def in_turn(subject: Sample, yardstick: Sample) -> Pair:
    """Pair two measurements. They swap places each time, in case going first matters."""
    subject_first = cycle((True, False))

    async def pair() -> tuple[float, float]:
        if next(subject_first):
            return await subject(), await yardstick()
        before = await yardstick()
        return await subject(), before

    return pair


async def compare(name: str, pair: Pair, unit: str, limit: float | None) -> Figure:
    """Judge the ratios within pairs, from which a machine's changing speed cancels out."""
    pairs: list[tuple[float, float]] = []

    async def ratio() -> float:
        pairs.append(await pair())
        return pairs[-1][0] / pairs[-1][1]

    result = await estimate(ratio, limit)
    subject, yardstick = map(median, zip(*pairs, strict=True))
    measured = f"{result.text(2, 'x')}; {subject:.0f} against {yardstick:.0f} {unit}"
    if limit is None:
        return Figure(name, measured)
    return Figure(name, measured, f"{limit:.1f}x", result.at_most(limit))


def exit_status(verdicts: Sequence[Verdict]) -> int:
    """Return 0 only if every target was shown to hold."""
    if Verdict.MISSED in verdicts:
        return 1
    return UNSURE_STATUS if Verdict.UNSURE in verdicts else 0
