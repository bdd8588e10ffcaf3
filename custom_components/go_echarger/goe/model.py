"""A charger's state in W, Wh, V and A, and the settings that can be written."""

from dataclasses import dataclass
from datetime import datetime, time
from enum import StrEnum, auto
from typing import Any, Self

from .enums import (
    AccessControl,
    ButtonLock,
    CableLock,
    CarState,
    Certification,
    ChargerMode,
    ChargingReason,
    Fault,
    ForceState,
    Generation,
    LimitedBy,
    LockState,
    PhaseMode,
    PriceZone,
    ScheduleMode,
    SurplusPreference,
)

CARD_SLOTS = range(1, 11)
MIN_CURRENT = 6
MAX_CURRENT = 32
NOMINAL_VOLTAGE = 230.0


@dataclass(frozen=True, slots=True)
class Card:
    """One RFID slot. Card ids open the charger, so they are never kept."""

    slot: int
    learned: bool
    name: str | None = None
    """None where the owner gave it no name."""
    energy_wh: float | None = None


@dataclass(frozen=True, slots=True)
class Schedule:
    """One day type's schedule on new hardware, in the charger's local time."""

    mode: ScheduleMode | None
    """None for a mode that later firmware has added."""
    ranges: tuple[tuple[time, time], ...] = ()
    slots: int = 0
    """How many ranges the charger lists, the empty ones included."""


@dataclass(frozen=True, slots=True)
class MarketPrice:
    """A price in ct/kWh, between two times in seconds since the epoch."""

    start: float
    end: float
    price: float


