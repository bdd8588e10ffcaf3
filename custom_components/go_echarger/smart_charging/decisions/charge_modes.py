"""The charge modes, and the one table of what each does. See `Preferences.strategy`."""

from enum import StrEnum, auto
from typing import NamedTuple


class Mode(StrEnum):
    """How a car is to be charged. The values are stored, and are the states of an entity."""

    MANUAL = auto()
    """The person's own settings hold, and only a limit changes them."""
    SOLAR = auto()
    MIN_SOLAR = auto()
    PLANNED = auto()


class Strategy(NamedTuple):
    """What a mode does beside following the surplus, which all but `manual` do."""

    plans_departures: bool = False
    """Whether it buys what the regular departures need. A one-off target is planned in any mode."""
    stops_at_target: bool = False
    """Whether charging ends at a plan's target. If not, the surplus goes on top."""
    keeps_minimum: bool = False
    """Whether the car gets its minimum current even without a surplus."""
    takes_cheap_power: bool = False
    """Whether it charges at full power while the price is at or below the site's cheap price."""


MODES = {
    Mode.MANUAL: Strategy(),
    Mode.SOLAR: Strategy(takes_cheap_power=True),
    Mode.MIN_SOLAR: Strategy(keeps_minimum=True, takes_cheap_power=True),
    Mode.PLANNED: Strategy(plans_departures=True, stops_at_target=True),
}
