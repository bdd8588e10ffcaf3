"""API v2 as a whole: its status rows, and how settings become its keys."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import time
from typing import Any
from urllib.parse import quote

from .. import firmware
from ..address import Address
from ..commands import Check, Write
from ..enums import AccessControl
from ..errors import CommandError, InvalidInputError
from ..model import BUTTON_LEVELS, Broker, ChargerState, Schedule, Setting, SitePower
from . import parameters as p
from . import public_keys, v2_status
from .base import Codec, Writer, direct_writers, reported
from .parameters import Parameter
from .v1_status import CABLE_LOCKS
from .v2_parameters import CUTTING, PARAMETERS, READ_ONLY, SECRETS, WRITE_ONLY
from .values import text

_LONGEST_VALUE = 255
"""About what the charger's web server reads of a value, counted while it is still encoded."""
_USUAL_RANGES = 2
_MOST_RANGES = 3
"""As many as fit into that. From firmware 60.4 a charger can hold more."""
_LOGIN_PUNCTUATION = "-_.!~*'()%;:&=+$,"
_LOGIN = re.compile(f"[A-Za-z0-9{re.escape(_LOGIN_PUNCTUATION)}]*")
_ACCESS_CODES = {choice: code for code, choice in v2_status.ACCESS.items()}
_LOW_TRANSACTION = ((55, 0), (55, 5))
"""The first and last firmware to store a written card slot one too low."""


