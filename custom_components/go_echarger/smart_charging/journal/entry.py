"""One entry of a journal, as it is stored and as it is given out. It holds no name or serial."""

from enum import StrEnum, auto
from typing import Any, NamedTuple

from ...clock import local_iso
from ...formats import FLAG, NUMBER, TEXT, WHOLE_NUMBER, Converted, Format, choice, many, optional

OFFLINE = "unavailable"
"""The status of a charger that cannot be reached, as its sensor shows it."""

type Plain = bool | float | str


class Event(StrEnum):
    """Why an entry was made. The values are stored and public."""

    STARTED = auto()
    STOPPED = auto()
    """Smart charging itself, as for a reload."""
    SHUT_DOWN = auto()
    """Home Assistant."""
    OFFLINE = auto()
    ONLINE = auto()
    SETTING = auto()
    """Someone has set the charger's switch, current or phases."""
    CHOICE = auto()
    """Someone has set one of smart charging's entities, or run `set_plan`."""
    PLUGGED_IN = auto()
    UNPLUGGED = auto()
    STATUS = auto()
    DRAWING = auto()
    NOT_DRAWING = auto()
    """These two are noted only where the status does not tell."""
    PLAN = auto()
    PLAN_AT_RISK = auto()
    COMMAND_FAILED = auto()


class Actor(StrEnum):
    """Who acted. The values are stored and public."""

    PERSON = auto()
    AUTOMATION = auto()
    OUTSIDE = auto()
    """The app, another program or the charger itself, which cannot be told apart."""
    SMART_CHARGING = auto()


class Entry(NamedTuple):
    """What happened, with the figures of that moment. None is unknown, or does not apply."""

    time: float
    event: Event
    status: str
    decides: str | None = None
    mode: str | None = None
    by: Actor | None = None
    setting: str | None = None
    value: Plain | None = None
    error: str | None = None
    """Why a command failed, or the charger is out of reach, as the key of the error."""
    charger_reason: str | None = None
    fault: str | None = None
    guest: bool | None = None
    """Whether the car is none of the site's vehicles; None without a car."""
    amps: float | None = None
    """What the charger offers, or is being set to."""
    power_w: float | None = None
    surplus_w: float | None = None
    house_amps: tuple[float, ...] = ()
    house_w: float | None = None
    cap_w: float | None = None
    price: float | None = None
    level: float | None = None
    level_limit: float | None = None
    target_level: float | None = None
    ready_by: float | None = None
    missing_kwh: float | None = None
    periods: tuple[tuple[float, ...], ...] = ()
    unavailable_inputs: tuple[str, ...] = ()
    left_out: int = 0
    """How many like it were dropped before it, to keep the journal small."""


def _plain(stored: Any) -> Plain:
    return stored if isinstance(stored, bool | str) else NUMBER.load(stored)


def _period(stored: Any) -> tuple[float, ...]:
    start, end = many(NUMBER).load(stored)
    return start, end


_TEXT, _NUMBER = optional(TEXT), optional(NUMBER)
ENTRY = Format(
    Entry,
    {
        "time": NUMBER,
        "event": choice(Event),
        "status": TEXT,
        "decides": _TEXT,
        "mode": _TEXT,
        "by": optional(choice(Actor)),
        "setting": _TEXT,
        "value": optional(Converted(_plain)),
        "error": _TEXT,
        "charger_reason": _TEXT,
        "fault": _TEXT,
        "guest": optional(FLAG),
        "amps": _NUMBER,
        "power_w": _NUMBER,
        "surplus_w": _NUMBER,
        "house_amps": many(NUMBER),
        "house_w": _NUMBER,
        "cap_w": _NUMBER,
        "price": _NUMBER,
        "level": _NUMBER,
        "level_limit": _NUMBER,
        "target_level": _NUMBER,
        "ready_by": _NUMBER,
        "missing_kwh": _NUMBER,
        "periods": many(Converted(_period, list)),
        "unavailable_inputs": many(TEXT),
        "left_out": WHOLE_NUMBER,
    },
    sparse=True,
)
"""Its keys are also those of `get_journal` and of the diagnostics."""


def charger_only(entry: Entry) -> Entry:
    """Return an entry without what stems from the entities of the house and the vehicle."""
    return entry._replace(
        surplus_w=None,
        house_amps=(),
        house_w=None,
        cap_w=None,
        price=None,
        level=None,
        level_limit=None,
        target_level=None,
    )


def as_public(entry: Entry) -> dict[str, Any]:
    """Return an entry with local times."""
    public = ENTRY.dump(entry) | {"time": local_iso(entry.time)}
    if entry.ready_by is not None:
        public["ready_by"] = local_iso(entry.ready_by)
    if entry.periods:
        public["periods"] = [
            {"start": local_iso(start), "end": local_iso(end)} for start, end in entry.periods
        ]
    return public
