"""Reads API v2, which every charger since V3 speaks."""

import re
from collections.abc import Mapping
from datetime import time
from typing import Any
from urllib.parse import urlsplit

from .. import firmware
from ..commands import Raw
from ..enums import (
    AccessControl,
    ButtonLock,
    CarState,
    Certification,
    ChargerMode,
    ChargingReason,
    ForceState,
    Generation,
    LockState,
    PhaseMode,
    ScheduleMode,
    SurplusPreference,
)
from ..model import BUTTON_LEVELS, CARD_SLOTS, Card, MarketPrice, Schedule, Setting
from . import codes, measurements, v2_current_limits, v2_energy
from .base import Row, row
from .v1_status import CABLE_LOCKS
from .values import (
    amperes,
    card_name,
    coded,
    color,
    count,
    equals,
    flag,
    integer,
    member,
    number,
    scaled,
    serial,
    text,
)

ACCESS = {0: AccessControl.OPEN, 1: AccessControl.AUTHORIZATION, 2: AccessControl.MANAGEMENT_SYSTEM}
BUTTON_LOCKS = dict(enumerate(ButtonLock))
CHARGER_MODES = dict(enumerate(ChargerMode, 3))
FORCE_STATES = dict(enumerate(ForceState))
PHASE_MODES = dict(enumerate(PhaseMode))
SCHEDULE_MODES = dict(enumerate(ScheduleMode))
SURPLUS_PREFERENCES = dict(enumerate(SurplusPreference))
FLAT_CARD_KEYS = tuple(f"c{index}{part}" for index in range(10) for part in "nei")
DURATION_KEYS = {
    Setting.MIN_CHARGE_TIME: "fmt",
    Setting.MIN_PAUSE: "mcpd",
    Setting.MIN_CHARGE_INTERVAL: "mci",
    Setting.PHASE_SWITCH_DELAY: "mpwst",
    Setting.PHASE_SWITCH_INTERVAL: "mptwt",
    Setting.PHASE_SWITCH_DURATION: "psmd",
    Setting.SIMULATED_UNPLUG_DURATION: "sumd",
}
"""In milliseconds."""
PRICE_LIST_KEY = "awpl"
"""Several kB that change once a day, so it is left out of ordinary polls."""

_REASON_CODES = {
    ChargingReason.NO_DATA: (0,),
    ChargingReason.OVERHEATED: (1,),
    ChargingReason.AUTHORIZATION_NEEDED: (2,),
    ChargingReason.FORCED_ON: (3,),
    ChargingReason.FORCED_OFF: (4,),
    ChargingReason.SCHEDULE: (5,),
    ChargingReason.ENERGY_LIMIT: (6,),
    ChargingReason.PRICE_LOW: (7,),
    ChargingReason.NEXT_TRIP_TEST: (8,),
    ChargingReason.NEXT_TRIP_SHORT_OF_TIME: (9,),
    ChargingReason.NEXT_TRIP: (10,),
    ChargingReason.NEXT_TRIP_NO_CLOCK: (11,),
    ChargingReason.SURPLUS: (12,),
    ChargingReason.ALLOWED: (13, 15),
    ChargingReason.SCHEDULE_ALLOWS: (14,),
    ChargingReason.WAITING_FOR_PRICE_OR_SURPLUS: (16, 17),
    ChargingReason.WAITING_FOR_NEXT_TRIP: (18,),
    ChargingReason.KEEPING_CAR_AWAKE: (19,),
    ChargingReason.PAUSE_NOT_ALLOWED: (20,),
    ChargingReason.SIMULATED_UNPLUG: (22,),
    ChargingReason.PHASE_SWITCH: (23,),
    ChargingReason.MINIMUM_PAUSE: (24,),
    ChargingReason.FAULT: (26,),
    ChargingReason.LOAD_MANAGEMENT: (27,),
    ChargingReason.OCPP: (28, 35, 37),
    ChargingReason.RECONNECT_DELAY: (29,),
    ChargingReason.ADAPTER: (30,),
    ChargingReason.GRID_PROTECTION: (31, 34, 38),
    ChargingReason.UNBALANCED_LOAD: (32,),
    ChargingReason.HOUSE_BATTERY: (33,),
    ChargingReason.FLOOR_DETECTED: (36,),
    ChargingReason.ZERO_SETPOINT: (39,),
    ChargingReason.STARTING: (40,),
    ChargingReason.FAILSAFE_LIMIT: (41,),
}
_reason = coded(
    {code: reason for reason, codes in _REASON_CODES.items() for code in codes},
    ChargingReason.OTHER,
)
_CORE, _PRO, _PRO_OR_CORE = "CORE", "PRO", "PRO/CORE"
_MODELS = {
    "go-eCharger": "V3",
    "go-eCharger_V3": "V3",
    "go-eCharger_V4": "Gemini",
    "go-eCharger_V5": "Gemini 2.0",
    "go-eCharger_Pro": _PRO,
    "go-eCharger_Phoenix": _PRO_OR_CORE,
}
_MOST_RANGES = 48
_MOST_PRICES = 400
_LAST_MOMENT = 2**33
"""In the year 2242. Far later ones are no dates at all."""
# Older firmware keeps any number here, and go-e says that it acts as neutral on those it lacks.
_force_state = coded(FORCE_STATES, ForceState.NEUTRAL)
_schedule_mode = coded(SCHEDULE_MODES)
_slot = integer(0, 10)
_energy = scaled()
_house_power = scaled(low=-10_000_000, high=10_000_000)
_milliseconds = scaled(over=1000, high=2**32)


