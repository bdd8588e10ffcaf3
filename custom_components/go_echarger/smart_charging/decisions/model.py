"""What the decisions take in and give out. Times are seconds since the epoch."""

from collections.abc import Mapping, Sequence
from datetime import UTC, time, tzinfo
from enum import Enum, StrEnum, auto
from math import inf
from typing import NamedTuple

from ...goe.enums import ForceState, PhaseMode
from ...goe.model import MAX_CURRENT, MIN_CURRENT, ChargerState, Setting
from ...prices.slot import Slot, Sunshine
from .charge_modes import MODES, Mode, Strategy

HOUR = 3600.0
SELDOM_S = 8
"""A meter or a charger that reports no more often than this gets a step for every report."""
USUAL_CAR_A = 16
"""What most cars take per phase, and no more."""

ALLOW = Setting.ALLOW_CHARGING
CURRENT = Setting.CHARGING_CURRENT
PHASES = Setting.PHASE_MODE
STORED = Setting.STORED_CURRENT
FORCE = Setting.FORCE_STATE

type Value = bool | int | PhaseMode | ForceState
type Settings = Mapping[Setting, Value]

NO_SETTINGS: Settings = {}
NO_VEHICLES: Mapping[str, Vehicle] = {}


class Status(StrEnum):
    """What is happening at a charger, and why. It is only shown: no decision reads it."""

    MANUAL = auto()
    OVERRIDDEN = auto()
    NO_CAR = auto()
    WAITING_FOR_AUTHORIZATION = auto()
    HELD_BY_CHARGER = auto()
    CAR_NOT_DRAWING = auto()
    WAKING_CAR = auto()
    WAITING_FOR_SURPLUS = auto()
    BATTERY_FIRST = auto()
    START_DELAY = auto()
    START_LIMIT = auto()
    FOLLOWING_SURPLUS = auto()
    BRIDGING = auto()
    MINIMUM_CURRENT = auto()
    SWITCHING_PHASES = auto()
    MEASURING_CAR = auto()
    WAITING_FOR_PLAN = auto()
    CHARGING_TO_PLAN = auto()
    BEHIND_PLAN = auto()
    TARGET_REACHED = auto()
    CHARGING_TO_MINIMUM = auto()
    LEVEL_LIMIT_REACHED = auto()
    CHARGING_CHEAP = auto()
    CHARGING_NOW = auto()
    PREHEATING = auto()
    LIMITED_BY_FUSE = auto()
    LIMITED_BY_CAP = auto()
    PAUSED_BY_FUSE = auto()
    PAUSED_BY_CAP = auto()
    LIMITED_BY_IMPORT = auto()
    PAUSED_BY_IMPORT = auto()
    METER_UNAVAILABLE = auto()
    NO_GRID_SENSOR = auto()
    SPARING_MEMORY = auto()
    BUILT_IN_MODE = auto()
    CONNECTION_TOO_SLOW = auto()
    COMMAND_FAILED = auto()
    BEING_CHECKED = auto()
    SETTINGS_UNKNOWN = auto()
    UNPROTECTED = auto()
    INTERNAL_ERROR = auto()


class PhaseOrder(StrEnum):
    """The grid phases that a charger's L1, L2 and L3 are wired to."""

    UNSPECIFIED = auto()
    L1_L2_L3 = auto()
    L2_L3_L1 = auto()
    L3_L1_L2 = auto()
    L1_L3_L2 = auto()
    L2_L1_L3 = auto()
    L3_L2_L1 = auto()


class Sensor(StrEnum):
    """A sensor of the house. Powers are in W, with import and discharge positive."""

    GRID = auto()
    BATTERY = auto()
    SOLAR = auto()
    L1 = auto()
    L2 = auto()
    L3 = auto()


LINE_SENSORS = (Sensor.L1, Sensor.L2, Sensor.L3)
"""The currents in A of the grid's phases, which are called lines to tell them from a charger's."""


