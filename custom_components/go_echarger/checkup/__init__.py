"""The action `check_charger`: how well one charger and the integration get on."""

import asyncio
from typing import Any, NamedTuple

import voluptuous as vol
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HassJob, HomeAssistant, ServiceCall
from homeassistant.helpers import config_validation as cv
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN
from ..coordinator import GoeCoordinator
from ..errors import invalid
from .report import async_check

FIELDS: dict[Any, Any] = {vol.Optional("try_commands", default=False): cv.boolean}


class _Check(NamedTuple):
    """A check is never cancelled, since a write that is cut off could not be undone for sure."""

    task: asyncio.Task[dict[str, Any]]
    stop: asyncio.Event

    async def async_stop(self) -> None:
        """Have it put everything back, and wait for that."""
        self.stop.set()
        if not self.task.done():
            await asyncio.wait([self.task])


_CHECKS: HassKey[dict[str, _Check]] = HassKey(f"{DOMAIN}_checks")
"""Those under way, by config entry id."""


async def async_check_charger(coordinator: GoeCoordinator, call: ServiceCall) -> dict[str, Any]:
    """Check one charger."""
    hass, entry, stop = call.hass, coordinator.config_entry, asyncio.Event()
    checks = hass.data.setdefault(_CHECKS, {})
    if entry.entry_id in checks:
        raise invalid("check_under_way", name=entry.title)
    work = async_check(coordinator, stop, try_commands=call.data["try_commands"])
    check = _Check(hass.async_create_task(work, "check a charger", eager_start=False), stop)
    checks[entry.entry_id] = check
    forget_shutdown_job = hass.async_add_shutdown_job(HassJob(check.async_stop))

    def forget(_: object) -> None:
        del checks[entry.entry_id]
        forget_shutdown_job()

    check.task.add_done_callback(forget)
    try:
        report = await asyncio.shield(check.task)
    finally:
        await check.async_stop()
    return {"ok": not report["findings"], "report": report}


async def async_stop_check(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """End a charger's check, while its connection is still open."""
    if check := hass.data.get(_CHECKS, {}).get(entry.entry_id):
        await check.async_stop()
