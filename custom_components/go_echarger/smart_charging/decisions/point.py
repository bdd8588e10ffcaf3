"""One charger as the controller knows it: its readings, its car and its owner's choices."""

from datetime import tzinfo
from math import inf

from ...goe.enums import AccessControl, ChargerMode, ChargingReason, PhaseMode
from ...goe.model import ChargerState, Setting
from .car import Car, Load
from .goal import Goal
from .ledger import ALLOW, CURRENT, PHASES, Ledger
from .model import Abilities, Mode, PhaseOrder, Preferences, Rules, Status, Value
from .sharing import Claim, Limit
from .solar import Follower

_PAUSED = (Status.PAUSED_BY_FUSE, Status.PAUSED_BY_CAP)
_HELD = (*_PAUSED, Status.LIMITED_BY_FUSE, Status.LIMITED_BY_CAP)
_OWN_MODES = (
    ChargerMode.ECO,
    ChargerMode.NEXT_TRIP,
    AccessControl.ELECTRICITY_PRICE,
    AccessControl.SCHEDULER,
)
# The mode is read only now and then over HTTP, the reason with every poll.
_OWN_REASONS = (
    ChargingReason.SURPLUS,
    ChargingReason.PRICE_LOW,
    ChargingReason.WAITING_FOR_PRICE_OR_SURPLUS,
    ChargingReason.NEXT_TRIP,
    ChargingReason.WAITING_FOR_NEXT_TRIP,
)


def phases_of(mode: Value | None) -> int:
    """Return how many phases a phase mode may offer."""
    return 1 if mode is PhaseMode.SINGLE else 3


