"""Reads what was typed into a connection's form, and finds the charger behind it."""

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

from ..connect import async_connection, async_custom_mqtt
from ..const import CONF_API_VERSION, CONF_CONNECTION, CONF_SERIAL, CONF_TOPIC, CONF_UNIT_ID, Via
from ..goe import address
from ..goe.commands import Raw
from ..goe.connections.base import MODBUS_PORT, MODBUS_UNIT
from ..goe.connections.custom_mqtt import CustomMqtt
from ..goe.enums import Generation
from ..goe.errors import (
    AuthError,
    GoeError,
    InvalidInputError,
    RateLimitError,
    StaleError,
    UnusableError,
    WrongChargerError,
)
from ..goe.model import ChargerState

MQTT_SILENCE_S = 12
"""A charger publishes at least every 5 s."""
MQTT_LONGEST_WAIT_S = 60


@dataclass(frozen=True, slots=True)
class Found:
    """A charger that answered."""

    serial: str
    data: dict[str, Any]
    """What a config entry needs to reach it."""


async def async_find(
    hass: HomeAssistant, via: Via, typed: Mapping[str, Any], expected: str | None = None
) -> Found:
    """Test a form's input. With `expected`, no other charger will do."""
    serial = expected
    if address.trimmed(typed.get(CONF_SERIAL, "")) or via is Via.GRID_OPERATOR:
        serial = address.parse_serial(typed.get(CONF_SERIAL) or expected or "")
    if via is Via.CUSTOM_MQTT:
        prefixes = address.topic_prefixes(typed[CONF_TOPIC])
        data, state = await _async_listen(hass, prefixes, serial)
    elif via is Via.CLOUD:
        data, state = await _async_try_clouds(hass, _cleaned(via, typed), serial)
    else:
        data = _cleaned(via, typed)
        state = await _async_read(hass, data, serial)
    if not state.serial:
        raise InvalidInputError("serial_needed")
    for wanted in (serial, expected):
        if wanted not in (None, state.serial):
            raise WrongChargerError(expected=wanted or "", found=state.serial)
    return Found(state.serial, data)


def _cleaned(via: Via, typed: Mapping[str, Any]) -> dict[str, Any]:
    data: dict[str, Any] = {CONF_CONNECTION: via.value}
    if via is Via.LOCAL_HTTP:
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
    connection = await async_connection(hass, data, {}, serial)
    try:
        status = await connection.read()
        return connection.codec.decode(status)
    finally:
        await connection.close()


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


async def _async_listen(
    hass: HomeAssistant, prefixes: list[str], serial: str | None
) -> tuple[dict[str, Any], ChargerState]:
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
    state = connections[prefix].codec.decode(result)
    # New hardware does not publish its serial, but its default prefix does not lie.
    if prefix.lstrip("/").startswith("go-eCharger/") and state.generation is Generation.NEW:
        state = state.evolve(serial=address.serial_in_topic(prefix) or state.serial)
    return {CONF_CONNECTION: Via.CUSTOM_MQTT.value, CONF_TOPIC: prefix}, state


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
        if silent_s >= MQTT_SILENCE_S and heard.empty():
            break
    raise StaleError("only_retained" if retained else "nothing_on_topic")
