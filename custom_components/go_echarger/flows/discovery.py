"""Finds the device at a discovered address, and follows one whose address has changed."""

from contextlib import suppress
from typing import Any

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import CONF_HOST
from homeassistant.core import HomeAssistant
from homeassistant.util.network import is_ip_address

from ..connect import connections_of
from ..const import CONF_CONNECTION, CONF_FALLBACK, DOMAIN, Via
from ..devices import is_charger
from ..goe.address import Address, parse_address
from ..goe.errors import GoeError, WattpilotError
from .local import OnlyWebSocketError
from .probe import Found, async_find

type _Data = dict[str, Any]


def _working(entry: ConfigEntry) -> _Data | None:
    """Return the connection over which an entry is being read."""
    if entry.state is not ConfigEntryState.LOADED:
        return None
    on_fallback = is_charger(entry) and entry.runtime_data.charger.on_fallback
    is_read = getattr(entry.runtime_data, "last_update_success", False)
    return connections_of(entry)[-1 if on_fallback else 0] if is_read else None


def is_in_use(hass: HomeAssistant, address: Address) -> bool:
    """Return whether a working entry has this address, so that there is nothing to find."""
    return any(
        (data := _working(entry)) and data.get(CONF_HOST) == _host_for(data, address)
        for entry in hass.config_entries.async_entries(DOMAIN)
    )


def _host_for(data: _Data, address: Address) -> str:
    """Return an address as a connection would store it: Modbus keeps its port apart."""
    return address.host if data[CONF_CONNECTION] == Via.MODBUS else str(address)


async def async_identify(hass: HomeAssistant, address: Address) -> Found | None:
    """Return the device at an address. An announcement alone proves nothing.

    For a charger that only greets on its WebSocket, the result lacks the key.
    """
    try:
        return await async_find(hass, Via.LOCAL_HTTP, {CONF_HOST: str(address)})
    except OnlyWebSocketError as error:
        return Found(error.serial, {CONF_CONNECTION: Via.WEBSOCKET, CONF_HOST: str(address)})
    except WattpilotError:
        return None
    except GoeError:
        return await _async_identify_by_modbus(hass, address)


async def _async_identify_by_modbus(hass: HomeAssistant, address: Address) -> Found | None:
    """A charger that is used over Modbus may have its HTTP API switched off."""
    for entry in hass.config_entries.async_entries(DOMAIN):
        for data in connections_of(entry):
            if data.get(CONF_CONNECTION) == Via.MODBUS:
                with suppress(GoeError):
                    typed = {**data, CONF_HOST: address.host}
                    return await async_find(hass, Via.MODBUS, typed, entry.unique_id)
    return None


def address_update(entry: ConfigEntry | None, address: Address) -> _Data | None:
    """Return the change that moves a known device's entry to where it was found."""
    if entry is None:
        return None
    connections = connections_of(entry)
    local = [data for data in connections if CONF_HOST in data]
    if not local or any(data[CONF_HOST] == _host_for(data, address) for data in local):
        return None
    former = _name(local[0])
    # A name follows the device by itself, as long as it works.
    if not is_ip_address(former) and _working(entry) in local:
        return None
    # A fallback at an address of its own is in another network, and stays there.
    first, *fallback = (
        {**data, CONF_HOST: _host_for(data, address)}
        if data in local and _name(data) == former
        else data
        for data in connections
    )
    return first | ({CONF_FALLBACK: fallback[0]} if fallback else {})


def _name(data: _Data) -> str:
    return parse_address(data[CONF_HOST]).host
