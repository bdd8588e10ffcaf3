"""Tables, and the records that the stages take, built by keyword.

A builder hands each keyword that it does not name to the record that has such a field. So
`charger(writes_left=0, priority=7)` sets one of the abilities and one of the preferences.
"""

from dataclasses import replace
from math import inf

import pytest

from custom_components.go_echarger.goe.enums import PhaseMode
from custom_components.go_echarger.goe.model import ChargerState
from custom_components.go_echarger.prices.slot import Slot
from custom_components.go_echarger.smart_charging.decisions import model
from custom_components.go_echarger.smart_charging.decisions.charge_modes import Mode
from custom_components.go_echarger.smart_charging.decisions.estimates import budgets, recognition
from custom_components.go_echarger.smart_charging.decisions.estimates import car as cars
from custom_components.go_echarger.smart_charging.decisions.estimates.charger import ChargerView
from custom_components.go_echarger.smart_charging.decisions.estimates.house import House
from custom_components.go_echarger.smart_charging.decisions.estimates.level import Level
from custom_components.go_echarger.smart_charging.decisions.estimates.sensor_history import (
    SensorHistory,
)
from custom_components.go_echarger.smart_charging.decisions.estimates.situation import (
    Situation,
    range_of,
)
from custom_components.go_echarger.smart_charging.decisions.estimates.surplus import Surplus
from custom_components.go_echarger.smart_charging.decisions.modes.request import ModeInput, Request
from custom_components.go_echarger.smart_charging.decisions.ownership import Owner, Ownership
from custom_components.go_echarger.smart_charging.decisions.planning.goal import Aim, Goal, Need
from custom_components.go_echarger.smart_charging.decisions.planning.plan import (
    Plan,
    Schedule,
    Shortfall,
)
from custom_components.go_echarger.smart_charging.decisions.wear import Wear

NOW, HOUR = 1_767_268_800.0, 3600
"""Noon in UTC on 1 January 2026."""
LONG_AGO, DEADLINE = NOW - 1000, NOW + 10 * HOUR
VISIT = model.Visit(NOW - HOUR)
ALLOW, CURRENT, PHASES = model.ALLOW, model.CURRENT, model.PHASES
STORED, FORCE = model.STORED, model.FORCE
ONE, THREE = PhaseMode.SINGLE, PhaseMode.THREE
FUSE, CAP, IMPORT = model.Bottleneck.FUSE, model.Bottleneck.CAP, model.Bottleneck.IMPORT
SURPLUS, NO_METER = model.Bottleneck.SURPLUS, model.Bottleneck.NO_METER


def case(rule, expected, /, **given):
    return pytest.param(given, expected, id=rule)


def table(*cases):
    return pytest.mark.parametrize(("given", "expected"), cases)


def take(given, record):
    """Remove and return the keywords that are fields of a record."""
    return {name: given.pop(name) for name in record._fields if name in given}


def fields(record, names):
    return {name: getattr(record, name) for name in names}


def ago(*seconds):
    return tuple(NOW - each for each in seconds)


def settings(amps=16, allowed=True, phases=3):
    """None is a setting that the charger does not report."""
    values = {ALLOW: allowed, CURRENT: amps, PHASES: {1: ONE, 3: THREE}.get(phases)}
    return {setting: value for setting, value in values.items() if value is not None}


def reading(*, at=NOW, amps=16, allowed=True, phases=3, visit=VISIT, online=True, **given):
    abilities = model.Abilities(**take(given, model.Abilities))
    values = {"car_connected": visit is not None} | settings(amps, allowed, phases) | given
    state = ChargerState(**{str(name): value for name, value in values.items()})
    return model.ChargerReading(at=at, state=state, abilities=abilities, visit=visit, online=online)


def load(amps, phases=3, at=NOW):
    each = (amps,) * phases + (0,) * (3 - phases)
    return cars.Load(at=at, amps=each, watts=amps * phases * 230)


def car(*, offer=16, phases=3, draws=None, car_phases=3, idle=False, **given):
    """A known car that has long drawn what it is offered. An idle one has ignored it for 60 s."""
    draws = (0 if idle else offer) if draws is None else draws
    traits = {"phases": car_phases, "tried_phases": 3 if car_phases else 0}
    usual = {
        "loads": tuple(load(draws, min(phases, car_phases or 3), at) for at in (LONG_AGO, NOW)),
        "traits": cars.Traits(**traits | take(given, cars.Traits)),
        "offer": cars.Offer(offer, phases),
        "offered_at": LONG_AGO,
        "raised_at": LONG_AGO,
        "busy_at": NOW - 60 * idle,
        "drawing_since": LONG_AGO if draws else inf,
    }
    return cars.Car(**usual | given)


