"""Each blueprint, imported as the interface does it and run against a simulated charger."""

import json
from datetime import timedelta
from pathlib import Path

import pytest
from homeassistant.components import persistent_notification
from homeassistant.helpers import device_registry as dr
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import CLIENT_ID, async_mock_service

from ..markdown import AWKWARD_NAMES, shown
from ..project import ROOT
from .visits import DOMAIN, arrive, come_back, go_offline, leave, visit

BLUEPRINTS = ROOT / "blueprints/automation" / DOMAIN


@pytest.fixture
async def use(lab, hass, hass_ws_client, hass_admin_user):
    configuration = Path(hass.config.path("configuration.yaml"))

    async def use(name, **inputs):
        path = f"{DOMAIN}/{name}.yaml"
        automation = {"id": "it", "use_blueprint": {"path": path, "input": inputs}}
        assert await async_setup_component(hass, "automation", {})
        assert await async_setup_component(hass, "persistent_notification", {})
        login = await hass.auth.async_create_refresh_token(hass_admin_user, CLIENT_ID)
        socket = await hass_ws_client(access_token=hass.auth.async_create_access_token(login))
        text = (BLUEPRINTS / f"{name}.yaml").read_text()
        await socket.send_json_auto_id(
            {"type": "blueprint/save", "domain": "automation", "path": path, "yaml": text}
        )
        assert (await socket.receive_json())["success"]
        await socket.close()
        written = json.dumps({"automation": [automation]}, ensure_ascii=False)
        await hass.async_add_executor_job(configuration.write_text, written)
        await hass.services.async_call("automation", "reload", blocking=True)
        assert [state.state for state in hass.states.async_all("automation")] == ["on"]

    yield use
    await hass.services.async_call("automation", "turn_off", {"entity_id": "all"}, blocking=True)


def sidebar(hass):
    notices = persistent_notification._async_get_or_create_notifications(hass).values()
    return [(notice["title"], notice["message"]) for notice in notices]


def skip_to(lab, weekday, hour):
    """Jump to a local time on the next such weekday (0 is Monday)."""
    now = dt_util.now()
    day = now + timedelta(days=(weekday - now.weekday() - 1) % 7 + 1)
    lab.clock.jump(day.replace(hour=hour, minute=0, second=1).timestamp() - now.timestamp())


async def wait_until(rig, hour):
    now = dt_util.now()
    then = now.replace(hour=hour, minute=0, second=1) + timedelta(days=hour <= now.hour)
    await rig.poll(then.timestamp() - now.timestamp())
    await rig.poll()


async def test_notify_in_the_sidebar(lab, hass, use):
    rig = await lab.add("041")
    await rig.options(price=0.3)
    rig.sim.learn_card(2, "Anna")
    await use("notify", charger=rig.device_id)
    await visit(rig, 2500, card=2)
    rig.sim.set_fault("no_ground")
    await rig.polls(2)
    assert sidebar(hass) == [
        ("go-e Charger 012345", "Charging has finished: 2.5 kWh for 0.75 EUR (Anna)."),
        ("go-e Charger 012345", "The charger reports a fault: no ground."),
    ]


async def test_notify_recipients_of_what_was_chosen(lab, hass, use):
    rig = await lab.add("gemini")
    sent = async_mock_service(hass, "notify", "send_message")
    extra = async_mock_service(hass, "test", "extra")
    await use(
        "notify",
        charger=rig.device_id,
        occasions=["finished"],
        recipients=["notify.phone"],
        extra_actions=[{"action": "test.extra", "data": {"kwh": "{{ session.energy_kwh }}"}}],
    )
    await visit(rig, 500)
    rig.sim.set_fault("phase")
    await rig.poll()
    assert [(call.data["entity_id"], call.data["message"]) for call in sent] == [
        (["notify.phone"], "Charging has finished: 0.5 kWh.")
    ]
    assert [call.data["kwh"] for call in extra] == [0.5]
    assert not sidebar(hass)


@pytest.mark.parametrize("recipients", [[], ["notify.phone"]], ids=["sidebar", "phone"])
async def test_notify_leaves_names_as_they_are(lab, hass, use, events, recipients):
    rig = await lab.add("041")
    sent = async_mock_service(hass, "notify", "send_message")
    rig.sim.learn_card(2, "*Anna* <Gast>")
    await use("notify", charger=rig.device_id, recipients=recipients)
    await visit(rig, 500, card=2)
    [finished] = [event.data for event in events if event.data["type"] == "finished"]
    names = [*AWKWARD_NAMES, "1.10", "None"]
    for name in names:
        dr.async_get(hass).async_update_device(rig.device_id, name_by_user=name)
        hass.bus.async_fire("go_echarger_event", {**finished, "card_name": name})
        await hass.async_block_till_done()

    on_the_phone = [(call.data["title"], call.data["message"]) for call in sent]
    in_the_sidebar = [(title, shown(message)) for title, message in sidebar(hass)]
    assert (on_the_phone if recipients else in_the_sidebar) == [
        ("go-e Charger 012345", "Charging has finished: 0.5 kWh (*Anna* <Gast>)."),
        *((name, f"Charging has finished: 0.5 kWh ({name}).") for name in names),
    ]


