"""What a person would set up around the chargers: smart charging and the dashboards."""

from collections.abc import Mapping
from typing import Any

from . import household
from .chargers import DemoCharger
from .client import Client
from .configuration import DOMAIN, FORECAST_DOMAIN
from .drivers import COMMUTER, FAMILY, Driver
from .entries import available_entity, site_id
from .house import GRID_CURRENTS, GUESTS, NAMES, PRICE, SUNSHINE
from .prices import EXPORT_PRICE
from .waiting import until

DASHBOARD = "go-e-charger"
TITLE = {"en": "go-e (made-up data)", "de": "go-e (erfundene Daten)"}
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


async def is_furnished(client: Client) -> bool:
    """Tell by the dashboard, which comes last. A kept configuration stays as its user left it."""
    dashboards = await client.command("lovelace/dashboards/list")
    return any(dashboard["url_path"] == DASHBOARD for dashboard in dashboards)


async def add_site(client: Client, fuse_a: int, language: str) -> None:
    """Add the house before the chargers, so that no running session lacks a price or a meter."""
    if await client.entries(DOMAIN):
        return
    await _add_energy_sources(client)
    currents = {f"grid_current_l{line}": meter for line, meter in enumerate(GRID_CURRENTS, 1)}
    form = {
        "grid_power": household.GRID_POWER,
        "solar_power": household.SOLAR_POWER,
        "price_sensor": PRICE,
        "export_price": EXPORT_PRICE,
        "battery": {
            "battery_power": household.BATTERY_POWER,
            "battery_level": household.BATTERY_LEVEL,
        },
        "limits": {"main_fuse": fuse_a, **currents},
    }
    site = await client.add_entry(DOMAIN, {"next_step_id": "smart_charging"}, form)
    await client.command("schedule/create", name="Commute", icon="mdi:briefcase", **_away(COMMUTER))
    for driver, more in ((COMMUTER, {"departures": "schedule.commute"}), (FAMILY, {})):
        vehicle = {
            "name": driver.vehicle[language],
            "level_sensor": driver.level_sensor,
            "capacity": driver.kwh,
            "card": driver.card[language],
        }
        await _add_vehicle(client, site["entry_id"], vehicle | more)


async def name_chargers(client: Client, chargers: Mapping[str, DemoCharger], language: str) -> None:
    """Rename each charger's device. Its entity ids stay as they are."""
    names = {each.model.serial: each.model.name[language] for each in chargers.values()}
    for device in await client.command("config/device_registry/list"):
        if name := names.get(device["serial_number"]):
            await client.command(
                "config/device_registry/update", device_id=device["id"], name_by_user=name
            )


async def choose_vehicles(
    client: Client, chargers: Mapping[str, DemoCharger], language: str
) -> None:
    """Say which car is where, for cars that show no card."""
    for charger in chargers.values():
        if vehicle := charger.model.driver.vehicle:
            select = await available_entity(client, f"{charger.model.serial}_vehicle")
            await client.call("select.select_option", entity_id=select, option=vehicle[language])


async def add_habits(client: Client, language: str) -> None:
    """Set what a lived-in home has beyond the site: a minimum level, and the demo's switches."""
    vehicles = await client.command(
        "config_entries/subentries/list", entry_id=await site_id(client)
    )
    minimum = await available_entity(client, f"{vehicles[0]['subentry_id']}_minimum_level")
    await client.call("number.set_value", entity_id=minimum, value=COMMUTER.minimum_level)
    existing = {switch["id"] for switch in await client.command("input_boolean/list")}
    for switch, icon in ((SUNSHINE, "mdi:weather-sunny"), (GUESTS, "mdi:car-multiple")):
        # The first name gives the entity id, which has to be the same in every language.
        if (key := switch.partition(".")[2]) not in existing:
            await client.command("input_boolean/create", name=key)
        name = NAMES[switch][language]
        await client.command("input_boolean/update", input_boolean_id=key, name=name, icon=icon)


async def add_dashboards(client: Client, serials: list[str], language: str) -> None:
    """Add the chargers to the Energy dashboard, and make ours everyone's first page."""
    ids = await client.entity_ids(DOMAIN)
    chargers = [
        {"stat_consumption": ids[f"{serial}_total_energy"], "stat_rate": ids[f"{serial}_power"]}
        for serial in serials
    ]
    await client.command("energy/save_prefs", device_consumption=chargers)
    # The map would have the browser fetch tiles from the internet.
    for dashboard in await client.command("lovelace/dashboards/list"):
        if dashboard["url_path"] == "map":
            await client.command("lovelace/dashboards/delete", dashboard_id=dashboard["id"])
    await client.command(
        "lovelace/dashboards/create",
        url_path=DASHBOARD,
        title=TITLE[language],
        icon="mdi:ev-station",
    )
    strategy = {"strategy": {"type": "custom:go-echarger"}}
    await client.command("lovelace/config/save", url_path=DASHBOARD, config=strategy)
    await client.command("frontend/set_system_data", key="core", value={"default_panel": DASHBOARD})


async def _add_vehicle(client: Client, site: str, form: dict[str, Any]) -> None:
    """Wait for the reload that follows, since the site misses a vehicle that is added in it."""
    await client.add_subentry(site, "vehicle", form)
    vehicles = await client.command("config_entries/subentries/list", entry_id=site)
    await available_entity(client, f"{vehicles[-1]['subentry_id']}_target_level")

    async def is_loaded() -> bool:
        entry = await client.command("config_entries/get_single", entry_id=site)
        return entry["config_entry"]["state"] == "loaded"

    await until(is_loaded, "the site to load")


def _away(driver: Driver) -> dict[str, Any]:
    """Return a schedule with a block from each departure to that day's return."""
    week = driver.week
    return {
        day: [{"from": week[number - 1][1].isoformat(), "to": week[number][0].isoformat()}]
        for number, day in enumerate(WEEKDAYS)
    }


async def _add_energy_sources(client: Client) -> None:
    grid = {
        "type": "grid",
        "stat_energy_from": household.GRID_IMPORT,
        "stat_energy_to": household.GRID_EXPORT,
        "stat_cost": household.GRID_COST,
        "stat_compensation": household.GRID_COMPENSATION,
        # The site's form takes its suggestions from these two.
        "entity_energy_price": PRICE,
        "number_energy_price_export": EXPORT_PRICE,
        "power_config": {"stat_rate": household.GRID_POWER},
    }
    [forecast] = await client.entries(FORECAST_DOMAIN) or [await client.add_entry(FORECAST_DOMAIN)]
    sun = {
        "type": "solar",
        "stat_energy_from": household.SOLAR_ENERGY,
        "stat_rate": household.SOLAR_POWER,
        "config_entry_solar_forecast": [forecast["entry_id"]],
    }
    battery = {
        "type": "battery",
        "stat_energy_from": household.BATTERY_DISCHARGED,
        "stat_energy_to": household.BATTERY_CHARGED,
        "power_config": {"stat_rate": household.BATTERY_POWER},
        "stat_soc": household.BATTERY_LEVEL,
    }
    await client.command("energy/save_prefs", energy_sources=[grid, sun, battery])