def _model(raw: Raw) -> str | None:
    kind = text(raw.get("typ"))
    model = kind and _MODELS.get(kind, kind)
    if model not in (_PRO, _PRO_OR_CORE):
        return model
    # These two share their type. The subtype is "core_cable", "pro_cable" or the like.
    subtype = (text(raw.get("styp")) or "").upper()
    return next((name for name in (_CORE, _PRO) if subtype.startswith(name)), model)


def _identity(raw: Raw) -> Mapping[str, Any]:
    return {"firmware": text(raw.get("fwv")), "generation": Generation.NEW, "model": _model(raw)}


def _car(raw: Raw) -> Mapping[str, Any]:
    fields = codes.car(codes.car_state(raw.get("car")), raw.get("alw"), lambda: _electrical(raw))
    unauthorized = _reason(raw.get("modelStatus")) is ChargingReason.AUTHORIZATION_NEEDED
    waits_for_card = unauthorized and fields["car_state"] is CarState.WAITING
    # A CORE says that with no car attached too.
    if waits_for_card and _model(raw) in (_CORE, _PRO_OR_CORE):
        fields["car_connected"] = False
    return fields


def _error(raw: Raw) -> Mapping[str, Any]:
    return {"error": codes.v2_fault(raw.get("err"), raw.get("fwv"))}


def force(value: Any) -> Mapping[str, Any]:
    """Read the force state, which is also what the charging switch shows."""
    state = _force_state(value)
    return {"force_state": state, "allow_charging": state and state is not ForceState.OFF}


def _sides(value: Any) -> tuple[measurements.Phases | None, measurements.Phases | None]:
    if type(value) is not list or len(value) != 6 or not all(v in (0, 1) for v in value):
        return None, None
    a1, a2, a3, b1, b2, b3 = map(bool, value)
    return (b1, b2, b3), (a1, a2, a3)


def _electrical(raw: Raw) -> Mapping[str, Any]:
    return measurements.electrical(raw.get("nrg"), _sides(raw.get("pha"))[0], v1_units=False)


def _certified(raw: Raw) -> Mapping[str, Any]:
    return {
        "certified_total_energy_wh": _energy(raw.get("eto_mid")),
        "certified_session_energy_wh": v2_energy.session_energy(raw.get("wh_mid")),
    }


def _transaction(raw: Raw) -> Mapping[str, Any]:
    if raw.get("trx", 0) is None:
        return {"card_slot": 0, "authorized": False}
    slot = _slot(raw.get("trx"))
    return {"card_slot": slot, "authorized": None if slot is None else True}


