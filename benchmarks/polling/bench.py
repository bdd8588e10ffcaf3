"""The real Home Assistant in this process, and simulators in others."""

import asyncio
import json
import sys
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from homeassistant import bootstrap, runner
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.recorder import get_instance

from demo.configuration import DOMAIN, Configuration, free_port

POLL_S = 5


@dataclass(frozen=True)
class Figure:
    """One row of the result."""

    name: str
    measured: str
    target: str
    holds: bool | None
    """None for a figure without a target."""


class Bench:
    """Polls run back to back, and the clock that the integration reads moves 5 s with each."""

    def __init__(self, hass: HomeAssistant) -> None:
        self.hass = hass
        self._ahead = 0.0
        self._serial = 100_000
        wall, monotonic = time.time, time.monotonic
        time.time = lambda: wall() + self._ahead
        time.monotonic = lambda: monotonic() + self._ahead

    async def poll(self, *coordinators: Any) -> None:
        """Poll some chargers at once."""
        self._ahead += POLL_S
        if len(coordinators) == 1:
            await coordinators[0].async_refresh()
        else:
            await asyncio.gather(*(coordinator.async_refresh() for coordinator in coordinators))
        assert all(coordinator.last_update_success for coordinator in coordinators)

    async def settle(self) -> None:
        """Wait until the recorder has written everything."""
        await self.hass.async_block_till_done()
        await get_instance(self.hass).async_block_till_done()

    def entity_id(self, coordinator: Any, domain: str, key: str) -> str:
        """Return one of a charger's entities."""
        unique_id = f"{coordinator.serial}_{key}"
        return er.async_get(self.hass).async_get_entity_id(domain, DOMAIN, unique_id)

    async def add(self, step: str, **form: str) -> Any:
        """Add a charger through the config flow, and return its coordinator."""
        flows = self.hass.config_entries.flow
        flow = await flows.async_init(DOMAIN, context={"source": "user"})
        await flows.async_configure(flow["flow_id"], {"next_step_id": step})
        entry = (await flows.async_configure(flow["flow_id"], form))["result"]
        await self.hass.async_block_till_done()
        if step == "local_http":
            # Each poll still schedules the next, but only the benchmark's polls happen.
            options = self.hass.config_entries.options
            flow = await options.async_init(entry.entry_id)
            await options.async_configure(flow["flow_id"], {"scan_interval": 3600})
            await self.hass.async_block_till_done()
        return entry.runtime_data

    @asynccontextmanager
    async def simulator(self, arguments: str) -> AsyncIterator[tuple[dict[str, Any], Any]]:
        """Run a simulator, and remove its chargers from Home Assistant afterwards."""
        self._serial += 1000
        command = f"-m tests.simulator --serial {self._serial} {arguments}".split()
        process = await asyncio.create_subprocess_exec(
            sys.executable, *command, stdout=asyncio.subprocess.PIPE
        )
        addresses = json.loads(await process.stdout.readline())
        try:
            yield addresses, process
        finally:
            serials = {charger["serial"] for charger in addresses["chargers"]}
            for entry in self.hass.config_entries.async_entries(DOMAIN):
                if entry.unique_id in serials:
                    await self.hass.config_entries.async_remove(entry.entry_id)
            process.terminate()
            await process.wait()

    @asynccontextmanager
    async def charger(self, profile: str, arguments: str) -> AsyncIterator[Any]:
        """Run one charger on local HTTP, and yield its coordinator."""
        async with self.simulator(f"--profile {profile} {arguments}") as (addresses, _):
            yield await self.add("local_http", host=addresses["chargers"][0]["address"])


@asynccontextmanager
async def home_assistant() -> AsyncIterator[Bench]:
    """Start Home Assistant with the demo's configuration, recorder included."""
    folder = TemporaryDirectory()
    configuration = Configuration(Path(folder.name))
    configuration.prepare()
    configuration.link_checkout()
    configuration.listen_on(free_port())
    hass = await bootstrap.async_setup_hass(runner.RuntimeConfig(folder.name, skip_pip=True))
    await hass.async_start()
    try:
        yield Bench(hass)
    finally:
        await hass.async_stop()
        await asyncio.to_thread(folder.cleanup)
