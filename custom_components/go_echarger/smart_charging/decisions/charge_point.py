"""All that is remembered about one charger, and the events that reach it between two steps.

Each event is told to the stages that it concerns, through their own functions.
"""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from ...goe.commands import Origin
from ...goe.model import Setting
from . import ownership as owning
from .allocation.cooldown import Cooldown
from .charge_modes import Mode
from .commands import write_log
from .commands.write_log import WriteLog
from .estimates import car as cars
from .estimates.car import Car
from .estimates.charger import offer_of
from .model import SELDOM_S, ChargerReading, OneOff, Order, Preferences, Value, VehicleChoice
from .modes import state as modes
from .modes.state import ModeState
from .ownership import Event, Owner, Ownership
from .planning import plan as plans
from .planning.plan import Plan
from .report import Report

# A car that draws steadily wavers by less than this.
_FLICKER_A = 0.4


class ChargePoint(NamedTuple):
    """What comes from outside, and then one field for each stage that remembers anything."""

    preferences: Preferences = Preferences()
    vehicle_choice: VehicleChoice | None = None
    reading: ChargerReading = ChargerReading()
    visit: float | None = None
    """The start of the visit that the stages know of. Unlike the reading, it outlasts a restart."""
    charges_next_car_now: bool = False
    """Whether charging now was asked for once that visit's car was gone, and so outlasts it."""
    ownership: Ownership = Ownership()
    car: Car = Car()
    plan: Plan = Plan()
    mode_state: ModeState = ModeState()
    cooldown: Cooldown = Cooldown()
    log: WriteLog = WriteLog()
    report: Report = Report()

    @property
    def is_planning(self) -> bool:
        """Whether a car that is there gets a plan."""
        return self.preferences.strategy.plans_departures or self.plan.one_off is not None

    @property
    def follows_its_plan(self) -> bool:
        """Whether a plan, if there is one, says when the car charges."""
        return self.ownership.owner is Owner.MODE and not self.preferences.charge_now


type Points = Mapping[str, ChargePoint]


def observe(point: ChargePoint, reading: ChargerReading) -> ChargePoint:
    """Take in a reading."""
    point = _follow_visit(point, reading)
    now, log = reading.at, point.log
    is_ours = partial(log.is_ours, now)
    ownership, by_person = owning.observe(point.ownership, point.reading, reading, is_ours)
    car = cars.measure(point.car, now, reading.state, offer_of(ownership.reported, reading))
    if by_person or ownership.lifted_at is not None:
        log = write_log.give_way(log, now)
    elif ownership.reported != point.ownership.reported:
        log = write_log.progressed(log, now)
    return point._replace(reading=reading, ownership=ownership, car=car, log=log)


def _follow_visit(point: ChargePoint, reading: ChargerReading) -> ChargePoint:
    """Tell the stages that a car has left or come. This is the only place that finds that out."""
    visit = reading.visit and reading.visit.start
    has_left = point.visit not in (None, visit)
    if has_left:
        point = point._replace(ownership=owning.on_car_left(point.ownership, reading))
        point = point if point.charges_next_car_now else end_charge_now(point, reading.at)
    if point.charges_next_car_now and (has_left or (reading.visit and reading.visit.plugged)):
        point = point._replace(charges_next_car_now=False)
    if has_left or visit is None:
        point = point._replace(plan=plans.without_car(point.plan), mode_state=ModeState())
    if visit != point.visit:
        point = point._replace(visit=visit, car=cars.forget(point.car, reading.at))
    if (choice := point.vehicle_choice) and choice.visit != visit:
        # A choice for the next visit now has one, and a choice for another visit is over.
        kept = choice._replace(visit=visit) if choice.visit is None else None
        point = point._replace(vehicle_choice=kept)
    return point


def calls_for_a_step(before: ChargePoint, after: ChargePoint) -> bool:
    """Return whether a reading has news that cannot wait for the next regular step."""
    if after.reading.at - before.reading.at >= SELDOM_S or _standing(before) != _standing(after):
        return True
    old, new = before.car.load, after.car.load
    changes = (abs(a - b) for a, b in zip(old.amps, new.amps, strict=True))
    return max(changes) > _FLICKER_A or old.unmeasured_a != new.unmeasured_a


def _standing(point: ChargePoint) -> object:
    """Return all that is news when it changes, apart from the load."""
    reading, state, visit = point.reading, point.reading.state, point.reading.visit
    car = visit and (visit.start, visit.plugged, visit.card), state.car_state
    return reading.online, reading.abilities.fast, state.charging_reason, car, point.ownership


def lose(point: ChargePoint) -> ChargePoint:
    """Note that the charger is out of reach."""
    return point._replace(reading=point.reading._replace(online=False))


