"""What is stored about each charger, and how the files of earlier releases become that."""

import logging
import time
from typing import Any, NamedTuple

from ...formats import (
    FLAG,
    NUMBER,
    OBJECT,
    TEXT,
    TIME_OF_DAY,
    WHOLE_NUMBER,
    Converted,
    Field,
    Format,
    Kind,
    choice,
    many,
    optional,
)
from ...goe.enums import ForceState, PhaseMode
from ...goe.model import MAX_CURRENT, ChargerState, Setting
from ..decisions.charge_modes import Mode
from ..decisions.charge_point import ChargePoint
from ..decisions.commands.write_log import WriteLog
from ..decisions.estimates.car import Car, Traits
from ..decisions.model import (
    ALLOW,
    CURRENT,
    FORCE,
    PHASES,
    STORED,
    ChargerReading,
    OneOff,
    PhaseOrder,
    Preferences,
    Settings,
    VehicleChoice,
)
from ..decisions.modes.planned import PlanRun
from ..decisions.modes.solar import RunState, SurplusTracker
from ..decisions.modes.state import ModeState
from ..decisions.ownership import Owner, Ownership
from ..decisions.planning.goal import Aim, Goal
from ..decisions.planning.plan import Plan
from ..decisions.wear import Wear

_LOGGER = logging.getLogger(__name__)

VERSION, MINOR_VERSION = 2, 3
"""A minor version only adds keys, so that the release before can still read the file."""

type Stored = dict[str, Any]


class _Goal(NamedTuple):
    """A goal as it is stored, which is without the nesting."""

    deadline: float
    level: float | None
    is_one_off: bool
    charged_wh: float
    visit_wh: float | None
    warned: tuple[float, ...]


class _LeftAs(NamedTuple):
    """The charger at a clean stop. Whatever differs at the next start was changed by a person."""

    settings: Settings
    restarts: int | None


class _Charger(NamedTuple):
    """The parts of a charge point that outlast a restart."""

    preferences: Preferences
    owner: Owner
    user_settings: Settings
    visit: float | None
    starts: tuple[float, ...]
    switches: tuple[float, ...]
    last_phases: int | None
    traits: Traits | None
    goal: _Goal | None
    in_period: bool
    checks: int
    one_off: OneOff | None
    vehicle_choice: VehicleChoice | None
    left_as: _LeftAs | None


_SETTING_KEYS: dict[str, tuple[Setting, Kind[Any]]] = {
    "allow_charging": (ALLOW, FLAG),
    "charging_current": (CURRENT, WHOLE_NUMBER),
    "stored_current": (STORED, WHOLE_NUMBER),
    "phase_mode": (PHASES, choice(PhaseMode)),
    "force_state": (FORCE, choice(ForceState)),
}


def _load_settings(stored: Any) -> Settings:
    if not OBJECT.load(stored).keys() <= _SETTING_KEYS.keys():
        raise ValueError("unknown setting")
    keys = _SETTING_KEYS.items()
    return {setting: kind.load(stored[key]) for key, (setting, kind) in keys if key in stored}


def _dump_settings(values: Settings) -> Stored:
    keys = _SETTING_KEYS.items()
    return {key: kind.dump(values[setting]) for key, (setting, kind) in keys if setting in values}


_SETTINGS = Converted(_load_settings, _dump_settings)
_PREFERENCES = Format(
    Preferences,
    {
        "mode": choice(Mode),
        "priority": WHOLE_NUMBER,
        "maximum_current": optional(WHOLE_NUMBER),
        "target_kwh": NUMBER,
        "ready_by": TIME_OF_DAY,
        "phase_switching": FLAG,
        "phase_order": choice(PhaseOrder),
        "feed": FLAG,
        "charge_now": FLAG,
        "plan_in_solar_modes": FLAG,
    },
)
_TRAITS = Format(
    Traits,
    {
        "phases": optional(WHOLE_NUMBER),
        "tried_phases": WHOLE_NUMBER,
        "peak_a": NUMBER,
        "uptake": NUMBER,
    },
)
_GOAL = Format(
    _Goal,
    {
        "deadline": NUMBER,
        "level": optional(NUMBER),
        "is_once": Field("is_one_off", FLAG),
        "charged_wh": NUMBER,
        "visit_wh": optional(NUMBER),
        "warned_for": Field("warned", many(NUMBER)),
    },
)
_ONE_OFF = Format(
    OneOff,
    {
        "deadline": NUMBER,
        "level": optional(NUMBER),
        "energy_wh": optional(NUMBER),
        "charged_wh": NUMBER,
        "vehicle": optional(TEXT),
        "is_alone": Field("replaces_regular", FLAG),
    },
)
_VEHICLE_CHOICE = Format(VehicleChoice, {"vehicle": optional(TEXT), "visit": optional(NUMBER)})
_LEFT_AS = Format(_LeftAs, {"settings": _SETTINGS, "restarts": optional(WHOLE_NUMBER)})
_CHARGER = Format(
    _Charger,
    {
        "preferences": _PREFERENCES,
        "decider": Field("owner", choice(Owner)),
        "own": Field("user_settings", _SETTINGS),
        "visit": optional(NUMBER),
        "starts": many(NUMBER),
        "switches": many(NUMBER),
        "last_phases": optional(WHOLE_NUMBER),
        "car": Field("traits", optional(_TRAITS)),
        "goal": optional(_GOAL),
        "in_period": FLAG,
        "checks": WHOLE_NUMBER,
        "one_off": optional(_ONE_OFF),
        "vehicle_choice": optional(_VEHICLE_CHOICE),
        "left_as": optional(_LEFT_AS),
    },
)


