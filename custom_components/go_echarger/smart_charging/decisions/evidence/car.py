"""What can be learned about the car at one charger by watching it draw."""

from math import inf
from typing import NamedTuple

from ....goe.enums import CarState
from ....goe.model import NOMINAL_VOLTAGE, ChargerState

DRAWING_A = 1.0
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
# Chargers report their measurements a little late.
_REPORT_LAG_S = 2
_MAINS_VOLTS = (180, 270)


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

    visit: float | None = None
    phases: int | None = None
    """The most phases that it has used when it was offered all."""
    tried_phases: int = 0
    """The most phases on which it has had time to show its speed."""
    peak_a: float = 0
    uptake: float = 1
    """The part of an offer that it turns into power."""
    own_limit: float | None = None
    """The current that it stays at although it is offered more."""
    own_limit_at: float = -inf
    insists_on: float = 0
    """The current that it went on drawing although it was offered less."""
    declined: bool = False
    """Whether it has ignored an offer since it last drew current."""


class Car(NamedTuple):
    """The recent loads at a charger, and what they say about the car."""

    loads: tuple[Load, ...] = (Load(),)
    volts: float = NOMINAL_VOLTAGE
    traits: Traits = Traits()
    last_phases: int | None = None
    """Those of the car before, as a guess for the next."""
    offer: Offer = Offer()
    offered_at: float = -inf
    """When the offer last changed, or the car arrived."""
    raised_at: float = -inf
    busy_at: float = -inf
    """When it last drew current, or had no offer to ignore."""
    drawing_since: float = inf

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

    def loads_between(self, start: float, end: float) -> list[Load]:
        """Return loads that bound what was drawn between two times."""
        found: list[Load] = []
        for load in reversed(self.loads):
            if load.at >= end + _REPORT_LAG_S:
                found.clear()
            found.append(load)
            if load.at <= start:
                break
        if self.load.at < end + _REPORT_LAG_S and end - SETTLE_S < self.offered_at <= end:
            # No reading shows yet how far the car had got towards the new offer.
            amps, phases = self.offer
            found.append(_drawing(end, amps, min(phases, self.traits.phases or 3), self.volts))
        return found


def _drawing(at: float, amps: float, phases: int, volts: float) -> Load:
    return Load(at, (amps,) * phases + (0,) * (3 - phases), amps * phases * volts)


def measure(car: Car, at: float, state: ChargerState, offer: Offer, memory_s: float) -> Car:
    """Take in a reading. `offer` is what the charger's settings say in that same reading."""
    volts = car.volts
    measured_volts = state.voltage_l1 or 0
    has_voltage = _MAINS_VOLTS[0] < measured_volts < _MAINS_VOLTS[1]
    if has_voltage and abs(measured_volts - volts) > 2:
        volts = measured_volts
    amps = (state.current_l1 or 0, state.current_l2 or 0, state.current_l3 or 0)
    watts = state.power_w or sum(amps) * volts
    phases = min(offer.phases, state.supply_phases or 3, car.traits.phases or 3)
    may_be_charging = offer.amps and state.car_state in (CarState.CHARGING, None)
    if max(amps) > DRAWING_A:
        load = Load(at, amps, watts)
    elif watts > 3 * DRAWING_A * volts:
        load = _drawing(at, watts / phases / volts, phases, volts)
    elif not may_be_charging or state.car_connected is False:
        load = Load(at, amps, watts)
    elif has_voltage and state.current_l1 is not None:
        load = Load(at, amps, watts, unmeasured_a=offer.amps)
    else:
        # It measures nothing at all, so the offer is the best that is known.
        load = _drawing(at, offer.amps, phases, volts)._replace(is_guess=True)
    # The first reading stands for the time before it too.
    loads = car.loads if car.load.at > -inf else ()
    while len(loads) > 1 and loads[1].at < at - memory_s:
        loads = loads[1:]
    return car._replace(loads=(*loads, load), volts=volts)


def begin_visit(car: Car, now: float, visit: float | None) -> Car:
    """Forget the last car."""
    return car._replace(
        traits=Traits(visit),
        last_phases=car.traits.phases or car.last_phases,
        offered_at=now,
        raised_at=now,
        busy_at=now,
        drawing_since=inf,
    )


def watch(car: Car, now: float, offer: Offer) -> Car:
    """Note what a plugged-in car is offered now, and learn from how it has answered."""
    before, drawing = car.offer, car.drawing
    if offer != before:
        raised = offer.amps > before.amps or offer.phases != before.phases
        car = car._replace(offer=offer, offered_at=now, raised_at=now if raised else car.raised_at)
    if offer.phases != before.phases:
        traits = car.traits._replace(own_limit=None)
        return car._replace(traits=traits, busy_at=now, drawing_since=inf)
    if not (offer.amps and drawing):
        busy = drawing or not (offer.amps and before.amps)
        car = car._replace(busy_at=now if busy else car.busy_at, drawing_since=inf)
        return car._replace(traits=car.traits._replace(declined=True)) if car.idle(now) else car
    since = min(car.drawing_since, now)
    return car._replace(traits=_learn(car, now, since), busy_at=now, drawing_since=since)


def _learn(car: Car, now: float, drawing_since: float) -> Traits:
    known, load, drawn = car.traits, car.load, car.amps
    offered_a, offered_phases = car.offer
    used = min(offered_phases, sum(amps > DRAWING_A for amps in load.amps))
    had_time = load.at - max(drawing_since, car.raised_at) >= SETTLE_S
    takes_all = used == offered_phases and drawn >= offered_a - _NEAR_A
    shown = takes_all or load.at - drawing_since >= SETTLE_S

    own_limit, own_limit_at, uptake = known.own_limit, known.own_limit_at, known.uptake
    if own_limit is not None and (drawn > own_limit + 0.7 or now - own_limit_at > _RETRY_S):
        own_limit = None
    if had_time and drawn < offered_a - _NEAR_A:
        own_limit, own_limit_at = drawn, now
    elif had_time and own_limit is None and load.at - car.offered_at >= SETTLE_S:
        uptake = min(1.05, max(0.85, load.watts / (offered_a * used * car.volts)))

    insists_on = known.insists_on
    if load.at - car.offered_at >= _OBEY_S:
        insists_on = drawn if drawn > offered_a + _NEAR_A else 0
    return Traits(
        visit=known.visit,
        phases=max(used, known.phases or 0) if offered_phases > 1 else known.phases,
        tried_phases=max(known.tried_phases, offered_phases if shown else 0),
        peak_a=max(known.peak_a, drawn),
        uptake=uptake,
        own_limit=own_limit,
        own_limit_at=own_limit_at,
        insists_on=insists_on,
    )
