"""The site's form says what it has understood."""

import pytest

from ...prices.providers import roof
from ..home import GRID, fuse
from ..plans import HOUR, begin_at, publish

BATTERY = {"battery_power": "sensor.battery", "battery_level": "sensor.soc"}


async def said(home, form):
    """Return the lines after saving, which are also those at the top of the options."""
    home.publish()
    result = await home.submit(form)
    summary = result["description_placeholders"]["summary"]
    options = await home.hass.config_entries.options.async_init(result["result"].entry_id)
    assert options["description_placeholders"]["summary"] == summary
    return [line.removeprefix("- ") for line in summary.splitlines()]


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        (
            "en",
            [
                "Exporting 2.3 kW. Battery charging at 1.1 kW, 64%.",
                "3.3 / 3.3 / 3.3 A on a fuse of 25 A.",
                "Prices known until Thursday 24:00, from 0.17 to 0.42 €/kWh.",
                "12 kWh of sun expected tomorrow.",
            ],
        ),
        ("de", ["2,3 kW", "3,3 / 3,3 / 3,3 A", "Donnerstag 24:00", "12 kWh"]),
    ],
)
async def test_a_whole_house(home, language, expected):
    home.hass.config.language = language
    start = begin_at(home, 21)
    publish(home, start, [0.3, 0.42, 0.17])
    home.sun_w, home.battery_w = 3400, -1100
    home.put("sensor.soc", 64, "%")
    sun = roof(home.hass, {start + 15 * HOUR: 5000, start + 16 * HOUR: 7000})
    form = {"battery": BATTERY, "price_sensor": "sensor.price", "solar_forecast": [sun]}
    lines = await said(home, GRID | fuse(25) | form)
    assert all(part in line for part, line in zip(expected, lines, strict=True)), lines


@pytest.mark.parametrize(
    ("form", "sentence"),
    [
        ({}, "No grid power is set, so there is no solar charging."),
        ({}, "No price is set, so plans charge late and costs are unknown."),
        (GRID | {"grid_power_inverted": True}, "Importing 2.0 kW."),
        ({"grid_power": "sensor.out"}, "The grid power has no value."),
        ({"price_sensor": "sensor.plain"}, "The price is 0.31 €/kWh now, but no forecast has come"),
        ({"two_rate": {"day_price": 0.3}}, "One price of 0.30 €/kWh."),
        (
            {
                "two_rate": {"day_price": 0.3},
                "grid_fees": [{"start": "17:00", "end": "21:00", "fee": 0.1}],
            },
            "Prices from 0.30 to 0.40 €/kWh.",
        ),
        (
            GRID | {"limits": {"import_limit": 4, "import_limit_entity": "sensor.out"}},
            "The month's peak has no value, so 4.0 kW hold.",
        ),
        ({"limits": {"power_cap_entity": "sensor.sold"}}, "The chargers are capped at 2.0 kW."),
    ],
)
async def test_what_may_be_a_mistake_is_plain(home, form, sentence):
    home.sun_w = 2000
    home.put("sensor.out", "unavailable", "W")
    home.put("sensor.plain", 31, "ct/kWh")
    assert sentence in " ".join(await said(home, form))


async def test_a_meter_that_has_gone_silent(home):
    await home.site()
    home.lab.clock.jump(3600)
    form = await home.hass.config_entries.options.async_init(home.entry.entry_id)
    assert "has not reported for 60 minutes" in form["description_placeholders"]["summary"]