# No slots: evolve() copies the instance dictionary, which is far cheaper than __init__.
@dataclass(frozen=True, kw_only=True)
class ChargerState:
    """Everything known about a charger. None always means unknown, never zero."""

    offered: frozenset[str] = frozenset()
    """The fields whose key the charger sends, even if as a null or a code that nobody knows."""

    serial: str | None = None
    firmware: str | None = None
    generation: Generation | None = None
    model: str | None = None
    rated_current: int | None = None
    """The most that this hardware variant can give."""

    car_state: CarState | None = None
    car_connected: bool | None = None
    error: Fault | None = None
    charging_reason: ChargingReason | None = None
    charging_allowed: bool | None = None
    """What holds, after the charger's own logic; allow_charging is what was asked."""
    allowed_current: int | None = None
    current_limited_by: LimitedBy | None = None
    cable_current: int | None = None
    """The cable's rating; 0 without a cable."""
    adapter: bool | None = None
    adapter_current_limit: int | None = None
    """The most that new hardware gives with its present plug or adapter."""
    lock_state: LockState | None = None
    card_slot: int | None = None
    """The card that authorized charging, 1 to 10; 0 for none. Old hardware keeps the last one."""
    authorized: bool | None = None
    """Whether a transaction is open. Only API v2 says."""
    cards: tuple[Card, ...] | None = None

    power_w: float | None = None
    session_energy_wh: float | None = None
    total_energy_wh: float | None = None
    own_solar_energy_wh: float | None = None
    """The part of the session's energy that the charger itself books as solar."""
    own_solar_share: float | None = None
    """The same in %."""
    certification: Certification | None = None
    certified_session_energy_wh: float | None = None
    certified_total_energy_wh: float | None = None
    """As the certified meter shows it: neither guarded nor corrected."""
    voltage_l1: float | None = None
    voltage_l2: float | None = None
    voltage_l3: float | None = None
    voltage_n: float | None = None
    current_l1: float | None = None
    current_l2: float | None = None
    current_l3: float | None = None
    power_l1: float | None = None
    power_l2: float | None = None
    power_l3: float | None = None
    power_n: float | None = None
    power_factor_l1: float | None = None
    power_factor_l2: float | None = None
    power_factor_l3: float | None = None
    power_factor_n: float | None = None
    power_factor: float | None = None
    frequency: float | None = None
    active_phases: int | None = None
    """Phases that carry more than 1 A."""
    supply_phases: int | None = None
    supply: tuple[bool, bool, bool] | None = None
    """Voltage before the contactor, per phase."""
    contactor: tuple[bool, bool, bool] | None = None
    """Voltage after the contactor, per phase."""
    temperature: float | None = None
    temperatures: tuple[float | None, ...] | None = None
    controller_temperature: float | None = None
    temperature_current_limit: int | None = None

    allow_charging: bool | None = None
    charging_current: int | None = None
    stored_current: int | None = None
    max_current: int | None = None
    """The installer's limit."""
    min_current: int | None = None
    energy_limit_wh: float | None = None
    """0 for no limit."""
    access_control: AccessControl | None = None
    cable_lock: CableLock | None = None
    unlock_on_power_outage: bool | None = None
    phase_mode: PhaseMode | None = None
    force_state: ForceState | None = None
    charger_mode: ChargerMode | None = None
    norway_mode: bool | None = None

    button_level_1: int | None = None
    button_level_2: int | None = None
    button_level_3: int | None = None
    button_level_4: int | None = None
    button_level_5: int | None = None
    button_lock: ButtonLock | None = None
    led_brightness: int | None = None
    led_energy_saving: bool | None = None
    color_idle: str | None = None
    color_waiting: str | None = None
    color_charging: str | None = None
    color_finished: str | None = None

    price_hours: int | None = None
    price_deadline: int | None = None
    price_zone: PriceZone | None = None
    price_countdown_s: float | None = None
    price_charging: bool | None = None
    price_limit: float | None = None
    """In ct/kWh, like market_price."""
    market_price: float | None = None
    market_prices: tuple[MarketPrice, ...] | None = None
    """The tariff chosen in the app, in order. It can lack tax, mark-up and grid fees."""
    surplus_charging: bool | None = None
    surplus_start_power: float | None = None
    surplus_three_phase_power: float | None = None
    surplus_grid_target: float | None = None
    surplus_preference: SurplusPreference | None = None
    seen_grid_power_w: float | None = None
    """This and the next two are what the charger was told of the house, signed as in SitePower."""
    seen_solar_power_w: float | None = None
    seen_battery_power_w: float | None = None
    min_charge_time_s: float | None = None
    min_pause_s: float | None = None
    min_charge_interval_s: float | None = None
    """0 is off, here and for the pause."""
    phase_switch_delay_s: float | None = None
    """How long the other number of phases has to be the better one."""
    phase_switch_interval_s: float | None = None
    phase_switch_duration_s: float | None = None
    simulate_unplugging: bool | None = None
    simulate_unplugging_always: bool | None = None
    simulated_unplug_duration_s: float | None = None
    car_profile: str | None = None
    """The app's name for the settings that it last chose for a make of car."""
    allow_pause: bool | None = None
    next_trip_energy_wh: float | None = None
    next_trip_time: time | None = None
    next_trip_stay_in_eco: bool | None = None
    scheduler_double_press: bool | None = None
    raw_schedule: str | None = None
    schedule_weekdays: Schedule | None = None
    schedule_saturday: Schedule | None = None
    schedule_sunday: Schedule | None = None
    planned_start: datetime | None = None
    planned_duration_s: int | None = None

    load_management: bool | None = None
    load_group: str | None = None
    load_group_current: int | None = None
    load_min_current: int | None = None
    load_priority: int | None = None
    load_fallback_current: int | None = None
    load_allowed_current: int | None = None
    load_expected_chargers: int | None = None
    idle_time_s: int | None = None

    clock: str | None = None
    """The charger's wall clock as "2026-01-31 18:05"."""
    utc_offset: float | None = None
    daylight_saving: bool | None = None
    restarts: int | None = None
    uptime_s: float | None = None
    update_available: bool | None = None
    data_age_s: int | None = None
    wifi_enabled: bool | None = None
    wifi_connected: bool | None = None
    wifi_network: str | None = None
    signal_strength: int | None = None
    hostname: str | None = None
    mac: str | None = None
    ip_address: str | None = None
    subnet_mask: str | None = None
    gateway: str | None = None
    cloud_enabled: bool | None = None
    mqtt_enabled: bool | None = None
    mqtt_connected: bool | None = None
    mqtt_broker: str | None = None
    """Host and port, never credentials."""
    mqtt_read_only: bool | None = None
    ocpp_enabled: bool | None = None
    """A backend can then hold a charge, and overwrite the current. Only API v2 says."""

    def has(self, name: str) -> bool:
        """Return whether the charger has a field, although its value may be unknown just now."""
        return name in self.offered or getattr(self, name) is not None

    def evolve(self, **changes: Any) -> Self:
        """Return a copy with some fields replaced."""
        copy = object.__new__(type(self))
        values = self.__dict__.copy()
        values.update(changes)
        object.__setattr__(copy, "__dict__", values)
        return copy