def charger(*, key="a", amps=16, allowed=True, phases=3, visit=VISIT, owner="mode", **given):
    """A charger in the mode `solar`, whose car draws 16 A on three phases of 230 V."""
    values = settings(amps, allowed, phases)
    of_car = {name: given.pop(name) for name in ("draws", "car_phases", "idle") if name in given}
    of_car |= take(given, cars.Traits) | take(given, cars.Car)
    offer = (amps or 16) if visit and allowed is not False else 0
    ownership = {"reported": values, "user_settings": given.pop("own", {})}
    preferences = {"mode": Mode(given.pop("mode", "solar"))} | take(given, model.Preferences)
    return ChargerView(
        key=key,
        preferences=model.Preferences(**preferences),
        car=car(offer=offer, phases=phases, **of_car),
        settings=values,
        ownership=Ownership(owner=Owner(owner), **ownership | take(given, Ownership)),
        wear=Wear(**take(given, Wear)),
        refused=frozenset(given.pop("refused", ())),
        connected=given.pop("connected", None),
        awaits_recognition=given.pop("awaits_recognition", False),
        lines=given.pop("lines", 3),
        reading=reading(amps=amps, allowed=allowed, phases=phases, visit=visit, **given),
    )


def vehicle(percent=50, **given):
    """A vehicle at a charger, which takes 500 Wh for a point."""
    preferences = model.VehiclePreferences(**take(given, model.VehiclePreferences))
    level = Level(percent=percent, wh_per_point=500, **take(given, Level))
    whole = model.Vehicle(capacity_wh=50_000, preferences=preferences, **given)
    return recognition.ConnectedVehicle(key="ev", vehicle=whole, level=level)


def sensor(value, at=NOW, **given):
    return SensorHistory(values=(model.Reading(value, at),), reported_at=at, **given)


def surplus(watts, **given):
    usual = dict.fromkeys(("low", "high", "recent_low", "recent_high"), watts)
    flags = {"battery_is_charging_first": False, "is_buffered": False}
    return Surplus(**usual | flags | {"deficit_w": 0, "not_imported": 1} | given)


def use(drawn, *, certain=True, phases=3, volts=None):
    """A charger's load on a fuse in A or, with `volts`, on a limit in W."""
    per_amp = {n: n * volts if volts else 1 for n in (1, 3)}
    return budgets.LimitUse(
        drawn=drawn,
        per_amp=per_amp[phases],
        certain=certain,
        reserved=drawn * per_amp[phases],
        per_new_amp=per_amp,
    )


def budget(room, uses, limit=FUSE, **given):
    views = dict.fromkeys(("at_best", "at_worst", "to_share", "for_increases"), room)
    return budgets.Budget(limit=limit, uses=uses, **views | given)


def situation(*chargers, room=None, sun=None, **given):
    """`room` is what the fuse of the one line leaves in A, and `sun` is the surplus in W."""
    views = {each.key: replace(each, lines=int(room is not None)) for each in chargers}
    of_budget = take(given, budgets.Budget)
    uses = {each.key: use(each.car.amps) for each in chargers}
    house = {"surplus": None if sun is None else surplus(sun, **take(given, Surplus))}
    return Situation(
        now=NOW,
        house=House(**house | take(given, House)),
        forecast=model.Forecast(**take(given, model.Forecast)),
        rules=model.Rules(**given),
        budgets=[] if room is None else [budget(room, uses, **of_budget)],
        chargers=views,
        ranges={key: range_of(each, inf) for key, each in views.items()},
    )


def site(*, plan=None, price=None, **given):
    """A situation with one charger, and the modes' input for it."""
    around = {name: given.pop(name) for name in ("room", "sun") if name in given}
    for record in (model.Rules, House, Surplus):
        around |= take(given, record)
    view = charger(**given)
    whole = situation(view, price_now=price, **around)
    return whole, ModeInput(
        now=NOW,
        charger=view,
        range=whole.ranges[view.key],
        plan=plan or Plan(),
        house=whole.house,
        rules=whole.rules,
        price=price,
    )


def mode_input(**given):
    return site(**given)[1]


def request(amps=16, phases=3, **given):
    return Request(amps=amps, phases=phases, **{"reason": model.Status.MANUAL} | given)


def target(amps, phases=3, **given):
    return model.Target(amps=amps, phases=phases, **given)


def need(missing_wh, deadline=DEADLINE, **given):
    return Need(
        aim=Aim(deadline), missing_wh=missing_wh, **{"surely_missing_wh": missing_wh} | given
    )


def plan(missing_wh=5000, *, starts_in=HOUR, short_wh=0, warned=(), **given):
    """A plan with one period of an hour, or with no schedule if `starts_in` is None."""
    schedule = None
    if starts_in is not None:
        schedule = Schedule(
            made_at=NOW,
            periods=(Slot(NOW + starts_in, NOW + starts_in + HOUR, None),),
            shortfalls=(Shortfall(DEADLINE, short_wh),) if short_wh else (),
            **take(given, Schedule),
        )
    needs = (need(missing_wh, **take(given, Need)),)
    return Plan(
        goal=Goal(aim=Aim(DEADLINE), warned=warned), needs=needs, schedule=schedule, **given
    )