class Rules(NamedTuple):
    """The site's options, as far as the decisions go by them. Delays are in seconds."""

    zone: tzinfo = UTC
    fuse: float | None = None
    """The main fuse in A per phase."""
    lines: int = 0
    """How many grid phases are metered: 1 or 3, and 0 without a fuse."""
    entered_cap_w: float = inf
    """The power cap that was entered. It holds always, or whenever its signal is on."""
    has_cap_entity: bool = False
    """Whether an entity switches the power cap, or gives its value."""
    import_limit_w: float = inf
    """The most that the whole house may take from the grid."""
    next_months_import_limit_w: float = inf
    """The limit as it was entered, without the month's peak that may raise it until then."""
    safe_current: int = MIN_CURRENT
    """The most that a charger gives without a meter; 0 pauses."""
    export_limited: bool = False
    """Whether the inverter throttles the roof rather than export."""
    battery_priority: float = 50
    """The house battery comes first below this charge level, in percent."""
    battery_buffer: float = inf
    """Above this charge level the house battery may carry a car through clouds."""
    cheap_price: float = -inf
    """At or below this price per kWh the modes that take cheap power charge at once."""
    start_delay: float = 30
    stop_delay: float = 120
    minimum_run: float = 120
    meter_timeout: float = 90
    """A meter is not stale before it has been silent for this long, whatever its pace."""
    meter_delay: float = 0
    """The least lag to assume for a meter, whatever is learned about it."""

    @property
    def has_limits(self) -> bool:
        """Whether there is any limit to watch."""
        in_watts = min(self.import_limit_w, self.entered_cap_w) < inf
        return bool(self.fuse or self.has_cap_entity or in_watts)


class Preferences(NamedTuple):
    """What a person chose for one charger."""

    mode: Mode = Mode.MANUAL
    priority: int = 5
    """Higher is served first."""
    maximum_current: int | None = None
    """The most that a mode sets. None leaves it at the person's own current."""
    target_kwh: float = 20
    ready_by: time = time(7)
    phase_switching: bool = True
    phase_order: PhaseOrder = PhaseOrder.UNSPECIFIED
    feed: bool = False
    """Whether the charger's own surplus mode is sent the house's readings."""
    charge_now: bool = False
    """Whether this visit gets full power, whatever the mode is. Without a car, the next does."""
    plan_in_solar_modes: bool = False
    """Whether every mode but `manual` plans for the regular departures."""

    @property
    def strategy(self) -> Strategy:
        """What the chosen mode does."""
        if self.plan_in_solar_modes and self.mode is not Mode.MANUAL:
            return MODES[self.mode]._replace(plans_departures=True)
        return MODES[self.mode]


class Abilities(NamedTuple):
    """What a charger and its connection can do at the moment."""

    fast: bool = True
    """Whether the connection is quick enough to regulate over."""
    updates_arrive_separately: bool = False
    """Whether values that change together arrive one by one, as over MQTT."""
    minimum: int = MIN_CURRENT
    maximum: int = USUAL_CAR_A
    """The range of the current that can be set, in A."""
    sets_current: bool = True
    stops: bool = True
    switches_phases: bool = False
    stops_wear: bool = False
    """Whether starting and stopping write to memory that wears out."""
    free_current: int = MAX_CURRENT
    """The highest current that can be set without wear; 0 if every change wears."""
    writes_left: float = inf


class Visit(NamedTuple):
    """A car's time at a charger. Session tracking alone decides when one begins and ends."""

    start: float
    """When the car came. It also identifies the visit."""
    energy_wh: float = 0
    plugged: bool = True
    """False while the car is missing, but not yet taken to have left."""
    card: int | None = None
    card_name: str | None = None


class ChargerReading(NamedTuple):
    """A charger as it was last read."""

    at: float = -inf
    state: ChargerState = ChargerState()
    abilities: Abilities = Abilities()
    visit: Visit | None = None
    online: bool = False


class Reading(NamedTuple):
    """A sensor's value, and when it was reported."""

    value: float
    at: float
    is_repeat: bool = False
    """Whether the report before had the same value."""


