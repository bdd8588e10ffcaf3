"""What the decisions take in and give out. Times are seconds since the epoch."""

from dataclasses import dataclass
from datetime import time
from enum import StrEnum, auto
from math import inf
from typing import NamedTuple

from ...goe.enums import PhaseMode
from ...goe.model import MAX_CURRENT, MIN_CURRENT, Setting

HOUR = 3600.0

type Value = bool | int | PhaseMode


class Mode(StrEnum):
    """Who decides how a car is charged. The values are entity states."""

    MANUAL = auto()
    SOLAR = auto()
    MIN_SOLAR = auto()
    PLANNED = auto()


class Status(StrEnum):
    """What the controller is doing with a charger, and why. The values are entity states."""

    MANUAL = auto()
    OVERRIDDEN = auto()
    NO_CAR = auto()
    WAITING_FOR_AUTHORIZATION = auto()
    CAR_NOT_DRAWING = auto()
    WAITING_FOR_SURPLUS = auto()
    BATTERY_FIRST = auto()
    START_DELAY = auto()
    START_LIMIT = auto()
    FOLLOWING_SURPLUS = auto()
    BRIDGING = auto()
    MINIMUM_CURRENT = auto()
    SWITCHING_PHASES = auto()
    WAITING_FOR_PLAN = auto()
    CHARGING_TO_PLAN = auto()
    BEHIND_PLAN = auto()
    TARGET_REACHED = auto()
    LIMITED_BY_FUSE = auto()
    LIMITED_BY_CAP = auto()
    PAUSED_BY_FUSE = auto()
    PAUSED_BY_CAP = auto()
    METER_UNAVAILABLE = auto()
    SPARING_MEMORY = auto()
    BUILT_IN_MODE = auto()
    CONNECTION_TOO_SLOW = auto()
    COMMAND_FAILED = auto()


class PhaseOrder(StrEnum):
    """The grid phases that a charger's L1, L2 and L3 are wired to."""

    UNSPECIFIED = auto()
    L1_L2_L3 = auto()
    L2_L3_L1 = auto()
    L3_L1_L2 = auto()
    L1_L3_L2 = auto()
    L2_L1_L3 = auto()
    L3_L2_L1 = auto()


@dataclass(frozen=True, slots=True, kw_only=True)
class Rules:
    """The site's fixed settings."""

    fuse: float | None = None
    """The main fuse in A per phase."""
    lines: int = 3
    """How many grid phases are metered: 1 or 3."""
    safe_current: int = MIN_CURRENT
    """The most that a charger gives without a meter; 0 pauses."""
    battery_priority: float = 50
    """The house battery comes first below this charge level, in percent."""
    start_delay: float = 30
    stop_delay: float = 120
    minimum_run: float = 120
    meter_timeout: float = 90
    """A reading older than this is stale."""
    meter_delay: float = 10
    """How far a reading may lag behind what it measures."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Preferences:
    """What a person chose for one charger."""

    mode: Mode = Mode.MANUAL
    priority: int = 5
    """Higher is served first."""
    maximum_current: int = MAX_CURRENT
    target_kwh: float = 20
    ready_by: time = time(7)
    phase_switching: bool = True
    phase_order: PhaseOrder = PhaseOrder.UNSPECIFIED
    feed: bool = False
    """Whether the charger's own surplus mode is sent the house's readings."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Abilities:
    """What a charger and its connection can do at the moment."""

    fast: bool = True
    minimum: int = MIN_CURRENT
    maximum: int = 16
    switches_phases: bool = False
    stops_wear: bool = False
    """Whether starting and stopping write to memory that wears out."""
    free_current: int = MAX_CURRENT
    """The highest current that can be set without wear; 0 if every change wears."""
    writes_left: float = inf


class Reading(NamedTuple):
    """A meter's value, and when it was reported."""

    value: float
    at: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Meters:
    """The house's readings. None is unavailable."""

    grid: Reading | None
    """In W; positive is import."""
    battery_w: float | None = 0
    """Positive is discharge."""
    battery_level: float | None = 100
    currents: tuple[Reading | None, ...] = ()
    cap_w: float | None = inf
    """The most that all chargers may draw together."""


class Span(NamedTuple):
    """A quantity that is only known to lie between two values."""

    low: float
    high: float


@dataclass(frozen=True, slots=True, eq=False)
class Order:
    """Writes for one charger, to be made in turn. One that fails ends the order."""

    writes: tuple[tuple[Setting, Value], ...]
    protective: bool = False