LIVE_FIELDS = frozenset(
    {
        *(f"current_{phase}" for phase in ("l1", "l2", "l3")),
        *(
            f"{kind}_{wire}"
            for kind in ("voltage", "power", "power_factor")
            for wire in ("l1", "l2", "l3", "n")
        ),
        *("power_w", "power_factor", "frequency", "signal_strength", "clock"),
        *("temperature", "temperatures", "controller_temperature", "temperature_current_limit"),
        *("session_energy_wh", "total_energy_wh", "own_solar_energy_wh", "own_solar_share"),
        *("certified_session_energy_wh", "certified_total_energy_wh"),
        *("seen_grid_power_w", "seen_solar_power_w", "seen_battery_power_w"),
        *("price_countdown_s", "planned_duration_s", "idle_time_s", "uptime_s", "data_age_s"),
    }
)
"""What moves from one poll to the next. The rest changes seldom, and is cheaper to watch."""


class Setting(StrEnum):
    """What can be written. Each value names the ChargerState field that shows the result."""

    ALLOW_CHARGING = auto()
    CHARGING_CURRENT = auto()
    STORED_CURRENT = auto()
    MAX_CURRENT = auto()
    MIN_CURRENT = auto()
    ENERGY_LIMIT = "energy_limit_wh"
    ACCESS_CONTROL = auto()
    CABLE_LOCK = auto()
    UNLOCK_ON_POWER_OUTAGE = auto()
    PHASE_MODE = auto()
    FORCE_STATE = auto()
    CHARGER_MODE = auto()
    NORWAY_MODE = auto()
    BUTTON_LEVEL_1 = auto()
    BUTTON_LEVEL_2 = auto()
    BUTTON_LEVEL_3 = auto()
    BUTTON_LEVEL_4 = auto()
    BUTTON_LEVEL_5 = auto()
    BUTTON_LOCK = auto()
    LED_BRIGHTNESS = auto()
    LED_ENERGY_SAVING = auto()
    COLOR_IDLE = auto()
    COLOR_WAITING = auto()
    COLOR_CHARGING = auto()
    COLOR_FINISHED = auto()
    PRICE_HOURS = auto()
    PRICE_DEADLINE = auto()
    PRICE_ZONE = auto()
    PRICE_CHARGING = auto()
    PRICE_LIMIT = auto()
    SURPLUS_CHARGING = auto()
    SURPLUS_START_POWER = auto()
    SURPLUS_THREE_PHASE_POWER = auto()
    SURPLUS_GRID_TARGET = auto()
    SURPLUS_PREFERENCE = auto()
    MIN_CHARGE_TIME = "min_charge_time_s"
    MIN_PAUSE = "min_pause_s"
    MIN_CHARGE_INTERVAL = "min_charge_interval_s"
    PHASE_SWITCH_DELAY = "phase_switch_delay_s"
    PHASE_SWITCH_INTERVAL = "phase_switch_interval_s"
    PHASE_SWITCH_DURATION = "phase_switch_duration_s"
    SIMULATE_UNPLUGGING = auto()
    SIMULATE_UNPLUGGING_ALWAYS = auto()
    SIMULATED_UNPLUG_DURATION = "simulated_unplug_duration_s"
    ALLOW_PAUSE = auto()
    NEXT_TRIP_ENERGY = "next_trip_energy_wh"
    NEXT_TRIP_TIME = auto()
    NEXT_TRIP_STAY_IN_ECO = auto()
    SCHEDULER_DOUBLE_PRESS = auto()
    SCHEDULE_WEEKDAYS = auto()
    SCHEDULE_SATURDAY = auto()
    SCHEDULE_SUNDAY = auto()
    LOAD_MANAGEMENT = auto()
    LOAD_GROUP_CURRENT = auto()
    LOAD_MIN_CURRENT = auto()
    LOAD_PRIORITY = auto()
    LOAD_FALLBACK_CURRENT = auto()
    UTC_OFFSET = auto()
    DAYLIGHT_SAVING = auto()
    CLOUD_ENABLED = auto()
    MQTT_ENABLED = auto()

    # Commands, which have no field of their own.
    AUTHORIZE = auto()
    """The value is a card slot, or 0 for no card."""
    END_AUTHORIZATION = auto()
    RESTART = auto()
    SITE_POWER = auto()
    """The value is a SitePower."""
    MQTT_TARGET = auto()
    """The value is a Broker."""


BUTTON_LEVELS = tuple(Setting(f"button_level_{level}") for level in range(1, 6))


@dataclass(frozen=True, slots=True)
class SitePower:
    """House readings in W for the charger's own surplus mode."""

    grid: float
    """Negative is export."""
    solar: float | None = None
    battery: float | None = None
    """Negative is charging."""


@dataclass(frozen=True, slots=True, repr=False)
class Broker:
    """An MQTT broker to point a charger at."""

    host: str
    port: int
    username: str = ""
    password: str = ""
    allow_writes: bool | None = None
    """None leaves that switch of new hardware as it is."""
    tls: bool = False
