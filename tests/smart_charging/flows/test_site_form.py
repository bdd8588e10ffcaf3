"""The site's form."""

import json
from pathlib import Path

from ...flows.forms import suggested
from ..home import CURRENTS, GRID, fuse, offer

TRANSLATIONS = Path("custom_components/go_echarger/translations")


def texts(language):
    return json.loads((TRANSLATIONS / f"{language}.json").read_text())


BAD_FORMS = [
    ({"limits": {"import_limit": 9}}, "site_grid_needed", ""),
    ({"battery": {"battery_power": "sensor.battery"}}, "site_grid_needed", ""),
    (GRID | {"battery": {"battery_buffer": 80}}, "site_battery_level_missing", ""),
    ({"battery": {"battery_hold": "switch.gone"}}, "site_entity_missing", "switch.gone"),
    ({"grid_import": "sensor.bought"}, "site_grid_missing", ""),
    (GRID | {"grid_export": "sensor.sold"}, "site_grid_twice", ""),
    (
        {"grid_import": "sensor.sold", "grid_export": "sensor.sold"},
        "site_entity_twice",
        "sensor.sold",
    ),
    ({"grid_power": "sensor.grid_l1"}, "site_not_power", "sensor.grid_l1"),
    ({"grid_power": "sensor.gone"}, "site_entity_missing", "sensor.gone"),
    (
        {"grid_power": "sensor.go_e_charger_012340_power"},
        "site_own_entity",
        "sensor.go_e_charger_012340_power",
    ),
    (GRID | {"battery": {"battery_level": "sensor.sold"}}, "site_battery_power_missing", ""),
    (
        GRID | {"battery": {"battery_power": "sensor.battery", "battery_level": "sensor.sold"}},
        "site_not_percent",
        "sensor.sold",
    ),
    (GRID | {"limits": CURRENTS}, "site_fuse_missing", ""),
    (GRID | {"limits": {"main_fuse": 25}}, "site_currents_missing", ""),
    (
        GRID | {"limits": {"main_fuse": 25, "grid_current_l2": "sensor.grid_l2"}},
        "site_currents_missing",
        "",
    ),
    (GRID | fuse(25, grid_current_l3="sensor.sold"), "site_not_current", "sensor.sold"),
    (GRID | {"limits": {"power_cap_entity": "switch.dim"}}, "site_cap_missing", ""),
    (
        GRID | {"limits": {"power_cap": 4.2, "power_cap_entity": "switch.dim"}},
        "site_entity_missing",
        "switch.dim",
    ),
    (GRID | {"limits": {"power_cap_entity": "sensor.grid_l1"}}, "site_not_power", "sensor.grid_l1"),
    (GRID | {"limits": {"import_limit_entity": "sensor.sold"}}, "site_import_limit_missing", ""),
    (
        GRID | {"limits": {"import_limit": 4, "import_limit_entity": "sensor.grid_l1"}},
        "site_not_power",
        "sensor.grid_l1",
    ),
    (GRID | {"limits": {"safe_current": 3}}, "site_safe_current", ""),
    (GRID | {"price_sensor": "sensor.sold"}, "site_no_price", "sensor.sold"),
]


async def test_bad_input_names_its_cause_and_can_be_mended(home):
    await home.charger()
    for form, error, entity in BAD_FORMS:
        result = await home.submit(form)
        assert result["errors"] == {"base": error}, form
        assert result["description_placeholders"]["entity"] == entity
        for language in ("en", "de"):
            for flow in ("config", "options"):
                assert ("{entity}" in texts(language)[flow]["error"][error]) == bool(entity)
    result = await home.hass.config_entries.flow.async_configure(result["flow_id"], GRID)
    entry = result["result"]
    assert (entry.unique_id, entry.data) == ("site", {"connection": "smart_charging"})


async def test_fees_that_overlap_are_named_and_stay_in_the_form(home):
    times = [("06:00:00", "17:00:00"), ("17:00:00", "21:00:00"), ("20:00:00", "06:00:00")]
    fees = [{"start": start, "end": end, "fee": 0.1} for start, end in times]
    result = await home.submit({"price_surcharge": 0, "grid_fees": fees})
    assert result["errors"] == {"base": "site_fees_overlap"}
    message = texts("en")["config"]["error"]["site_fees_overlap"]
    named = message.format(**result["description_placeholders"])
    assert "rows 2 (17:00–21:00) and 3 (20:00–06:00) overlap" in named
    assert suggested(result["data_schema"])["grid_fees"] == fees


async def test_there_is_only_one_site(home):
    await home.site()
    assert (await home.submit(GRID))["reason"] == "site_exists"


async def test_options_take_effect_and_can_be_cleared(home):
    rig = await home.charger()
    await home.site()
    flows = home.hass.config_entries.options

    async def submit(form):
        shown = await flows.async_init(home.entry.entry_id)
        assert shown["step_id"] == "site"
        result = await flows.async_configure(shown["flow_id"], form)
        await home.run(10)
        return result

    assert (await submit({"grid_import": "sensor.bought"}))["errors"] == {
        "base": "site_grid_missing"
    }
    home.house_a = [12, 0, 0]
    await submit(GRID | {"limits": {"main_fuse": 20, "grid_current_l1": "sensor.grid_l1"}})
    assert offer(rig) == 8
    await submit(GRID)
    assert offer(rig) == 16


async def test_a_charger_added_later_joins_the_site(home):
    await home.site()
    rig = await home.charger("041")
    assert rig.state("charge_mode") == "manual"
    assert not {"phase_switching", "feed_surplus"} & rig.entities.keys()
