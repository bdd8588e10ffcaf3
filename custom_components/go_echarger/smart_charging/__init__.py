"""Smart charging: the entry points for the site's config entry. Its loop is in site.py."""

from contextlib import suppress

from homeassistant.config_entries import ConfigEntry, OperationNotAllowed
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import ConfigEntryError
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.dispatcher import async_dispatcher_connect

from ..const import DOMAIN, SIGNAL_SITE_CHANGED
from ..coordinator import GoeConfigEntry
from ..devices import is_charger, site_entry
from ..foreign import cause_of
from .entities.table import async_remove_entities
from .hand_back import async_hand_back_all, async_hand_back_one
from .journal import action as journal_action
from .journal.file import async_journal
from .site import Site, loaded_site

_NOT_STARTED = "site_not_started"
_VEHICLE_PLATFORMS = [Platform.NUMBER, Platform.SENSOR]


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the action that reads the journals."""
    journal_action.async_register(hass)


async def async_prepare_charger(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Open a charger's journal, before the site can find the charger."""
    await async_journal(hass, entry.unique_id or "")


async def async_setup_site(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Start the site's loop."""
    # Before the settings are read, or a vehicle that is added during the start would be missed.
    entry.async_on_unload(entry.add_update_listener(_async_reload))
    try:
        site = Site(hass, entry)
        await site.async_load()
    except Exception as error:
        raise _failed_start(hass, error) from error
    ir.async_delete_issue(hass, DOMAIN, _NOT_STARTED)
    entry.runtime_data = site
    site.start()
    await hass.config_entries.async_forward_entry_setups(entry, _VEHICLE_PLATFORMS)
    return True


def _failed_start(hass: HomeAssistant, error: Exception) -> ConfigEntryError:
    """Raise a notice, since nobody may look at the entry while no limit is watched."""
    cause = {"error": cause_of(error)}
    ir.async_create_issue(
        hass,
        DOMAIN,
        _NOT_STARTED,
        is_fixable=False,
        severity=ir.IssueSeverity.ERROR,
        translation_key=_NOT_STARTED,
        translation_placeholders=cause,
    )
    return ConfigEntryError(
        translation_domain=DOMAIN, translation_key=_NOT_STARTED, translation_placeholders=cause
    )


async def _async_reload(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Follow new options, and vehicles that are added, changed or deleted."""
    hass.config_entries.async_schedule_reload(entry.entry_id)


async def async_unload_site(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Stop the loop. A reload leaves the chargers as they are; disabling hands them back."""
    await hass.config_entries.async_unload_platforms(entry, _VEHICLE_PLATFORMS)
    await entry.runtime_data.async_stop()
    if entry.disabled_by:
        await async_hand_back_all(hass, forget=False)
    return True


async def async_remove_site(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Hand the chargers back, and leave nothing behind."""
    ir.async_delete_issue(hass, DOMAIN, _NOT_STARTED)
    await async_hand_back_all(hass, forget=True)
    async_remove_entities(hass)
    for charger in filter(is_charger, hass.config_entries.async_entries(DOMAIN)):
        await _async_erase_journal(hass, charger)


@callback
def async_offer_calendar(hass: HomeAssistant, entry: GoeConfigEntry) -> None:
    """Load a charger's calendar once there is a site, since it adds a page to the sidebar."""
    platforms, is_offered = entry.runtime_data.late_platforms, False

    async def load() -> None:
        # This waits for the entry's own set-up, after which it may be unloaded again.
        with suppress(OperationNotAllowed):
            await hass.config_entries.async_forward_entry_setups(entry, [Platform.CALENDAR])
            platforms.append(Platform.CALENDAR)

    @callback
    def on_site_changed() -> None:
        nonlocal is_offered
        if loaded_site(hass) and not is_offered:
            is_offered = True
            entry.async_create_task(hass, load(), "load the calendar")

    entry.async_on_unload(async_dispatcher_connect(hass, SIGNAL_SITE_CHANGED, on_site_changed))


async def async_release_charger(hass: HomeAssistant, entry: ConfigEntry, *, forget: bool) -> None:
    """Hand back a charger that is being disabled, or deleted and forgotten."""
    if site_entry(hass):
        await async_hand_back_one(hass, entry, forget=forget)
    if forget:
        await _async_erase_journal(hass, entry)


async def _async_erase_journal(hass: HomeAssistant, entry: ConfigEntry) -> None:
    await (await async_journal(hass, entry.unique_id or "")).async_erase()
