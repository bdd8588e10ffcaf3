"""One charger as the stages see it during a step."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil

from ....goe.enums import ChargingReason
from ....goe.model import MIN_CURRENT, ChargerState
from ..model import (
    ALLOW,
    CURRENT,
    PHASES,
    Abilities,
    ChargerReading,
    PhaseOrder,
    Preferences,
    Rules,
    Settings,
    Span,
    Target,
    phases_of,
)
from ..ownership import Owner, Ownership
from ..wear import WRITES_FOR_A_START, Wear
from .car import DRAWING_A, Car, Load, Offer, watch
from .recognition import ConnectedVehicle

_WIRING: dict[PhaseOrder, tuple[int, ...]] = {
    order: tuple(int(name[1]) - 1 for name in order.split("_"))
    for order in PhaseOrder
    if order is not PhaseOrder.UNSPECIFIED
}
# A car that draws up to this much above a whole current is taken to be at that current.
_MEASURING_ERROR_A = 0.5
# Above this, the difference is no more than the error of the charger's measurement.
_POOR_POWER_FACTOR = 0.85
_STOP_REASONS = {
    ChargingReason.AUTHORIZATION_NEEDED,
    ChargingReason.OVERHEATED,
    ChargingReason.SCHEDULE,
    ChargingReason.ENERGY_LIMIT,
    ChargingReason.MINIMUM_PAUSE,
    ChargingReason.FAULT,
    ChargingReason.LOAD_MANAGEMENT,
    ChargingReason.OCPP,
    ChargingReason.RECONNECT_DELAY,
    ChargingReason.ADAPTER,
    ChargingReason.GRID_PROTECTION,
    ChargingReason.UNBALANCED_LOAD,
    ChargingReason.SIMULATED_UNPLUG,
    ChargingReason.FLOOR_DETECTED,
    ChargingReason.ZERO_SETPOINT,
    ChargingReason.FAILSAFE_LIMIT,
}


def highest_current(reading: ChargerReading) -> int:
    """Return the most that the charger and the cable carry."""
    maximum = reading.abilities.maximum
    return max(MIN_CURRENT, min(maximum, reading.state.cable_current or maximum))


def _stop_reason(state: ChargerState, car: Car) -> ChargingReason | None:
    """Return a charger's own reason for not charging, if it has one."""
    holds = state.charging_reason in _STOP_REASONS and not state.charging_allowed
    return state.charging_reason if holds and not car.drawing else None


def offer_of(settings: Settings, reading: ChargerReading) -> Offer:
    """Return what settings let a car draw. One that is unknown counts at its worst."""
    highest = highest_current(reading)
    amps = min(int(settings.get(CURRENT, highest)), highest) if settings.get(ALLOW, True) else 0
    return Offer(amps, 1 if reading.state.supply_phases == 1 else phases_of(settings.get(PHASES)))


def expected_settings(
    reading: ChargerReading, reported: Settings, pending: Settings, *, is_overdue: bool
) -> Settings:
    """Return the settings with the writes under way. An overdue reduction is not counted on."""
    settings = {**reported, **pending}
    coming, present = offer_of(settings, reading), offer_of(reported, reading)
    is_reduction = (coming.amps, coming.phases) < (present.amps, present.phases)
    return reported if is_overdue and is_reduction else settings


def watched_car(car: Car, now: float, reading: ChargerReading, settings: Settings) -> Car:
    """Return the car with what it is offered now. One that is not there is offered nothing."""
    offer, plugged = offer_of(settings, reading), _is_plugged(reading, car)
    if not (plugged and reading.online):
        offer = Offer(0, offer.phases)
    is_held = plugged and _stop_reason(reading.state, car) is not None
    return watch(car, now, offer, is_held=is_held)


def _is_plugged(reading: ChargerReading, car: Car) -> bool:
    return (reading.visit is not None and reading.visit.plugged) or car.drawing