def _cards(raw: Raw) -> Mapping[str, Any]:
    listed = raw.get("cards")
    cards = []
    for index, slot in enumerate(CARD_SLOTS):
        entry = listed[index] if isinstance(listed, list) and index < len(listed) else None
        entry = entry if isinstance(entry, dict) else {}
        name = raw.get(f"c{index}n", entry.get("name"))
        energy = raw.get(f"c{index}e", entry.get("energy"))
        learned = raw.get(f"c{index}i", entry.get("cardId"))
        if (name, energy, learned) != (None, None, None):
            cards.append(Card(slot, bool(learned), card_name(name), _energy(energy)))
    return {"cards": tuple(cards) or None}


def _button_levels(raw: Raw) -> Mapping[str, Any]:
    listed = raw.get("clp")
    levels = [*map(amperes, listed[:5]), *[0] * 5] if isinstance(listed, list) else [None] * 5
    return {level.value: value for level, value in zip(BUTTON_LEVELS, levels, strict=False)}


def _button_lock(raw: Raw) -> Mapping[str, Any]:
    return {"button_lock": coded(BUTTON_LOCKS)(raw.get("bac"))}


def _has_button_lock(raw: Raw) -> bool:
    # Early firmware has a boolean here, with another meaning.
    return not isinstance(raw["bac"], bool)


