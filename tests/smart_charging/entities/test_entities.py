"""The entities that smart charging adds to a charger and to a vehicle."""

import pytest

from custom_components.go_echarger.smart_charging.decisions.charge_modes import Mode
from custom_components.go_echarger.smart_charging.decisions.model import PhaseOrder, Status

from ...project import ENGLISH, GERMAN
from ..plans import HOUR, begin_at


@pytest.mark.parametrize("texts", [ENGLISH, GERMAN], ids=["en", "de"])
def test_every_state_has_a_text(texts):
    entities = texts["entity"]
    assert entities["sensor"]["smart_charging_status"]["state"].keys() == set(Status)
    assert entities["select"]["charge_mode"]["state"].keys() == set(Mode)
    assert entities["select"]["phase_order"]["state"].keys() == set(PhaseOrder)


async def test_without_a_vehicle_there_is_nothing_new_to_fill_in(home):
    rig = await home.charger()
    await home.site()
    assert "vehicle" not in rig.entities
    zoe = await home.vehicle()
    assert [
        zoe.state(key) for key in ("level", "target_level", "minimum_level", "level_limit")
    ] == ["50", "80", "0", "100"]
    assert (rig.state("vehicle"), zoe.entity_id("level")) == ("Zoe", "sensor.zoe_level")
    home.hass.config_entries.async_remove_subentry(home.entry, zoe.key)
    await home.run(10)
    assert ("vehicle" in rig.entities, zoe.entity_id("level")) == (False, None)


async def test_the_plan_is_a_calendar_too(home):
    start, rig = begin_at(home, 20), await home.charger()
    assert "calendar" not in home.hass.config.components
    await home.site({})
    await home.set(rig, "charge_mode", "planned")
    await rig.reload()
    await home.run(10)
    [period] = rig.get("plan_start").attributes["periods"]
    asked = {"entity_id": rig.entity_id("plan"), "start_date_time": start, "duration": 24 * HOUR}
    answer = await home.hass.services.async_call(
        "calendar", "get_events", asked, blocking=True, return_response=True
    )
    [event] = answer[rig.entity_id("plan")]["events"]
    assert (event["start"], event["end"]) == (period["start"], period["end"])
    assert rig.state("plan") == "off"
    await home.remove()
    assert "plan" not in rig.entities
