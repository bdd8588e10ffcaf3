"""The event entity and the editor's triggers."""

import pytest
from homeassistant.components.device_automation import DeviceAutomationType
from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.trigger import async_get_all_descriptions
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import (
    async_capture_events,
    async_get_device_automations,
    async_mock_service,
)

from custom_components.go_echarger.device_trigger import async_get_triggers
from tests.simulator import Car

from .visits import DOMAIN, arrive, come_back, go_offline, kinds, leave, sessions, visit

ALL = ["plugged_in", "authorized", "started", "finished", "unplugged", "fault"]


async def test_every_trigger_in_the_editor_fires_with_the_figures(lab, hass):
    rig = await lab.add("v3")
    other = await lab.add("041", serial="000002")
    offered = await async_get_device_automations(hass, DeviceAutomationType.TRIGGER, rig.device_id)
    triggers = [trigger for trigger in offered if trigger["domain"] == DOMAIN]
    assert [trigger["type"] for trigger in triggers] == [*ALL, "plan_at_risk"]
    assert await async_get_triggers(hass, "something else") == []
    calls = async_mock_service(hass, "test", "note")
    automation = {
        "triggers": triggers,
        "mode": "queued",
        "actions": {"action": "test.note", "data": {"data": "{{ trigger.event.data }}"}},
    }
    assert await async_setup_component(hass, "automation", {"automation": automation})

    await visit(other, 300)
    assert not calls
    await visit(rig, 1500, card=1)
    rig.sim.set_fault("overheated")
    await rig.polls(2)

    heard = {call.data["data"]["type"]: call.data["data"] for call in calls}
    assert [call.data["data"]["type"] for call in calls] == ALL
    assert heard["finished"]["energy_kwh"] == 1.5
    assert (await sessions(rig))[0].items() <= heard["unplugged"].items()
    assert heard["fault"]["fault"] == "overheated"
    assert rig.get("session").attributes["event_type"] == "fault"
    assert rig.get("session").attributes["event_types"] == [*ALL, "plan_at_risk"]


@pytest.mark.parametrize("by", ["device_id", "entity_id", "area_id"])
async def test_the_same_triggers_take_a_target(lab, hass, by):
    rig = await lab.add("v3")
    other = await lab.add("041", serial="000002")
    garage = ar.async_get(hass).async_create("Garage")
    dr.async_get(hass).async_update_device(rig.device_id, area_id=garage.id)
    target = {
        "device_id": rig.device_id,
        "entity_id": rig.entity_id("session"),
        "area_id": garage.id,
    }
    calls = async_mock_service(hass, "test", "note")
    automation = {
        "triggers": [{"trigger": f"{DOMAIN}.{kind}", "target": {by: target[by]}} for kind in ALL],
        "mode": "queued",
        "actions": {"action": "test.note", "data": {"data": "{{ trigger.event.data }}"}},
    }
    assert await async_setup_component(hass, "automation", {"automation": automation})
    assert {f"{DOMAIN}.{kind}" for kind in ALL} <= (await async_get_all_descriptions(hass)).keys()

    await visit(other, 300)
    await visit(rig, 1500, card=1)
    rig.sim.set_fault("overheated")
    await rig.polls(2)
    await rig.reload()
    await rig.polls(2)
    assert [call.data["data"]["type"] for call in calls] == ALL
    assert calls[-2].data["data"]["energy_kwh"] == 1.5


@pytest.mark.parametrize(
    ("profile", "via"), [("041", "local_http"), ("gemini", "local_http"), ("v3", "custom_mqtt")]
)
@pytest.mark.parametrize("situation", ["charging", "finished", "fault"])
async def test_a_reload_fires_nothing(lab, events, profile, via, situation):
    rig = await lab.add(profile, via)
    await arrive(rig, 100 if situation == "finished" else 60_000, card=1)
    rig.sim.set_fault("phase" if situation == "fault" else None)
    await rig.poll(60)
    assert kinds(events)[-1] == situation.replace("charging", "started")
    events.clear()
    await rig.reload()
    await rig.polls(4)
    assert not events


async def test_reconnecting_does_not_touch_the_event_entity(lab, hass, events):
    rig = await lab.add("041")
    await arrive(rig)
    changes = async_capture_events(hass, EVENT_STATE_CHANGED)
    await go_offline(rig)
    await come_back(rig)
    assert rig.entity_id("session") not in {change.data["entity_id"] for change in changes}
    assert kinds(events) == ["plugged_in", "started"]


@pytest.mark.parametrize(("seconds", "fired"), [(60, ["plugged_in", "started"]), (1800, [])])
async def test_a_change_in_an_outage_fires_only_while_it_is_news(lab, events, seconds, fired):
    rig = await lab.add("gemini")
    await go_offline(rig)
    rig.sim.plug_in(Car())
    await rig.poll(seconds)
    await come_back(rig)
    assert kinds(events) == fired
    assert rig.number("current_session_energy") > 0.1


@pytest.mark.parametrize("profile", ["041", "gemini"])
async def test_a_pause_is_no_end_but_the_energy_limit_is(lab, events, profile):
    rig = await lab.add(profile)
    await rig.set("energy_limit", 1)
    await arrive(rig)
    await rig.set("allow_charging", False)
    await rig.polls(2)
    assert rig.state("car_state") == "finished"
    await rig.set("allow_charging", True)
    await rig.polls(2)
    assert kinds(events) == ["plugged_in", "started"]
    await rig.polls(2, 200)
    await leave(rig)
    assert kinds(events) == ["plugged_in", "started", "finished", "unplugged"]


async def test_a_fault_that_hides_the_car_ends_no_session(lab, events):
    rig = await lab.add("gemini")
    await arrive(rig)
    rig.sim.set_fault("dc_leakage")
    rig.sim.overrides["car"] = 5
    await rig.polls(3, 20)
    rig.sim.set_fault(None)
    rig.sim.overrides.clear()
    await rig.polls(2)
    assert kinds(events) == ["plugged_in", "started", "fault"]
    assert events[-1].data["fault"] == "residual_current_dc"
    assert events[-1].data["energy_kwh"] > 0
