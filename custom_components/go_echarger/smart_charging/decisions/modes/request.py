"""What the modes have in common."""

from typing import NamedTuple

from ....goe.model import NOMINAL_VOLTAGE
from ..estimates.charger import ChargerView
from ..model import CURRENT, Rules, Settings, Status
from ..wear import WRITES_FOR_A_START


class Request(NamedTuple):
    """A current, 0 for a stop, on a number of phases."""

    amps: int
    phases: int
    reason: Status
    solar: bool = False
    """Whether the current above the minimum has to come from the surplus."""
    standby: bool = False
    """Whether the offer only stands because stopping a car that draws nothing saves nothing."""
    from_grid: bool = False
    """Whether it means to buy power."""
    is_done: bool = False
    """Whether the car is meant to take nothing more, although the offer stands."""
    priority: float | None = None
    """A plan's place in the sharing, instead of the charger's priority."""


class CurrentRange(NamedTuple):
    """The range in which a mode may move a charger."""

    minimum: int
    maximum: int
    phases: tuple[int, ...]
    """The numbers of phases that may be offered, fewest first."""

    def full_power(self, reason: Status) -> Request:
        """Return the wish to charge as fast as may be, from the grid."""
        return Request(self.maximum, self.phases[-1], reason, from_grid=True)


def ceiling(charger: ChargerView, user_settings: Settings) -> int | None:
    """Return the most that a mode may set: the chosen limit, or else the person's own current."""
    amps = (
        charger.preferences.maximum_current
        or user_settings.get(CURRENT)
        or charger.reported.get(CURRENT)
    )
    return int(amps) if amps else None


def range_of(charger: ChargerView, user_settings: Settings, cap_w: float) -> CurrentRange:
    """Return what a mode may do under the ceiling, the wear budget and a power cap."""
    abilities = charger.abilities
    maximum = min(charger.highest, ceiling(charger, user_settings) or charger.highest)
    minimum = min(abilities.minimum, maximum)
    if abilities.free_current and abilities.writes_left < WRITES_FOR_A_START:
        maximum = max(minimum, min(maximum, abilities.free_current))
    phases = charger.phase_choices
    if minimum * charger.expected_phases(phases[-1]) * NOMINAL_VOLTAGE > cap_w:
        phases = phases[:1]
    return CurrentRange(minimum, maximum, phases)


def safe_current(charger: ChargerView, rules: Rules) -> int:
    """Return the safe current, raised to the least that this charger's car takes."""
    return max(rules.safe_current, charger.abilities.minimum) if rules.safe_current else 0
