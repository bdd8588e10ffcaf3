"""Reads what was typed into a connection's form, and finds the device behind it."""

import asyncio
from collections.abc import Collection, Mapping
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from homeassistant.const import (
    CONF_DEVICE_ID,
    CONF_HOST,
    CONF_PASSWORD,
    CONF_PORT,
    CONF_TOKEN,
    CONF_URL,
)
from homeassistant.core import HomeAssistant

from ..connect import async_connection, async_custom_mqtt, async_websocket
from ..const import (
    CONF_API_VERSION,
    CONF_CONNECTION,
    CONF_KEY,
    CONF_SERIAL,
    CONF_TOPIC,
    CONF_UNIT_ID,
    CONTROLLER,
    Via,
)
from ..goe import address, kinds
from ..goe.commands import Raw
from ..goe.connections.base import FRESH_S, MODBUS_PORT, MODBUS_UNIT, Connection
from ..goe.connections.custom_mqtt import CustomMqtt
from ..goe.enums import Generation
from ..goe.errors import (
    ApiDisabledError,
    AuthError,
    GoeError,
    InvalidInputError,
    InvalidReplyError,
    RateLimitError,
    StaleError,
    UnusableError,
    WrongChargerError,
)
from ..goe.model import ChargerState
from .local import async_find_controller
from .password import Password

MQTT_LONGEST_WAIT_S = 60


@dataclass(frozen=True, slots=True)
class Found:
    """A device that answered."""

    serial: str
    data: dict[str, Any]
    """What a config entry needs to reach it."""

    @property
    def title(self) -> str:
        """The name of its entry."""
        kind = "Controller" if self.data[CONF_CONNECTION] == CONTROLLER else "Charger"
        return f"go-e {kind} {self.serial}"


async def async_find(
    hass: HomeAssistant, via: Via, typed: Mapping[str, Any], expected: str | None = None
) -> Found:
    """Test a form's input. With `expected`, no other device will do."""
    serial = expected
    if address.trimmed(typed.get(CONF_SERIAL, "")) or via is Via.GRID_OPERATOR:
        serial = address.parse_serial(typed.get(CONF_SERIAL) or expected or "")
    found = await _async_ask(hass, via, typed, serial)
    for wanted in (serial, expected):
        if wanted not in (None, found.serial):
            raise WrongChargerError(expected=wanted or "", found=found.serial)
    return found


async def _async_ask(
    hass: HomeAssistant, via: Via, typed: Mapping[str, Any], serial: str | None
) -> Found:
    if via is Via.CUSTOM_MQTT:
        return await _async_listen(hass, address.topic_prefixes(typed[CONF_TOPIC]), serial)
    data = _cleaned(via, typed)
    match via:
        case Via.LOCAL_HTTP:
            return await _async_try_local(hass, data, serial)
        case Via.WEBSOCKET:
            return await _async_log_in(hass, data, typed[CONF_PASSWORD], serial)
        case Via.CLOUD:
            return _found(*await _async_try_clouds(hass, data, serial))
    return _found(data, await _async_read(hass, data, serial))


def _found(data: dict[str, Any], state: ChargerState) -> Found:
    if not state.serial:
        raise InvalidInputError("serial_needed")
    return Found(state.serial, data)


def _cleaned(via: Via, typed: Mapping[str, Any]) -> dict[str, Any]:
    data: dict[str, Any] = {CONF_CONNECTION: via.value}
    if via in (Via.LOCAL_HTTP, Via.WEBSOCKET):
        return data | {CONF_HOST: str(address.parse_address(typed[CONF_HOST]))}
    if via is Via.MODBUS:
        host = address.parse_address(typed[CONF_HOST])
        port = int(typed.get(CONF_PORT, MODBUS_PORT))
        return data | {
            CONF_HOST: host.host,
            CONF_PORT: (host.port or port) if port == MODBUS_PORT else port,
            CONF_UNIT_ID: int(typed.get(CONF_UNIT_ID, MODBUS_UNIT)),
        }
    data[CONF_TOKEN] = address.parse_token(typed[CONF_TOKEN])
    schemes = ("wss", "ws") if via is Via.CLOUD_MQTT else ("https", "http")
    if address.trimmed(typed.get(CONF_URL, "")):
        data[CONF_URL] = str(address.parse_url(typed[CONF_URL], *schemes))
    if via is Via.CLOUD_MQTT:
        data[CONF_DEVICE_ID] = address.parse_token(typed[CONF_DEVICE_ID]).rpartition(":")[2]
        data[CONF_PASSWORD] = typed[CONF_PASSWORD].strip()
    return data


