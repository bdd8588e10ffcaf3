"""What smart charging remembers about each charger across restarts."""

import asyncio
import logging
import time
from collections.abc import Callable, Mapping
from datetime import time as time_of_day
from typing import Any

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.storage import Store

from ..const import DOMAIN
from ..goe.enums import ForceState, PhaseMode
from ..goe.model import MAX_CURRENT, ChargerState, Setting
from .decisions.charge_point import ChargePoint
from .decisions.control import Control, Decider
from .decisions.evidence.car import Car, Traits
from .decisions.model import (
    ALLOW,
    CURRENT,
    FORCE,
    PHASES,
    STORED,
    ChargerReading,
    Mode,
    OneOff,
    PhaseOrder,
    Preferences,
    Settings,
    Value,
    VehicleChoice,
)
from .decisions.planning.goal import Aim, Goal
from .decisions.planning.plan import Plan
from .decisions.wear import Wear
from .decisions.wish.modes import Wishing
from .decisions.wish.solar import Follower, Run
from .decisions.writes import WriteLog
from .vehicle_file import optional

_LOGGER = logging.getLogger(__name__)

VERSION, MINOR_VERSION = 2, 2
"""A minor version only adds keys that may be missing."""
_SAVE_DELAY_S = 10
_DAMAGE = (AttributeError, KeyError, TypeError, ValueError)
_KINDS: dict[Setting, Callable[[Any], Value]] = {
    ALLOW: bool,
    CURRENT: int,
    STORED: int,
    PHASES: PhaseMode,
    FORCE: ForceState,
}

type Record = dict[str, Any]
type Points = Mapping[str, ChargePoint]


class _File(Store[dict[str, Record]]):
    async def _async_migrate_func(
        self, old_major_version: int, old_minor_version: int, old_data: dict[str, Record]
    ) -> dict[str, Record]:
        if old_major_version > VERSION:
            raise NotImplementedError
        if old_major_version == VERSION:
            return old_data
        return {serial: _from_version_1(record) for serial, record in old_data.items()}


