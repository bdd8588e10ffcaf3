"""What each limit leaves for the chargers: each phase's fuse, the import limit and the cap."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from ....goe.model import NOMINAL_VOLTAGE
from ..model import HOUR, Bottleneck, Rules
from .car import DRAWING_A, Offer
from .charger import ChargerView, offer_of
from .house import House
from .lines import FUSE_MARGIN_A, IMPORT_MARGIN_W

# A charger that went silent while charging is assumed to go on for this long.
_SILENT_S = 12 * HOUR
# An excess below this comes from adding up floats.
_ROUNDING = 0.01


class LimitUse(NamedTuple):
    """How one charger loads one limit. Loads are in that limit's unit."""

    drawn: float
    """Its current now, in A."""
    per_amp: float
    """The load of each of those amps."""
    certain: bool
    """False if that current may flow on another phase, or not at all."""
    reserved: float
    """The load that it may be about to cause."""
    per_new_amp: Mapping[int, float]
    """The most load that an amp may cause, by the number of phases on offer."""

    def load(self, offer: int) -> float:
        """Return the load that remains under an offer."""
        return min(self.drawn, offer) * self.per_amp


class Budget(NamedTuple):
    """What one limit leaves for the chargers that can be reached, by each view of the house."""

    limit: Bottleneck
    at_best: float
    """The room if the house draws its least. Beyond it the limit is surely passed: cars pause."""
    at_worst: float
    """The room if the house draws its most. Beyond it the limit may be passed: currents fall."""
    to_share: float
    """Like `at_best`, but every charger counts on every phase that it may be on."""
    for_increases: float
    """An increase has to fit into this, which assumes the house at its recent peak."""
    uses: Mapping[str, LimitUse]
    """By charger."""

    @property
    def unreserved(self) -> float:
        """What is left for increases, beside all that the chargers may be about to draw."""
        return self.for_increases - sum(use.reserved for use in self.uses.values())

    def excess(self, room: float, offers: Mapping[str, int]) -> float:
        """Return by how much the chargers would pass some room, under these offers."""
        return sum(use.load(offers[key]) for key, use in self.uses.items()) - room - _ROUNDING


def budgets(
    now: float, house: House, chargers: Sequence[ChargerView], rules: Rules
) -> list[Budget]:
    """Return one budget for each grid phase, and then those of the limits in watts."""
    reachable = [charger for charger in chargers if charger.reachable]
    reserved = {charger.key: _reserved(now, charger) for charger in reachable}
    found = []
    for index, line in enumerate(house.lines):
        uses = {each.key: _on_line(each, index, reserved[each.key]) for each in reachable}
        # Whatever the meter says, what surely flows through the chargers counts in full.
        unsure = sum(
            uses[each.key].load(each.offer) for each in reachable if not uses[each.key].certain
        )
        fuse = rules.fuse or 0
        at_best, at_worst = (fuse - max(amps, -unsure) for amps in (line.certain, line.worst_case))
        if sum(uses[each.key].load(each.offer) for each in reachable) > at_best + _ROUNDING:
            # The chargers prove an excess that the meter may not show yet.
            at_worst = min(at_worst, fuse - line.possible)
        for_increases = fuse - FUSE_MARGIN_A - line.recent_peak
        found.append(
            Budget(
                limit=Bottleneck.FUSE,
                at_best=at_best,
                at_worst=at_worst,
                to_share=min(fuse, at_best),
                for_increases=for_increases,
                uses=uses,
            )
        )
    if (power := house.power) is not None:
        uses = {e.key: _in_watts(e, reserved[e.key], e.car.volts) for e in reachable}
        at_best, at_worst = (
            rules.import_limit_w - watts for watts in (power.certain, power.worst_case)
        )
        for_increases = rules.import_limit_w - IMPORT_MARGIN_W - power.recent_peak
        found.append(
            Budget(
                limit=Bottleneck.IMPORT,
                at_best=at_best,
                at_worst=at_worst,
                to_share=at_best,
                for_increases=for_increases,
                uses=uses,
            )
        )
    if house.lasting_cap_w < inf:
        silent_w = sum(
            each.car.load.watts
            for each in chargers
            if not each.reachable and now - each.car.load.at < _SILENT_S
        )
        # Grid operators reckon at 230 V: their 4.2 kW is meant to leave 6 A on three phases.
        uses = {e.key: _in_watts(e, reserved[e.key], NOMINAL_VOLTAGE) for e in reachable}
        cap_w = house.cap_w - silent_w
        found.append(
            Budget(
                limit=Bottleneck.CAP,
                at_best=cap_w,
                at_worst=cap_w,
                to_share=cap_w,
                for_increases=house.lasting_cap_w - silent_w,
                uses=uses,
            )
        )
    return found


def _reserved(now: float, charger: ChargerView) -> Offer:
    """Return the current and phases that a car may be about to take."""
    reported = offer_of(charger.ownership.reported, charger.reading)
    amps = max(charger.offer, reported.amps)
    if not charger.has_car or (charger.car.settled(now) and not charger.car.follows_offer):
        amps = 0
    return Offer(amps, max(charger.phases, reported.phases))


def _on_line(charger: ChargerView, line: int, coming: Offer) -> LimitUse:
    per_new_amp = {n: float(line in charger.lines_of(charger.possible_phases(n))) for n in (1, 3)}
    drawn = charger.on_lines[line].high
    reserved = max(drawn, coming.amps * per_new_amp[coming.phases])
    return LimitUse(
        drawn=drawn,
        per_amp=1,
        certain=charger.is_surely_on(line),
        reserved=reserved,
        per_new_amp=per_new_amp,
    )


def _in_watts(charger: ChargerView, coming: Offer, volts: float) -> LimitUse:
    volts *= charger.power_factor
    per_new_amp = {n: charger.possible_phases(n) * volts for n in (1, 3)}
    load, drawn = charger.car.load, charger.car.amps
    per_amp = sum(load.amps) / max(drawn, DRAWING_A) * volts
    if load.unmeasured_a:
        drawn, per_amp = load.unmeasured_a, per_new_amp[coming.phases]
    return LimitUse(
        drawn=drawn,
        per_amp=per_amp,
        certain=True,
        reserved=max(drawn * per_amp, coming.amps * per_new_amp[coming.phases]),
        per_new_amp=per_new_amp,
    )