async def _async_read(
    hass: HomeAssistant, data: dict[str, Any], serial: str | None
) -> ChargerState:
    return await _async_read_once(await async_connection(hass, data, {}, serial))


async def _async_read_once(connection: Connection) -> ChargerState:
    try:
        return _decoded(connection, await connection.read())
    finally:
        await connection.close()


def _decoded(connection: Connection, status: Raw) -> ChargerState:
    state = connection.codec.decode(status)
    kinds.refuse_wattpilot_status(status, state)
    return state


async def _async_try_local(hass: HomeAssistant, data: dict[str, Any], serial: str | None) -> Found:
    try:
        return _found(data, await _async_read(hass, data, serial))
    except (ApiDisabledError, InvalidReplyError) as error:
        host = address.parse_address(data[CONF_HOST])
        found = await async_find_controller(hass, host, error, serial)
        return Found(found, data | {CONF_CONNECTION: CONTROLLER})


async def _async_log_in(
    hass: HomeAssistant, data: dict[str, Any], typed: str, serial: str | None
) -> Found:
    """A password can hold spaces and quotes, so those around it are dropped only if it fails."""
    for text in dict.fromkeys((typed, address.trimmed(typed))):
        password = Password(hass, text)
        socket = await async_websocket(hass, data[CONF_HOST], serial, password.async_derive_key)
        with suppress(AuthError):
            state = await _async_read_once(socket)
            return _found(data | {CONF_KEY: password.key}, state)
    raise AuthError


async def _async_try_clouds(
    hass: HomeAssistant, login: dict[str, Any], serial: str | None
) -> tuple[dict[str, Any], ChargerState]:
    """API v2 needs the serial, but owners of old hardware may give theirs too."""
    v1, v2 = ({**login, CONF_API_VERSION: version} for version in (1, 2))
    if serial is None:
        return v1, await _async_read(hass, v1, None)
    try:
        return v2, await _async_read(hass, v2, serial)
    except GoeError as error:
        v2_error = error
    try:
        state = await _async_read(hass, v1, serial)
    except UnusableError, RateLimitError:
        raise  # This service knows the token, so its answer says more.
    except GoeError:
        raise v2_error from None
    # A mere failure to get through must not leave new hardware on v1.
    if state.generation is Generation.NEW and not isinstance(v2_error, UnusableError | AuthError):
        raise v2_error
    return v1, state


async def _async_listen(hass: HomeAssistant, prefixes: list[str], serial: str | None) -> Found:
    """Wait for a live status under any of the prefixes."""
    heard: asyncio.Queue[tuple[str, Raw | GoeError]] = asyncio.Queue()

    def hear(prefix: str, result: Raw | GoeError) -> None:
        heard.put_nowait((prefix, result))

    connections: dict[str, CustomMqtt] = {}
    async with AsyncExitStack() as stack:
        for prefix in prefixes:
            presumed = serial or address.serial_in_topic(prefix) or ""
            connection = connections[prefix] = await async_custom_mqtt(hass, prefix, presumed)
            stack.push_async_callback(connection.close)
            await connection.start(partial(hear, prefix), partial(hear, prefix))
        prefix, result = await _async_first(heard, connections.values())
    if isinstance(result, GoeError):
        raise result
    state = _decoded(connections[prefix], result)
    # New hardware does not publish its serial, but its default prefix does not lie.
    if prefix.lstrip("/").startswith("go-eCharger/") and state.generation is Generation.NEW:
        state = state.evolve(serial=address.serial_in_topic(prefix) or state.serial)
    return _found({CONF_CONNECTION: Via.CUSTOM_MQTT.value, CONF_TOPIC: prefix}, state)


async def _async_first[T](heard: asyncio.Queue[T], connections: Collection[CustomMqtt]) -> T:
    """Return what is heard first, unless the chargers stay silent.

    A live message queues behind the retained ones, so silence counts from the last of those. It is
    counted second by second, so that the time in which Home Assistant was too busy to listen is
    not held against the charger.
    """
    retained = silent_s = 0
    for _ in range(MQTT_LONGEST_WAIT_S):
        with suppress(TimeoutError):
            async with asyncio.timeout(1):
                return await heard.get()
        before, retained = retained, sum(each.retained_messages for each in connections)
        silent_s = 0 if retained > before else silent_s + 1
        if silent_s >= FRESH_S and heard.empty():
            break
    raise StaleError("only_retained" if retained else "nothing_on_topic")