class VehiclePreferences(NamedTuple):
    """What a person chose for one vehicle. Levels are in percent."""

    target: float = 80
    minimum: float = 0
    limit: float = 100
    preheat_minutes: float = 0
    """For how long before a departure the charger is on, so that heating comes from the grid."""


class Departure(NamedTuple):
    """When a vehicle is needed."""

    at: float
    all_day: bool = False
    """Whether `at` is only the start of a day, whose time is then the charger's usual one."""
    level: float | None = None


class Vehicle(NamedTuple):
    """A vehicle as it was set up, with what its own integration says now. None is unknown."""

    capacity_wh: float
    preferences: VehiclePreferences = VehiclePreferences()
    card: str | None = None
    """A slot's number or a card's name."""
    level: Reading | None = None
    car_limit: float | None = None
    """The level at which the car itself stops."""
    plugged: bool | None = None
    at_home: bool | None = None
    departures: Sequence[Departure] = ()
    """The coming week's, the earliest first."""
    has_calendar: bool = False
    """Whether a schedule or a calendar gives them, so that having none means staying."""


class VehicleChoice(NamedTuple):
    """A person's word on which vehicle is at a charger."""

    vehicle: str | None
    """The vehicle's key, or None for a guest."""
    visit: float | None
    """The start of the visit that it holds for, or None if it is for the next."""


class OneOff(NamedTuple):
    """A target for one time. With neither a level nor an energy, the usual target holds."""

    deadline: float
    level: float | None = None
    energy_wh: float | None = None
    charged_wh: float = 0
    """What has been charged since it was set, in any visit."""
    vehicle: str | None = None
    """The vehicle that has left on another trip before it, and that it waits for."""
    replaces_regular: bool = False
    """Whether it was set in the mode Manual, so that nobody has asked for the regular plan."""


class Forecast(NamedTuple):
    """The coming prices and sunshine. New prices are a new object, which is how plans notice."""

    prices: Sequence[Slot] | None = None
    """None while the first ones are being fetched, or nobody needs any."""
    export_prices: Sequence[Slot] = ()
    sunshine: Sequence[Sunshine] = ()
    fees: Sequence[Slot] = ()
    """The part of the prices that grid fees set, which is known beyond the forecast too."""
    price_now: float | None = None
    """The present price in money per kWh, or None if it is unknown or nobody needs it."""


class HouseReadings(NamedTuple):
    """What the house's entities say now."""

    sensors: Mapping[Sensor, Reading | None]
    """The sensors that the site has. The reading of one that is unavailable is None."""
    battery_level: float | None = None
    cap_w: float | None = inf
    """The most that all chargers may draw together, or None while that is unknown."""
    sun_is_up: bool = True
    vehicles: Mapping[str, Vehicle] = NO_VEHICLES
    confirmed_signs: frozenset[Sensor] = frozenset()
    """The sensors of which the owner has said that their sign is right."""


class Span(NamedTuple):
    """A quantity that is only known to lie between two values."""

    low: float
    high: float


class Bottleneck(Enum):
    """What keeps a charger from getting more current."""

    FUSE = auto()
    CAP = auto()
    IMPORT = auto()
    SURPLUS = auto()
    NO_METER = auto()
    """A limit cannot be watched, so the safe current holds."""


class Target(NamedTuple):
    """What a charger is to offer, once the site has been shared out. 0 A is a stop."""

    amps: int
    phases: int
    limit: Bottleneck | None = None
    """What keeps it from getting all that was requested."""
    ends_excess: bool = False
    """Whether a limit stays passed until the charger has come down to this target."""


class Order(NamedTuple):
    """Writes for one charger, to be made in turn. One that fails ends the order."""

    writes: tuple[tuple[Setting, Value], ...]
    protective: bool = False
    """Whether it answers a limit. Then it waits for nothing."""
    handing_back: bool = False
    """Whether it puts a person's settings back. Then the wear budget does not refuse it."""


def phases_of(mode: Value | None) -> int:
    """Return how many phases a phase mode may offer."""
    return 1 if mode is PhaseMode.SINGLE else 3
