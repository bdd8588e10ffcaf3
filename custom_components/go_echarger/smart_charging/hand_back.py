"""Leaving a charger as its owner had set it, when it or the site is disabled or deleted."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import issue_registry as ir

from ..connect import async_charger
from ..const import DOMAIN
from ..goe.charger import Charger
from ..goe.commands import Origin
from ..goe.errors import GoeError
from .battery_energy import BatteryEnergy
from .battery_hold import battery_hold
from .decisions import charge_point
from .decisions.charge_point import ChargePoint
from .decisions.commands.writes import writes_to
from .decisions.model import ChargerReading, Sensor, Settings, Visit
from .driver import abilities
from .notices import forget_dismissals
from .site import loaded_site
from .storage.charger_store import ChargerStore
from .storage.vehicle_format import VehicleFile

_LOGGER = logging.getLogger(__name__)

# A charger that only pushes has sent a whole status by then.
_FIRST_STATUS_S = 20


async def async_hand_back_all(hass: HomeAssistant, *, forget: bool) -> None:
    """Hand back every charger. The site is not loaded."""
    store = ChargerStore(hass)
    points = await store.async_load()

    async def hand_back(serial: str) -> None:
        if entry := hass.config_entries.async_entry_for_domain_unique_id(DOMAIN, serial):
            points[serial] = await _async_hand_back(hass, entry, points[serial])

    await asyncio.gather(*map(hand_back, points))
    await (store.async_remove() if forget else store.async_save(points, at_rest=False))
    if forget:
        forget_dismissals(hass, Sensor)
        await VehicleFile(hass).async_remove()
        await BatteryEnergy(hass).async_remove()
        hass.async_create_background_task(_async_give_battery_back(hass), "give the battery back")


async def _async_give_battery_back(hass: HomeAssistant) -> None:
    """Try once more, in case it failed when the site was unloaded."""
    hold = battery_hold(hass)
    await hold.async_load()
    hold.give_back()
    await hold.async_wait()
    if loaded_site(hass):
        # A new site has been added meanwhile, and carries on.
        return
    if hold.owed:
        _raise_notice(hass, "battery_still_held", "battery_still_held", entity=hold.owed)
    await hold.async_forget()


async def async_hand_back_one(hass: HomeAssistant, entry: ConfigEntry, *, forget: bool) -> None:
    """Hand back a charger that the site no longer drives."""
    serial, site, store = entry.unique_id or "", loaded_site(hass), ChargerStore(hass)
    points = dict(site.chargers.points) if site else await store.async_load()
    if serial not in points:
        return
    point = await _async_hand_back(hass, entry, points.pop(serial))
    if site:
        site.chargers.points[serial] = point
        if forget:
            del site.chargers.points[serial]
        site.step()
    else:
        await store.async_save(points if forget else {**points, serial: point}, at_rest=False)


async def _async_hand_back(
    hass: HomeAssistant, entry: ConfigEntry, point: ChargePoint
) -> ChargePoint:
    if not point.ownership.user_settings:
        return point
    try:
        async with _reach(hass, entry) as charger:
            point = _observe(point, charger)
            ownership, highest = point.ownership, point.reading.abilities.maximum
            for setting, value in writes_to(ownership.user_settings, ownership.reported, highest):
                await charger.set(setting, value, origin=Origin.PERSON)
    except GoeError, TimeoutError:
        _tell(hass, entry, point.ownership.user_settings)
        return charge_point.lose(point)
    return charge_point.handed_back(point)


def _observe(point: ChargePoint, charger: Charger) -> ChargePoint:
    """See what a person has changed since the site last looked."""
    now, start = time.time(), point.visit
    visit = Visit(start=start) if start and charger.state.car_connected is not False else None
    reading = ChargerReading(
        at=now, state=charger.state, abilities=abilities(charger, now), visit=visit, online=True
    )
    return charge_point.observe(point, reading)


class _FirstStatus:
    """Waits for a charger that only pushes."""

    def __init__(self) -> None:
        self.arrived = asyncio.Event()

    def on_status(self) -> None:
        self.arrived.set()

    def on_lost(self, error: GoeError) -> None:
        """The wait ends by its timeout."""

    def on_command(self, error: GoeError | None) -> None:
        """A failure is raised to the caller as well."""


@asynccontextmanager
async def _reach(hass: HomeAssistant, entry: ConfigEntry) -> AsyncIterator[Charger]:
    """Give a charger with a fresh state. Home Assistant unloads an entry before it deletes it."""
    if coordinator := getattr(entry, "runtime_data", None):
        if not coordinator.charger.connection.pushes:
            await coordinator.async_refresh()
        if not coordinator.last_update_success:
            raise TimeoutError
        yield coordinator.charger
        return
    charger, first = await async_charger(hass, entry), _FirstStatus()
    try:
        await charger.start(first)
        if charger.interval(None) is None:
            async with asyncio.timeout(_FIRST_STATUS_S):
                await first.arrived.wait()
        else:
            await charger.refresh()
        yield charger
    finally:
        await charger.close()


def _tell(hass: HomeAssistant, entry: ConfigEntry, user_settings: Settings) -> None:
    settings = ", ".join(f"{setting} {value}" for setting, value in user_settings.items())
    _LOGGER.warning(
        "Charger %s could not be reached and keeps what smart charging last set. "
        "Its own settings were: %s",
        entry.unique_id,
        settings,
    )
    serial = entry.unique_id or ""
    _raise_notice(
        hass, f"not_handed_back_{serial}", "not_handed_back", serial=serial, settings=settings
    )


def _raise_notice(hass: HomeAssistant, issue_id: str, kind: str, **placeholders: str) -> None:
    """Raise a notice that stays until it is confirmed."""
    ir.async_create_issue(
        hass,
        DOMAIN,
        issue_id,
        is_fixable=True,
        is_persistent=True,
        severity=ir.IssueSeverity.WARNING,
        translation_key=kind,
        translation_placeholders=placeholders,
    )
