"""API v1 as a whole: its status rows, and how its keys are written."""

from collections.abc import Sequence
from typing import Any

from .. import limits
from ..commands import Check, Write
from ..enums import AccessControl, Generation
from ..errors import InvalidInputError
from ..model import BUTTON_LEVELS, Broker, ChargerState, Setting
from . import parameters as p
from . import public_keys, v1_status
from .base import Codec, MakeWrite, Writer, direct_writers, reported
from .parameters import Parameter
from .v1_status import CARD_NAMES

_BYTE = p.whole(0, 255)
_SCHEDULE_KEYS = ("r21", "r31", "r41")
_SECRETS = {"wke", "wak", "mck"}
_ECHOES = {"r2x": "lse"}
_CUTTING = {"wen", "wss", "wke", "r1x", "cdi", "mce", "mcs", "mcp", "mcu", "mck"}
_RESTART = Write("rst", 1, Check.IMPOSSIBLE, ends_connection=True)
"""The specification lacks it. go-e has confirmed it for old hardware only."""


def _rgb(value: Any) -> Any:
    if isinstance(value, str) and value.strip().startswith("#"):
        return _color_number(value)
    return p.whole(0, 0xFFFFFF)(value)


def _color_number(value: str) -> int:
    return int(p.color(value)[1:], 16)


PARAMETERS = {
    "amp": Parameter(_BYTE, Setting.STORED_CURRENT),
    "amx": Parameter(_BYTE, Setting.CHARGING_CURRENT),
    "ama": Parameter(_BYTE, Setting.MAX_CURRENT, risky=True),
    **{f"al{n}": Parameter(_BYTE, level) for n, level in enumerate(BUTTON_LEVELS, 1)},
    "ast": Parameter(p.one_of(*v1_status.ACCESS)),
    "ust": Parameter(p.one_of(*v1_status.CABLE_LOCKS)),
    "azo": Parameter(p.one_of(*v1_status.PRICE_ZONES)),
    "stp": Parameter(p.one_of(0, 2)),
    "dwo": Parameter(p.whole(0, 65535)),
    "dto": Parameter(p.whole(0, 2**32 - 1)),
    "tof": Parameter(p.whole(88, 114)),
    "tds": Parameter(p.whole(0, 2)),
    "aho": Parameter(_BYTE, Setting.PRICE_HOURS),
    "afi": Parameter(_BYTE, Setting.PRICE_DEADLINE),
    "lom": Parameter(_BYTE, Setting.LOAD_MIN_CURRENT),
    "lof": Parameter(_BYTE, Setting.LOAD_FALLBACK_CURRENT),
    "loa": Parameter(p.whole(0, 32)),
    "log": Parameter(p.text(32)),
    **dict.fromkeys(("lbr", "lot", "lop", "lon"), Parameter(_BYTE)),
    **dict.fromkeys(("alw", "lse", "r2x", "sdp", "loe", "mce"), Parameter(p.bit)),
    **dict.fromkeys(("cid", "cch", "cfi"), Parameter(_rgb)),
    **dict.fromkeys(CARD_NAMES, Parameter(p.text(10))),
    **dict.fromkeys(_SCHEDULE_KEYS, Parameter(p.whole(-(2**31), 2**32 - 1))),
    "mcs": Parameter(p.text(63)),
    "mcp": Parameter(p.whole(0, 65535)),
    "mcu": Parameter(p.text(16)),
    "mck": Parameter(p.text(16)),
    **dict.fromkeys(("wen", "cdi", "nmo"), Parameter(p.bit, risky=True)),
    "rst": Parameter(p.one_of(1), risky=True),
    "r1x": Parameter(p.whole(0, 3), risky=True),
    "wss": Parameter(p.text(32), risky=True),
    "wke": Parameter(p.text(64), risky=True),
    "wak": Parameter(p.text(63, shortest=8), risky=True),
}
_READ_KEYS = {key for entry in v1_status.ROWS for key in entry.keys}
READ_ONLY = (_READ_KEYS | {"version", "txi", "fsp"}) - PARAMETERS.keys()


def make_write(key: str, value: Any, state: ChargerState) -> Write:
    """Return the write for a key, with all that is known about its effects."""
    if key == _RESTART.key:
        return _RESTART
    if key == "lse":
        key = "r2x"
    echo, remember, check = _ECHOES.get(key), {}, Check.REQUIRED
    if v1_status.hides_stored_current(state.firmware):
        if key == "amx":
            echo = "amp"
        elif key == "amp":
            remember = {"stored_current": value}
    elif key == "amx" and state.generation is Generation.NEW:
        # It is another name for `amp` there, and can itself read 0.
        echo = "amp"
    # `r1x` does not read back what was set, and `dto` is already counting down.
    if key in _SECRETS or key in _SCHEDULE_KEYS or key in ("r1x", "dto"):
        check = Check.IMPOSSIBLE
    elif key.startswith(("mc", "lo")) or key in ("sdp", "azo", "cdi"):
        check = Check.IF_REPORTED
    return Write(
        key,
        value,
        check,
        echo,
        secret=key in _SECRETS,
        stored=key != "amx" and state.generation is not Generation.NEW,
        stops=key == "alw" and not value,
        lowers=key == "amp" and value < (state.charging_current or 0),
        ends_connection=key in _CUTTING,
        remember=remember,
    )


