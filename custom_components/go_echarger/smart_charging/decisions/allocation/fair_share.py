"""Dividing the fuse, the cap and the surplus among chargers: by priority, then evenly."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from math import inf

from ....goe.model import NOMINAL_VOLTAGE
from ..model import Bottleneck

# A lack below this comes from adding up floats.
_ROUNDING = 1e-6


@dataclass(frozen=True, slots=True, kw_only=True)
class Claim:
    """What one charger asks of the sharing, in whole amps per phase."""

    minimum: int
    maximum: int
    usable: int
    """What the car is known to take. More is given only if nobody else wants it."""
    priority: float = 0
    running: bool = False
    lines: tuple[int, ...] = ()
    """The grid phases that it may load."""
    phases: int = 3
    volts: float = NOMINAL_VOLTAGE
    power_factor: float = 1
    solar_w: float = 0
    """Surplus used per amp; 0 for a charger that does not follow the surplus."""

    def watts(self, amps: float) -> float:
        """Return what a current counts against the cap.

        The minimum counts at 230 V, as grid operators reckon it: their 4.2 kW is meant to
        leave 6 A on three phases.
        """
        volts = max(self.volts, NOMINAL_VOLTAGE) if amps > self.minimum else NOMINAL_VOLTAGE
        return amps * self.phases * volts * self.power_factor


@dataclass(slots=True)
class Headroom:
    """What is left to give."""

    amps: list[float]
    """The current on each grid phase. It is empty without a fuse."""
    cap_w: float = inf
    surplus_w: float = inf

    def lacks(self, claim: Claim, have: int, wanted: int) -> Bottleneck | None:
        """Return the site limit that forbids going from one current to a higher one."""
        if any(self.amps[line] + _ROUNDING < wanted - have for line in claim.lines):
            return Bottleneck.FUSE
        if self.cap_w + _ROUNDING < claim.watts(wanted) - claim.watts(have):
            return Bottleneck.CAP
        return None

    def take(self, claim: Claim, have: int, wanted: int) -> None:
        """Book a step from one current to another."""
        for line in claim.lines:
            self.amps[line] -= wanted - have
        self.cap_w -= claim.watts(wanted) - claim.watts(have)


@dataclass(slots=True)
class Grant:
    """What a claim gets; 0 A is a pause."""

    amps: int = 0
    limit: Bottleneck | None = None


def fair_shares(claims: Sequence[Claim], headroom: Headroom) -> list[Grant]:
    """Return a grant for each claim, using up the headroom.

    The surplus only decides the current above the minimum. Whether a charger runs at all on
    too little of it is a matter of delays, which are decided elsewhere.
    """
    grants = [Grant() for _ in claims]
    headroom.surplus_w -= sum(claim.minimum * claim.solar_w for claim in claims if claim.usable)
    ranked = sorted(
        zip(claims, grants, strict=True), key=lambda pair: (-pair[0].priority, not pair[0].running)
    )
    groups = [list(group) for _, group in groupby(ranked, lambda pair: pair[0].priority)]
    for group in groups:
        _fill(
            [(claim, grant, min(claim.usable, claim.maximum)) for claim, grant in group], headroom
        )
    # A car that rests takes nothing from the others, but would draw its minimum on waking.
    resting = (claim for claim in claims if not claim.usable and claim.maximum > claim.minimum)
    headroom.surplus_w -= sum(claim.minimum * claim.solar_w for claim in resting)
    for group in groups:
        _fill(
            [(claim, grant, claim.maximum) for claim, grant in group if not grant.limit], headroom
        )
    return grants


def _fill(group: list[tuple[Claim, Grant, int]], headroom: Headroom) -> None:
    """Admit equals at their minimum, then raise the lowest of them an amp at a time."""
    for claim, grant, most in group:
        if not grant.amps and most >= claim.minimum:
            grant.limit = headroom.lacks(claim, 0, claim.minimum)
            if not grant.limit:
                headroom.take(claim, 0, claim.minimum)
                grant.amps = claim.minimum
    growing = [member for member in group if 0 < member[1].amps < member[2]]
    while growing:
        level = min(grant.amps for _, grant, _ in growing)
        for claim, grant, _ in growing:
            if grant.amps > level:
                continue
            if claim.solar_w and headroom.surplus_w + _ROUNDING < claim.solar_w:
                grant.limit = Bottleneck.SURPLUS
            else:
                grant.limit = headroom.lacks(claim, level, level + 1)
            if not grant.limit:
                headroom.take(claim, level, level + 1)
                headroom.surplus_w -= claim.solar_w
                grant.amps += 1
        growing = [m for m in growing if not m[1].limit and m[1].amps < m[2]]
