"""A go-e Controller that measures the demo's house, beside the house's other meters."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from tests.simulator import Controller, ControllerServer
from tests.simulator.clamps import CATEGORIES

from . import household
from .client import AlreadyConfiguredError, Client
from .configuration import DOMAIN
from .house import METER_SECONDS, House

SERIAL = "900006"
_COUNTERS = {
    "grid": (household.GRID_IMPORT, household.GRID_EXPORT),
    "solar": (household.SOLAR_ENERGY,),
    "battery": (household.BATTERY_DISCHARGED, household.BATTERY_CHARGED),
}


@asynccontextmanager
async def serve_controller(house: House, port: int) -> AsyncIterator[ControllerServer]:
    """Serve it, with counters that start where the house's own stand."""
    controller, counters = Controller(SERIAL), house.counters
    for category, meters in _COUNTERS.items():
        for index, meter in enumerate(meters):
            controller.energy_wh[CATEGORIES[category]][index] = counters[meter] * 1000
    _measure(controller, house)

    async def follow() -> None:
        while True:
            await asyncio.sleep(METER_SECONDS)
            controller.advance(METER_SECONDS)
            _measure(controller, house)
            server.clear_logs()

    async with ControllerServer(controller, port=port) as server:
        task = asyncio.create_task(follow())
        try:
            yield server
        finally:
            task.cancel()


async def add_controller(client: Client, server: ControllerServer) -> None:
    """Go through the config flow, unless an earlier run has."""
    with suppress(AlreadyConfiguredError):
        await client.add_entry(DOMAIN, {"next_step_id": "local_http"}, {"host": server.address})


def _measure(controller: Controller, house: House) -> None:
    flows = house.flows
    controller.set(
        grid=tuple(amps * household.VOLTS for amps in house.grid_currents(flows)),
        solar=(flows.solar_w / 3,) * 3,
        battery=(flows.battery_w / 3,) * 3,
    )
