"""Finds the charger at a discovered address, and follows one whose address has changed."""

from contextlib import suppress

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import CONF_HOST
from homeassistant.core import HomeAssistant
from homeassistant.util.network import is_ip_address

from ..const import CONF_CONNECTION, DOMAIN, Via
from ..goe.address import Address, parse_address
from ..goe.errors import GoeError
from .probe import Found, async_find


def _local_entries(hass: HomeAssistant) -> list[ConfigEntry]:
    return [e for e in hass.config_entries.async_entries(DOMAIN) if CONF_HOST in e.data]


def _is_healthy(entry: ConfigEntry) -> bool:
    return entry.state is ConfigEntryState.LOADED and entry.runtime_data.last_update_success


def is_in_use(hass: HomeAssistant, address: Address) -> bool:
    """Return whether a working entry has this address, so that there is nothing to find."""
    return any(
        entry.data[CONF_HOST] == _host_for(entry, address) and _is_healthy(entry)
        for entry in _local_entries(hass)
    )


def _via(entry: ConfigEntry) -> Via:
    return Via(entry.data[CONF_CONNECTION])


def _host_for(entry: ConfigEntry, address: Address) -> str:
    """Return an address as this entry would store it: Modbus keeps its port apart."""
    return address.host if _via(entry) is Via.MODBUS else str(address)


async def async_identify(hass: HomeAssistant, address: Address) -> Found | None:
    """Return the charger at an address. An announcement alone proves nothing."""
    with suppress(GoeError):
        return await async_find(hass, Via.LOCAL_HTTP, {CONF_HOST: str(address)})
    # One that is used over Modbus may have its HTTP API switched off.
    for entry in _local_entries(hass):
        if _via(entry) is Via.MODBUS:
            with suppress(GoeError):
                typed = {**entry.data, CONF_HOST: address.host}
                return await async_find(hass, Via.MODBUS, typed, entry.unique_id)
    return None


def address_update(entry: ConfigEntry | None, address: Address) -> dict[str, str] | None:
    """Return the change that moves a known charger's entry to where it was found."""
    if entry is None or CONF_HOST not in entry.data:
        return None
    # A name follows the charger by itself, as long as it works.
    if not is_ip_address(parse_address(entry.data[CONF_HOST]).host) and _is_healthy(entry):
        return None
    return {CONF_HOST: _host_for(entry, address)}
