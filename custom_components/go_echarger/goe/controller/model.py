"""A Controller's state in W, Wh, V and A."""

from collections.abc import Mapping
from dataclasses import dataclass

# A category is known by its place, since owners can rename them all. The rest are their own.
HOME, GRID, CAR, RELAY, SOLAR, BATTERY = range(6)
CATEGORIES = range(16)
CLAMPS = range(6)
PHASES = range(3)


@dataclass(frozen=True, slots=True)
class Category:
    """A part of the house. None always means unknown, never zero."""

    name: str | None = None
    power_w: float | None = None
    """Positive for the grid's import, the roof's yield and the battery's discharge."""
    forward_wh: float | None = None
    """What has flowed while the power was positive."""
    backward_wh: float | None = None


@dataclass(frozen=True, slots=True)
class Clamp:
    """One current sensor, as the Controller reports it."""

    current: float | None = None
    """Without a sign."""
    power_w: float | None = None


@dataclass(frozen=True, slots=True)
class ControllerState:
    """Everything that is read of a Controller."""

    serial: str
    firmware: str | None
    categories: Mapping[int, Category]
    clamps: tuple[Clamp, ...]
    voltages: tuple[float | None, ...]
    grid_currents: tuple[float | None, ...]
    """Negative where the clamps show that a phase exports."""
