"""The site's form is filled in from the Energy dashboard's settings."""

import pytest
from homeassistant.components.energy.data import async_get_manager
from homeassistant.setup import async_setup_component

from ...flows.forms import suggested
from ...lab import DOMAIN
from ...prices.providers import Integration, roof
from ..plans import HOUR, begin_at, publish

GRID = {
    "type": "grid",
    "stat_energy_from": None,
    "stat_energy_to": None,
    "stat_cost": None,
    "stat_compensation": None,
    "entity_energy_price": None,
    "number_energy_price": None,
    "entity_energy_price_export": None,
    "number_energy_price_export": None,
    "cost_adjustment_day": 0,
}
SOLAR = {"type": "solar", "stat_energy_from": "sensor.yield", "stat_rate": "sensor.roof"}
BATTERY = {"type": "battery", "stat_energy_from": "sensor.out", "stat_energy_to": "sensor.in"}


@pytest.mark.parametrize(
    ("sources", "expected"),
    [
        (
            [
                GRID
                | {
                    "power_config": {"stat_rate_inverted": "sensor.feed_in"},
                    "entity_energy_price": "sensor.price",
                    "number_energy_price_export": 0.08,
                },
                SOLAR,
                BATTERY
                | {
                    "power_config": {"stat_rate_inverted": "sensor.battery"},
                    "stat_soc": "sensor.soc",
                },
            ],
            {
                "grid_power": "sensor.feed_in",
                "grid_power_inverted": True,
                "solar_power": "sensor.roof",
                "price_sensor": "sensor.price",
                "export_price": 0.08,
                "battery": {
                    "battery_power": "sensor.battery",
                    "battery_power_inverted": True,
                    "battery_level": "sensor.soc",
                },
            },
        ),
        (
            [
                GRID
                | {
                    "power_config": {
                        "stat_rate_from": "sensor.bought",
                        "stat_rate_to": "sensor.sold",
                    },
                    "number_energy_price": 0.3,
                }
            ],
            {
                "grid_import": "sensor.bought",
                "grid_export": "sensor.sold",
                "two_rate": {"day_price": 0.3},
            },
        ),
        # Two roofs have no single sensor, and a statistic from outside is no entity.
        ([GRID | {"stat_rate": "meter:power"}, SOLAR, SOLAR | {"stat_rate": "sensor.grid"}], {}),
        (
            [
                GRID | {"stat_energy_from": "sensor.by_day", "number_energy_price": 0.3},
                GRID | {"stat_energy_from": "sensor.by_night"},
            ],
            {},
        ),
        # Nor is one roof's sensor all the solar power, or one battery's all of theirs.
        ([SOLAR, {"type": "solar", "stat_energy_from": "sensor.east"}], {}),
        ([BATTERY | {"stat_rate": "sensor.battery", "stat_soc": "sensor.soc"}, BATTERY], {}),
        ([SOLAR | {"config_entry_solar_forecast": ["deleted"]}], {"solar_power": "sensor.roof"}),
    ],
)
async def test_what_is_suggested_can_be_submitted_as_it_is(home, sources, expected):
    await home.lab.set_up_recorder()
    assert await async_setup_component(home.hass, "energy", {})
    publish(home, begin_at(home, 1), [0.2, 0.3])
    home.put("sensor.roof", 0, "W")
    home.put("sensor.soc", 50, "%")
    await (await async_get_manager(home.hass)).async_update({"energy_sources": sources})

    flows = home.hass.config_entries.flow
    menu = await flows.async_init(DOMAIN, context={"source": "user"})
    form = await flows.async_configure(menu["flow_id"], {"next_step_id": "smart_charging"})
    assert suggested(form["data_schema"]) == expected
    assert "solar_forecast" not in form["data_schema"].schema
    assert (await flows.async_configure(menu["flow_id"], expected))["type"] == "create_entry"


async def energy_dashboard(home, *sources):
    if "energy" not in home.hass.config.components:
        await home.lab.set_up_recorder()
        assert await async_setup_component(home.hass, "energy", {})
    await (await async_get_manager(home.hass)).async_update({"energy_sources": list(sources)})


async def accept(home):
    """Submit the form as it is filled in, and return what it says that it reads."""
    flows = home.hass.config_entries.flow
    menu = await flows.async_init(DOMAIN, context={"source": "user"})
    form = await flows.async_configure(menu["flow_id"], {"next_step_id": "smart_charging"})
    result = await flows.async_configure(menu["flow_id"], suggested(form["data_schema"]))
    home.entry = result["result"]
    return result["description_placeholders"]["summary"]


async def test_entso_e_s_forecast_is_found_from_its_current_price(home):
    start, entsoe = begin_at(home, 22), Integration(home.hass, "entsoe")
    rows = [{"time": str(start + n * HOUR), "price": 0.1 + n / 10} for n in range(2)]
    entsoe.entity("entsoe.home_avg_price", 0.15, "€/kWh", prices=rows)
    current = entsoe.entity("entsoe.home_current_price", 0.1, "€/kWh")
    await energy_dashboard(home, GRID | {"entity_energy_price": current})
    assert "Prices known until Thursday 24:00, from 0.10 to 0.20 €/kWh." in await accept(home)


async def test_the_forecast_follows_the_energy_dashboard(home):
    noon = begin_at(home, 12) + 24 * HOUR
    forecast = roof(home.hass, {noon: 5000, noon + HOUR: 7000})
    home.put("sensor.roof", 0, "W")
    await energy_dashboard(home, SOLAR | {"config_entry_solar_forecast": [forecast, "deleted"]})
    assert "12 kWh of sun expected tomorrow." in await accept(home)
    assert "solar_forecast" not in home.entry.options

    await energy_dashboard(home, SOLAR)
    form = await home.hass.config_entries.options.async_init(home.entry.entry_id)
    assert "sun" not in form["description_placeholders"]["summary"]


async def test_a_forecast_that_was_chosen_and_deleted_does_not_block_the_options(home):
    forecast = roof(home.hass, {})
    await home.site(solar_forecast=[forecast])
    await home.hass.config_entries.async_remove(forecast)
    flows = home.hass.config_entries.options
    form = await flows.async_init(home.entry.entry_id)
    result = await flows.async_configure(form["flow_id"], suggested(form["data_schema"]))
    assert result["type"] == "create_entry"