def make_write(key: str, value: Any, _state: ChargerState | None = None) -> Write:
    """Return the write for a key, with all that is known about its effects."""
    return Write(
        key,
        value,
        Check.IMPOSSIBLE if key in SECRETS or key in WRITE_ONLY else Check.REQUIRED,
        secret=key in SECRETS,
        stops=(key, value) in (("frc", 1), ("trx", None)),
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
    value = quote(encode(write), safe=":,")
    if len(value) > _LONGEST_VALUE:
        # The charger takes the rest of it bare too, as in the vendor's own examples.
        value = quote(encode(write), safe=':,"{}[]')
    return f"{write.key}={value}"


def refusal(write: Write, reason: Any) -> CommandError:
    """Return the error for a refused write. The charger's words can repeat the value."""
    words = None if write.secret else text(reason)
    return CommandError("refused", reason=words) if words else CommandError("refused_silently")


def _button_level(index: int) -> Writer:
    def plan(value: int, state: ChargerState) -> Sequence[Write]:
        levels = [getattr(state, level) for level in BUTTON_LEVELS]
        if None in levels:
            raise InvalidInputError("button_levels_unknown")
        levels[index] = value
        return [make_write("clp", PARAMETERS["clp"].parse([level for level in levels if level]))]

    return Writer(plan, reported(BUTTON_LEVELS[index]))


def _moment(moment: time) -> dict[str, int]:
    # Without the seconds, more ranges fit into what the web server reads of a value.
    return {"hour": moment.hour, "minute": moment.minute}


def _whole_schedule(wanted: Schedule, slots: int) -> list[dict[str, Any]]:
    if len(wanted.ranges) > _MOST_RANGES:
        raise InvalidInputError("too_many_ranges", maximum=_MOST_RANGES)
    unused = [(time(), time())] * (slots - len(wanted.ranges))
    return [
        {"begin": _moment(begin), "end": _moment(end)} for begin, end in (*wanted.ranges, *unused)
    ]


def _minutes(schedule: Schedule) -> list[dict[str, int]]:
    return [_moment(edge) for span in schedule.ranges for edge in span]


def _schedule(setting: Setting, key: str) -> Writer:
    codes = {mode: code for code, mode in v2_status.SCHEDULE_MODES.items()}

    def plan(wanted: Schedule, state: ChargerState) -> Sequence[Write]:
        if wanted.mode is None:
            raise InvalidInputError
        present: Schedule | None = getattr(state, setting)
        slots = max(present.slots if present else 0, _USUAL_RANGES)
        keeps_ranges = wanted.ranges == (present.ranges if present else ())
        value: dict[str, Any] = {"control": codes[wanted.mode]}
        # Clients are known to write the whole object, so only ranges that are too many to be
        # sent back, or unknown, are left out.
        if keeps_ranges and (present is None or slots > _MOST_RANGES):
            return [make_write(key, value)]
        value["ranges"] = _whole_schedule(wanted, min(slots, _MOST_RANGES))

        def shown_by(reported_value: Any) -> bool:
            shown = v2_status.schedule(reported_value)
            return bool(shown and shown.mode is wanted.mode and _minutes(shown) == _minutes(wanted))

        return [replace(make_write(key, value), shown_by=shown_by)]

    return Writer(plan, reported(setting))


def _authorize(slot: int, state: ChargerState) -> Sequence[Write]:
    first, last = _LOW_TRANSACTION
    if slot and first <= (firmware.version(state.firmware) or (0, 0)) <= last:
        return [replace(make_write("trx", slot + 1), shown_by=lambda shown: shown == slot)]
    return [make_write("trx", slot)]


def _has_transactions(state: ChargerState) -> bool:
    return state.has("authorized")


def _access_choices(state: ChargerState) -> Sequence[AccessControl]:
    # A management system enrols the charger itself. Chosen without one, it would lock cars out.
    managed = state.access_control is AccessControl.MANAGEMENT_SYSTEM
    return [
        choice
        for choice in v2_status.ACCESS.values()
        if managed or choice is not AccessControl.MANAGEMENT_SYSTEM
    ]


def _site_power(power: SitePower, _state: ChargerState) -> Sequence[Write]:
    values = {"pGrid": power.grid, "pPv": power.solar, "pAkku": power.battery}
    return [make_write("ids", {k: round(v) for k, v in values.items() if v is not None})]


def _broker(broker: Broker, _state: ChargerState) -> Sequence[Write]:
    login = f"{broker.username}:{broker.password}" if broker.password else broker.username
    # The charger does not decode the login, so what its URL cannot hold bare, it cannot hold.
    if ":" in broker.username or not _LOGIN.fullmatch(login):
        raise InvalidInputError("login_not_in_url", allowed=" ".join(_LOGIN_PUNCTUATION))
    scheme = "mqtts" if broker.tls else "mqtt"
    url = f"{scheme}://{login}{'@' if login else ''}{Address(broker.host, broker.port)}"
    writes = [make_write("mcu", url)]
    if broker.allow_writes is not None:
        writes.append(make_write("mcr", not broker.allow_writes))
    return [*writes, make_write("mce", True)]


def _daylight_saving(enabled: bool, state: ChargerState) -> Sequence[Write]:
    # "On" is the European rule, which must not replace another rule that is already on.
    return [] if enabled and state.daylight_saving else [make_write("tds", int(enabled))]


def _milliseconds(seconds: float) -> int:
    return round(seconds * 1000)


def _always(_state: ChargerState) -> bool:
    return True


def energy_limit(watt_hours: float) -> float | None:
    """Return the wire value of a limit: to the charger, 0 would mean "charge nothing"."""
    return round(watt_hours, 3) or None


WRITERS = {
    **{level: _button_level(index) for index, level in enumerate(BUTTON_LEVELS)},
    Setting.SCHEDULE_WEEKDAYS: _schedule(Setting.SCHEDULE_WEEKDAYS, "sch_week"),
    Setting.SCHEDULE_SATURDAY: _schedule(Setting.SCHEDULE_SATURDAY, "sch_satur"),
    Setting.SCHEDULE_SUNDAY: _schedule(Setting.SCHEDULE_SUNDAY, "sch_sund"),
    Setting.ACCESS_CONTROL: Writer(
        lambda choice, _: [make_write("acs", _ACCESS_CODES[choice])],
        reported(Setting.ACCESS_CONTROL),
        _access_choices,
    ),
    Setting.AUTHORIZE: Writer(_authorize, _has_transactions),
    Setting.END_AUTHORIZATION: Writer(lambda *_: [make_write("trx", None)], _has_transactions),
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
            **{setting: (key, _milliseconds) for setting, key in v2_status.DURATION_KEYS.items()},
            Setting.SIMULATE_UNPLUGGING: ("su", bool),
            Setting.SIMULATE_UNPLUGGING_ALWAYS: ("sua", bool),
            Setting.ALLOW_PAUSE: ("acp", bool),
            Setting.NEXT_TRIP_ENERGY: ("ate", round),
            Setting.NEXT_TRIP_TIME: ("att", lambda t: t.hour * 3600 + t.minute * 60 + t.second),
            Setting.NEXT_TRIP_STAY_IN_ECO: ("ara", bool),
            Setting.LOAD_MANAGEMENT: ("loe", bool),
            Setting.LOAD_PRIORITY: ("lop", int),
            Setting.LOAD_FALLBACK_CURRENT: ("lof", int),
            Setting.UTC_OFFSET: ("tof", lambda hours: round(hours * 60)),
            Setting.CLOUD_ENABLED: ("cwe", bool),
            Setting.MQTT_ENABLED: ("mce", bool),
        },
    ),
}

CODEC = Codec(
    "api_v2",
    v2_status.ROWS,
    WRITERS,
    parameter,
    public_keys=public_keys.API_V2,
    other_keys={*PARAMETERS, *READ_ONLY},
    without_lacking=v2_status.without_lacking,
)
