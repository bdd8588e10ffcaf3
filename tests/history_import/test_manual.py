"""What docs/moving.md says about this integration is true."""

import re

from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.service import async_get_all_descriptions

from ..lab import DOMAIN
from ..project import ROOT

MANUAL = (ROOT / "docs" / "moving.md").read_text(encoding="utf-8")
PLATFORMS = "sensor|binary_sensor|switch|number|select|button|time"


def section(title):
    return MANUAL.partition(f"\n## {title}\n")[2].partition("\n## ")[0]


async def test_every_entity_and_action_exists(lab):
    rig = await lab.add("gemini")
    hass = lab.hass
    hass.states.async_set("sensor.grid", "0", {"unit_of_measurement": "W"})
    flows = hass.config_entries.flow
    flow = await flows.async_init(DOMAIN, context={"source": "user"})
    await flows.async_configure(flow["flow_id"], {"next_step_id": "smart_charging"})
    site = {"grid_power": "sensor.grid", "battery": {}, "limits": {}, "timing": {}}
    await flows.async_configure(flow["flow_id"], site)
    await hass.async_block_till_done()

    entities = {
        f"{entry.domain}.{entry.unique_id.removeprefix('012345_')}": entry
        for entry in er.async_get(hass).entities.values()
    }
    actions = {
        f"{domain}.{name}"
        for domain, names in hass.services.async_services().items()
        for name in names
    }
    named = re.findall(rf"`((?:{PLATFORMS}|{DOMAIN})\.\w+)`", MANUAL)
    assert len(named) > 30
    assert set(named) - entities.keys() - actions == set()
    assert rig.entity_id("total_energy").replace("012345", "<serial>") in MANUAL

    rows = re.findall(rf"^\| `((?:{PLATFORMS})\.\w+)` \|.*\|(.*)\|$", section("Entities"), re.M)
    assert len(rows) > 20
    for key, note in rows:
        entry = entities[key]
        assert entry.disabled == ("disabled by default" in note.lower()), key
        if unit := re.match(r" (kWh|W)\b", note):
            assert entry.unit_of_measurement == unit[1], key
        if note.startswith(" `"):
            assert set(re.findall(r"`(\w+)`", note)) <= set(entry.capabilities["options"]), key


async def test_the_fields_and_the_answer(home):
    await home.past([(1231, 0), (1234, 3)])
    await home.install_ours()
    action = (await async_get_all_descriptions(home.hass))[DOMAIN]["copy_energy_history"]
    offered = {*action["fields"], *action["fields"]["special_cases"]["fields"]} - {"special_cases"}
    schema = home.hass.services.async_services()[DOMAIN]["copy_energy_history"].schema
    table, _, answer = section("What the copy does").partition("The answer has")
    assert set(re.findall(r"^\| `(\w+)`", table, re.M)) == offered == set(map(str, schema.schema))
    results = {(await home.copy(dry_run=dry))["result"] for dry in (True, False, False)}
    assert set(re.findall(r"`(\w+)`", answer)) == {*await home.copy(), *results}
