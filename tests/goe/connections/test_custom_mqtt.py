"""A charger on the owner's broker, through Home Assistant's MQTT integration and Mosquitto."""

import asyncio

import pytest
from homeassistant.components import mqtt
from homeassistant.config_entries import ConfigEntryDisabler, ConfigEntryState

from ...lab import DOMAIN, fails_with, settle, until
from ...simulator import MISSING

both_dialects = pytest.mark.parametrize("profile", ["041", "gemini"])


@pytest.fixture(autouse=True)
def _discovery(lab):
    """As in a real home, where it shares topics with the charger's own subscription."""
    lab.mqtt_discovery = True


@both_dialects
@pytest.mark.parametrize(
    ("prefix", "typed"),
    [
        ("go-eCharger/012345", "12345"),
        ("/go-eCharger/012345", " 012345 "),
        ("/go-eCharger/012345", "go-eCharger/012345/#"),
        ("Haus/Garage ö/go-e_012345", "Haus/Garage ö/go-e_012345/"),
    ],
)
async def test_any_prefix_is_kept_as_found(lab, profile, prefix, typed):
    rig = await (await lab.serve(profile, "custom_mqtt", prefix=prefix)).add(topic=typed)
    assert (rig.entry.unique_id, rig.entry.data["topic"]) == ("012345", prefix)
    await rig.set("charging_current", 8)
    assert rig.sim.current_limit == 8


async def test_the_serial_is_asked_for_only_when_nothing_holds_it(lab):
    old = await lab.add("041", "custom_mqtt", prefix="carport", serial="000007")
    assert old.entry.unique_id == "000007"
    new = await lab.serve("gemini", "custom_mqtt", prefix="garage")
    assert (await new.try_to_add())["errors"] == {"base": "serial_needed"}
    assert (await new.add(serial="12345")).state("car_state") == "idle"


async def test_without_the_mqtt_integration_the_flow_explains(lab):
    flows = lab.hass.config_entries.flow
    flow = await flows.async_init(DOMAIN, context={"source": "user"})
    result = await flows.async_configure(flow["flow_id"], {"next_step_id": "custom_mqtt"})
    assert result["reason"] == "mqtt_missing"


async def test_an_entry_waits_for_the_mqtt_integration(lab):
    rig = await lab.add("041", "custom_mqtt")
    entries = lab.hass.config_entries
    await entries.async_set_disabled_by(
        entries.async_entries("mqtt")[0].entry_id, ConfigEntryDisabler.USER
    )
    await entries.async_reload(rig.entry.entry_id)
    assert rig.entry.state is ConfigEntryState.SETUP_RETRY


async def test_a_silent_topic_is_named_in_the_form(lab):
    rig = await lab.serve("041", "custom_mqtt")
    assert (await rig.try_to_add(topic="elsewhere"))["errors"] == {"base": "nothing_on_topic"}


async def start_adding(rig):
    """Submit the form, and leave it to the test when the charger publishes."""
    flows = rig.hass.config_entries.flow
    await asyncio.sleep(5)  # Home Assistant's own subscriptions go first.
    flow = await flows.async_init(DOMAIN, context={"source": "user"})
    await flows.async_configure(flow["flow_id"], {"next_step_id": "custom_mqtt"})
    return asyncio.ensure_future(flows.async_configure(flow["flow_id"], rig.form))


async def test_a_topic_with_only_retained_messages_is_named_in_the_form(lab):
    adding = await start_adding(await lab.serve("gemini", "custom_mqtt"))
    async with asyncio.timeout(15):
        assert (await adding)["errors"] == {"base": "only_retained"}


@both_dialects
async def test_a_home_assistant_too_busy_to_listen_does_not_blame_the_charger(lab, profile):
    rig = await lab.serve(profile, "custom_mqtt")
    adding = await start_adding(rig)
    await asyncio.sleep(2)
    lab.clock.jump(20)
    await settle()
    await rig.server.publish()
    assert (await adding)["type"] == "create_entry"


async def test_the_wait_for_a_live_message_begins_after_the_retained_ones(lab):
    rig = await lab.serve("gemini", "custom_mqtt")
    adding = await start_adding(rig)
    with lab.broker.stalled():
        await asyncio.sleep(9)
    await asyncio.sleep(5)
    await rig.server.publish()
    assert (await adding)["type"] == "create_entry"


