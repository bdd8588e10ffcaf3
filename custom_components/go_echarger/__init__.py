"""go-e Charger: every generation of wallbox, over every connection."""

from functools import partial

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ConfigEntryNotReady
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.helpers.typing import ConfigType

from . import checkup, controller, dashboard, history_import, sessions, smart_charging
from .connect import async_charger
from .const import CONF_CORRECTION, DOMAIN, SIGNAL_CHARGERS_CHANGED
from .coordinator import GoeConfigEntry, GoeCoordinator
from .devices import async_describe_device, is_charger, is_controller, is_site, running
from .errors import translated
from .goe.errors import GoeError
from .issues import async_clear_issues
from .services import async_setup_services
from .storage import ChargerMemory

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)
PLATFORMS = [
    Platform.BINARY_SENSOR,
    Platform.BUTTON,
    Platform.EVENT,
    Platform.NUMBER,
    Platform.SELECT,
    Platform.SENSOR,
    Platform.SWITCH,
    Platform.TEXT,
    Platform.TIME,
]


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Register the actions."""
    async_setup_services(hass)
    dashboard.async_setup(hass)
    history_import.async_setup(hass)
    smart_charging.async_setup(hass)
    await sessions.async_setup(hass)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: GoeConfigEntry) -> bool:
    """Set up a charger, a Controller or the site. Nothing is written to a charger here."""
    if is_site(entry):
        return await smart_charging.async_setup_site(hass, entry)
    if is_controller(entry):
        return await controller.async_setup_entry(hass, entry)
    memory = ChargerMemory(hass, entry.unique_id or "", entry.options.get(CONF_CORRECTION, 1.0))
    await memory.async_load()
    await smart_charging.async_prepare_charger(hass, entry)
    try:
        charger = await async_charger(hass, entry, memory.wear)
        coordinator = GoeCoordinator(hass, entry, charger, memory)
        await coordinator.async_start()
    except GoeError as error:
        raise translated(ConfigEntryNotReady, error) from error
    entry.runtime_data = coordinator
    describe = partial(async_describe_device, coordinator)
    entry.async_on_unload(coordinator.async_on_new_values(describe))
    await sessions.async_setup_entry(hass, entry)
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    smart_charging.async_offer_calendar(hass, entry)
    running(hass)[entry.entry_id] = coordinator
    async_dispatcher_send(hass, SIGNAL_CHARGERS_CHANGED)
    return True


async def async_unload_entry(hass: HomeAssistant, entry: GoeConfigEntry) -> bool:
    """Unload a charger, a Controller or the site."""
    if is_site(entry):
        return await smart_charging.async_unload_site(hass, entry)
    if is_controller(entry):
        return await controller.async_unload_entry(hass, entry)
    await checkup.async_stop_check(hass, entry)
    running(hass).pop(entry.entry_id, None)
    async_dispatcher_send(hass, SIGNAL_CHARGERS_CHANGED)
    if entry.disabled_by:
        await smart_charging.async_release_charger(hass, entry, forget=False)
        async_clear_issues(hass, entry)
    platforms = [*PLATFORMS, *entry.runtime_data.late_platforms]
    return await hass.config_entries.async_unload_platforms(entry, platforms)


async def async_remove_entry(hass: HomeAssistant, entry: GoeConfigEntry) -> None:
    """Tidy up. A charger's counters stay, so that its total carries on if it is added again."""
    if is_site(entry):
        await smart_charging.async_remove_site(hass, entry)
    elif is_charger(entry):
        async_clear_issues(hass, entry)
        await smart_charging.async_release_charger(hass, entry, forget=True)
