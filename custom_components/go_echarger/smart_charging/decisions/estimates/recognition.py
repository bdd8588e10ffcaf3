"""Which vehicle is at which charger."""

from collections.abc import Mapping
from enum import IntEnum, auto
from math import inf
from typing import NamedTuple

from ..model import Vehicle, VehicleChoice, Visit
from . import level
from .level import Level, LevelHistory

SLOWEST_POLL_S = 35 * 60
"""The slowest cars' clouds have been asked by then."""

# A cloud can be quicker than the charger, both when the car comes and when it leaves.
_AHEAD_S = 60
# Two arrivals this close together may be one, or may be mixed up.
_TOGETHER_S = 45 * 60
# Most trackers have shown an arrival by then.
_TRACKER_LAG_S = 15 * 60


class Clue(IntEnum):
    """What may show that a vehicle is at a charger, the best first."""

    CHOSEN = auto()
    CARD = auto()
    WAS_PLUGGED_IN = auto()
    CAME_HOME = auto()
    STAYED = auto()
    RISES = auto()
    STAYED_STILL = auto()
    """It was recognized, but its level does not follow the charge."""
    PLUGGED = auto()
    AT_HOME = auto()
    ONLY_ONE = auto()


class Presence(NamedTuple):
    """What a vehicle's plugged-in sensor and tracker have said, and since when."""

    plugged: bool | None = None
    """The sensor's last word. It holds while the sensor is unavailable."""
    plugged_at: float | None = None
    """When the sensor was seen to turn on."""
    at_home: bool | None = None
    came_home_at: float | None = None
    """The tracker's last word, and when it was seen to change to home."""
    absent_since: float | None = None
    """Since when the vehicle has been unplugged or away."""
    mistaken_for: float | None = None
    """The start of a visit that it was taken for, until its level rose without that charger."""


class VehicleState(NamedTuple):
    """All that is remembered about a vehicle."""

    history: LevelHistory = LevelHistory()
    presence: Presence = Presence()


class ConnectedVehicle(NamedTuple):
    """The vehicle at a charger, as the later stages see it."""

    key: str
    vehicle: Vehicle
    level: Level | None


class VehicleClues(NamedTuple):
    """What a charger knows that helps to tell which vehicle is there."""

    visit: Visit | None
    choice: VehicleChoice | None
    read_at: float
    charges_alone: bool
    """Whether its car draws current, and no other does."""


def recognize(
    states: Mapping[str, VehicleState],
    now: float,
    vehicles: Mapping[str, Vehicle],
    clues_by_charger: Mapping[str, VehicleClues],
) -> tuple[dict[str, VehicleState], dict[str, ConnectedVehicle]]:
    """Return the states by vehicle, and the connected vehicles by charger."""
    known = {}
    for key, vehicle in vehicles.items():
        state = states.get(key, VehicleState())
        known[key] = state._replace(presence=_watch(state, now, vehicle))
    places, connected = _identify(known, vehicles, clues_by_charger), {}
    for key, vehicle in vehicles.items():
        history, charger = known[key].history, places.get(key)
        if not (charger and _has_stayed(history, charger, clues_by_charger[charger])):
            history = level.leave(history, now, vehicle.capacity_wh)
        if charger and (visit := clues_by_charger[charger].visit):
            history = level.count(history, now, charger, visit)
        history = level.take_report(history, now, vehicle.level, vehicle.capacity_wh)
        known[key] = known[key]._replace(history=history)
        if charger:
            connected[charger] = ConnectedVehicle(
                key, vehicle, level.level_of(history, vehicle.capacity_wh)
            )
    return known, connected


def may_yet_be_recognized(
    states: Mapping[str, VehicleState], now: float, clues: VehicleClues
) -> bool:
    """Return whether a guest may be one of the vehicles, whose cloud has yet to say so."""
    is_new = clues.visit is not None and now - clues.visit.start < SLOWEST_POLL_S
    return (
        is_new and not clues.choice and any(each.history.stay is None for each in states.values())
    )


def _watch(state: VehicleState, now: float, vehicle: Vehicle) -> Presence:
    presence, stay = state.presence, state.history.stay
    has_turned_on = presence.plugged is False and vehicle.plugged
    has_come_home = presence.at_home is False and vehicle.at_home
    was_mistaken = level.charges_elsewhere(state.history)
    is_absent = False in (vehicle.plugged, vehicle.at_home)
    return Presence(
        plugged=presence.plugged if vehicle.plugged is None else vehicle.plugged,
        plugged_at=now if has_turned_on else presence.plugged_at,
        at_home=presence.at_home if vehicle.at_home is None else vehicle.at_home,
        came_home_at=now if has_come_home else presence.came_home_at,
        absent_since=(presence.absent_since or now) if is_absent else None,
        mistaken_for=stay.visit if stay and was_mistaken else presence.mistaken_for,
    )


