"""The actions that command a charger."""

import pytest
import voluptuous as vol
from homeassistant.core import Context
from homeassistant.exceptions import Unauthorized

from .lab import DOMAIN, fails_with
from .simulator import Car

CONFIRMED = {"serial": "012345", "result": "confirmed"}


@pytest.mark.parametrize(
    ("profile", "via", "key", "value", "wire"),
    [
        ("041", "local_http", "lbr", " 77 ", 77),
        ("041", "local_http", "cid", "#102030", 0x102030),
        ("041", "local_http", "cch", 255, 255),
        ("041", "local_http", "rna", "Zoë &a=1", "Zoë &a=1"),
        ("041", "local_http", "rnm", 7, "7"),
        ("041", "local_http", "mcs", "localhost", "localhost"),
        ("041", "local_http", "mcp", 1884, 1884),
        ("041", "local_http", "lot", 40, 40),
        ("041", "local_http", "azo", "0", 0),
        ("041", "local_http", "sdp", True, 1),
        ("041", "custom_mqtt", "rna", "a/+/#", "a/+/#"),
        ("041", "cloud", "rna", "a&b=c%20", "a&b=c%20"),
        ("041", "cloud_mqtt", "rna", 'a","x":"', 'a","x":"'),
        ("042", "modbus", "lbr", 77, 77),
        ("gemini", "modbus", "psm", 1, 1),
        ("gemini", "local_http", "fna", '"a" &amp=32#+', '"a" &amp=32#+'),
        ("gemini", "local_http", "c0n", "1234", "1234"),
        ("gemini", "local_http", "dwo", "null", None),
        ("gemini", "local_http", "awp", "12,5", 12.5),
        ("gemini", "local_http", "fup", "ON", True),
        ("gemini", "local_http", "clp", "[6, 9, 12]", [6, 9, 12]),
        ("gemini", "local_http", "bac", "2", 2),
        ("gemini", "local_http", "map", [3, 1, 2], [3, 1, 2]),
        ("v3_legacy", "local_http", "fna", "Garage", "Garage"),
        ("gemini", "custom_mqtt", "fna", "a/+/#", "a/+/#"),
        ("gemini", "cloud", "fna", "a&token=b", "a&token=b"),
    ],
)
async def test_set_parameter_writes_one_key(lab, profile, via, key, value, wire):
    rig = await lab.add(profile, via)
    assert await rig.act("set_parameter", key=f" {key}", value=value) == CONFIRMED
    assert rig.sim.get(key) == wire
    assert via == "modbus" or [written for written, _ in rig.sim.writes] == [key]


@pytest.mark.parametrize(
    ("profile", "key", "value", "error"),
    [
        ("041", "eto", 0, "read_only_key"),
        ("041", "rca", "FF", "read_only_key"),
        ("041", "sch", "AAAA", "read_only_key"),
        ("041", "AMP", 10, "unknown_key"),
        ("041", "amp=6&alw", 1, "unknown_key"),
        ("041", "amp", 33, "out_of_range"),
        ("041", "amp", "ten", "not_a_number"),
        ("041", "amp", True, "not_a_number"),
        ("041", "amp", "nan", "not_a_number"),
        ("041", "lbr", 1.5, "not_whole"),
        ("041", "lbr", 256, "out_of_range"),
        ("041", "ast", 4, "not_a_choice"),
        ("041", "alw", "maybe", "not_a_boolean"),
        ("041", "al2", 6, "button_levels"),
        ("041", "cid", "#12345", "invalid_color"),
        ("041", "rna", "eleven long", "invalid_text"),
        ("041", "rna", "a\nalw=1", "invalid_text"),
        ("041", "r1x", 0, "needs_confirmation"),
        ("041", "wen", 0, "needs_confirmation"),
        ("041", "wke", "new password", "needs_confirmation"),
        ("041", "nmo", 1, "needs_confirmation"),
        ("033", "amx", 10, "not_supported"),
        ("gemini", "alw", True, "read_only_key"),
        ("gemini", "amx", 10, "unlisted_key"),
        ("gemini", "amp/set", 10, "unknown_key"),
        ("gemini", "token", "x", "unknown_key"),
        ("gemini", "hai", False, "needs_confirmation"),
        ("gemini", "ama", 10, "needs_confirmation"),
        ("gemini", "awp", "1,500", "not_a_number"),
        ("gemini", "clp", [10, 6], "button_level_list"),
        ("gemini", "sch_week", "{broken", "invalid_json"),
        ("gemini", "sch_week", [1], "invalid_json"),
    ],
)
async def test_set_parameter_refuses_and_sends_nothing(lab, profile, key, value, error):
    rig = await lab.add(profile)
    with fails_with(error):
        await rig.act("set_parameter", key=key, value=value)
    assert rig.sim.writes == []


