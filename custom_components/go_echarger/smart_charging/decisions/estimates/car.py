"""What can be learned about the car at one charger by watching it draw."""

from math import inf
from typing import NamedTuple

from ....goe.enums import CarState
from ....goe.model import NOMINAL_VOLTAGE, ChargerState
from ..model import Span
from .sensor_history import LONGEST_LAG_S, SLOWEST_PACE_S

DRAWING_A = 1.0
"""A car that draws more than this is charging. Less is its electronics, or noise."""
SETTLE_S = 30
"""A car has followed a higher offer within this time, if it is going to."""
IDLE_S = 60
"""A car that has ignored an offer for this long is full, asleep or not authorized."""

# A car that left current unused is offered more again after this long.
_RETRY_S = 900
# A car has five seconds to follow a lower offer, and the poll that shows it comes later.
_OBEY_S = 20
# Drawing within this much of an offer counts as following it.
_NEAR_A = 2
REPORT_LAG_S = 2
"""Chargers report their measurements this late."""
# Outside these, the charger does not measure its voltage.
_LOWEST_VOLTS, _HIGHEST_VOLTS = 180, 270
# A smaller change of the voltage is not followed, so that it moves no target.
_STEADY_VOLTS = 2
# Loads are kept for as long as the slowest meter may still show them.
_MEMORY_S = 2 * SLOWEST_PACE_S + LONGEST_LAG_S
# Of a run of loads that differ by no more than this, only the first and the last are kept.
_SAME_LOAD_A = 0.15
# A car that draws this much above its own limit has given that limit up.
_ABOVE_LIMIT_A = 0.7
# A charger that switches phases has opened its contactor by then.
_SWITCHED_S = 15
# Three wires at 230 V without a neutral give 0.58, and some cars as little at a low current.
_LOWEST_UPTAKE = 0.4
# The voltage that is followed can be a little below the true one.
_HIGHEST_UPTAKE = 1.05
# From this current on, a poor power factor is the grid's, and does not mend as the current rises.
_POWER_FACTOR_FROM_A = 9


class Offer(NamedTuple):
    """What a charger lets a car draw; 0 A is a stop."""

    amps: int = 0
    phases: int = 3


class Load(NamedTuple):
    """What a charger drew at one moment, by its own phases."""

    at: float = -inf
    amps: tuple[float, ...] = (0, 0, 0)
    watts: float = 0
    unmeasured_a: float = 0
    """The offer, where the charger says that it charges but measures no current."""
    is_guess: bool = False
    """Whether it is only the offer. Then no more is sure than some current on its first phase."""


class Traits(NamedTuple):
    """What is known about the car of one visit."""

    phases: int | None = None
    """The most phases that it has used when it was offered all."""
    phases_on_one: int = 1
    """The phases that it last used when the charger was set to one. Some chargers fail at that."""
    tried_phases: int = 0
    """The most phases on which it has had time to show its speed."""
    peak_a: float = 0
    """The highest current that it has drawn."""
    uptake: float = 1
    """The part of an offer that it turns into power."""
    power_factor: float | None = None
    """The best that it has shown: its true power, as a part of current times voltage."""
    car_limit_a: float | None = None
    """The current that it stays at although it is offered more, or None if it takes all."""
    car_limit_at: float = -inf
    insists_on: float = 0
    """The current that it went on drawing although it was offered less."""
    ignored_offer: bool = False
    """Whether it has ignored an offer since it last drew current."""


