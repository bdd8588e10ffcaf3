"""The real Home Assistant in this process, and simulators in others."""

import asyncio
import json
import sys
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NoReturn

from homeassistant import bootstrap, runner
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.recorder import get_instance

from demo.configuration import DOMAIN, Configuration, free_port
from demo.isolation import is_isolated
from tests.simulator.login import derive_key

POLL_S = 5
CHARGING = f"--step {POLL_S} --jitter 2 --car always"
PAUSE_S = 0.004


async def cpu_us(work: Callable[[], Awaitable[Any]]) -> float:
    """Return the event loop thread's CPU time for work that, like a real poll, follows a pause.

    Without the pause, the recorder's thread would still be busy with the poll before, and the
    loop would spend its time contending for the interpreter.
    """
    await asyncio.sleep(PAUSE_S)
    started = time.thread_time()
    await work()
    return (time.thread_time() - started) * 1e6


def connection_data(charger: dict[str, Any], via: str) -> dict[str, Any]:
    """Return what an entry stores to reach one of a simulator's Geminis, or any on local HTTP."""
    if via == "modbus":
        return {
            "connection": via,
            "host": "127.0.0.1",
            "port": charger["modbus_port"],
            "unit_id": 1,
        }
    data = {"connection": via, "host": charger["address"]}
    if via == "websocket":
        data["key"] = derive_key("pbkdf2", "charger-password", charger["serial"])
    return data


class Bench:
    """Polls run back to back, and the clock that the integration reads moves 5 s with each."""

    def __init__(self, hass: HomeAssistant) -> None:
        self.hass = hass
        self._ahead = 0.0
        self._serial = 100_000
        wall, monotonic = time.time, time.monotonic
        time.time = lambda: wall() + self._ahead
        time.monotonic = lambda: monotonic() + self._ahead

    async def poll(self, *coordinators: Any, after_s: float = POLL_S) -> None:
        """Move the clock on, and poll some chargers at once."""
        self._ahead += after_s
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

    async def add_entry(
        self,
        domain: str,
        data: dict[str, Any],
        *,
        options: dict[str, Any] | None = None,
        unique_id: str | None = None,
        minor_version: int = 1,
    ) -> ConfigEntry:
        """Set up an entry as a restart would. Its flows would set it up more than once."""
        entry = ConfigEntry(
            domain=domain,
            title=f"{domain} {unique_id or ''}",
            data=data,
            options=options,
            source="user",
            version=1,
            minor_version=minor_version,
            unique_id=unique_id,
            discovery_keys={},
            subentries_data=None,
        )
        await self.hass.config_entries.async_add(entry)
        await self.hass.async_block_till_done()
        return entry

    async def add_local(self, charger: dict[str, Any], via: str = "local_http") -> Any:
        """Add one of a simulator's chargers over its web server, and return its coordinator."""
        data = connection_data(charger, via)
        # Each poll still schedules the next, but only the benchmark's polls happen.
        options = {"scan_interval": 3600}
        entry = await self.add_entry(DOMAIN, data, options=options, unique_id=charger["serial"])
        return entry.runtime_data

    @asynccontextmanager
    async def simulator(
        self, arguments: str, *, twin: bool = False
    ) -> AsyncIterator[tuple[dict[str, Any], Any]]:
        """Run a simulator, and remove its chargers afterwards. A twin repeats the serials."""
        self._serial += 0 if twin else 1000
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
            yield await self.add_local(addresses["chargers"][0])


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


def run(main: Callable[[], Coroutine[Any, Any, int]]) -> NoReturn:
    """Run on Home Assistant's own loop, whose clock the bench leaves alone, and exit."""
    if not is_isolated():
        sys.exit("This starts the real Home Assistant. Run it through scripts/benchmark.")
    sys.exit(asyncio.run(main(), loop_factory=runner.create_event_loop))
