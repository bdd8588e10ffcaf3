"""The site's form is filled in from the Energy dashboard's settings."""

import pytest
from homeassistant.components.energy.data import async_get_manager
from homeassistant.setup import async_setup_component

from ...flows.forms import suggested
from ...lab import DOMAIN
from ..plans import begin_at, publish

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
