"""All that is remembered about one charger, and what happens to it between steps."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from ...goe.model import Setting
from . import ownership as control
from .allocation.allot import Cooldown
from .commands import writes
from .commands.writes import WriteLog
from .estimates import car
from .estimates.car import Car, Offer
from .estimates.charger import ChargerView, offer_of, stop_reason_of
from .estimates.recognition import ConnectedVehicle, VehicleClues
from .model import (
    SELDOM_S,
    ChargerReading,
    Mode,
    OneOff,
    Order,
    Preferences,
    Rules,
    Value,
    VehicleChoice,
)
from .modes import precedence as modes
from .modes.precedence import ModeState
from .ownership import Event, Owner, Ownership
from .report import Report

# A car that draws steadily wavers by less than this.
_FLICKER_A = 0.4


class ChargePoint(NamedTuple):
    """Each stage has a field of its own, which only its functions replace."""

    preferences: Preferences = Preferences()
    vehicle_choice: VehicleChoice | None = None
    reading: ChargerReading = ChargerReading()
    car: Car = Car()
    ownership: Ownership = Ownership()
    mode_state: ModeState = ModeState()
    cooldown: Cooldown = Cooldown()
    log: WriteLog = WriteLog()
    report: Report = Report()


def observe(point: ChargePoint, reading: ChargerReading) -> ChargePoint:
    """Take in a reading."""
    now, log, watched_car = reading.at, point.log, point.car
    ruled, by_person = control.observe(
        point.ownership, point.reading, reading, partial(log.is_ours, now)
    )
    if (visit := reading.visit and reading.visit.start) != watched_car.traits.visit:
        watched_car = car.begin_visit(watched_car, now, visit)
    watched_car = car.measure(watched_car, now, reading.state, offer_of(ruled.reported, reading))
    if by_person or ruled.lifted_at is not None:
        log = _give_way(log, now)
    elif ruled.reported != point.ownership.reported:
        log = writes.progressed(log, now)
    if (choice := point.vehicle_choice) and choice.visit != visit:
        choice = choice._replace(visit=visit) if choice.visit is None else None
    return point._replace(
        vehicle_choice=choice, reading=reading, car=watched_car, ownership=ruled, log=log
    )


def calls_for_a_step(before: ChargePoint, after: ChargePoint) -> bool:
    """Return whether a reading has news that cannot wait for the next regular step."""
    if after.reading.at - before.reading.at >= SELDOM_S or _standing(before) != _standing(after):
        return True
    old, new = before.car.load, after.car.load
    changes = (abs(a - b) for a, b in zip(old.amps, new.amps, strict=True))
    return max(changes) > _FLICKER_A or old.unmeasured_a != new.unmeasured_a


def _standing(point: ChargePoint) -> object:
    reading, visit = point.reading, point.reading.visit
    car = visit and (visit.start, visit.plugged, visit.card), reading.state.car_state
    return (
        reading.online,
        reading.abilities.fast,
        reading.state.charging_reason,
        car,
        point.ownership,
    )


def lose(point: ChargePoint) -> ChargePoint:
    """Note that the charger is out of reach."""
    return point._replace(reading=point.reading._replace(online=False))


def person_set(point: ChargePoint, now: float, setting: Setting, value: Value) -> ChargePoint:
    """Take in someone else's command. It counts even if it changes nothing."""
    ruled = control.person_set(point.ownership, now, setting, value)
    return point._replace(ownership=ruled, log=_give_way(point.log, now))


def _give_way(log: WriteLog, now: float) -> WriteLog:
    return log if log.order and log.order.protective else writes.abandon(log, now)


def choose(point: ChargePoint, now: float, preferences: Preferences) -> ChargePoint:
    """Take new preferences."""
    mode_state = modes.on_choice(point.mode_state, now, point.preferences, preferences)
    return point._replace(preferences=preferences, mode_state=mode_state)


def choose_mode(point: ChargePoint, now: float, mode: Mode) -> ChargePoint:
    """Take a mode. Choosing the same one again ends an override."""
    event = Event.MANUAL_CHOSEN if mode is Mode.MANUAL else Event.MODE_CHOSEN
    ruled = control.heed_built_in_mode(control.on_event(point.ownership, now, event), point.reading)
    point = choose(point, now, point.preferences._replace(mode=mode))
    return point._replace(ownership=ruled)


def choose_vehicle(point: ChargePoint, vehicle: str | None) -> ChargePoint:
    """Take a person's word on which vehicle is plugged in, or comes next. None is a guest."""
    visit = point.reading.visit
    return point._replace(vehicle_choice=VehicleChoice(vehicle, visit.start if visit else None))


def choose_one_off(point: ChargePoint, now: float, one_off: OneOff | None) -> ChargePoint:
    """Take a target for one time, or drop it. It needs a mode, and ends an override."""
    if one_off:
        mode, before = point.preferences.mode, point.mode_state.one_off
        one_off = one_off._replace(is_alone=mode is Mode.MANUAL or bool(before and before.is_alone))
        point = choose_mode(point, now, Mode.PLANNED if mode is Mode.MANUAL else mode)
    return point._replace(mode_state=modes.on_one_off(point.mode_state, one_off))


def vehicle_clues(points: Mapping[str, ChargePoint]) -> dict[str, VehicleClues]:
    """Return what tells the vehicle at each charger."""
    drawing = [key for key, point in points.items() if point.car.drawing]
    return {
        key: VehicleClues(
            point.reading.visit, point.vehicle_choice, point.reading.at, drawing == [key]
        )
        for key, point in points.items()
    }


def order_ended(
    point: ChargePoint, now: float, order: Order, failed: Setting | None
) -> ChargePoint:
    """Note how an order ended."""
    return point._replace(log=writes.ended(point.log, now, order, failed))


def look_at(
    point: ChargePoint, key: str, now: float, connected: ConnectedVehicle | None, rules: Rules
) -> tuple[ChargePoint, ChargerView]:
    """Bring what depends on the time up to date, and return the charger as the stages see it."""
    reading, log = point.reading, point.log
    ruled = control.advance(point.ownership, now, quiet=log.is_quiet(now))
    settings = {**ruled.reported, **log.pending()}
    offer = offer_of(settings, reading)
    if log.is_overdue(now) and offer < (reported := offer_of(ruled.reported, reading)):
        settings, offer = dict(ruled.reported), reported
    plugged = point.car.drawing or (reading.visit is not None and reading.visit.plugged)
    if not (plugged and reading.online):
        offer = Offer(0, offer.phases)
    is_held = plugged and stop_reason_of(reading.state, point.car) is not None
    watched_car = car.watch(point.car, now, offer, is_held=is_held)
    view = ChargerView(
        key=key,
        preferences=point.preferences,
        reading=reading,
        car=watched_car,
        settings=settings,
        reported=ruled.reported,
        refused=writes.unreliable(log, now),
        connected=connected,
        lines=rules.lines,
    )
    return point._replace(car=watched_car, ownership=ruled), view


def handed_back(point: ChargePoint) -> ChargePoint:
    """Note that the person's settings were put back. A mode begins anew when it next can."""
    return ChargePoint(
        preferences=point.preferences,
        ownership=Ownership(Owner.PERSON if point.preferences.mode is Mode.MANUAL else Owner.MODE),
        mode_state=ModeState(
            point.mode_state.visit, point.mode_state.plan, point.mode_state.one_off
        ),
        log=WriteLog(wear=point.log.wear),
    )