@pytest.mark.parametrize(
    ("profile", "key", "value"),
    [
        ("041", "wke", "hunter2 hunter2"),
        ("041", "r21", 12_345),
        ("041", "r1x", 1),
        ("gemini", "wak", "hunter2 hunter2"),
        ("gemini", "ids", {"pGrid": -2000}),
    ],
)
async def test_a_masked_or_write_only_key_is_reported_as_sent(lab, profile, key, value, caplog):
    rig = await lab.add(profile)
    answer = await rig.act("set_parameter", key=key, value=value, confirm=True)
    assert (answer["result"], rig.sim.writes) == ("sent", [(key, value)])
    assert "hunter2" not in str([r.getMessage() for r in caplog.records if "go_e" in r.name])


async def test_a_refusal_does_not_repeat_a_secret_and_an_unlisted_key_is_the_chargers_call(lab):
    rig = await lab.add("gemini")
    with fails_with("refused_silently"):
        await rig.act("set_parameter", key="brandnew", value="hunter2", confirm=True)
    assert rig.sim.writes == [("brandnew", "hunter2")]


@pytest.mark.parametrize("action", ["set_parameter", "configure_mqtt"])
async def test_raw_access_is_for_administrators(lab, hass_read_only_user, action):
    rig = await lab.add("041")
    data = {"key": "lbr", "value": 1} if action == "set_parameter" else {"host": "localhost"}
    with pytest.raises(Unauthorized):
        await rig.act(action, context=Context(user_id=hass_read_only_user.id), **data)
    assert rig.sim.writes == []


async def test_set_charging_power_follows_the_phases_in_use(lab):
    rig = await lab.add("gemini")
    answer = await rig.act("set_charging_power", power=11_000)
    assert answer == CONFIRMED | {"current": 16, "phases": 3, "power": 11_040}
    assert (await rig.act("set_charging_power", power=5400))["current"] == 7
    assert (await rig.act("set_charging_power", power=2300, phases=1))["current"] == 10
    await rig.set("phase_mode", "single")
    assert (await rig.act("set_charging_power", power=1380))["current"] == 6
    await rig.set("phase_mode", "three")
    await rig.plug_in(Car(phases=2))
    assert (await rig.act("set_charging_power", power=4600))["current"] == 10
    assert {key for key, _ in rig.sim.writes} == {"amp", "psm"}


@pytest.mark.parametrize("power", [0, -100, 5000, 30_000])
async def test_set_charging_power_names_the_possible_range(lab, power):
    rig = await lab.add("041")
    await rig.options(minimum_current=8)
    with fails_with("power_out_of_range") as caught:
        await rig.act("set_charging_power", power=power)
    assert "5520 W to 22080 W" in str(caught.value)
    with pytest.raises(vol.Invalid):
        await rig.act("set_charging_power", power="nan")
    assert rig.sim.writes == []


@pytest.mark.parametrize(("profile", "write"), [("041", ("alw", 1)), ("gemini", ("trx", 0))])
async def test_authorize_leaves_access_control_on(lab, profile, write):
    rig = await lab.add(profile)
    await rig.set("access_control", "authorization")
    await rig.plug_in()
    assert rig.sim.power_w == 0
    await rig.set("authorize")
    await rig.poll(20)
    assert (rig.state("car_state"), rig.state("access_control")) == ("charging", "authorization")
    assert rig.sim.writes[1:] == [write]