def _time_of_day(value: Any) -> time | None:
    seconds = count(value)
    if seconds is None or seconds > 86_400:
        return None
    return time(seconds // 3600 % 24, seconds // 60 % 60, seconds % 60)


def _moment(value: Any) -> time | None:
    if not isinstance(value, dict):
        return None
    hour, minute, second = (count(value.get(part, 0)) for part in ("hour", "minute", "second"))
    if hour is None or minute is None or second is None:
        return None
    return _time_of_day(hour * 3600 + minute * 60 + second)


def schedule(value: Any) -> Schedule | None:
    """Read one day type's schedule."""
    if not isinstance(value, dict) or not isinstance(listed := value.get("ranges"), list):
        return None
    ranges = []
    for entry in listed[:_MOST_RANGES]:
        begin, end = member("begin", _moment)(entry), member("end", _moment)(entry)
        if begin is None or end is None:
            return None
        if begin != end:
            ranges.append((begin, end))
    return Schedule(_schedule_mode(value.get("control")), tuple(ranges), len(listed))


def _market_prices(value: Any) -> tuple[MarketPrice, ...] | None:
    """Read a list of periods, or one start and interval with a list of prices."""
    periods: list[tuple[int | None, int | None, Any]] = []
    if isinstance(value, list):
        entries = (entry for entry in value[:_MOST_PRICES] if isinstance(entry, dict))
        periods = [
            (count(e.get("start")), count(e.get("end")), e.get("marketprice")) for e in entries
        ]
    elif isinstance(value, dict) and isinstance(listed := value.get("marketprice"), list):
        first, step = count(value.get("start")), count(value.get("interval"))
        if first and step:
            periods = [
                (first + index * step, first + (index + 1) * step, price)
                for index, price in enumerate(listed[:_MOST_PRICES])
            ]
    prices = [
        MarketPrice(start, end, cents)
        for start, end, price in periods
        if start and end and start < end < _LAST_MOMENT and (cents := number(price)) is not None
    ]
    return tuple(sorted(prices, key=lambda each: each.start)) or None


def _clock(value: Any) -> str | None:
    # Not always ISO 8601: some firmware sends two fractions of a second.
    match = isinstance(value, str) and re.match(r"(20\d\d-\d\d-\d\d)T(\d\d:\d\d)", value)
    return f"{match[1]} {match[2]}" if match else None


def _update(raw: Raw) -> Mapping[str, Any]:
    installed = firmware.version(raw.get("fwv"))
    offered = raw.get("ocu") if raw.get("onv") is None else [raw["onv"]]
    if installed is None or not isinstance(offered, list) or not offered:
        return {"update_available": None}
    # Betas and outdated versions carry a word beside their number.
    stable = [firmware.version(v) for v in offered if isinstance(v, str) and " " not in v.strip()]
    return {"update_available": any(v is not None and v > installed for v in stable)}


def _broker(value: Any) -> str | None:
    try:
        # Cut at the last "@" first: a password may hold characters that end a URL's host part.
        parts = urlsplit("//" + (text(value) or "").rpartition("@")[2].rpartition("://")[2])
        if not isinstance(value, str) or len(value) > 200 or not parts.hostname:
            return None
        return f"{parts.hostname}:{parts.port}" if parts.port else parts.hostname
    except ValueError:
        return None


ROWS = (
    row("serial", "sse", serial),
    Row(("fwv", "typ", "styp"), _identity),
    row("rated_current", "var", coded({11: 16, 22: 32})),
    Row(("car", "alw", "nrg", "modelStatus", "typ", "styp"), _car, codes.CAR_FIELDS),
    row("charging_reason", "modelStatus", _reason),
    Row(("err", "fwv"), _error, ("error",)),
    Row(("frc",), lambda raw: force(raw.get("frc")), ("force_state", "allow_charging")),
    Row(("nrg", "pha"), _electrical, (*measurements.ELECTRICAL_FIELDS, "power_n")),
    Row(
        ("pha",),
        lambda raw: measurements.phases(*_sides(raw.get("pha"))),
        measurements.PHASE_FIELDS,
    ),
    Row(("trx",), _transaction, ("card_slot", "authorized")),
    Row(("tma",), lambda raw: measurements.temperatures(raw.get("tma")), ("temperature",)),
    Row(("clp",), _button_levels, tuple(level.value for level in BUTTON_LEVELS)),
    Row(("fwv", "onv", "ocu"), _update),
    row("charging_allowed", "alw", flag),
    row("allowed_current", "acu", amperes, null=0),
    row("cable_current", "cbl", amperes, null=0),
    row("adapter", "adi", flag),
    row("adapter_current_limit", "cll", member("adapterCurrentLimit", integer(1, 255))),
    Row(("cll", "acu"), v2_current_limits.limited_by, ("current_limited_by",)),
    row("lock_state", "cus", coded(dict(enumerate(LockState, 1)))),
    row("session_energy_wh", "wh", v2_energy.session_energy),
    row("total_energy_wh", "eto", _energy),
    Row(v2_energy.SOURCE_KEYS, v2_energy.solar_part, ("own_solar_energy_wh", "own_solar_share")),
    # Nothing is offered, because these are null for good without such a meter.
    Row(("eto_mid", "wh_mid"), _certified),
    row("certification", "cert", coded(dict(enumerate(Certification)))),
    row("frequency", "fhz", scaled(low=1, high=100)),
    row("temperature_current_limit", "amt", amperes),
    row("charging_current", "amp", integer(1, 255)),
    row("max_current", "ama", integer(1, 255)),
    row("min_current", "mca", amperes),
    row("energy_limit_wh", "dwo", _energy, null=0),
    row("access_control", "acs", coded(ACCESS)),
    row("cable_lock", "ust", coded(CABLE_LOCKS)),
    row("unlock_on_power_outage", "upo", flag),
    row("phase_mode", "psm", coded(PHASE_MODES)),
    row("charger_mode", "lmo", coded(CHARGER_MODES)),
    row("norway_mode", "nmo", flag),
    Row(("bac",), _button_lock, ("button_lock",), _has_button_lock),
    row("schedule_weekdays", "sch_week", schedule),
    row("led_brightness", "lbr", integer(0, 255)),
    row("led_energy_saving", "lse", flag),
    row("color_idle", "cid", color),
    row("color_waiting", "cwc", color),
    row("color_charging", "cch", color),
    row("color_finished", "cfi", color),
    row("price_charging", "awe", flag),
    row("price_limit", "awp", number),
    row("market_price", "awcp", member("marketprice", number)),
    row("market_prices", PRICE_LIST_KEY, _market_prices),
    row("schedule_saturday", "sch_satur", schedule),
    row("surplus_charging", "fup", flag),
    row("surplus_start_power", "fst", number),
    row("surplus_three_phase_power", "spl3", number),
    row("surplus_grid_target", "pgt", number),
    row("surplus_preference", "frm", coded(SURPLUS_PREFERENCES)),
    row("seen_grid_power_w", "pgrid", _house_power),
    row("seen_solar_power_w", "ppv", _house_power),
    row("seen_battery_power_w", "pakku", _house_power),
    *(row(setting.value, key, _milliseconds) for setting, key in DURATION_KEYS.items()),
    row("simulate_unplugging", "su", flag),
    row("simulate_unplugging_always", "sua", flag),
    row("car_profile", "ct", text),
    row("allow_pause", "acp", flag),
    row("next_trip_energy_wh", "ate", _energy),
    row("next_trip_time", "att", _time_of_day),
    row("next_trip_stay_in_eco", "ara", flag),
    row("schedule_sunday", "sch_sund", schedule),
    row("load_management", "loe", flag),
    row("load_group", "log", text),
    row("load_group_current", "lot", member("amp", count)),
    row("load_priority", "lop", count),
    row("load_fallback_current", "lof", amperes),
    row("load_allowed_current", "loa", amperes),
    row("clock", "loc", _clock),
    row("utc_offset", "tof", scaled(over=60, low=-720, high=840)),
    row("daylight_saving", "tds", coded({0: False}, True)),
    row("restarts", "rbc", count),
    row("uptime_s", "rbt", scaled(over=1000)),
    row("wifi_enabled", "wen", flag),
    row("wifi_connected", "wst", equals(3)),
    row("wifi_network", "ccw", member("ssid", text)),
    row("ip_address", "ccw", member("ip", text)),
    row("subnet_mask", "ccw", member("netmask", text)),
    row("gateway", "ccw", member("gw", text)),
    row("signal_strength", "rssi", integer(-127, 0)),
    row("hostname", "host", text),
    row("cloud_enabled", "cwe", flag),
    row("mqtt_enabled", "mce", flag),
    row("mqtt_connected", "mcc", flag),
    row("mqtt_broker", "mcu", _broker),
    row("mqtt_read_only", "mcr", flag),
    row("ocpp_enabled", "ocppe", flag),
    Row(("cards", *FLAT_CARD_KEYS), _cards),
)

FAST_KEYS = (
    *("sse", "car", "modelStatus", "err", "alw", "acu", "amp", "frc", "psm", "lmo"),
    *("nrg", "pha", "cbl", "eto", "wh", "trx", "rbc", "rbt"),
)
"""Read on every poll. The other keys take turns."""

STEADY_KEYS = frozenset({"typ", "styp", "var", "cert", "host", "ccw"})
"""These take no turn. They change with a restart or a new network, after which all is read."""

MEASUREMENT_KEYS = frozenset(
    {"nrg", "eto", "wh", "tma", "fhz", "rssi", "rbt", "loc"}
    | {"pgrid", "ppv", "pakku", "eto_mid", "wh_mid", *v2_energy.SOURCE_KEYS}
)
"""Published about once a second over MQTT, and so worth combining."""

_NULLABLE_KEYS = frozenset(
    {*FAST_KEYS, *MEASUREMENT_KEYS, "dwo", "cll", "awcp", PRICE_LIST_KEY, "loa", "ccw", "host"}
) - {"cbl"}
"""Keys that a PRO or CORE has even while they are null. With a fixed cable it lacks `cbl`."""


def without_lacking(raw: Raw) -> Raw:
    """Leave out the keys that a PRO or CORE lacks, and answers with null."""
    kind = raw.get("typ")
    if not isinstance(kind, str) or _MODELS.get(kind) not in (_PRO, _PRO_OR_CORE):
        return raw
    return {key: value for key, value in raw.items() if value is not None or key in _NULLABLE_KEYS}
