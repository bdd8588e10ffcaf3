from collections.abc import AsyncIterator

import aiohttp
import pytest

from tests.simulator import Mosquitto

from .support import require


@pytest.fixture(autouse=True)
def _sockets(socket_enabled: None) -> None:
    """Everything here talks over loopback."""


@pytest.fixture
async def session() -> AsyncIterator[aiohttp.ClientSession]:
    connector = aiohttp.TCPConnector(resolver=aiohttp.ThreadedResolver())
    async with aiohttp.ClientSession(connector=connector) as client:
        yield client


@pytest.fixture
async def broker() -> AsyncIterator[Mosquitto]:
    require(Mosquitto.available(), Mosquitto.INSTALL)
    async with Mosquitto() as running:
        yield running