def dump(point: ChargePoint, *, at_rest: bool) -> Stored:
    """Return a charger's entry. `at_rest` says that smart charging writes nothing more to it."""
    ownership, plan, traits, left_as = point.ownership, point.plan, point.car.traits, None
    run = point.mode_state.plan_run
    if at_rest and point.log.is_quiet(time.time()):
        settings = {key: value for key, value in ownership.reported.items() if key is not FORCE}
        left_as = _LeftAs(settings, point.reading.state.restarts)
    stored = _Charger(
        preferences=point.preferences,
        owner=ownership.owner,
        user_settings=ownership.user_settings,
        visit=point.visit,
        starts=point.log.wear.starts,
        switches=point.log.wear.switches,
        last_phases=traits.phases or point.car.last_phases,
        traits=traits,
        goal=plan.goal and _flattened(plan.goal),
        in_period=run.due_since is not None,
        checks=run.checks,
        one_off=plan.one_off,
        vehicle_choice=point.vehicle_choice,
        left_as=left_as,
    )
    return _CHARGER.dump(stored)


def restore(serial: str, stored: Any) -> ChargePoint:
    """Take an entry back. With a damaged one, the charger is in manual mode."""
    try:
        return _point_of(_CHARGER.load(stored))
    except ValueError:
        _LOGGER.warning(
            "The smart charging settings of charger %s are damaged and were reset", serial
        )
    try:
        return ChargePoint(
            ownership=Ownership(user_settings=_SETTINGS.load(OBJECT.load(stored).get("own")))
        )
    except ValueError:
        return ChargePoint()


def _point_of(stored: _Charger) -> ChargePoint:
    left_as = stored.left_as or _LeftAs({}, None)
    # When the period began is not kept. It counts as long ago.
    run = PlanRun(due_since=0 if stored.in_period else None, checks=stored.checks)
    return ChargePoint(
        preferences=stored.preferences,
        vehicle_choice=stored.vehicle_choice,
        reading=ChargerReading(state=ChargerState(restarts=left_as.restarts)),
        visit=stored.visit,
        ownership=Ownership(
            owner=stored.owner, user_settings=stored.user_settings, reported=left_as.settings
        ),
        car=Car(traits=stored.traits or Traits(), last_phases=stored.last_phases),
        plan=Plan(goal=stored.goal and _nested(stored.goal), one_off=stored.one_off),
        mode_state=ModeState(plan_run=run, tracker=SurplusTracker(state=RunState.RESUMING)),
        log=WriteLog(wear=Wear(_past(stored.starts), _past(stored.switches))),
    )


def _flattened(goal: Goal) -> _Goal:
    return _Goal(
        deadline=goal.aim.deadline,
        level=goal.aim.level,
        is_one_off=goal.aim.is_one_off,
        charged_wh=goal.charged_wh,
        visit_wh=goal.visit_wh,
        warned=goal.warned,
    )


def _nested(goal: _Goal) -> Goal:
    aim = Aim(goal.deadline, goal.level, goal.is_one_off)
    return Goal(aim=aim, charged_wh=goal.charged_wh, visit_wh=goal.visit_wh, warned=goal.warned)


def _past(moments: tuple[float, ...]) -> tuple[float, ...]:
    """Drop the times ahead of the clock, which stem from before it was set back."""
    return tuple(moment for moment in moments if moment <= time.time())


def migrated(stored: Stored, version: tuple[int, int]) -> Stored:
    """Return an entry in today's format. A damaged one is passed on, and reported by `restore`."""
    try:
        if version < (2, 1):
            stored = _to_2_1(stored)
        if version < (2, 2):
            stored = _to_2_2(stored)
        if version < (2, 3):
            stored = _to_2_3(stored)
    except AttributeError, KeyError, TypeError, ValueError:
        pass
    return stored


def _to_2_1(old: Stored) -> Stored:
    preferences, progress = dict(old["preferences"]), old["progress"]
    # The limit used to begin at the highest value, so that one says nothing about the wiring.
    if preferences["maximum_current"] >= MAX_CURRENT:
        preferences["maximum_current"] = None
    owner = "override" if old["overridden"] else "mode"
    return {
        "preferences": preferences,
        "decider": "person" if preferences["mode"] == "manual" else owner,
        "own": old["owed"] | old["before_mode"],
        "visit": None,
        "starts": old["starts"],
        "switches": old["switches"],
        "last_phases": old["car_phases"],
        "car": None,
        "goal": progress and {name: progress[name] for name in ("deadline", "charged_wh")},
        "in_period": False,
        "one_off": None,
        "vehicle_choice": None,
        "left_as": None,
    }


def _to_2_2(old: Stored) -> Stored:
    """A one-off target used to replace the regular plan, and a goal had one warning at most."""
    goal, one_off = old["goal"], old["one_off"]
    if one_off:
        charged_wh = goal["charged_wh"] if goal else 0
        one_off = {"charged_wh": charged_wh, "vehicle": None, "is_alone": True} | one_off
    if goal:
        warned_for = [goal["deadline"]] if goal.get("warned") else []
        added = {
            "level": None,
            "visit_wh": None,
            "is_once": bool(one_off),
            "warned_for": warned_for,
        }
        goal = added | goal
    return {"checks": 0} | old | {"goal": goal, "one_off": one_off}


def _to_2_3(old: Stored) -> Stored:
    added = {"charge_now": False, "plan_in_solar_modes": False}
    return old | {"preferences": added | old["preferences"]}