class Car(NamedTuple):
    """The recent loads at a charger, and what they say about the car."""

    loads: tuple[Load, ...] = (Load(),)
    volts: float = NOMINAL_VOLTAGE
    traits: Traits = Traits()
    last_phases: int | None = None
    """The phases of the car before, as a guess for the next."""
    offer: Offer = Offer()
    offered_at: float = -inf
    """When the offer last changed, or the car arrived."""
    raised_at: float = -inf
    switched_at: float = -inf
    busy_at: float = -inf
    """When it last drew current, or had no offer to ignore."""
    drawing_since: float = inf
    held_since: float = inf
    """Since when the charger has kept it from charging, for a reason of its own."""

    @property
    def load(self) -> Load:
        """The latest load."""
        return self.loads[-1]

    @property
    def amps(self) -> float:
        """The highest of its present phase currents."""
        return max(self.loads[-1].amps)

    @property
    def drawing(self) -> bool:
        """Whether current flows."""
        return self.amps > DRAWING_A

    @property
    def ignores_stop(self) -> bool:
        """Whether current still flows long after a stop."""
        return not self.offer.amps and self.drawing and self.load.at - self.offered_at >= _OBEY_S

    @property
    def follows_offer(self) -> bool:
        """Whether it draws about what it is offered."""
        return self.drawing and self.amps >= self.offer.amps - _NEAR_A

    def idle(self, now: float) -> bool:
        """Return whether it has long ignored an offer."""
        return now - self.busy_at >= IDLE_S

    def settled(self, now: float) -> bool:
        """Return whether it has had time to take all that it wants."""
        return self.idle(now) or now - max(self.drawing_since, self.raised_at) >= SETTLE_S

    def watts_between(self, start: float, end: float) -> Span:
        """Return the least and the most that was drawn between two times."""
        watts = [load.watts for load in self.loads_between(start, end)]
        return Span(min(watts), max(watts))

    def loads_between(self, start: float, end: float) -> list[Load]:
        """Return loads that bound what was drawn between two times."""
        found: list[Load] = []
        for load in reversed(self.loads):
            if load.at >= end + REPORT_LAG_S:
                found.clear()
            found.append(load)
            if load.at <= start:
                break
        if self.load.at < end + REPORT_LAG_S and self.load.at - SETTLE_S < self.offered_at <= end:
            # No reading shows yet how far the car had got towards the new offer.
            amps, phases = self.offer
            found.append(_drawing(end, amps, min(phases, self.traits.phases or 3), self.volts))
        return found


def _drawing(at: float, amps: float, phases: int, volts: float) -> Load:
    return Load(at=at, amps=(amps,) * phases + (0,) * (3 - phases), watts=amps * phases * volts)


def measure(car: Car, at: float, state: ChargerState, offer: Offer) -> Car:
    """Take in a reading. `offer` is what the charger's settings say in that same reading."""
    volts = car.volts
    measured_volts = state.voltage_l1 or 0
    has_voltage = _LOWEST_VOLTS < measured_volts < _HIGHEST_VOLTS
    if has_voltage and abs(measured_volts - volts) > _STEADY_VOLTS:
        volts = measured_volts
    amps = (state.current_l1 or 0, state.current_l2 or 0, state.current_l3 or 0)
    watts = state.power_w or sum(amps) * volts
    phases = min(offer.phases, state.supply_phases or 3, car.traits.phases or 3)
    may_be_charging = offer.amps and state.car_state in (CarState.CHARGING, None)
    if max(amps) > DRAWING_A:
        load = Load(at=at, amps=amps, watts=watts)
    elif watts > 3 * DRAWING_A * volts:
        load = _drawing(at, watts / phases / volts, phases, volts)
    elif not may_be_charging or state.car_connected is False:
        load = Load(at=at, amps=amps, watts=watts)
    elif has_voltage and state.current_l1 is not None:
        load = Load(at=at, amps=amps, watts=watts, unmeasured_a=offer.amps)
    else:
        # It measures nothing at all, so the offer is the best that is known.
        load = _drawing(at, offer.amps, phases, volts)._replace(is_guess=True)
    # The first reading stands for the time before it too.
    loads = car.loads if car.load.at > -inf else ()
    while len(loads) > 1 and loads[1].at < at - _MEMORY_S:
        loads = loads[1:]
    if len(loads) > 2 and _is_same(loads[-3], loads[-2]) and _is_same(loads[-3], loads[-1]):
        loads = (*loads[:-2], loads[-1])
    return car._replace(loads=(*loads, load), volts=volts)


