"""API v2 as a whole: its status rows, and how settings become its keys."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import time
from typing import Any
from urllib.parse import quote

from ..address import Address
from ..commands import Check, Write
from ..errors import CommandError, InvalidInputError
from ..model import BUTTON_LEVELS, Broker, ChargerState, Schedule, Setting, SitePower
from . import parameters as p
from . import v2_status
from .base import Codec, Writer, direct_writers, reported
from .parameters import Parameter
from .v1_status import CABLE_LOCKS
from .v2_parameters import CUTTING, PARAMETERS, READ_ONLY, SECRETS, WRITE_ONLY
from .values import text

_SCHEDULE_RANGES = 2


def make_write(key: str, value: Any, _state: ChargerState | None = None) -> Write:
    """Return the write for a key, with all that is known about its effects."""
    return Write(
        key,
        value,
        Check.IMPOSSIBLE if key in SECRETS or key in WRITE_ONLY else Check.REQUIRED,
        secret=key in SECRETS,
        stops=key == "frc" and value == 1,
        ends_connection=key in CUTTING,
    )


def parameter(key: str, value: Any, state: ChargerState, confirmed: bool) -> Write:
    """Check a raw key and value. A key from later firmware is the charger's to judge."""
    unlisted = key not in PARAMETERS and key not in READ_ONLY
    table = PARAMETERS
    # The cloud reads its login from a query parameter named "token".
    if unlisted and key != "token" and re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,31}", key):
        if not confirmed:
            raise InvalidInputError("unlisted_key", key=key)
        table = {key: Parameter(p.structure())}
    write = make_write(key, p.checked_parameter(table, READ_ONLY, key, value, state, confirmed))
    if write.check is Check.REQUIRED:
        write = replace(write, check=Check.IF_REPORTED, secret=unlisted)
    return write


def encode(write: Write) -> str:
    """Return a write's value as the JSON that every v2 transport carries."""
    return json.dumps(write.value, separators=(",", ":"), ensure_ascii=False)


def query(write: Write) -> str:
    """Return a write as a query string."""
    # Long values are cut off, so the JSON punctuation that a query may hold stays as it is.
    return f"{write.key}={quote(encode(write), safe=':,')}"


def refusal(write: Write, reason: Any) -> CommandError:
    """Return the error for a refused write. The charger's words can repeat the value."""
    words = None if write.secret else text(reason)
    return CommandError("refused", reason=words) if words else CommandError("refused_silently")


def _button_level(index: int) -> Writer:
    def plan(value: int, state: ChargerState) -> Sequence[Write]:
        levels = [getattr(state, level) for level in BUTTON_LEVELS]
        levels[index] = value
        return [make_write("clp", PARAMETERS["clp"].parse([level for level in levels if level]))]

    return Writer(plan, reported(BUTTON_LEVELS[index]))


def _moment(moment: time) -> dict[str, int]:
    # Without the seconds, two ranges fit into what the web server reads of a value.
    return {"hour": moment.hour, "minute": moment.minute}


def _schedule(schedule: Schedule) -> dict[str, Any]:
    if len(schedule.ranges) > _SCHEDULE_RANGES:
        raise InvalidInputError("too_many_ranges", maximum=_SCHEDULE_RANGES)
    unused = [(time(), time())] * (_SCHEDULE_RANGES - len(schedule.ranges))
    return {
        "control": list(v2_status.SCHEDULE_MODES.values()).index(schedule.mode),
        "ranges": [
            {"begin": _moment(begin), "end": _moment(end)}
            for begin, end in (*schedule.ranges, *unused)
        ],
    }


def _site_power(power: SitePower, _state: ChargerState) -> Sequence[Write]:
    values = {"pGrid": power.grid, "pPv": power.solar, "pAkku": power.battery}
    return [make_write("ids", {k: round(v) for k, v in values.items() if v is not None})]


def _broker(broker: Broker, _state: ChargerState) -> Sequence[Write]:
    login = quote(broker.username, safe="")
    if broker.password:
        login += f":{quote(broker.password, safe='')}"
    url = f"mqtt://{login}{'@' if login else ''}{Address(broker.host, broker.port)}"
    writes = [make_write("mcu", url)]
    if broker.allow_writes is not None:
        writes.append(make_write("mcr", not broker.allow_writes))
    return [*writes, make_write("mce", True)]


def _daylight_saving(enabled: bool, state: ChargerState) -> Sequence[Write]:
    # "On" is the European rule, which must not replace another rule that is already on.
    return [] if enabled and state.daylight_saving else [make_write("tds", int(enabled))]


