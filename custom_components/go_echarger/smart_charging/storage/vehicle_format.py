"""What is stored about each vehicle, and how the file of an earlier release becomes that."""

from typing import Any, NamedTuple

from homeassistant.core import HomeAssistant
from homeassistant.helpers.storage import Store

from ...const import DOMAIN
from ...formats import FLAG, NUMBER, TEXT, Field, Format, many, optional
from ..decisions.estimates.level import LevelHistory, Stay
from ..decisions.estimates.recognition import Presence
from ..decisions.model import Departure, VehiclePreferences

VERSION, MINOR_VERSION = 2, 2

type Stored = dict[str, Any]


class LastRead(NamedTuple):
    """What a vehicle's entities last said, for while they cannot be read."""

    departures_entity: str | None = None
    departures: tuple[Departure, ...] = ()
    limit_entity: str | None = None
    car_limit: float | None = None


class StoredVehicle(NamedTuple):
    """The parts of a vehicle that outlast a restart."""

    preferences: VehiclePreferences
    history: LevelHistory
    presence: Presence = Presence()
    last_read: LastRead = LastRead()


_PREFERENCES = Format(
    VehiclePreferences,
    {"target": NUMBER, "minimum": NUMBER, "limit": NUMBER, "preheat_minutes": NUMBER},
)
_STAY = Format(
    Stay,
    {
        "charger": TEXT,
        "visit": NUMBER,
        "energy_wh": NUMBER,
        "reported_wh": NUMBER,
        "repeated_wh": optional(NUMBER),
        "settled_wh": NUMBER,
        "charged_at": NUMBER,
        "start_level": optional(NUMBER),
        "efficiency": optional(NUMBER),
    },
)
_HISTORY = Format(
    LevelHistory,
    {
        "report": optional(NUMBER),
        "changed_at": NUMBER,
        "efficiency": optional(NUMBER),
        "left_at": optional(NUMBER),
        "left_with": NUMBER,
        "trips": many(NUMBER),
        "stay": optional(_STAY),
    },
)
_PRESENCE = Format(
    Presence,
    {
        "plugged": optional(FLAG),
        "plugged_at": optional(NUMBER),
        "at_home": optional(FLAG),
        "came_home_at": optional(NUMBER),
        "mistaken_for": optional(NUMBER),
    },
)
_DEPARTURE = Format(Departure, {"at": NUMBER, "all_day": FLAG, "level": optional(NUMBER)})
_LAST_READ = Format(
    LastRead,
    {
        "departures_entity": optional(TEXT),
        "departures": many(_DEPARTURE),
        "limit_entity": optional(TEXT),
        "own_limit": Field("car_limit", optional(NUMBER)),
    },
)
STORED_VEHICLE = Format(
    StoredVehicle,
    {
        "levels": Field("preferences", _PREFERENCES),
        "record": Field("history", _HISTORY),
        "presence": _PRESENCE,
        "last_read": _LAST_READ,
    },
)


class VehicleFile(Store[dict[str, Stored]]):
    """Holds an entry for each vehicle, by its subentry id."""

    def __init__(self, hass: HomeAssistant) -> None:
        super().__init__(
            hass, VERSION, f"{DOMAIN}.vehicles", atomic_writes=True, minor_version=MINOR_VERSION
        )

    async def _async_migrate_func(
        self, old_major_version: int, old_minor_version: int, old_data: dict[str, Stored]
    ) -> dict[str, Stored]:
        if old_major_version > VERSION:
            raise NotImplementedError
        return {key: _migrated(stored, old_major_version) for key, stored in old_data.items()}


def _migrated(stored: Stored, major_version: int) -> Stored:
    """Return an entry in today's format. A damaged one is passed on, and reported on loading."""
    try:
        stored = stored | {"levels": {"preheat_minutes": 0} | stored["levels"]}
        return _from_version_1(stored) if major_version == 1 else stored
    except KeyError, TypeError, ValueError:
        return stored


def _from_version_1(old: Stored) -> Stored:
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
    history = _HISTORY.load(record | {"stay": None})._replace(stay=stay)
    preferences = _PREFERENCES.load(old["levels"])
    return STORED_VEHICLE.dump(StoredVehicle(preferences=preferences, history=history))
