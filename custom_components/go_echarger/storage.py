"""What has to outlast a restart: each charger's counters and wear, and the vendor's limits."""

from collections.abc import Callable
from hashlib import sha256
from typing import Any

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.singleton import singleton
from homeassistant.helpers.storage import Store
from homeassistant.util.hass_dict import HassKey

from .const import DOMAIN
from .formats import NUMBER, OBJECT, Format, optional
from .goe.budget import FairUse, RequestWindow
from .goe.connections.cloud_v1 import CloudLimits
from .goe.connections.grid_operator import Turns
from .goe.meter import Meter
from .goe.wear import WearLedger

CHARGER_VERSION = 1
CLOUD_VERSION = 1
_TURNS = Format(Turns, {"read_at": NUMBER, "command_at": NUMBER, "status": optional(OBJECT)})


class SparingStore:
    """Saves some time after the first change, and at shutdown, to spare SD cards."""

    def __init__(
        self, hass: HomeAssistant, version: int, name: str, dump: Callable[[], dict[str, Any]]
    ) -> None:
        self.store = Store[dict[str, Any]](hass, version, f"{DOMAIN}.{name}", atomic_writes=True)
        self._dump = dump
        self._delay: float | None = None

    @callback
    def save_within(self, delay: float) -> None:
        """Schedule a save, unless one is coming that soon. Store would postpone it."""
        if self._delay is None or delay < self._delay:
            self._delay = delay
            self.store.async_delay_save(self._data, delay)

    async def save(self) -> None:
        """Save now."""
        await self.store.async_save(self._data())

    async def flush(self) -> None:
        """Save now, if a save is pending."""
        if self._delay is not None:
            await self.save()

    async def remove(self) -> None:
        """Delete the file, and drop a save that is pending."""
        self._delay = None
        await self.store.async_remove()

    def _data(self) -> dict[str, Any]:
        self._delay = None
        return self._dump()


class ChargerMemory:
    """Kept by serial, so that it follows a charger across connections and config entries."""

    def __init__(self, hass: HomeAssistant, serial: str, correction: float) -> None:
        self.meter = Meter(correction)
        self.wear = WearLedger()
        self._writes = 0
        self._file = SparingStore(hass, CHARGER_VERSION, f"charger.{serial}", self._dump)

    async def async_load(self) -> None:
        """Read what was stored."""
        if stored := await self._file.store.async_load():
            self.meter.restore(stored["meter"])
            self.wear.restore(stored["wear"])
            self._writes = self.wear.total

    @callback
    def async_note_changes(self) -> None:
        """Schedule a save if there is something to save."""
        if self.meter.changed or self.wear.total != self._writes:
            self._file.save_within(self.meter.save_within_s)

    async def async_flush(self) -> None:
        """Save what is pending."""
        await self._file.flush()

    def _dump(self) -> dict[str, Any]:
        self._writes = self.wear.total
        return {"meter": self.meter.dump(), "wear": self.wear.dump()}


class CloudMemory:
    """The vendor's limits, which hold across entries, config flows and restarts."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._file = SparingStore(hass, CLOUD_VERSION, "cloud", self._dump)
        self.v1 = CloudLimits(FairUse(self._changed), RequestWindow(self._changed))
        self.mqtt = FairUse(self._changed)
        self._turns: dict[str, Turns] = {}
        self.async_save = self._file.save

    async def async_load(self) -> None:
        """Read what was stored."""
        if stored := await self._file.store.async_load():
            self.v1.fair_use.restore(stored["reads"])
            self.v1.window.restore(stored["requests"])
            self.mqtt.restore(stored["messages"])
            self._turns = {key: _TURNS.load(each) for key, each in stored["grid_operator"].items()}

    def turns(self, *login: str) -> Turns:
        """Return the grid operator turns of a login, which is not stored here in clear."""
        return self._turns.setdefault(sha256("\n".join(login).encode()).hexdigest(), Turns())

    def _changed(self) -> None:
        # What a crash forgets of these two minutes fits between our limit and the vendor's.
        self._file.save_within(120)

    def _dump(self) -> dict[str, Any]:
        return {
            "reads": self.v1.fair_use.dump(),
            "requests": self.v1.window.dump(),
            "messages": self.mqtt.dump(),
            "grid_operator": {k: _TURNS.dump(t) for k, t in self._turns.items() if t != Turns()},
        }


_CLOUD: HassKey[CloudMemory] = HassKey(f"{DOMAIN}_cloud")


@singleton(_CLOUD, async_=True)
async def async_cloud_memory(hass: HomeAssistant) -> CloudMemory:
    """Return the one record of the vendor's limits."""
    memory = CloudMemory(hass)
    await memory.async_load()
    return memory