def _is_same(one: Load, other: Load) -> bool:
    apart_a = max(abs(a - b) for a, b in zip(one.amps, other.amps, strict=True))
    return apart_a <= _SAME_LOAD_A and one.unmeasured_a == other.unmeasured_a


def forget(car: Car, now: float) -> Car:
    """Forget what was learned, since a car has left or another has come."""
    return car._replace(
        traits=Traits(),
        last_phases=car.traits.phases or car.last_phases,
        offered_at=now,
        raised_at=now,
        busy_at=now,
        drawing_since=inf,
    )


def watch(car: Car, now: float, offer: Offer, *, is_held: bool) -> Car:
    """Note what a plugged-in car is offered now, and learn from how it has answered."""
    before, drawing = car.offer, car.drawing
    if is_held != (car.held_since < inf):
        # A car that is let go has its full time to answer.
        busy_at = car.busy_at if is_held else now
        car = car._replace(held_since=now if is_held else inf, busy_at=busy_at)
    if offer != before:
        raised = offer.amps > before.amps or offer.phases != before.phases
        car = car._replace(offer=offer, offered_at=now, raised_at=now if raised else car.raised_at)
    if offer.phases != before.phases:
        traits = car.traits._replace(car_limit_a=None)
        return car._replace(traits=traits, switched_at=now, busy_at=now, drawing_since=inf)
    if not (offer.amps and drawing):
        busy = drawing or not (offer.amps and before.amps)
        car = car._replace(busy_at=now if busy else car.busy_at, drawing_since=inf)
        ignores_offer = car.idle(now) and not is_held
        return (
            car._replace(traits=car.traits._replace(ignored_offer=True)) if ignores_offer else car
        )
    since = min(car.drawing_since, now)
    return car._replace(traits=_learn(car, now, since), busy_at=now, drawing_since=since)


def _learn(car: Car, now: float, drawing_since: float) -> Traits:
    known, load, drawn = car.traits, car.load, car.amps
    offered_a, offered_phases = car.offer
    used = sum(amps > DRAWING_A for amps in load.amps)
    phases_on_one = known.phases_on_one
    if offered_phases == 1 and (used == 1 or load.at - car.switched_at >= _SWITCHED_S):
        phases_on_one = used
    had_time = load.at - max(drawing_since, car.raised_at) >= SETTLE_S
    takes_all = used >= offered_phases and drawn >= offered_a - _NEAR_A
    shown = takes_all or load.at - drawing_since >= SETTLE_S

    car_limit_a, car_limit_at, uptake = known.car_limit_a, known.car_limit_at, known.uptake
    if car_limit_a is not None and (
        drawn > car_limit_a + _ABOVE_LIMIT_A or now - car_limit_at > _RETRY_S
    ):
        car_limit_a = None
    if had_time and drawn < offered_a - _NEAR_A:
        car_limit_a, car_limit_at = drawn, now

    power_factor, true_part = known.power_factor, load.watts / (sum(load.amps) * car.volts)
    if drawn >= _POWER_FACTOR_FROM_A:
        power_factor = max(power_factor or 0, min(1, true_part))
    if had_time and load.at - car.offered_at >= SETTLE_S:
        uptake = load.watts / (min(car_limit_a or inf, offered_a) * used * car.volts)
    elif takes_all:
        # A plan stops measuring here, before the car has settled.
        uptake = min(uptake, true_part)

    insists_on = known.insists_on
    if load.at - car.offered_at >= _OBEY_S:
        insists_on = drawn if drawn > offered_a + _NEAR_A else 0
    return Traits(
        phases=max(used, known.phases or 0) if offered_phases > 1 else known.phases,
        phases_on_one=phases_on_one,
        tried_phases=max(known.tried_phases, offered_phases if shown else 0),
        peak_a=max(known.peak_a, drawn),
        uptake=max(_LOWEST_UPTAKE, min(_HIGHEST_UPTAKE, uptake)),
        power_factor=power_factor and max(_LOWEST_UPTAKE, power_factor),
        car_limit_a=car_limit_a,
        car_limit_at=car_limit_at,
        insists_on=insists_on,
    )
