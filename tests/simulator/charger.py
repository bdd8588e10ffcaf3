"""One charger's physical state, from which every protocol is served."""

import random
from collections.abc import Callable
from copy import copy, deepcopy
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone
from enum import Enum
from typing import Any

from .car import Car
from .decision import CHARGING, Reason, decide, has_schedule
from .profiles import PROFILES
from .settings import (
    EMPTY_RANGE,
    V1_CARD_NAMES,
    V2_CARD_NAMES,
    V2_SCHEDULES,
    RefusedError,
    factory_settings,
    merge,
)


class Missing(Enum):
    MISSING = "missing"


MISSING = Missing.MISSING
"""Leaves a value out of a reply."""

FAULTS = {
    "ac_leakage": 1,
    "dc_leakage": 2,
    "phase": 3,
    "overvoltage": 4,
    "overcurrent": 5,
    "diode": 6,
    "cable_coding": 7,
    "ground": 8,
    "contactor_stuck": 9,
    "contactor_missed": 10,
    "lock_stuck_open": 12,
    "lock_stuck_locked": 13,
    "leakage_unknown": 14,
    "unknown": 15,
    "overheated": 16,
    "no_communication": 17,
    "control_pilot": 18,
    "leakage_self_test": 23,
    # The names that API v1 uses.
    "rccb": 1,
    "no_ground": 8,
    "internal": 10,
}
"""Fault names and their API v2 codes in the list for firmware 60.4."""

IDLE, CHARGING_CAR, WAITING, FINISHED = 1, 2, 3, 4
SURPLUS_LIFETIME_SECONDS = 10
SOURCES = ("solar", "battery", "grid", "other")
_EPSILON = 1e-6


@dataclass
class Session:
    """What really happened between plugging in and unplugging, whatever the counters said."""

    start: float
    end: float | None = None
    energy_wh: float = 0
    card: int | None = None
    charging_seconds: float = 0
    peak_power_w: float = 0


@dataclass
class Card:
    learned: bool = False
    energy_wh: float = 0


