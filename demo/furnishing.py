"""What a person would set up once the chargers are in: smart charging and the dashboards."""

from contextlib import suppress

from . import house
from .client import AlreadyConfiguredError, Client
from .configuration import DOMAIN

DASHBOARD = "go-e-charger"


async def furnish(client: Client, serials: list[str]) -> None:
    """Do it once. A kept configuration stays as its user left it."""
    dashboards = await client.command("lovelace/dashboards/list")
    if all(dashboard["url_path"] != DASHBOARD for dashboard in dashboards):
        await _add_site(client)
        await _set_up_energy(client, serials)
        await _add_dashboard(client)
        # The map would have the browser fetch tiles from the internet.
        for dashboard in dashboards:
            if dashboard["url_path"] == "map":
                await client.command("lovelace/dashboards/delete", dashboard_id=dashboard["id"])


async def _add_site(client: Client) -> None:
    form = {"grid_power": house.GRID_POWER, "price_sensor": house.PRICE}
    with suppress(AlreadyConfiguredError):
        await client.add_entry(DOMAIN, {"next_step_id": "smart_charging"}, form)


async def _set_up_energy(client: Client, serials: list[str]) -> None:
    ids = await client.entity_ids(DOMAIN)
    grid = {
        "type": "grid",
        "stat_energy_from": house.GRID_IMPORT,
        "stat_energy_to": house.GRID_EXPORT,
        "entity_energy_price": house.PRICE,
        "power_config": {"stat_rate": house.GRID_POWER},
    }
    sun = {"type": "solar", "stat_energy_from": house.SOLAR_ENERGY, "stat_rate": house.SOLAR_POWER}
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