def parameter(key: str, value: Any, state: ChargerState, confirmed: bool) -> Write:
    """Check a raw key and value."""
    takes_amx = state.generation is Generation.NEW or v1_status.has_volatile_current(state.firmware)
    if key == "amx" and not takes_amx:
        raise InvalidInputError
    parsed = p.checked_parameter(PARAMETERS, READ_ONLY, key, value, state, confirmed)
    return make_write(key, parsed, state)


def _access_choices(state: ChargerState) -> Sequence[AccessControl]:
    choices = [AccessControl.OPEN, AccessControl.AUTHORIZATION]
    if state.generation is not Generation.NEW:
        choices.append(AccessControl.ELECTRICITY_PRICE)
        if state.raw_schedule or v1_status.has_volatile_current(state.firmware):
            choices.append(AccessControl.SCHEDULER)
    if state.access_control and state.access_control not in choices:
        choices.append(state.access_control)
    return choices


def shared_writers(make: MakeWrite) -> dict[Setting, Writer]:
    """Return the writers that Modbus has too, under the same keys."""

    def current(value: int, state: ChargerState) -> Sequence[Write]:
        if not v1_status.has_volatile_current(state.firmware):
            return [make("amp", value, state)]
        volatile = make("amx", value, state)
        capped = not v1_status.hides_stored_current(state.firmware)
        if capped and value > (state.stored_current or value):
            return [make("amp", value, state), volatile]
        return [volatile]

    def authorize(slot: int, state: ChargerState) -> Sequence[Write]:
        if slot:
            raise InvalidInputError("card_needs_v2")
        return [make("alw", 1, state)]

    access = {value: code for code, value in v1_status.ACCESS.items()}
    return {
        Setting.CHARGING_CURRENT: Writer(current, reported(Setting.CHARGING_CURRENT)),
        Setting.STORED_CURRENT: Writer(
            lambda value, state: [make("amp", value, state)],
            lambda state: v1_status.has_volatile_current(state.firmware),
        ),
        Setting.ACCESS_CONTROL: Writer(
            lambda value, state: [make("ast", access[value], state)],
            reported(Setting.ACCESS_CONTROL),
            _access_choices,
        ),
        Setting.AUTHORIZE: Writer(authorize, lambda state: state.generation is Generation.OLD),
        **direct_writers(
            make,
            {
                Setting.ALLOW_CHARGING: ("alw", int),
                Setting.MAX_CURRENT: ("ama", int),
                Setting.CABLE_LOCK: ("ust", v1_status.CABLE_LOCKS),
                Setting.NORWAY_MODE: ("nmo", int),
                Setting.LED_BRIGHTNESS: ("lbr", int),
                Setting.LED_ENERGY_SAVING: ("lse", int),
                Setting.PRICE_HOURS: ("aho", int),
                Setting.PRICE_DEADLINE: ("afi", int),
                Setting.PRICE_ZONE: ("azo", v1_status.PRICE_ZONES),
                Setting.CLOUD_ENABLED: ("cdi", lambda enabled: int(not enabled)),
                **{level: (f"al{n}", int) for n, level in enumerate(BUTTON_LEVELS, 1)},
            },
        ),
    }


def _energy_limit(watt_hours: float, state: ChargerState) -> Sequence[Write]:
    # Rounding a small limit down to 0 would lift it.
    tenths = max(1, round(watt_hours / 100)) if watt_hours else 0
    # `stp` can stay 0 although the limit holds, so `dwo` is the proof.
    mode = Write("stp", 2 if tenths else 0, Check.NEEDLESS, stored=True)
    return [make_write("dwo", tenths, state), mode]


def _broker(broker: Broker, state: ChargerState) -> Sequence[Write]:
    if broker.tls:
        raise InvalidInputError("tls_needs_v2")
    values = {
        "mcs": broker.host,
        "mcp": broker.port,
        "mcu": broker.username,
        "mck": broker.password,
        "mce": 1,
    }
    return [parameter(key, value, state, True) for key, value in values.items()]


WRITERS = {
    **shared_writers(make_write),
    Setting.ENERGY_LIMIT: Writer(_energy_limit, reported(Setting.ENERGY_LIMIT)),
    Setting.RESTART: Writer(
        lambda *_: [_RESTART], lambda state: state.generation is Generation.OLD
    ),
    Setting.MQTT_TARGET: Writer(_broker, reported(Setting.MQTT_ENABLED)),
    **direct_writers(
        make_write,
        {
            Setting.COLOR_IDLE: ("cid", _color_number),
            Setting.COLOR_CHARGING: ("cch", _color_number),
            Setting.COLOR_FINISHED: ("cfi", _color_number),
            Setting.SCHEDULER_DOUBLE_PRESS: ("sdp", int),
            Setting.LOAD_MANAGEMENT: ("loe", int),
            Setting.LOAD_GROUP_CURRENT: ("lot", int),
            Setting.LOAD_MIN_CURRENT: ("lom", int),
            Setting.LOAD_PRIORITY: ("lop", int),
            Setting.LOAD_FALLBACK_CURRENT: ("lof", int),
            Setting.UTC_OFFSET: ("tof", lambda hours: limits.whole(hours) + 100),
            Setting.DAYLIGHT_SAVING: ("tds", int),
            Setting.MQTT_ENABLED: ("mce", int),
        },
    ),
}

CODEC = Codec(
    "api_v1",
    v1_status.ROWS,
    WRITERS,
    parameter,
    public_keys=public_keys.API_V1,
    other_keys={*PARAMETERS, *READ_ONLY},
)


def command(write: Write) -> str:
    """Return a write as the text that every v1 transport carries."""
    return f"{write.key}={write.value}"