class Point:
    """Holds everything about one charger that outlasts a step."""

    def __init__(self, rules: Rules, zone: tzinfo, preferences: Preferences) -> None:
        self._lines = rules.lines if rules.fuse else 0
        self.preferences = preferences
        self.abilities = Abilities()
        self.state = ChargerState()
        self.online = False
        self.car = Car(rules.meter_timeout + rules.meter_delay)
        self.ledger = Ledger()
        self.follower = Follower(rules)
        self.goal = Goal(zone)
        self.status = Status.MANUAL
        self.granted: int | None = None
        """The current that it was last given, while it takes part in the sharing."""
        self.spare_since = inf
        """From when the surplus has allowed clearly more than it offers."""
        self.held_until = -inf
        """After a limit has lowered or paused it, nothing is raised before this time."""
        self.held_for = Limit.FUSE

    def observe(self, now: float, state: ChargerState, abilities: Abilities) -> None:
        """Take in a reading."""
        first, arrived = self.state.car_connected is None, not self.car.connected
        changed = self.ledger.observe(now, state, after_gap=not self.online)
        self.state, self.abilities, self.online = state, abilities, True
        self.car.observe(now, state)
        if first:
            self.follower.reset(running=bool(state.allow_charging))
        elif arrived and state.car_connected:
            self.follower.reset(running=None)
            if self.ledger.steering or self.ledger.owed:
                self.granted = abilities.minimum
        for setting in changed:
            self.yield_to(now, setting, getattr(state, setting))

    def yield_to(self, now: float, setting: Setting, value: Value) -> None:
        """Accept a change that someone else made."""
        override = self.preferences.mode is not Mode.MANUAL and not self.built_in
        if self.ledger.steering and self.status in _PAUSED:
            self.ledger.owed[ALLOW] = True
        if self.status not in _HELD:
            self.granted = None
        self.ledger.yield_to(now, setting, value, override=override)

    def choose(self, now: float, preferences: Preferences) -> None:
        """Take new preferences."""
        before, self.preferences = self.preferences, preferences
        if before.mode is not preferences.mode:
            self.goal.clear()
            self.resume()
        elif (before.target_kwh, before.ready_by) != (preferences.target_kwh, preferences.ready_by):
            self.goal.change(now, preferences)

    def resume(self) -> None:
        """Let the chosen mode decide again, and at once."""
        self.ledger.overridden = False
        self.follower.reset(running=None)

    def advance(self, now: float) -> None:
        """Bring what depends on time up to date."""
        was_connected = self.car.connected
        self.car.advance(now, self.offer, self.phases)
        if self.car.connected is False and was_connected is not False:
            self.goal.clear()
            self.ledger.overridden = False
        self.ledger.steer(
            self.preferences.mode is not Mode.MANUAL
            and self.abilities.fast
            and not (self.ledger.overridden or self.built_in)
        )

    @property
    def built_in(self) -> bool:
        """Whether the charger follows a mode of its own."""
        state = self.state
        return (
            state.charger_mode in _OWN_MODES
            or state.access_control in _OWN_MODES
            or state.charging_reason in _OWN_REASONS
        )

    @property
    def controllable(self) -> bool:
        """Whether commands can reach it in time, and its settings are known."""
        state = self.state
        known = state.allow_charging is not None and state.charging_current is not None
        return self.online and self.abilities.fast and known

    @property
    def allowed(self) -> bool:
        """Whether it allows charging, once the writes under way are done."""
        return bool(self.ledger.value(ALLOW))

    @property
    def current(self) -> int:
        """Its current setting, once the writes under way are done."""
        return int(self.ledger.value(CURRENT) or 0)

    @property
    def offer(self) -> int:
        """The current that a car may draw."""
        return min(self.current, self.highest) if self.allowed else 0

    @property
    def phases(self) -> int:
        """The phases that it offers."""
        return phases_of(self.ledger.value(PHASES))

    @property
    def highest(self) -> int:
        """The most that the charger and the cable carry."""
        return min(self.abilities.maximum, self.state.cable_current or self.abilities.maximum)

    @property
    def phase_choices(self) -> tuple[int, ...]:
        """The numbers of phases that a mode may offer."""
        pointless = self.state.supply_phases == 1 or (
            self.car.phases == 1 and self.car.phases_certain
        )
        if self.abilities.switches_phases and self.preferences.phase_switching and not pointless:
            return (1, 3)
        return (self.phases,)

    def used_phases(self, offered: int) -> int:
        """Return how many of the phases on offer the car is expected to use."""
        guess = None if len(self.phase_choices) > 1 else self.car.last_phases
        return min(offered, self.state.supply_phases or 3, self.car.phases or guess or 3)

    def watts_per_amp(self, offered: int) -> float:
        """Return the power that one more amp is expected to bring."""
        return self.used_phases(offered) * self.car.volts * self.car.uptake

    @property
    def wiring_known(self) -> bool:
        """Whether it is certain which grid phase each of its own is on."""
        return self._lines < 3 or self.preferences.phase_order is not PhaseOrder.UNSPECIFIED

    def lines(self, phases: int) -> tuple[int, ...]:
        """Return the grid phases that the first so many of its own may be on."""
        order = self.preferences.phase_order
        if self._lines < 3 or order is PhaseOrder.UNSPECIFIED:
            return tuple(range(self._lines))
        return tuple(int(name[1]) - 1 for name in order.split("_"))[:phases]

    def on_line(self, load: Load, line: int) -> float:
        """Return the part of a load that counts on a grid phase."""
        if self._lines < 3 or self.preferences.phase_order is PhaseOrder.UNSPECIFIED:
            return max(load.amps)
        return load.amps[self.lines(3).index(line)]

    def claim(self, maximum: int, phases: int, *, wary: bool, usable: int | None = None) -> Claim:
        """Return a claim. A wary one allows for a car that has yet to show all its phases."""
        loaded = self.used_phases(phases)
        if wary and not self.car.phases_certain:
            loaded = min(phases, self.state.supply_phases or 3)
        return Claim(
            minimum=min(self.abilities.minimum, maximum),
            maximum=maximum,
            usable=maximum if usable is None else usable,
            priority=self.preferences.priority,
            running=self.allowed,
            lines=self.lines(loaded),
            phases=self.used_phases(phases),
            volts=self.car.volts,
        )
