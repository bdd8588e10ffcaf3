"""Finds out what is at an address where no charger's HTTP API answered."""

from contextlib import suppress

from homeassistant.core import HomeAssistant
from homeassistant.helpers.aiohttp_client import async_get_clientsession

from ..goe import kinds
from ..goe.address import Address
from ..goe.controller.connection import ControllerHttp
from ..goe.errors import ApiDisabledError, GoeError, WattpilotError, WrongChargerError
from ..libraries import async_load


class OnlyWebSocketError(ApiDisabledError):
    """A charger has its HTTP API off, but greets on its WebSocket."""

    def __init__(self, serial: str, address: Address) -> None:
        super().__init__()
        self.serial, self.address = serial, address


async def async_find_controller(
    hass: HomeAssistant, address: Address, failure: GoeError, expected: str | None
) -> str:
    """Return the serial of the Controller at an address, or raise the most telling error."""
    try:
        return (await ControllerHttp(async_get_clientsession(hass), address).read()).serial
    except WattpilotError:
        raise
    except GoeError:
        raise await _async_explained(hass, address, failure, expected) from None


async def _async_explained(
    hass: HomeAssistant, address: Address, failure: GoeError, expected: str | None
) -> GoeError:
    """Every newer device says what it is on its WebSocket, before any login."""
    hello = None
    with suppress(GoeError):
        await async_load(hass, "goe.connections.channel", library="msgpack")
        from ..goe.connections.channel import greeting

        hello = await greeting(async_get_clientsession(hass), address)
    if hello is None:
        return failure
    kinds.refuse_wattpilot(hello.maker, hello.kind)
    if expected not in (None, hello.serial):
        return WrongChargerError(expected=expected or "", found=hello.serial)
    if isinstance(failure, ApiDisabledError) and hello.kind != kinds.CONTROLLER:
        return OnlyWebSocketError(hello.serial, address)
    return failure