@dataclass(frozen=True, kw_only=True)
class ChargerView:
    """The facts about a charger and its car. Currents are in A per phase."""

    key: str
    preferences: Preferences
    reading: ChargerReading
    car: Car
    settings: Settings
    """What it will hold once the writes under way are done."""
    ownership: Ownership
    wear: Wear
    refused: frozenset[str]
    """Settings with which a reduction has just failed, or is overdue."""
    connected: ConnectedVehicle | None
    """The vehicle that is plugged in; None for a guest."""
    awaits_recognition: bool
    """Whether the guest may yet turn out to be a vehicle whose cloud is slow to say so."""
    lines: int
    """How many grid phases are metered."""

    @property
    def abilities(self) -> Abilities:
        """What the charger and its connection can do."""
        return self.reading.abilities

    @cached_property
    def reachable(self) -> bool:
        """Whether its readings are fresh, and commands reach it in time."""
        return self.reading.online and self.reading.abilities.fast

    @cached_property
    def mode_decides(self) -> bool:
        """Whether a mode has the say, and knows the settings that it would replace."""
        is_known = ALLOW in self.settings and CURRENT in self.settings
        return self.ownership.owner is Owner.MODE and is_known

    @cached_property
    def user_offer(self) -> Offer:
        """What the person's own settings let the car draw."""
        settings = {**self.settings, **self.ownership.user_settings}
        amps = min(int(settings.get(CURRENT, self.highest)), self.highest)
        is_on = settings.get(ALLOW, True) or self.car.ignores_stop
        return Offer(amps if is_on else 0, phases_of(settings.get(PHASES)))

    def is_as_user_set(self, target: Target) -> bool:
        """Return whether a target is just the person's own settings, with no mode behind it."""
        return not self.mode_decides and Offer(target.amps, target.phases) == self.user_offer

    @property
    def ceiling(self) -> int | None:
        """The most that a mode may set: the chosen limit, or else the person's own current."""
        users_a = self.ownership.user_settings.get(CURRENT) or self.ownership.reported.get(CURRENT)
        amps = self.preferences.maximum_current or users_a
        return int(amps) if amps else None

    def safe_current(self, rules: Rules) -> int:
        """Return the site's safe current, raised to the least that this charger's car takes."""
        return max(rules.safe_current, self.abilities.minimum) if rules.safe_current else 0

    @property
    def can_afford_a_start(self) -> bool:
        """Whether the wear budget has room for a start and what follows it."""
        return self.abilities.writes_left >= WRITES_FOR_A_START

    @property
    def may_run(self) -> bool:
        """Whether it is on already, or can afford a start."""
        return bool(self.offer) or self.can_afford_a_start

    @property
    def has_car(self) -> bool:
        """Whether a visit is under way. Current that flows is proof enough."""
        return self.reading.visit is not None or self.car.drawing

    @property
    def plugged(self) -> bool:
        """Whether the car is there at this very moment."""
        return _is_plugged(self.reading, self.car)

    @property
    def may_take_power(self) -> bool:
        """Whether an offer can be expected to be used."""
        return self.plugged and not (self.car.traits.ignored_offer or self.stop_reason)

    @property
    def stop_reason(self) -> ChargingReason | None:
        """The charger's own reason for not charging, if it has one."""
        return _stop_reason(self.reading.state, self.car)

    @cached_property
    def highest(self) -> int:
        """The most that the charger and the cable carry."""
        return highest_current(self.reading)

    @cached_property
    def can_stop(self) -> bool:
        """Whether a stop can be expected to work."""
        usable = self.reachable and self.abilities.stops and ALLOW not in self.refused
        return usable and not self.car.ignores_stop

    @cached_property
    def can_lower(self) -> bool:
        """Whether a lower current can be expected to work, and could be undone."""
        usable = self.reachable and self.abilities.sets_current and CURRENT in self.settings
        return usable and CURRENT not in self.refused and not self.car.traits.insists_on

    @cached_property
    def current(self) -> int:
        """What the car may draw while charging is allowed."""
        setting = min(int(self.settings.get(CURRENT, self.highest)), self.highest)
        return max(setting, ceil(self.car.traits.insists_on - _MEASURING_ERROR_A))

    @cached_property
    def offer(self) -> int:
        """What the car may draw now, which is 0 during a stop."""
        return self.current if self.settings.get(ALLOW, True) or self.car.ignores_stop else 0

    @cached_property
    def phases(self) -> int:
        """The phases that its phase mode offers."""
        return phases_of(self.settings.get(PHASES))

    @cached_property
    def minimum(self) -> int:
        """The least that it can be brought to, short of a stop."""
        return min(self.abilities.minimum, self.highest) if self.can_lower else self.current

    @cached_property
    def phase_choices(self) -> tuple[int, ...]:
        """The numbers of phases that a mode may offer."""
        traits = self.car.traits
        one_phase_car = traits.phases == 1 and traits.tried_phases == 3
        stays_on_all = self.phases == 1 and traits.phases_on_one > 1
        pointless = one_phase_car or stays_on_all or self.reading.state.supply_phases == 1
        switches = self.abilities.switches_phases and self.preferences.phase_switching
        return (1, 3) if switches and not pointless else (self.phases,)

    def supplied(self, phases: int) -> int:
        """Return how many of the phases on offer carry voltage."""
        return min(phases, self.reading.state.supply_phases or 3)

    def expected_phases(self, offered: int) -> int:
        """Return how many of the phases on offer the car is expected to use."""
        if offered == 1:
            return self.car.traits.phases_on_one
        guess = None if len(self.phase_choices) > 1 else self.car.last_phases
        return min(self.supplied(offered), self.car.traits.phases or guess or 3)

    def possible_phases(self, offered: int) -> int:
        """Return how many it may use, if it has yet to show them all."""
        shown = offered == 1 or self.car.traits.tried_phases == 3
        return self.expected_phases(offered) if shown else self.supplied(offered)

    def watts_per_amp(self, offered: int) -> float:
        """Return the power that one more amp is expected to bring."""
        return self.expected_phases(offered) * self.car.volts * self.car.traits.uptake

    @property
    def phases_are_unknown(self) -> bool:
        """Whether the car has shown no phases yet, on a charger that always offers all three."""
        return self.car.traits.phases is None and self.phase_choices == (3,)

    def least_watts_per_amp(self, offered: int) -> float:
        """Return the power of an amp for a start. An unknown car may need only one phase."""
        return self.car.volts if self.phases_are_unknown else self.watts_per_amp(offered)

    @cached_property
    def power_factor(self) -> float:
        """The part of current times voltage that counts against a limit in watts."""
        measured = self.car.traits.power_factor or 1
        return measured if measured < _POOR_POWER_FACTOR else 1

    @cached_property
    def _wiring(self) -> tuple[int, ...] | None:
        return _WIRING.get(self.preferences.phase_order) if self.lines == 3 else None

    def lines_of(self, phases: int) -> tuple[int, ...]:
        """Return the grid phases that the first so many of its own may be on."""
        return self._wiring[:phases] if self._wiring else tuple(range(self.lines))

    def on_line(self, load: Load, line: int) -> Span:
        """Return the part of a load that is surely on a grid phase, and the most that may be."""
        sure = (load.amps[0], 0, 0) if load.is_guess else load.amps
        if self._wiring:
            phase = self._wiring.index(line)
            return Span(sure[phase], max(load.amps[phase], load.unmeasured_a))
        most = max(load.amps)
        return Span(most if self.lines == 1 else min(sure), max(most, load.unmeasured_a))

    @cached_property
    def on_lines(self) -> list[Span]:
        """For each grid phase, the current that is surely on it now, and the most that may be."""
        return [self.on_line(self.car.load, line) for line in range(self.lines)]

    def is_surely_on(self, line: int) -> bool:
        """Return whether it is certain what the charger draws on a grid phase."""
        low, high = self.on_lines[line]
        return low > DRAWING_A or high <= DRAWING_A
