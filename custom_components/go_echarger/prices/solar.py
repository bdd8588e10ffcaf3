"""Reading solar forecasts from the integrations that offer them to the Energy dashboard.

None of this is a promised interface, so whatever goes wrong costs only the forecast.
"""

import logging
from collections.abc import Awaitable, Callable, Iterable, Sequence
from datetime import timedelta
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers.importlib import async_import_module
from homeassistant.loader import async_get_integration
from homeassistant.util import dt as dt_util

from ..foreign import ForeignError, async_foreign
from .host import Host
from .slot import HOUR, Sunshine
from .sunshine import add_up, from_energy

_LOGGER = logging.getLogger(__name__)

_STAMP_THE_END = {"forecast_solar"}
_ENERGY = "energy"
# Providers answer from what they hold, so asking does not use up their services' limits.
_REFRESH_S = 300
_RETRY_S = 30
_TIMEOUT_S = 10
# After a start, providers get this long to load before they count as failed.
_PATIENCE_S = 120
# Some leave out the night, so a sound forecast can have ended this long ago.
_NIGHT_S = 12 * HOUR
_PAST = timedelta(days=1)


async def _provider(hass: HomeAssistant, domain: str) -> Callable[..., Awaitable[Any]] | None:
    """Return the function by which a loaded integration gives its forecast."""
    if domain not in hass.config.components:
        return None
    integration = await async_get_integration(hass, domain)
    if not integration.platforms_exists((_ENERGY,)):
        return None
    platform = await integration.async_get_platform(_ENERGY)
    return getattr(platform, "async_get_solar_forecast", None)


async def async_forecast_choices(hass: HomeAssistant) -> dict[str, str]:
    """Return the titles of the entries that can give a solar forecast, by their ids."""
    choices = {}
    for entry in hass.config_entries.async_entries(include_ignore=False, include_disabled=False):
        try:
            if await async_foreign(_provider(hass, entry.domain), _TIMEOUT_S):
                choices[entry.entry_id] = entry.title or entry.domain
        except ForeignError as error:
            _LOGGER.debug("No solar forecast from %s: %s", entry.domain, error)
    return choices


class SolarForecast:
    """The sum of some roofs' forecasts. It refreshes only while it is asked."""

    def __init__(self, hass: HomeAssistant, host: Host, entry_ids: Iterable[str]) -> None:
        """Read the given providers' entries or, without any, those of the Energy dashboard."""
        self._hass = hass
        self._host = host
        self._entry_ids = tuple(dict.fromkeys(entry_ids))
        self._manager: Any = None
        self._settings: Any = None
        self._roofs: dict[str, list[Sunshine]] = {}
        self._sunshine: Sequence[Sunshine] = ()
        self._patient_until = dt_util.utcnow().timestamp() + _PATIENCE_S
        self._refresh_at = 0.0
        self._refreshing = False
        self.failed = False
        """Whether a forecast is set up but cannot be read. The last good one stays in use."""

    @property
    def is_set_up(self) -> bool:
        """Whether a provider has been chosen, here or in the Energy dashboard, as last read."""
        return bool(self._entry_ids or self._roofs)

    def get(self, now: float) -> Sequence[Sunshine]:
        """Return the forecast in order and without overlaps. It is one object until it changes."""
        settings_changed = getattr(self._manager, "data", None) is not self._settings
        if not self._refreshing and (settings_changed or now >= self._refresh_at):
            self._refreshing = True
            self._host.async_create_background_task(
                self._hass, self._refresh(now), "read the solar forecast"
            )
        return self._sunshine

    async def _refresh(self, now: float) -> None:
        try:
            problems = await self._read_roofs(now)
        finally:
            self._refreshing = False
        early = now < self._patient_until
        self._refresh_at = now + (_RETRY_S if problems or early else _REFRESH_S)
        if problems and not early and not self.failed:
            _LOGGER.warning("No new solar forecast from %s", "; ".join(problems))
        self.failed = bool(problems) and not early
        if (total := add_up(self._roofs.values()) or ()) != self._sunshine:
            self._sunshine = total

    async def _read_roofs(self, now: float) -> list[str]:
        """Read every roof, and return what went wrong."""
        try:
            entry_ids = self._entry_ids or await async_foreign(self._dashboard_ids(), _TIMEOUT_S)
        except ForeignError as error:
            return [f"the Energy dashboard's settings: {error}"]
        entries = [*filter(None, map(self._hass.config_entries.async_get_entry, entry_ids))]
        problems = []
        # The dashboard keeps the ids of deleted entries, where nobody can see them.
        if len(entries) < len(self._entry_ids):
            problems.append("an integration that has been deleted")
        entries = [entry for entry in entries if self._entry_ids or not entry.disabled_by]
        self._roofs = {entry.entry_id: self._roofs.get(entry.entry_id, []) for entry in entries}
        for entry in entries:
            try:
                roof = await async_foreign(self._read_roof(entry, now), _TIMEOUT_S)
            except ForeignError as error:
                problems.append(f"{entry.title}: {error}")
            else:
                self._roofs[entry.entry_id] = roof
        return problems

    async def _read_roof(self, entry: ConfigEntry, now: float) -> list[Sunshine]:
        provider = await _provider(self._hass, entry.domain)
        answer = await provider(self._hass, entry.entry_id) if provider else None
        # Solcast includes up to two years of past days, which would take long to read.
        since = (dt_util.utc_from_timestamp(now) - _PAST).date().isoformat()
        stamped = answer["wh_hours"].items() if answer else ()
        roof = from_energy(
            {stamp: wh for stamp, wh in stamped if str(stamp) >= since},
            dt_util.get_default_time_zone(),
            stamps_the_end=entry.domain in _STAMP_THE_END,
        )
        if not roof or roof[-1].end < now - _NIGHT_S:
            raise LookupError("it has no forecast for today")
        return roof

    async def _dashboard_ids(self) -> tuple[str, ...]:
        if self._manager is None:
            if _ENERGY not in self._hass.config.components:
                return ()
            # Importing it brings in the recorder, so that waits until both are loaded anyway.
            module = await async_import_module(self._hass, "homeassistant.components.energy.data")
            self._manager = await module.async_get_manager(self._hass)
        self._settings = self._manager.data
        found = (
            entry_id
            for source in (self._settings or {}).get("energy_sources", ())
            for entry_id in source.get("config_entry_solar_forecast") or ()
        )
        return tuple(dict.fromkeys(found))
