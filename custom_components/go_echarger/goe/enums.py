"""The named values a charger reports. Each value is also an entity state, so none may change."""

from enum import StrEnum, auto


class Generation(StrEnum):
    """The two hardware families."""

    OLD = auto()
    """V1 and V2: firmware below 050, and settings memory that wears out."""
    NEW = auto()
    """V3, Gemini, PRO and CORE."""


class CarState(StrEnum):
    """What the charger and the car signal to each other."""

    IDLE = auto()
    CHARGING = auto()
    WAITING = auto()
    FINISHED = auto()
    ERROR = auto()
    INITIALIZING = auto()
    """The charger is starting, and cannot tell yet whether a car is there."""


class Fault(StrEnum):
    """The fault a charger reports."""

    NONE = auto()
    RESIDUAL_CURRENT = auto()
    RESIDUAL_CURRENT_DC = auto()
    RESIDUAL_CURRENT_UNKNOWN = auto()
    RESIDUAL_CURRENT_SELF_TEST = auto()
    PHASE = auto()
    OVERVOLTAGE = auto()
    OVERCURRENT = auto()
    DIODE = auto()
    CABLE_CODING = auto()
    CONTROL_PILOT = auto()
    NO_GROUND = auto()
    CONTACTOR_STUCK = auto()
    CONTACTOR_MISSED = auto()
    OVERHEATED = auto()
    NO_COMMUNICATION = auto()
    LOCK_STUCK_OPEN = auto()
    LOCK_STUCK_LOCKED = auto()
    INTERNAL = auto()
    OTHER = auto()


class ChargingReason(StrEnum):
    """Why new hardware does or does not allow charging."""

    NO_DATA = auto()
    OVERHEATED = auto()
    AUTHORIZATION_NEEDED = auto()
    FORCED_ON = auto()
    FORCED_OFF = auto()
    SCHEDULE = auto()
    ENERGY_LIMIT = auto()
    PRICE_LOW = auto()
    NEXT_TRIP_TEST = auto()
    NEXT_TRIP_SHORT_OF_TIME = auto()
    NEXT_TRIP = auto()
    NEXT_TRIP_NO_CLOCK = auto()
    SURPLUS = auto()
    ALLOWED = auto()
    SCHEDULE_ALLOWS = auto()
    WAITING_FOR_PRICE_OR_SURPLUS = auto()
    WAITING_FOR_NEXT_TRIP = auto()
    KEEPING_CAR_AWAKE = auto()
    PAUSE_NOT_ALLOWED = auto()
    SIMULATED_UNPLUG = auto()
    PHASE_SWITCH = auto()
    MINIMUM_PAUSE = auto()
    FAULT = auto()
    LOAD_MANAGEMENT = auto()
    OCPP = auto()
    RECONNECT_DELAY = auto()
    ADAPTER = auto()
    GRID_PROTECTION = auto()
    UNBALANCED_LOAD = auto()
    HOUSE_BATTERY = auto()
    STARTING = auto()
    FLOOR_DETECTED = auto()
    ZERO_SETPOINT = auto()
    FAILSAFE_LIMIT = auto()
    OTHER = auto()


class LimitedBy(StrEnum):
    """The lowest of the limits that new hardware puts on the current."""

    REQUEST = auto()
    """The charging current that was set: nothing else is lower."""
    AUTHORIZATION = auto()
    TEMPERATURE = auto()
    CABLE = auto()
    INSTALLATION = auto()
    ADAPTER = auto()
    UNBALANCED_LOAD = auto()
    LOAD_MANAGEMENT = auto()
    SURPLUS = auto()
    PRICE = auto()
    MINIMUM_CURRENT = auto()
    OTHER = auto()


class Certification(StrEnum):
    """What the charger's meter is approved for."""

    NONE = auto()
    MID = auto()
    """The EU's Measuring Instruments Directive."""
    EICHRECHT = auto()
    """That, and German calibration law."""


class AccessControl(StrEnum):
    """What has to happen before a car may charge."""

    OPEN = auto()
    AUTHORIZATION = auto()
    ELECTRICITY_PRICE = auto()
    SCHEDULER = auto()
    MANAGEMENT_SYSTEM = auto()
    """A charging management system authorizes; the vendor calls this EVCMS."""


class CableLock(StrEnum):
    """When the cable is held in the socket."""

    WHILE_CONNECTED = auto()
    AUTO_UNLOCK = auto()
    ALWAYS = auto()


class LockState(StrEnum):
    """Where the cable lock is now."""

    UNLOCKED = auto()
    UNLOCK_FAILED = auto()
    LOCKED = auto()
    LOCK_FAILED = auto()
    POWER_OUTAGE = auto()


class PhaseMode(StrEnum):
    """How many phases new hardware offers the car."""

    AUTO = auto()
    SINGLE = auto()
    THREE = auto()


class ForceState(StrEnum):
    """An override of the charger's own modes."""

    NEUTRAL = auto()
    OFF = auto()
    ON = auto()


class ChargerMode(StrEnum):
    """The charging logic built into new hardware."""

    BASIC = auto()
    ECO = auto()
    NEXT_TRIP = auto()


class SurplusPreference(StrEnum):
    """Which way the built-in surplus mode rounds."""

    FROM_GRID = auto()
    BALANCED = auto()
    TO_GRID = auto()


class PriceZone(StrEnum):
    """The market whose prices old hardware follows."""

    AUSTRIA = auto()
    GERMANY = auto()


class ButtonLock(StrEnum):
    """When the charger's button is ignored."""

    ALWAYS = auto()
    WHILE_CONNECTED = auto()
    WHILE_CHARGING = auto()
    NEVER = auto()


class ScheduleMode(StrEnum):
    """What a schedule's time ranges mean."""

    OFF = auto()
    ALLOW = auto()
    BLOCK = auto()
    ALLOW_FROM_GRID = auto()
    BLOCK_FROM_GRID = auto()