async def test_retained_messages_show_no_life(lab):
    rig = await lab.add("gemini", "custom_mqtt")
    await rig.server.stop(abrupt=True)
    await until(lambda: rig.state("car_state") == "unavailable")
    await lab.hass.config_entries.async_reload(rig.entry.entry_id)
    await until(lambda: rig.coordinator.charger.connection.retained_messages, rig.nudge)
    await lab.drain()
    assert rig.state("car_state") == "unavailable"
    with fails_with("no_messages"):
        await rig.act("set_parameter", key="lbr", value=1)
    await rig.server.start()
    await until(lambda: rig.state("car_state") == "idle")


@both_dialects
async def test_silence_makes_it_unavailable_and_is_logged_once(lab, profile, caplog):
    rig = await lab.add(profile, "custom_mqtt")
    await rig.poll()
    for seconds, state in ((20, "idle"), (15, "unavailable"), (100, "unavailable")):
        lab.clock.jump(seconds)
        await settle()
        assert rig.state("car_state") == state
    assert caplog.text.count("sending no MQTT messages") == 1
    assert rig.server.requests == []
    await rig.poll()
    assert rig.state("car_state") == "idle"


@both_dialects
async def test_it_recovers_from_a_broker_restart(lab, profile):
    rig = await lab.add(profile, "custom_mqtt")
    await lab.broker.stop()
    await until(lambda: not mqtt.is_connected(lab.hass))
    with fails_with("broker_unreachable"):
        await rig.set("charging_current", 8)
    lab.clock.jump(40)
    await until(lambda: rig.state("car_state") == "unavailable")
    rig.sim.plug_in()
    rig.sim.advance(30)
    await lab.broker.start()

    async def wait():
        lab.clock.jump(2)
        await rig.server.publish()

    await until(lambda: rig.state("car_state") == "charging", wait)
    assert rig.sim.writes == []


async def test_a_state_change_passes_at_once_and_measurements_are_combined(lab):
    rig = await lab.add("gemini", "custom_mqtt")
    await rig.plug_in()
    energy, readings = rig.number("total_energy"), rig.coordinator.charger.readings
    rig.sim.advance(5)
    await rig.poll()
    assert rig.coordinator.charger.readings == readings + 1
    assert rig.number("total_energy") > energy
    await rig.server.publish_raw("car", "4")
    await lab.drain()
    assert rig.state("car_state") == "finished"


@pytest.mark.parametrize("reported", [True, False])
async def test_it_says_when_writing_is_turned_off(lab, reported):
    rig = await lab.serve("gemini", "custom_mqtt")
    await rig.server.stop()
    await lab.broker.stop()
    await lab.broker.start()
    rig.sim.mqtt_read_only = True
    rig.sim.overrides = {} if reported else {"mcr": MISSING}
    await rig.server.start()
    await until(lambda: not mqtt.is_connected(lab.hass))
    await until(lambda: mqtt.is_connected(lab.hass))
    await rig.add()
    await rig.poll()
    assert rig.issues == ({"mqtt_read_only"} if reported else set())
    with fails_with("mqtt_read_only"):
        await rig.set("charging_current", 8)
    assert rig.issues == {"mqtt_read_only"}
    rig.sim.mqtt_read_only = False
    await rig.poll()
    await rig.set("charging_current", 8)
    assert rig.issues == set()


async def test_an_unchanged_value_is_confirmed_by_the_result_alone(lab):
    rig = await lab.add("gemini", "custom_mqtt")
    assert (await rig.act("set_parameter", key="amp", value=16))["result"] == "confirmed"


async def test_firmware_without_results_is_confirmed_by_its_echo(lab):
    rig = await lab.add("v3_legacy", "custom_mqtt")
    await rig.set("charging_current", 8)
    assert rig.number("charging_current") == 8


@both_dialects
async def test_a_command_is_never_retained(lab, profile):
    rig = await lab.add(profile, "custom_mqtt")
    await rig.set("charging_current", 8)
    await rig.server.stop()
    await rig.server.start()
    await rig.poll()
    assert len(rig.sim.writes) == 1


@both_dialects
async def test_a_charger_on_the_broker_is_discovered(lab, profile):
    rig = await lab.serve(profile, "custom_mqtt", prefix="/go-eCharger/012345")
    flows = lab.hass.config_entries.flow
    await until(flows.async_progress, rig.nudge)
    (flow,) = flows.async_progress()
    assert flow["context"]["title_placeholders"] == {"name": "go-e Charger 012345"}
    confirming = asyncio.ensure_future(flows.async_configure(flow["flow_id"], {}))
    await until(confirming.done, rig.nudge)
    assert confirming.result()["data"] == {"connection": "custom_mqtt", "topic": rig.server.prefix}
