"""Builds a charger and its connections from a config entry, with what Home Assistant provides.

A module that needs a library is imported only for the connection that uses it: first through
async_load(), in a thread, and then by name, which finds it loaded.
"""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import (
    CONF_DEVICE_ID,
    CONF_HOST,
    CONF_PASSWORD,
    CONF_PORT,
    CONF_SCAN_INTERVAL,
    CONF_TOKEN,
    CONF_URL,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers.aiohttp_client import async_get_clientsession
from homeassistant.setup import async_wait_component
from homeassistant.util.hass_dict import HassKey
from homeassistant.util.ssl import get_default_context
from yarl import URL

from .const import (
    BYTE_ORDERS,
    CONF_API_VERSION,
    CONF_BYTE_ORDER,
    CONF_CONNECTION,
    CONF_CONTINUOUS,
    CONF_FALLBACK,
    CONF_KEY,
    CONF_TOPIC,
    CONF_UNIT_ID,
    CONF_WORD_ORDER,
    DOMAIN,
    WORD_ORDERS,
    Via,
)
from .goe.address import parse_address
from .goe.charger import Charger
from .goe.connections.base import Connection
from .goe.connections.cloud_v1 import CloudV1
from .goe.connections.cloud_v2 import CloudV2
from .goe.connections.custom_mqtt import CustomMqtt
from .goe.connections.grid_operator import GridOperator
from .goe.connections.local_http import LocalHttp
from .goe.errors import CommunicationError
from .goe.fallback import ChargerWithFallback
from .goe.wear import WearLedger
from .libraries import async_load
from .storage import async_cloud_memory

if TYPE_CHECKING:
    from .goe.connections.cloud_broker import CloudBroker
    from .goe.connections.conversation import KeySource

REFUSED_FALLBACK = "refused_fallback"
"""In a reauthentication's data: whether it is about the fallback."""
_MQTT_DOMAIN = "mqtt"
_BROKERS: HassKey[WeakValueDictionary[tuple[Any, ...], CloudBroker]] = HassKey(f"{DOMAIN}_brokers")


def connections_of(entry: ConfigEntry) -> list[dict[str, Any]]:
    """Return what describes an entry's connection, and then its fallback if it has one."""
    first = dict(entry.data)
    return [first, fallback] if (fallback := first.pop(CONF_FALLBACK, None)) else [first]


async def async_charger(
    hass: HomeAssistant, entry: ConfigEntry, wear: WearLedger | None = None
) -> Charger:
    """Return an entry's charger, which has not been read yet."""
    serial = entry.unique_id or ""
    data, *fallbacks = connections_of(entry)
    first = partial(async_connection, hass, data, entry.options, serial)
    if not fallbacks:
        return Charger(await first(), serial, wear)
    # The options are the first connection's: its pace would pass the cloud's limits.
    fallback = partial(async_connection, hass, fallbacks[0], {}, serial)
    return ChargerWithFallback(first, fallback, serial, wear, partial(ask_for_login, hass, entry))


def ask_for_login(hass: HomeAssistant, entry: ConfigEntry, of_fallback: bool) -> None:
    """Start the reauthentication of one of an entry's connections."""
    entry.async_start_reauth(hass, data={REFUSED_FALLBACK: of_fallback})


async def async_connection(
    hass: HomeAssistant, data: Mapping[str, Any], options: Mapping[str, Any], serial: str | None
) -> Connection:
    """Return a connection that has not been used yet. The serial may be unknown so far."""
    url = URL(data[CONF_URL]) if data.get(CONF_URL) else None
    match Via(data[CONF_CONNECTION]):
        case Via.LOCAL_HTTP:
            return LocalHttp(async_get_clientsession(hass), parse_address(data[CONF_HOST]))
        case Via.WEBSOCKET:
            stored_key = partial(_stored_key, data[CONF_KEY])
            return await async_websocket(hass, data[CONF_HOST], serial, stored_key)
        case Via.MODBUS:
            return await _async_modbus(hass, data, options)
        case Via.CUSTOM_MQTT:
            return await async_custom_mqtt(hass, data[CONF_TOPIC], serial or "")
        case Via.CLOUD if data[CONF_API_VERSION] == 2:
            return CloudV2(async_get_clientsession(hass), url, serial or "", data[CONF_TOKEN])
        case Via.CLOUD:
            return CloudV1(
                async_get_clientsession(hass),
                url,
                data[CONF_TOKEN],
                (await async_cloud_memory(hass)).v1,
                fair_use=not options.get(CONF_SCAN_INTERVAL),
            )
        case Via.GRID_OPERATOR:
            memory = await async_cloud_memory(hass)
            login = (serial or "", data[CONF_TOKEN])
            turns = memory.turns(*login, str(url))
            session = async_get_clientsession(hass)
            return GridOperator(session, url, *login, turns, memory.async_save)
        case Via.CLOUD_MQTT:
            return await _async_cloud_mqtt(hass, url, data, options, serial)


async def _stored_key(key: str, *_: object) -> str:
    return key


async def async_websocket(
    hass: HomeAssistant, host: str, serial: str | None, key_for: KeySource
) -> Connection:
    """Return a connection over the charger's own WebSocket."""
    await async_load(hass, "goe.connections.websocket", library="msgpack")
    from .goe.connections.websocket import WebSocket

    return WebSocket(async_get_clientsession(hass), parse_address(host), serial, key_for)


async def _async_modbus(
    hass: HomeAssistant, data: Mapping[str, Any], options: Mapping[str, Any]
) -> Connection:
    await async_load(hass, "goe.connections.modbus", library="pymodbus")
    from .goe.connections.modbus import Modbus

    return Modbus(
        data[CONF_HOST],
        data[CONF_PORT],
        data[CONF_UNIT_ID],
        swap_bytes=BYTE_ORDERS[options.get(CONF_BYTE_ORDER, "auto")],
        high_word_first=WORD_ORDERS[options.get(CONF_WORD_ORDER, "auto")],
    )


def has_mqtt(hass: HomeAssistant) -> bool:
    """Return whether Home Assistant's MQTT integration has been added, and is enabled."""
    return hass.config_entries.async_has_entries(
        _MQTT_DOMAIN, include_ignore=False, include_disabled=False
    )


async def async_custom_mqtt(hass: HomeAssistant, prefix: str, serial: str) -> CustomMqtt:
    """Return a connection that rides on Home Assistant's MQTT integration."""
    await async_load(hass, "mqtt_client", library="MQTT")
    from . import mqtt_client

    # Waited for here, not through the manifest's after_dependencies: there, an MQTT integration
    # that fails to start would keep the chargers on every other connection from starting too.
    if not (await async_wait_component(hass, _MQTT_DOMAIN) and await mqtt_client.async_ready(hass)):
        raise CommunicationError("mqtt_missing")
    subscribe = partial(mqtt_client.async_subscribe, hass)
    return CustomMqtt(subscribe, partial(mqtt_client.async_publish, hass), prefix, serial)


async def _async_cloud_mqtt(
    hass: HomeAssistant,
    url: URL | None,
    data: Mapping[str, Any],
    options: Mapping[str, Any],
    serial: str | None,
) -> Connection:
    await async_load(hass, "goe.connections.cloud_mqtt", library="paho-mqtt")
    from .goe.connections.cloud_broker import CloudBroker
    from .goe.connections.cloud_mqtt import CloudMqtt

    login = (url, data[CONF_DEVICE_ID], data[CONF_PASSWORD])
    brokers = hass.data.setdefault(_BROKERS, WeakValueDictionary())
    if (broker := brokers.get(login)) is None:
        broker = brokers[login] = CloudBroker(*login, get_default_context())
    # All chargers of a login publish on one topic, and a new one's serial is not known yet.
    others = {
        entry.unique_id or ""
        for entry in hass.config_entries.async_entries(DOMAIN)
        if entry.data.get(CONF_DEVICE_ID) == data[CONF_DEVICE_ID]
        and entry.data.get(CONF_TOKEN) != data[CONF_TOKEN]
    }
    return CloudMqtt(
        broker,
        data[CONF_TOKEN],
        (await async_cloud_memory(hass)).mqtt,
        continuous=options.get(CONF_CONTINUOUS, False),
        ignore=others - {serial},
        serial=serial,
    )