async def test_only_api_v2_authorizes_for_a_card(lab):
    new, old = await lab.add("gemini"), await lab.add("041", serial="000002")
    await new.set("access_control", "authorization")
    await new.plug_in()
    assert await new.act("authorize", card=1) == CONFIRMED
    assert new.sim.sessions[-1].card == 1
    with fails_with("card_needs_v2"):
        await old.act("authorize", card=1)


@pytest.mark.usefixtures("all_entities")
@pytest.mark.parametrize("via", ["local_http", "custom_mqtt", "cloud"])
async def test_set_schedule(lab, via):
    rig = await lab.add("gemini", via)
    times = {"start": "10:15", "end": "12:30", "second_start": "22:45", "second_end": "23:59"}
    assert await rig.act("set_schedule", days="saturday", mode="block", **times) == CONFIRMED
    stored = rig.sim.get("sch_satur")
    assert stored["control"] == 2
    assert stored["ranges"][1]["begin"] == {"hour": 22, "minute": 45, "second": 0}
    await rig.act("set_schedule", days="saturday", mode="off")
    shown = rig.get("schedule_saturday")
    assert (shown.state, shown.attributes["ranges"]) == ("off", ["10:15-12:30", "22:45-23:59"])
    await rig.act("set_schedule", days="saturday", mode="allow", start="01:00", end="05:00")
    assert rig.get("schedule_saturday").attributes["ranges"] == ["01:00-05:00"]


@pytest.mark.parametrize(
    ("profile", "times", "error"),
    [
        ("gemini", {"start": "10:00"}, "incomplete_range"),
        ("gemini", {"start": "10:00", "end": "10:00:30"}, "incomplete_range"),
        ("gemini", {}, "incomplete_range"),
        ("041", {"start": "10:00", "end": "11:00"}, "not_supported"),
    ],
)
async def test_set_schedule_refuses(lab, profile, times, error):
    rig = await lab.add(profile)
    with fails_with(error):
        await rig.act("set_schedule", days="weekdays", mode="allow", **times)
    assert rig.sim.writes == []


@pytest.mark.usefixtures("all_entities")
async def test_configure_mqtt_points_both_generations_at_a_broker(lab):
    old, new = await lab.add("041"), await lab.add("gemini", serial="000002")
    login = {"host": "mqtt://LocalHost:1884", "username": "a+b", "password": "p&w:d=!"}
    for rig in (old, new):
        assert (await rig.act("configure_mqtt", **login, allow_writes=True))["result"] == "sent"
        await rig.polls(12)
        assert (rig.state("mqtt_broker"), rig.state("mqtt_enabled")) == ("localhost:1884", "on")
    assert [old.sim.get(key) for key in ("mcu", "mck")] == ["a+b", "p&w:d=!"]
    assert new.sim.get("mcu") == "mqtt://a+b:p&w:d=!@localhost:1884"
    assert not new.sim.mqtt_read_only


async def test_configure_mqtt_checks_everything_before_the_first_write(lab):
    rig = await lab.add("041")
    with fails_with("invalid_text"):
        await rig.act("configure_mqtt", host="localhost", password="x" * 17)
    assert rig.sim.writes == []
    over_mqtt = await lab.add("gemini", "custom_mqtt", serial="000002")
    with fails_with("not_supported"):
        await over_mqtt.act("configure_mqtt", host="localhost")


async def test_one_failing_charger_does_not_hold_back_the_other(lab):
    old, new = await lab.add("033"), await lab.add("041", serial="000002")
    with fails_with("not_supported"):
        await old.act("set_parameter", device_id=[old.device_id, new.device_id], key="amx", value=9)
    assert new.sim.current_limit == 9


async def test_an_action_names_a_wrong_or_unloaded_target(lab):
    rig = await lab.add("041")
    with fails_with("not_a_charger"):
        await rig.act("authorize", device_id="nonsense")
    await lab.hass.config_entries.async_unload(rig.entry.entry_id)
    assert lab.hass.services.has_service(DOMAIN, "authorize")
    with fails_with("charger_not_loaded"):
        await rig.act("authorize")
