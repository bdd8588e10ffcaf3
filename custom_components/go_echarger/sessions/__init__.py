"""Charging sessions: tracking, the stored log, and the actions that read it."""

from homeassistant.core import HomeAssistant

from ..coordinator import GoeConfigEntry
from . import actions
from .download import DownloadView
from .log import LOG, SessionLog
from .monitor import MONITORS, SessionMonitor


async def async_setup(hass: HomeAssistant) -> None:
    """Load the log, and offer it through actions and a download."""
    hass.data[MONITORS] = {}
    log = hass.data[LOG] = SessionLog(hass)
    await log.async_load()
    actions.async_register(hass)
    hass.http.register_view(DownloadView())


async def async_setup_entry(hass: HomeAssistant, entry: GoeConfigEntry) -> None:
    """Follow one charger's sessions."""
    monitors = hass.data[MONITORS]
    monitor = monitors[entry.entry_id] = SessionMonitor(hass, entry)

    def forget() -> None:
        del monitors[entry.entry_id]

    entry.async_on_unload(forget)
    await monitor.async_start()