def _from_version_1(old: Record) -> Record:
    """A damaged record is passed on, and reported when it is opened."""
    try:
        preferences, progress = dict(old["preferences"]), old["progress"]
        # The limit used to begin at the highest value, so that one says nothing about the wiring.
        if preferences["maximum_current"] >= MAX_CURRENT:
            preferences["maximum_current"] = None
        decider = Decider.OVERRIDE if old["overridden"] else Decider.MODE
        return {
            "preferences": preferences,
            "decider": Decider.PERSON if preferences["mode"] == Mode.MANUAL else decider,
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
    except _DAMAGE:
        return old


class SiteStore:
    """The site's file. It is written when something essential changes, and at the end."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._file = _File(
            hass,
            VERSION,
            f"{DOMAIN}.smart_charging",
            atomic_writes=True,
            minor_version=MINOR_VERSION,
        )
        self._essentials: tuple[object, object] | None = None
        self._urgent = False
        """Whether the write that is planned has new settings of the person's."""
        self._saved_own: object = None
        """The person's own settings as they are known to be on disk."""
        self._lock = asyncio.Lock()

    async def async_load(self) -> dict[str, ChargePoint]:
        """Return the chargers by serial."""
        records = await self._file.async_load() or {}
        return {serial: restore(serial, record) for serial, record in records.items()}

    @callback
    def note_changes(self, points: Points) -> None:
        """Plan a write if one is needed. A person's own settings do not wait."""
        own = _own(points)
        essentials = own, [_essentials(point) for point in points.values()]
        if essentials != self._essentials:
            if self._essentials is None or own != self._essentials[0]:
                self._urgent, self._saved_own = True, None
            self._essentials = essentials
            self.save_soon(points, at_rest=False)

    @callback
    def save_soon(self, points: Points, *, at_rest: bool) -> None:
        """Plan a write of what the chargers will be by then."""

        def records() -> dict[str, Record]:
            self._urgent = False
            return _records(points, at_rest)

        self._file.async_delay_save(records, 0 if self._urgent else _SAVE_DELAY_S)

    async def async_flush(self, points: Points) -> None:
        """Return once the person's own settings are on disk, also if another caller writes them."""
        async with self._lock:
            if (own := _own(points)) != self._saved_own:
                await self.async_save(points, at_rest=False)
                self._saved_own = own

    async def async_save(self, points: Points, *, at_rest: bool) -> None:
        """Write now. `at_rest` says that smart charging writes nothing more to the chargers."""
        self._urgent = False
        await self._file.async_save(_records(points, at_rest))

    async def async_remove(self) -> None:
        """Delete the file."""
        await self._file.async_remove()


def _records(points: Points, at_rest: bool) -> dict[str, Record]:
    return {serial: dump(point, at_rest=at_rest) for serial, point in points.items()}


def _own(points: Points) -> object:
    return {serial: point.control.own for serial, point in points.items()}


def _essentials(point: ChargePoint) -> object:
    control, goal = point.control, point.wishing.plan.goal
    once = point.wishing.once
    measured = point.car.traits.tried_phases if goal else 0
    return (
        point.preferences,
        control.decider,
        control.visit,
        measured,
        point.wishing.plan.due_since,
        once and once._replace(charged_wh=0),
        point.vehicle_choice,
        goal and (goal.aim, goal.warned),
    )


def dump(point: ChargePoint, *, at_rest: bool) -> Record:
    """Return a charger's record."""
    control, goal, traits = point.control, point.wishing.plan.goal, point.car.traits
    once, choice, left_as = point.wishing.once, point.vehicle_choice, None
    if at_rest and point.log.is_quiet(time.time()):
        # Whatever differs from this at the next start was changed by a person.
        settings = {key: value for key, value in control.reported.items() if key is not FORCE}
        left_as = {"settings": settings, "restarts": point.reading.state.restarts}
    return {
        "preferences": point.preferences._asdict()
        | {"ready_by": point.preferences.ready_by.isoformat()},
        "decider": control.decider,
        "own": dict(control.own),
        "visit": control.visit,
        "starts": list(point.log.wear.starts),
        "switches": list(point.log.wear.switches),
        "last_phases": traits.phases or point.car.last_phases,
        "car": {name: getattr(traits, name) for name in _TRAITS},
        "goal": goal and _dump_goal(goal),
        "in_period": point.wishing.plan.due_since is not None,
        "checks": point.wishing.plan.checks,
        "one_off": once and _dump_one_off(once),
        "vehicle_choice": choice and choice._asdict(),
        "left_as": left_as,
    }


_TRAITS = ("phases", "tried_phases", "peak_a", "uptake")


def restore(serial: str, record: Record) -> ChargePoint:
    """Take a record back. With a damaged one, the charger is in manual mode."""
    try:
        return _restore(record)
    except _DAMAGE:
        _LOGGER.warning(
            "The smart charging settings of charger %s are damaged and were reset", serial
        )
    try:
        return ChargePoint(control=Control(own=_settings(record["own"])))
    except _DAMAGE:
        return ChargePoint()


def _restore(record: Record) -> ChargePoint:
    left_as, car, once = record["left_as"] or {}, record["car"], record["one_off"]
    visit = optional(float, record["visit"])
    traits = Traits(visit)
    if car:
        traits = Traits(
            visit=visit,
            phases=optional(int, car["phases"]),
            tried_phases=int(car["tried_phases"]),
            peak_a=float(car["peak_a"]),
            uptake=float(car["uptake"]),
        )
    goal = _goal(record["goal"], has_one_off=bool(once)) if record["goal"] else None
    once = _one_off(once, goal) if once else None
    if choice := record["vehicle_choice"]:
        choice = VehicleChoice(optional(str, choice["vehicle"]), optional(float, choice["visit"]))
    return ChargePoint(
        vehicle_choice=choice or None,
        preferences=_preferences(record["preferences"]),
        reading=ChargerReading(state=ChargerState(restarts=left_as.get("restarts"))),
        car=Car(traits=traits, last_phases=optional(int, record["last_phases"])),
        control=Control(
            decider=Decider(record["decider"]),
            own=_settings(record["own"]),
            reported=_settings(left_as.get("settings", {})),
            visit=visit,
        ),
        wishing=Wishing(
            visit,
            Plan(
                goal,
                due_since=0 if record["in_period"] else None,
                checks=int(record.get("checks", 0)),
            ),
            once,
            Follower(Run.RESUMING),
        ),
        log=WriteLog(wear=Wear(_past(record["starts"]), _past(record["switches"]))),
    )


def _preferences(chosen: Record) -> Preferences:
    return Preferences(
        mode=Mode(chosen["mode"]),
        priority=int(chosen["priority"]),
        maximum_current=optional(int, chosen["maximum_current"]),
        target_kwh=float(chosen["target_kwh"]),
        ready_by=time_of_day.fromisoformat(chosen["ready_by"]),
        phase_switching=bool(chosen["phase_switching"]),
        phase_order=PhaseOrder(chosen["phase_order"]),
        feed=bool(chosen["feed"]),
    )


def _dump_goal(goal: Goal) -> Record:
    return {
        "deadline": goal.aim.deadline,
        "level": goal.aim.level,
        "is_once": goal.aim.is_once,
        "charged_wh": goal.charged_wh,
        "visit_wh": goal.visit_wh,
        "warned_for": list(goal.warned),
    }


def _goal(stored: Record, *, has_one_off: bool) -> Goal:
    """Before version 2.2, a one-off target was always the goal, and there was one warning."""
    deadline = float(stored["deadline"])
    warned = stored.get("warned_for", [deadline] if stored.get("warned") else [])
    is_once = bool(stored.get("is_once", has_one_off))
    return Goal(
        aim=Aim(deadline, optional(float, stored.get("level")), is_once),
        charged_wh=float(stored["charged_wh"]),
        visit_wh=optional(float, stored.get("visit_wh")),
        warned=tuple(map(float, warned)),
    )


def _dump_one_off(once: OneOff) -> Record:
    return {
        "deadline": once.deadline,
        "level": once.level,
        "energy_wh": once.energy_wh,
        "charged_wh": once.charged_wh,
        "vehicle": once.vehicle,
        "is_alone": once.is_alone,
    }


def _one_off(stored: Record, goal: Goal | None) -> OneOff:
    """Before version 2.2, it replaced the regular plan, and had the goal's count."""
    return OneOff(
        deadline=float(stored["deadline"]),
        level=optional(float, stored["level"]),
        energy_wh=optional(float, stored["energy_wh"]),
        charged_wh=float(stored.get("charged_wh", goal.charged_wh if goal else 0)),
        vehicle=optional(str, stored.get("vehicle")),
        is_alone=bool(stored.get("is_alone", True)),
    )


def _settings(stored: Record) -> Settings:
    return {Setting(name): _KINDS[Setting(name)](value) for name, value in stored.items()}


def _past(moments: list[Any]) -> tuple[float, ...]:
    """Times ahead of the clock stem from before it was set back."""
    return tuple(moment for moment in map(float, moments) if moment <= time.time())
