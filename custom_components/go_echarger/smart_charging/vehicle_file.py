"""The vehicles' file. Its keys are spelled out here, so that renaming a field changes no format."""

from collections.abc import Callable
from typing import Any, NamedTuple

from homeassistant.core import HomeAssistant
from homeassistant.helpers.storage import Store

from ..const import DOMAIN
from .decisions.evidence.level import Record, Stay
from .decisions.evidence.vehicles import Presence, VehicleState
from .decisions.model import Departure, Levels

VERSION = 2
DAMAGE = (AttributeError, KeyError, TypeError, ValueError)
"""What `load` raises for a damaged entry."""

type Stored = dict[str, Any]


class LastRead(NamedTuple):
    """What a vehicle's entities last said, for while they cannot be read."""

    departures_entity: str | None = None
    departures: tuple[Departure, ...] = ()
    limit_entity: str | None = None
    own_limit: float | None = None


class VehicleFile(Store[dict[str, Stored]]):
    """Holds an entry for each vehicle, by its subentry id."""

    def __init__(self, hass: HomeAssistant) -> None:
        super().__init__(hass, VERSION, f"{DOMAIN}.vehicles", atomic_writes=True)

    async def _async_migrate_func(
        self, old_major_version: int, old_minor_version: int, old_data: dict[str, Stored]
    ) -> dict[str, Stored]:
        if old_major_version > VERSION:
            raise NotImplementedError
        return {key: _from_version_1(stored) for key, stored in old_data.items()}


def _from_version_1(old: Stored) -> Stored:
    """A damaged entry is passed on, and reported when it is opened."""
    try:
        record, stay = old["record"], None
        if before := record["stay"]:
            # It held the estimate in points, and now holds the energy behind it.
            since_report = (record["level"] or 0) - (record["report"] or 0)
            part = min(1, since_report / before["gained"]) if before["gained"] > 0 else 0
            stay = Stay(
                charger=before["charger"],
                visit=before["visit"],
                energy_wh=before["counted_wh"],
                reported_wh=before["counted_wh"] * (1 - part),
                charged_at=before["charged_at"],
            )
        new = _load_record(record | {"stay": None})._replace(stay=stay)
        return dump(_load_levels(old["levels"]), VehicleState(new), LastRead())
    except DAMAGE:
        return old


def dump(levels: Levels, state: VehicleState, last_read: LastRead) -> Stored:
    """Return a vehicle's entry."""
    record, stay, presence = state.record, state.record.stay, state.presence
    return {
        "levels": {"target": levels.target, "minimum": levels.minimum, "limit": levels.limit},
        "record": {
            "report": record.report,
            "changed_at": record.changed_at,
            "efficiency": record.efficiency,
            "left_at": record.left_at,
            "left_with": record.left_with,
            "trips": list(record.trips),
            "stay": stay
            and {
                "charger": stay.charger,
                "visit": stay.visit,
                "energy_wh": stay.energy_wh,
                "reported_wh": stay.reported_wh,
                "repeated_wh": stay.repeated_wh,
                "settled_wh": stay.settled_wh,
                "charged_at": stay.charged_at,
                "start_level": stay.start_level,
                "efficiency": stay.efficiency,
            },
        },
        "presence": {
            "plugged": presence.plugged,
            "plugged_at": presence.plugged_at,
            "at_home": presence.at_home,
            "came_home_at": presence.came_home_at,
            "mistaken_for": presence.mistaken_for,
        },
        "last_read": {
            "departures_entity": last_read.departures_entity,
            "departures": [
                {"at": each.at, "all_day": each.all_day, "level": each.level}
                for each in last_read.departures
            ],
            "limit_entity": last_read.limit_entity,
            "own_limit": last_read.own_limit,
        },
    }


def load(stored: Stored) -> tuple[Levels, VehicleState, LastRead]:
    """Take an entry back."""
    seen, read = stored["presence"], stored["last_read"]
    presence = Presence(
        plugged=optional(bool, seen["plugged"]),
        plugged_at=optional(float, seen["plugged_at"]),
        at_home=optional(bool, seen["at_home"]),
        came_home_at=optional(float, seen["came_home_at"]),
        mistaken_for=optional(float, seen["mistaken_for"]),
    )
    last_read = LastRead(
        departures_entity=optional(str, read["departures_entity"]),
        departures=tuple(
            Departure(float(each["at"]), bool(each["all_day"]), optional(float, each["level"]))
            for each in read["departures"]
        ),
        limit_entity=optional(str, read["limit_entity"]),
        own_limit=optional(float, read["own_limit"]),
    )
    state = VehicleState(_load_record(stored["record"]), presence)
    return _load_levels(stored["levels"]), state, last_read


def _load_levels(stored: Stored) -> Levels:
    return Levels(float(stored["target"]), float(stored["minimum"]), float(stored["limit"]))


def _load_record(stored: Stored) -> Record:
    return Record(
        report=optional(float, stored["report"]),
        changed_at=float(stored["changed_at"]),
        efficiency=optional(float, stored["efficiency"]),
        left_at=optional(float, stored["left_at"]),
        left_with=float(stored["left_with"]),
        trips=tuple(map(float, stored["trips"])),
        stay=optional(_load_stay, stored["stay"]),
    )


def _load_stay(stored: Stored) -> Stay:
    return Stay(
        charger=str(stored["charger"]),
        visit=float(stored["visit"]),
        energy_wh=float(stored["energy_wh"]),
        reported_wh=float(stored["reported_wh"]),
        repeated_wh=optional(float, stored["repeated_wh"]),
        settled_wh=float(stored["settled_wh"]),
        charged_at=float(stored["charged_at"]),
        start_level=optional(float, stored["start_level"]),
        efficiency=optional(float, stored["efficiency"]),
    )


def optional[T](kind: Callable[[Any], T], value: Any) -> T | None:
    """Convert a stored value that may be null."""
    return None if value is None else kind(value)