def person_set(
    point: ChargePoint, now: float, setting: Setting, value: Value, origin: Origin
) -> ChargePoint:
    """Take in someone else's command. It counts even if it changes nothing."""
    ownership = owning.person_set(point.ownership, now, setting, value, origin)
    return point._replace(ownership=ownership, log=write_log.give_way(point.log, now))


def choose(point: ChargePoint, now: float, preferences: Preferences) -> ChargePoint:
    """Take new preferences."""
    if preferences.mode is not point.preferences.mode:
        point = point._replace(mode_state=modes.on_new_mode(point.mode_state))
    plan = plans.on_choice(point.plan, now, point.preferences, preferences)
    return _with_plan(point, plan)._replace(preferences=preferences)


def choose_mode(point: ChargePoint, now: float, mode: Mode) -> ChargePoint:
    """Take a mode. Even the same one again ends an override, and charging now."""
    return _give_the_say(point, now, point.preferences._replace(mode=mode, charge_now=False))


def begin_charge_now(point: ChargePoint, now: float) -> ChargePoint:
    """Give this visit full power. Smart charging has the say for that, also in `manual`."""
    visit = point.reading.visit
    point = point._replace(charges_next_car_now=visit is not None and not visit.plugged)
    return _give_the_say(point, now, point.preferences._replace(charge_now=True))


def end_charge_now(point: ChargePoint, now: float) -> ChargePoint:
    """Go back to the mode. If a person has taken over meanwhile, that stands."""
    if not point.preferences.charge_now:
        return point
    preferences, ownership = point.preferences._replace(charge_now=False), point.ownership
    if preferences.mode is Mode.MANUAL:
        ownership = owning.on_event(ownership, now, Event.MANUAL_CHOSEN)
    return point._replace(preferences=preferences, ownership=ownership)


def _give_the_say(point: ChargePoint, now: float, preferences: Preferences) -> ChargePoint:
    """Take preferences, and let the person or smart charging decide, whichever they call for."""
    is_manual = preferences.mode is Mode.MANUAL and not preferences.charge_now
    event = Event.MANUAL_CHOSEN if is_manual else Event.MODE_CHOSEN
    ownership = owning.on_event(point.ownership, now, event)
    point = choose(point, now, preferences)
    return point._replace(ownership=owning.heed_built_in_mode(ownership, point.reading))


def choose_vehicle(point: ChargePoint, vehicle: str | None) -> ChargePoint:
    """Take a person's word on which vehicle is plugged in, or comes next. None is a guest."""
    visit = point.reading.visit
    return point._replace(vehicle_choice=VehicleChoice(vehicle, visit.start if visit else None))


def choose_one_off(point: ChargePoint, now: float, one_off: OneOff | None) -> ChargePoint:
    """Take a target for one time, or drop it. It needs a mode, and ends an override."""
    if one_off:
        mode, before = point.preferences.mode, point.plan.one_off
        one_off = one_off._replace(
            replaces_regular=mode is Mode.MANUAL or bool(before and before.replaces_regular)
        )
        mode = Mode.PLANNED if mode is Mode.MANUAL else mode
        point = _give_the_say(point, now, point.preferences._replace(mode=mode))
    return _with_plan(point, plans.on_one_off(point.plan, one_off))


def _with_plan(point: ChargePoint, plan: Plan) -> ChargePoint:
    if plan is point.plan:
        return point
    return point._replace(plan=plan, mode_state=modes.on_new_plan(point.mode_state))


def lend(point: ChargePoint, *, is_lent: bool) -> ChargePoint:
    """Leave the writes to a check of the charger, or take them back."""
    return point._replace(log=point.log._replace(is_lent=is_lent))


def order_lent(point: ChargePoint, now: float, order: Order) -> ChargePoint:
    """Take a check's order for our own. It is then no person's change, and gets undone."""
    ownership = owning.note_order(point.ownership, order, point.reading.abilities.free_current)
    return point._replace(ownership=ownership, log=write_log.sent(point.log, now, order))


def order_ended(
    point: ChargePoint, now: float, order: Order, failed: Setting | None
) -> ChargePoint:
    """Note how an order ended."""
    return point._replace(log=write_log.ended(point.log, now, order, failed))


def handed_back(point: ChargePoint) -> ChargePoint:
    """Note that the person's settings were put back. A mode begins anew when it next can."""
    return ChargePoint(
        preferences=point.preferences._replace(charge_now=False),
        visit=point.visit,
        ownership=Ownership(
            owner=Owner.PERSON if point.preferences.mode is Mode.MANUAL else Owner.MODE
        ),
        plan=point.plan,
        mode_state=ModeState(plan_run=point.mode_state.plan_run),
        log=WriteLog(wear=point.log.wear),
    )
