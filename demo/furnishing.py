"""What a person would set up once the chargers are in: smart charging and the dashboards."""

from . import house
from .client import AlreadyConfiguredError, Client
from .configuration import DOMAIN, FORECAST_DOMAIN
from .waiting import until

DASHBOARD = "go-e-charger"
CAR = "Zoe"
EXPORT_PRICE = 0.08
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday")


async def furnish(client: Client, serials: list[str], with_level: str) -> None:
    """Do it once. A kept configuration stays as its user left it."""
    dashboards = await client.command("lovelace/dashboards/list")
    if all(dashboard["url_path"] != DASHBOARD for dashboard in dashboards):
        await _add_site(client, with_level)
        await _set_up_energy(client, serials)
        await _add_dashboard(client)
        # The map would have the browser fetch tiles from the internet.
        for dashboard in dashboards:
            if dashboard["url_path"] == "map":
                await client.command("lovelace/dashboards/delete", dashboard_id=dashboard["id"])


async def _add_site(client: Client, serial: str) -> None:
    """Add the site, and a car with a level at one charger that leaves at seven on weekdays."""
    form = {
        "grid_power": house.GRID_POWER,
        "solar_power": house.SOLAR_POWER,
        "price_sensor": house.PRICE,
        "export_price": EXPORT_PRICE,
    }
    try:
        site = await client.add_entry(DOMAIN, {"next_step_id": "smart_charging"}, form)
    except AlreadyConfiguredError:
        return
    week = {day: [{"from": "07:00:00", "to": "17:00:00"}] for day in WEEKDAYS}
    await client.command("schedule/create", name="Commute", icon="mdi:briefcase", **week)
    vehicle = {
        "name": CAR,
        "level_sensor": house.CAR_LEVEL,
        "capacity": house.CAR_KWH,
        "departures": "schedule.commute",
    }
    await client.add_subentry(site["entry_id"], "vehicle", vehicle)

    async def select() -> str:
        entity_id = (await client.entity_ids(DOMAIN)).get(f"{serial}_vehicle", "")
        return entity_id if entity_id and await client.state(entity_id) != "unavailable" else ""

    entity_id = await until(select, "the charger's list of vehicles")
    await client.call("select.select_option", entity_id=entity_id, option=CAR)


async def _set_up_energy(client: Client, serials: list[str]) -> None:
    ids = await client.entity_ids(DOMAIN)
    grid = {
        "type": "grid",
        "stat_energy_from": house.GRID_IMPORT,
        "stat_energy_to": house.GRID_EXPORT,
        "entity_energy_price": house.PRICE,
        "number_energy_price_export": EXPORT_PRICE,
        "power_config": {"stat_rate": house.GRID_POWER},
    }
    forecast = await client.add_entry(FORECAST_DOMAIN)
    sun = {
        "type": "solar",
        "stat_energy_from": house.SOLAR_ENERGY,
        "stat_rate": house.SOLAR_POWER,
        "config_entry_solar_forecast": [forecast["entry_id"]],
    }
    chargers = [
        {"stat_consumption": ids[f"{serial}_total_energy"], "stat_rate": ids[f"{serial}_power"]}
        for serial in serials
    ]
    await client.command(
        "energy/save_prefs", energy_sources=[grid, sun], device_consumption=chargers
    )


async def _add_dashboard(client: Client) -> None:
    """Do what the "Add dashboard" dialog does, and make the result everyone's first page."""
    await client.command(
        "lovelace/dashboards/create",
        url_path=DASHBOARD,
        title="go-e Charger",
        icon="mdi:ev-station",
    )
    strategy = {"strategy": {"type": "custom:go-echarger"}}
    await client.command("lovelace/config/save", url_path=DASHBOARD, config=strategy)
    await client.command("frontend/set_system_data", key="core", value={"default_panel": DASHBOARD})