class Charger:
    """A charger whose time moves only through `advance`."""

    def __init__(self, profile: str, serial: str = "012345", seed: int = 0) -> None:
        self.profile = PROFILES[profile]
        self.serial = serial
        self.settings = factory_settings(self.profile, serial)
        """By API v1 key on old hardware and API v2 key on new. Values are replaced, not edited."""

        # The truth
        self.time = 0.0
        self.car: Car | None = None
        self.fault: str | None = None
        self.total_wh = 1_234_000.0
        self.session_wh = 0.0
        self.session_sources_wh = dict.fromkeys(SOURCES, 0.0)
        self.sessions: list[Session] = []
        self.cards = [Card(learned=slot == 0) for slot in range(10)]
        self.writes: list[tuple[str | int, Any]] = []
        self.flash_writes = 0
        self.restarts = 0
        self.single_phase = False
        self.phase_switches = 0
        self.last_card = 0
        self.mqtt_connected = False
        self.house_power: dict[str, float] = {}

        # The knobs
        self.epoch = datetime(2026, 1, 5, 11, tzinfo=UTC)
        self.voltage = 230.0
        self.jitter = 0.0
        self.temperature = 24.0
        self.supply_phases = 3
        self.cable_current = 32
        self.reversed_plug = False
        self.adapter = False
        self.adapter_limit = self.profile.max_current
        """What new hardware gives with its plug, whatever `adapter` says."""
        self.temperature_limit = 32
        """What new hardware gives at its present temperature."""
        self.long_floats = False
        """API v2 prints measurements with ten digits, as firmware 59.4 was seen to."""
        self.power_factor = 1.0
        """True power over current times voltage; 0.58 on three wires at 230 V without a neutral."""
        self.stays_on_three_phases = False
        """It confirms a switch to one phase, and does not make it."""
        self.stray_power_w = (0.0, 0.0, 0.0)
        """What the meter adds to each phase. Real ones read slightly below 0."""
        self.credits_next_slot = False
        """A card's energy is counted for the slot after it, as firmware 055.7 was seen to."""
        self.held_by_ocpp = False
        self.ocpp_settings: dict[str, int] = {}
        """The `amp` and `mca` that the backend insists on while `ocppe` is on."""
        self.ocpp_delay_s = 0.0
        """How long another value lasts. With 0 a write is accepted and never shows."""
        self.load_group: list[Charger] = [self]
        """The chargers that share `lot` while `loe` is on. New hardware only."""
        self.encrypted = False
        self.wrong_total_power = False
        """New hardware's Modbus total is a third of the truth on one phase."""
        self.update_available = False
        self.market_prices: list[float] = []
        """In ct/kWh, one for each interval from the full hour of `epoch` on."""
        self.market_interval_s = 3600
        self.ignore_writes = False
        self.refuse_writes = False
        self.refused_keys: set[str | int] = set()
        self.echo_after_reads = 0
        self.overrides: dict[str, Any] = {}
        self.reported_total_wh: float | Missing | None = None
        self.reported_session_wh: float | Missing | None = None

        self.restart_listeners: list[Callable[[], None]] = []
        self._random = random.Random(seed)
        self._noise = (0.0, 0.0, 0.0)
        self._old_api_on = True
        self._old_transaction: int | None = None
        self._amps = 0.0
        self._contactor = False
        self._booted = -3600.0
        self._last_flow = 0.0
        self._switch_ends = -float("inf")
        self._unplug_ends = -float("inf")
        self._ocpp_due = -float("inf")
        self._surplus = (0.0, -float("inf"))
        self._lagging: dict[str, Any] = {}
        self._lagging_reads = 0

    # What happens at the charger

    def plug_in(self, car: Car | None = None) -> None:
        if self.car:
            self.unplug()
        self.car = car or Car()
        self.reset_session_counter()
        self.last_card = self.transaction or 0
        self.sessions.append(Session(self.time, card=self.transaction or None))
        self._last_flow = self.time
        self._settle()

    def unplug(self) -> None:
        if not self.car:
            return
        self.car = None
        self.sessions[-1].end = self.time
        self._switch_ends = min(self._switch_ends, self.time)
        self._unplug_ends = min(self._unplug_ends, self.time)
        self._forget_requests()

    def learn_card(self, slot: int, name: str) -> None:
        self._card(slot).learned = True
        self.settings[(V1_CARD_NAMES if self.profile.old else V2_CARD_NAMES)[slot - 1]] = name

    def present_card(self, slot: int) -> None:
        """Hold the card of a slot to the reader. An empty slot learns it first."""
        self._card(slot).learned = True
        self.authorize(slot)
        if self.profile.old:
            self.store("alw", 1)

    def authorize(self, transaction: int | None) -> None:
        """Open a transaction for a card slot or for no card (0), or close it (None)."""
        if self.profile.old:
            self._old_transaction = transaction
        else:
            self.settings["trx"] = transaction
        if transaction is not None:
            self.last_card = transaction
        if transaction and self.car:
            self.sessions[-1].card = transaction
        self._settle()

    def restart(self) -> None:
        """Lose what is volatile. The car stays plugged in, so its true session goes on."""
        self.restarts += 1
        self._booted = self.time
        self.reset_session_counter()
        self._amps, self._contactor = 0.0, False
        self._lagging_reads = 0
        self._surplus = (0.0, -float("inf"))
        if self.profile.old:
            self.settings["amx"] = self.settings["amp"]
        self._forget_requests()
        for listener in list(self.restart_listeners):
            listener()

    def set_fault(self, name: str | None) -> None:
        if name is not None and name not in FAULTS:
            raise ValueError(f"Unknown fault {name!r}; choose from {', '.join(FAULTS)}")
        self.fault = name
        self._settle()

    def reset_session_counter(self) -> None:
        self.session_wh = 0.0
        self.session_sources_wh = dict.fromkeys(SOURCES, 0.0)

    def feed_house_power(self, power: dict[str, float]) -> None:
        """Take the meter readings that the charger's own surplus mode works from."""
        self.house_power = power
        spare = self.power_w - power.get("pGrid", 0) - power.get("pAkku", 0)
        self._surplus = (spare, self.time + SURPLUS_LIFETIME_SECONDS)
        self._settle()

    def advance(self, seconds: float) -> None:
        if seconds < 0:
            raise ValueError("Time only moves forward")
        if seconds and self.jitter:
            self._noise = tuple(self._random.uniform(-1, 1) for _ in range(3))
        end = self.time + seconds
        self._settle()
        while end - self.time > _EPSILON:
            self._step(end - self.time)
            self._settle()
        self.time = end

    # Settings

    def get(self, key: str) -> Any:
        """A stored setting. On old hardware `amp` is the stored and `amx` the volatile current."""
        return deepcopy(self.settings[key])

    def set(self, key: str, value: Any) -> None:
        """Change a setting as the owner would, unchecked and uncounted."""
        if isinstance(self.settings[key], int) and self.profile.old:
            value = int(value)
        self.store(key, value)

    def store(self, key: str, value: Any) -> None:
        """Put a valid value in place, with its consequences."""
        if key == "trx":
            self.authorize(value)
            return
        if key in V2_SCHEDULES and self.profile.version >= 60.4 and "ranges" in value:
            # The list has no fixed length any more, so a written one takes its place.
            ranges = [merge(EMPTY_RANGE, span) for span in value["ranges"]]
            value = self.settings[key] | value | {"ranges": ranges}
        elif key == "wifis" or isinstance(self.settings[key], dict):
            value = merge(self.settings[key], value)
        self.settings[key] = value
        if key in self.ocpp_settings:
            self._ocpp_due = self.time + self.ocpp_delay_s
        if self.profile.old:
            if key == "amp" and self.profile.version < 42:
                self.settings["amx"] = value
            elif key == "alw" and value and self.awaiting_authorization:
                self.authorize(0)
        self._settle()

    def command(self, name: str | int, value: Any, execute: Callable[[], None]) -> None:
        """Take a command from any protocol. Raises RefusedError if it is not accepted."""
        self.writes.append((name, value))
        if self.refuse_writes or name in self.refused_keys:
            raise RefusedError("the charger is not taking commands")
        if self.ignore_writes:
            return
        before, restarts = dict(self.settings), self.restarts
        execute()
        if self.echo_after_reads and self.restarts == restarts:
            changed = {key: old for key, old in before.items() if self.settings[key] != old}
            self._lagging = changed | (self._lagging if self._lagging_reads else {})
            self._lagging_reads = self.echo_after_reads

    def read(self) -> Charger:
        """The charger as one status reply shows it, which may lag behind the last command."""
        if not self._lagging_reads:
            return self
        self._lagging_reads -= 1
        view = copy(self)
        view.settings = self.settings | self._lagging
        return view

    @property
    def api_v1(self) -> bool:
        return self._old_api_on if self.profile.old else self.settings["hla"]

    @api_v1.setter
    def api_v1(self, on: bool) -> None:
        if self.profile.old:
            self._old_api_on = on
        else:
            self.settings["hla"] = on

    @property
    def api_v2(self) -> bool:
        return not self.profile.old and self.settings["hai"]

    @api_v2.setter
    def api_v2(self, on: bool) -> None:
        if not self.profile.old:
            self.settings["hai"] = on

    @property
    def mqtt_read_only(self) -> bool:
        return not self.profile.old and self.settings["mcr"]

    @mqtt_read_only.setter
    def mqtt_read_only(self, on: bool) -> None:
        if not self.profile.old:
            self.settings["mcr"] = on

    # What follows from the state

    @property
    def transaction(self) -> int | None:
        return self._old_transaction if self.profile.old else self.settings["trx"]

    @property
    def awaiting_authorization(self) -> bool:
        return self.settings["ast" if self.profile.old else "acs"] == 1 and self.transaction is None

    @property
    def switching_phases(self) -> bool:
        return self._switch_ends - self.time > _EPSILON

    @property
    def simulating_unplug(self) -> bool:
        return self._unplug_ends - self.time > _EPSILON

    @property
    def energy_limit_wh(self) -> float | None:
        limit = self.settings["dwo"]
        return (limit * 100 or None) if self.profile.old else limit

    def has_charged(self, energy_wh: float | None) -> bool:
        if self.car is None or energy_wh is None:
            return False
        return self.session_wh > energy_wh - _EPSILON

    @property
    def surplus_w(self) -> float | None:
        """Spare power as last fed in, while the surplus mode is on and the reading is fresh."""
        if self.profile.old or self.settings["lmo"] != 4 or not self.settings["fup"]:
            return None
        spare, until = self._surplus
        return spare if until - self.time > _EPSILON else None

    @property
    def allowed(self) -> bool:
        if self.profile.old:
            return bool(self.settings["alw"] and not self.awaiting_authorization and not self.fault)
        return decide(self) in CHARGING

    @property
    def max_current(self) -> int:
        """The most that installer's setting, hardware, adapter, cable and heat permit."""
        hardware = 16 if self.adapter and self.profile.old else self.adapter_limit
        return min(self.settings["ama"], hardware, self.cable_current, self.temperature_limit)

    @property
    def current_limit(self) -> int:
        requested = self.settings["amp"]
        if self.profile.old:
            volatile = self.settings["amx"]
            requested = min(requested, volatile) if self.profile.version >= 42 else volatile
        elif self.settings["loe"]:
            charging = sum(each is self or each.power_w > 0 for each in self.load_group)
            requested = min(requested, self.settings["lot"]["amp"] // charging)
        return min(requested, self.max_current)

    @property
    def offered_current(self) -> int:
        """What the car is told it may draw: 0 while charging is not allowed."""
        if not self.allowed:
            return 0
        return min(self.current_limit, self.surplus_current or self.current_limit)

    @property
    def surplus_current(self) -> int | None:
        """What the surplus is enough for, while the car charges on that."""
        if (surplus := self.surplus_w) is None or decide(self) is not Reason.SURPLUS:
            return None
        return max(self.settings["mca"], int(surplus / self.voltage / self.phases_in_use))

    @property
    def phases_switched(self) -> int:
        """Phases that are live behind the contactor."""
        if not self._contactor:
            return 0
        return 1 if self.single_phase else self.supply_phases

    @property
    def phases_in_use(self) -> int:
        return min(
            1 if self.single_phase else self.supply_phases, self.car.phases if self.car else 3
        )

    @property
    def voltages(self) -> tuple[float, ...]:
        return tuple(
            self.voltage + self.jitter * noise if phase < self.supply_phases else 0.0
            for phase, noise in enumerate(self._noise)
        )

    @property
    def currents(self) -> tuple[float, ...]:
        used = self.phases_in_use
        return tuple(self._amps if phase < used else 0.0 for phase in range(3))

    @property
    def power_w(self) -> float:
        return self._amps * self._watts_per_amp

    @property
    def _watts_per_amp(self) -> float:
        return sum(self.voltages[: self.phases_in_use]) * self.power_factor

    @property
    def car_state(self) -> int:
        """The state on the pilot wire, as API v1 numbers it."""
        if self.car is None:
            return WAITING if self.profile.core and self.awaiting_authorization else IDLE
        if self.switching_phases or self.simulating_unplug:
            return IDLE
        if self._contactor:
            return CHARGING_CAR
        stopped = self.sessions[-1].energy_wh > 0 and not self.allowed
        if stopped and self.car.keeps_asking:
            return CHARGING_CAR
        return FINISHED if self.car.full or stopped else WAITING

    @property
    def uptime_ms(self) -> int:
        return round((self.time - self._booted) * 1000)

    @property
    def seconds_without_current(self) -> int:
        return int(self.time - self._last_flow)

    @property
    def utc_time(self) -> datetime:
        return self.epoch + timedelta(seconds=self.time)

    @property
    def local_time(self) -> datetime:
        offset = self.settings["tof"]
        minutes = (offset - 100) * 60 if self.profile.old else offset
        return self.utc_time.astimezone(timezone(timedelta(minutes=minutes)))

    # The passing of time

    def _step(self, longest: float) -> None:
        """Move on to the next moment at which anything changes, at most `longest` seconds."""
        step = longest
        for moment in (self._switch_ends, self._unplug_ends, self._ocpp_due, self._surplus[1]):
            if moment - self.time > _EPSILON:
                step = min(step, moment - self.time)
        car = self.car
        if car and not (car.full or car.asleep):
            if has_schedule(self):
                step = min(step, 60 - self.utc_time.second)
            if offered := self.offered_current:
                step = self._charge(car, float(min(offered, car.max_current)), step)
        self.time += step

    def _charge(self, car: Car, target: float, step: float) -> float:
        self._contactor = True
        before = self._amps
        if gap := target - before:
            step = min(step, 1.0)
            reach = car.ramp_a_per_s * step
            self._amps = target if abs(gap) <= reach else before + (reach if gap > 0 else -reach)
        power = (before + self._amps) / 2 * self._watts_per_amp

        room = car.missing_wh
        next_trip = self.settings["ate"] if self.settings.get("lmo") == 5 else None
        for limit in (self.energy_limit_wh, next_trip):
            if limit is not None and not self.has_charged(limit):
                room = min(room, limit - self.session_wh)
        energy = power * step / 3600
        if energy > room:
            energy, step = room, room * 3600 / power

        session = self.sessions[-1]
        session.energy_wh += energy
        session.charging_seconds += step
        session.peak_power_w = max(session.peak_power_w, self.power_w)
        car.charge_wh += energy
        self.session_wh += energy
        self.total_wh += energy
        self._book_sources(energy, power)
        if self.transaction:
            self._card(self.transaction + self.credits_next_slot).energy_wh += energy
        self._last_flow = self.time + step
        return step

    def _book_sources(self, energy: float, power: float) -> None:
        """Charge the car with what the house imports, then with what its battery gives."""
        sources = self.session_sources_wh
        if not self.house_power or not power:
            sources["other"] += energy
            return
        left = energy
        for source, key in (("grid", "pGrid"), ("battery", "pAkku")):
            part = min(left, max(0.0, self.house_power.get(key, 0)) / power * energy)
            sources[source] += part
            left -= part
        sources["solar"] += left

    def _settle(self) -> None:
        """React to a change. Opening the contactor takes no time; drawing current does."""
        if not self.profile.old:
            self._follow_backend()
            self._switch_phases()
            self._simulate_unplug()
        elif self.has_charged(self.energy_limit_wh):
            self.settings["alw"] = 0
        if self.car and not self.simulating_unplug:
            self.car.notice(self.time, offered=self.allowed)
        if self.car is None or self.car.full or self.car.asleep or not self.allowed:
            self._amps, self._contactor = 0.0, False

    def _follow_backend(self) -> None:
        if self.settings["ocppe"] and self._ocpp_due - self.time <= _EPSILON:
            self.settings |= self.ocpp_settings

    def _switch_phases(self) -> None:
        mode = self.settings["psm"]
        single = mode == 1 and not self.stays_on_three_phases
        if mode == 0 and self.settings["lmo"] == 4:
            surplus = self.surplus_w
            if surplus is None or (self.time - self._switch_ends) * 1000 < self.settings["mptwt"]:
                return
            single = surplus < self.settings["spl3"]
        if single != self.single_phase:
            self.single_phase = single
            self.phase_switches += 1
            if self.car:
                self._switch_ends = self.time + self.settings["psmd"] / 1000

    def _simulate_unplug(self) -> None:
        """End a pause by looking unplugged for a while, which wakes any car."""
        wanted = self.settings["su"] or self.settings["sua"]
        if wanted and self.car and self.car.paused_at is not None and self.allowed:
            self._unplug_ends = self.time + self.settings["sumd"] / 1000
            self.car.replug()

    def _forget_requests(self) -> None:
        if not self.profile.old:
            self.settings["frc"] = 0
        self.authorize(None)

    def _card(self, slot: int) -> Card:
        if not 1 <= slot <= 10:
            raise ValueError("Card slots run from 1 to 10")
        return self.cards[slot - 1]