@pytest.mark.parametrize("chosen", [True, False])
async def test_notify_of_a_plan_at_risk_only_if_chosen(lab, hass, use, chosen):
    await hass.config.async_set_time_zone("Europe/Berlin")
    rig = await lab.add("gemini")
    await use(
        "notify", charger=rig.device_id, **({"occasions": ["plan_at_risk"]} if chosen else {})
    )
    risk = {"type": "plan_at_risk", "missing_kwh": 4.23, "ready_by": "2026-12-01T07:00:00+01:00"}
    hass.bus.async_fire("go_echarger_event", {"device_id": rig.device_id, **risk})
    await hass.async_block_till_done()
    message = "The plan will miss its target: about 4.2 kWh will be missing at 07:00."
    assert sidebar(hass) == [("go-e Charger 012345", message)] * chosen


@pytest.mark.parametrize("recipients", [[], ["notify.phone"]], ids=["sidebar", "phone"])
async def test_a_reminder_is_shown_as_it_is(lab, hass, use, recipients):
    rig = await lab.add("041")
    sent = async_mock_service(hass, "notify", "send_message")
    dr.async_get(hass).async_update_device(rig.device_id, name_by_user="{{ x }} *1*")
    await use(
        "remind_to_plug_in",
        car_connected=rig.entity_id("car_connected"),
        message="{{ states('sensor.note') }}",
        recipients=recipients,
    )
    texts = [*AWKWARD_NAMES, "# 1", "- a\n+ b\n===", "1. Plug in\n2) Sleep", "> 80%", "112"]
    for text in texts:
        hass.states.async_set("sensor.note", text)
        await hass.services.async_call("automation", "trigger", {"entity_id": "all"}, blocking=True)

    on_the_phone = [(call.data["title"], call.data["message"]) for call in sent]
    in_the_sidebar = [(title, shown(message)) for title, message in sidebar(hass)]
    assert (on_the_phone if recipients else in_the_sidebar) == [
        ("{{ x }} *1*", text) for text in texts
    ]


@pytest.mark.parametrize(
    ("plugged_in", "person", "days", "reminded"),
    [
        (False, None, ["mon"], True),
        (False, "home", ["mon"], True),
        (True, "home", ["mon"], False),
        (False, "not_home", ["mon"], False),
        (False, "home", ["tue"], False),
    ],
)
async def test_remind_to_plug_in(lab, hass, use, plugged_in, person, days, reminded):
    skip_to(lab, 0, 20)
    rig = await lab.add("041")
    if plugged_in:
        await arrive(rig)
    hass.states.async_set("person.anna", person or "not_home")
    await use(
        "remind_to_plug_in",
        car_connected=rig.entity_id("car_connected"),
        days=days,
        at_home=["person.anna"] if person else [],
    )
    await wait_until(rig, 21)
    assert sidebar(hass) == [("go-e Charger 012345", "The car is not plugged in.")] * reminded


@pytest.mark.parametrize("profile", ["041", "gemini"])
async def test_charge_in_a_window_over_midnight(lab, use, profile):
    skip_to(lab, 4, 18)
    rig = await lab.add(profile)
    await use("charge_in_window", allow_charging=rig.entity_id("allow_charging"), days=["fri"])
    await arrive(rig, 500_000)
    await rig.poll()
    assert rig.sim.power_w == 0
    await wait_until(rig, 22)
    assert rig.sim.power_w > 0

    await wait_until(rig, 1)
    await leave(rig)
    await arrive(rig, 500_000)
    await rig.poll()
    assert rig.sim.power_w > 0, "Friday's window lasts into Saturday"
    await wait_until(rig, 6)
    assert rig.sim.power_w == 0
    await wait_until(rig, 22)
    assert rig.sim.power_w == 0, "no window opens on Saturday"
    assert len(rig.sim.writes) == 3


async def test_the_window_is_restored_but_a_person_is_not_fought(lab, use):
    skip_to(lab, 0, 9)
    rig = await lab.add("gemini")
    switch = rig.entity_id("allow_charging")
    await use("charge_in_window", allow_charging=switch, start="10:00:00", end="14:00:00")
    await arrive(rig, 500_000)
    await rig.set("allow_charging", True, by_person=True)
    await rig.polls(3)
    assert rig.sim.power_w > 0

    await leave(rig)
    assert rig.state("allow_charging") == "off"
    await arrive(rig, 500_000)
    await go_offline(rig)
    await wait_until(rig, 11)
    await come_back(rig)
    assert rig.sim.power_w > 0