def _has_stayed(history: LevelHistory, charger: str, clues: VehicleClues) -> bool:
    """Return whether a stay goes on. A charger not read since a restart has kept its car."""
    stay = history.stay
    if stay is None or stay.charger != charger:
        return False
    return clues.visit.start == stay.visit if clues.visit else clues.read_at == -inf


def _identify(
    states: Mapping[str, VehicleState],
    vehicles: Mapping[str, Vehicle],
    clues_by_charger: Mapping[str, VehicleClues],
) -> dict[str, str]:
    """Return the chargers by vehicle. The best clues go first, and a tie settles nothing."""
    pairs: dict[tuple[Clue, float], list[tuple[str, str]]] = {}
    for charger, given in clues_by_charger.items():
        is_deleted = given.choice and given.choice.vehicle and given.choice.vehicle not in vehicles
        clues = given._replace(choice=None) if is_deleted else given
        for key, vehicle in vehicles.items():
            if clue := _clue(key, vehicle, states[key], charger, clues, is_only=len(vehicles) == 1):
                pairs.setdefault(clue, []).append((key, charger))
    places: dict[str, str] = {}
    for clue in sorted(pairs):
        for key, charger in pairs[clue]:
            rivals = [other for other, at in pairs[clue] if at == charger and other not in places]
            if rivals == [key] and charger not in places.values():
                places[key] = charger
    return places


def _clue(
    key: str,
    vehicle: Vehicle,
    state: VehicleState,
    charger: str,
    clues: VehicleClues,
    *,
    is_only: bool,
) -> tuple[Clue, float] | None:
    """Return the best clue that a vehicle is at a charger, and a tie-break, or None."""
    visit, presence, has_card = clues.visit, state.presence, _has_card(vehicle, clues.visit)
    has_stayed = _has_stayed(state.history, charger, clues)
    if visit is None:
        return (Clue.STAYED, 0) if has_stayed else None
    if clues.choice:
        return (Clue.CHOSEN, 0) if clues.choice.vehicle == key else None
    if has_card is not None:
        return (Clue.CARD, 0) if has_card else None
    if presence.mistaken_for == visit.start:
        return None
    if presence.absent_since is not None:
        # Its cloud may only be the first to tell that it leaves.
        car_is_still_there = visit.plugged and clues.read_at > presence.absent_since + _AHEAD_S
        return (Clue.WAS_PLUGGED_IN, 0) if has_stayed and not car_is_still_there else None
    if presence.plugged_at is not None and presence.plugged_at > visit.start - _AHEAD_S:
        # Of two cars that came together and were mixed up, it is the other one.
        was_mixed_up = abs((presence.mistaken_for or inf) - visit.start) < _TOGETHER_S
        return Clue.WAS_PLUGGED_IN, 0 if was_mixed_up else abs(presence.plugged_at - visit.start)
    return _weak_clue(vehicle, state, clues, visit, has_stayed=has_stayed, is_only=is_only)


def _weak_clue(
    vehicle: Vehicle,
    state: VehicleState,
    clues: VehicleClues,
    visit: Visit,
    *,
    has_stayed: bool,
    is_only: bool,
) -> tuple[Clue, float] | None:
    """Return the best of the clues that count where nothing says outright where a vehicle is."""
    history, presence = state.history, state.presence
    is_doubted = level.stands_still(history, vehicle.capacity_wh)
    was_replaced = not has_stayed and (history.left_at or -inf) > visit.start + _AHEAD_S
    home_after_s = (presence.came_home_at or inf) - visit.start
    rose_here = (history.rose_since or -inf) > visit.start
    just_rose = rose_here and clues.read_at - history.changed_at < _AHEAD_S
    just_came = -_TOGETHER_S < home_after_s < _TRACKER_LAG_S
    holding = {
        Clue.CAME_HOME: just_came and not (is_doubted or was_replaced),
        Clue.STAYED: has_stayed and not is_doubted,
        Clue.RISES: just_rose and clues.charges_alone,
        Clue.STAYED_STILL: has_stayed,
        Clue.PLUGGED: vehicle.plugged,
        Clue.AT_HOME: vehicle.at_home,
        Clue.ONLY_ONE: is_only,
    }
    best = next((clue for clue, holds in holding.items() if holds), None)
    # Among cars that are still unknown, a clue speaks of the one that came last.
    tie_break = abs(home_after_s) if best is Clue.CAME_HOME else -visit.start
    return None if best is None else (best, tie_break)


def _has_card(vehicle: Vehicle, visit: Visit | None) -> bool | None:
    """Return whether the visit's card is the vehicle's, or None if either has none."""
    if not (vehicle.card and visit and visit.card):
        return None
    names = (str(visit.card), (visit.card_name or "").strip().casefold())
    return vehicle.card.strip().casefold() in names