def _always(_state: ChargerState) -> bool:
    return True


def energy_limit(watt_hours: float) -> float | None:
    """Return the wire value of a limit: to the charger, 0 would mean "charge nothing"."""
    return round(watt_hours, 3) or None


WRITERS = {
    **{level: _button_level(index) for index, level in enumerate(BUTTON_LEVELS)},
    Setting.AUTHORIZE: Writer(
        lambda slot, _: [make_write("trx", slot)], lambda state: state.authorized is not None
    ),
    Setting.RESTART: Writer(lambda *_: [make_write("rst", 1)], _always),
    Setting.SITE_POWER: Writer(_site_power, reported(Setting.SURPLUS_CHARGING)),
    Setting.MQTT_TARGET: Writer(_broker, _always),
    Setting.DAYLIGHT_SAVING: Writer(_daylight_saving, reported(Setting.DAYLIGHT_SAVING)),
    **direct_writers(
        make_write,
        {
            # On is "neutral", so that the charger's own modes keep working.
            Setting.ALLOW_CHARGING: ("frc", lambda allow: 0 if allow else 1),
            Setting.CHARGING_CURRENT: ("amp", int),
            Setting.MAX_CURRENT: ("ama", int),
            Setting.MIN_CURRENT: ("mca", int),
            Setting.ENERGY_LIMIT: ("dwo", energy_limit),
            Setting.ACCESS_CONTROL: ("acs", v2_status.ACCESS),
            Setting.CABLE_LOCK: ("ust", CABLE_LOCKS),
            Setting.UNLOCK_ON_POWER_OUTAGE: ("upo", bool),
            Setting.PHASE_MODE: ("psm", v2_status.PHASE_MODES),
            Setting.FORCE_STATE: ("frc", v2_status.FORCE_STATES),
            Setting.CHARGER_MODE: ("lmo", v2_status.CHARGER_MODES),
            Setting.NORWAY_MODE: ("nmo", bool),
            Setting.BUTTON_LOCK: ("bac", v2_status.BUTTON_LOCKS),
            Setting.LED_BRIGHTNESS: ("lbr", int),
            Setting.LED_ENERGY_SAVING: ("lse", bool),
            Setting.COLOR_IDLE: ("cid", p.color),
            Setting.COLOR_WAITING: ("cwc", p.color),
            Setting.COLOR_CHARGING: ("cch", p.color),
            Setting.COLOR_FINISHED: ("cfi", p.color),
            Setting.PRICE_CHARGING: ("awe", bool),
            Setting.PRICE_LIMIT: ("awp", float),
            Setting.SURPLUS_CHARGING: ("fup", bool),
            Setting.SURPLUS_START_POWER: ("fst", round),
            Setting.SURPLUS_THREE_PHASE_POWER: ("spl3", round),
            Setting.SURPLUS_GRID_TARGET: ("pgt", round),
            Setting.SURPLUS_PREFERENCE: ("frm", v2_status.SURPLUS_PREFERENCES),
            Setting.ALLOW_PAUSE: ("acp", bool),
            Setting.NEXT_TRIP_ENERGY: ("ate", round),
            Setting.NEXT_TRIP_TIME: ("att", lambda t: t.hour * 3600 + t.minute * 60 + t.second),
            Setting.NEXT_TRIP_STAY_IN_ECO: ("ara", bool),
            Setting.SCHEDULE_WEEKDAYS: ("sch_week", _schedule),
            Setting.SCHEDULE_SATURDAY: ("sch_satur", _schedule),
            Setting.SCHEDULE_SUNDAY: ("sch_sund", _schedule),
            Setting.LOAD_MANAGEMENT: ("loe", bool),
            Setting.LOAD_PRIORITY: ("lop", int),
            Setting.LOAD_FALLBACK_CURRENT: ("lof", int),
            Setting.UTC_OFFSET: ("tof", lambda hours: round(hours * 60)),
            Setting.CLOUD_ENABLED: ("cwe", bool),
            Setting.MQTT_ENABLED: ("mce", bool),
        },
    ),
}

_PRIVATE = {"sse", "ccw", "host", "mcu", "log", "cards", *v2_status.FLAT_CARD_KEYS}
CODEC = Codec(
    "api_v2",
    v2_status.ROWS,
    WRITERS,
    parameter,
    public_keys={key for entry in v2_status.ROWS for key in entry.keys} - _PRIVATE,
)
