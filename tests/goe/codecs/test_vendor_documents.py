"""What go-e documents and owners report, through Home Assistant."""

import re
import sqlite3
from contextlib import closing

import pytest
import yaml

from ...lab import fails_with
from ...project import ROOT
from ...simulator import MISSING, Car

NUMBERED_WAYS = ["local_http", "custom_mqtt", "modbus", "cloud"]


def span(hour):
    return {"begin": {"hour": hour, "minute": 15}, "end": {"hour": hour, "minute": 45}}


def hours(rig):
    ranges = rig.sim.get("sch_week")["ranges"]
    return [r["begin"]["hour"] for r in ranges if r["begin"] != r["end"]]


async def test_a_gemini_2_has_its_name_its_faults_and_its_adapter_limit(lab):
    rig = await lab.serve("gemini_2")
    rig.sim.adapter_limit = 16
    rig.sim.set_fault("overheated")
    await rig.add()
    assert (rig.device.model, rig.state("error")) == ("Gemini 2.0 (22 kW)", "overheated")
    assert rig.get("charging_current").attributes["max"] == 16
    with fails_with("power_out_of_range"):
        await rig.act("set_charging_power", power=22_000)
    assert rig.sim.writes == []


@pytest.mark.parametrize("via", NUMBERED_WAYS)
async def test_a_code_means_the_same_on_every_connection(lab, via):
    rig = await lab.add("gemini", via)
    for codes, shown in (
        ({"car": 0}, ["error", "on", "none"]),
        ({"car": 6}, ["initializing", "off", "none"]),
        ({"err": 16}, ["idle", "on", "overheated"]),
    ):
        rig.sim.overrides = codes
        await rig.poll()
        assert [rig.state(key) for key in ("car_state", "problem", "error")] == shown


@pytest.mark.parametrize(
    ("profile", "via"), [("041", "local_http"), *(("gemini", via) for via in NUMBERED_WAYS)]
)
async def test_what_is_unknown_at_the_first_reading_has_its_entity_and_control(lab, profile, via):
    rig = await lab.serve(profile, via)
    rig.sim.overrides = {"car": 77, "err": None, "ust": 9, "amp": None, "frc": None, "alw": None}
    await rig.add()
    await rig.poll()
    keys = ("car_state", "car_connected", "charging", "error", "problem", "cable_lock")
    for key in (*keys, "charging_current", "allow_charging"):
        assert rig.state(key) == "unknown", key
    rig.sim.overrides = {}
    await rig.set("allow_charging", False)
    assert (rig.sim.allowed, rig.state("allow_charging")) == (False, "off")


async def test_keys_that_arrive_late_without_a_value_get_their_entities(lab):
    rig = await lab.serve("gemini")
    rig.sim.overrides = {"psm": MISSING, "lmo": MISSING, "cus": 0}
    await rig.add()
    assert rig.state("lock_state") == "unknown"
    for key, entity in (("psm", "phase_mode"), ("lmo", "charger_mode")):
        assert entity not in rig.entities
        rig.sim.overrides[key] = None
        await rig.poll()
        assert rig.state(entity) == "unknown"


async def test_a_management_system_is_shown_but_not_offered(lab):
    rig = await lab.serve("gemini")
    rig.sim.set("acs", 2)
    await rig.add()
    assert rig.state("access_control") == "management_system"
    await rig.set("access_control", "open")
    assert rig.get("access_control").attributes["options"] == ["open", "authorization"]


async def test_a_car_that_waits_for_authorization_at_a_pro_is_a_car(lab):
    rig = await lab.serve("pro")
    rig.sim.set("acs", 1)
    rig.sim.plug_in()
    await rig.add()
    assert (rig.state("charging_reason"), rig.state("car_connected")) == (
        "authorization_needed",
        "on",
    )
    assert rig.device.model == "PRO (22 kW)"


async def test_the_broker_login_goes_as_it_is_and_tls_is_kept(lab):
    rig = await lab.add("gemini")
    for fields, error in (
        ({"host": "localhost", "username": "me", "password": "a@b"}, "login_not_in_url"),
        ({"host": "localhost", "username": "m:e", "password": "ab"}, "login_not_in_url"),
        ({"host": "wss://localhost/mqtt"}, "invalid_broker_scheme"),
    ):
        with fails_with(error):
            await rig.act("configure_mqtt", **fields)
    assert rig.sim.writes == []
    await rig.act("configure_mqtt", host="mqtts://localhost", username="me", password="Sommer2024!")
    assert rig.sim.get("mcu") == "mqtts://me:Sommer2024!@localhost:8883"


async def test_old_hardware_is_not_given_a_password_that_was_meant_for_tls(lab):
    rig = await lab.add("041")
    with fails_with("tls_needs_v2"):
        await rig.act("configure_mqtt", host="mqtts://localhost:8883", password="secret")
    assert rig.sim.writes == []


@pytest.mark.parametrize("stored", [[10, 12, 14], [10, 12, 14, 16, 18]])
async def test_a_long_schedule_is_switched_off_with_its_ranges_kept(lab, stored):
    rig = await lab.serve("pro")
    rig.sim.set("sch_week", {"control": 1, "ranges": [span(hour) for hour in stored]})
    await rig.add()
    assert (await rig.act("set_schedule", days="weekdays", mode="off"))["result"] == "confirmed"
    assert (rig.sim.get("sch_week")["control"], hours(rig)) == (0, stored)
    await rig.act("set_schedule", days="weekdays", mode="block", start="01:00", end="02:00")
    assert (rig.sim.get("sch_week")["control"], hours(rig)) == (2, [1])


async def test_the_grid_operator_may_answer_a_command_with_the_status(lab):
    rig = await lab.add("041", "grid_operator")
    rig.server.answer_with_status = True
    assert (await rig.act("set_parameter", key="set_current", value=8))["result"] == "accepted"
    assert rig.number("charging_current") == 8
    await rig.poll()
    assert rig.number("charging_current") == 8
    rig.sim.ignore_writes = True
    with fails_with("not_confirmed"):
        await rig.set("allow_charging", False)
    assert rig.state("allow_charging") == "on"


async def test_new_hardware_takes_amx_through_api_v1(lab):
    rig = await lab.serve("gemini")
    rig.sim.api_v2 = False
    await rig.add()
    assert (await rig.act("set_parameter", key="amx", value=9))["result"] == "confirmed"
    assert (rig.sim.writes, rig.number("charging_current")) == ([("amx", 9)], 9)


@pytest.mark.parametrize("status", [202, 422])
async def test_a_write_that_the_cloud_lists_as_failed_is_an_error(lab, status):
    rig = await lab.add("gemini", "cloud")
    rig.server.refusal_status, rig.sim.refuse_writes = status, True
    with fails_with("refused_silently"):
        await rig.act("set_parameter", key="wak", value="hunter2 hunter2", confirm=True)


async def test_firmware_055_5_books_the_card_that_was_asked_for(lab):
    rig = await lab.serve("v3_beta")
    rig.sim.learn_card(2, "Guest")
    rig.sim.plug_in()
    await rig.add()
    assert (await rig.act("authorize", card=2))["result"] == "confirmed"
    assert rig.sim.sessions[-1].card == 2


async def test_modbus_power_on_one_phase_does_not_trust_the_total(lab):
    rig = await lab.add("gemini", "modbus")
    rig.sim.wrong_total_power = True
    await rig.plug_in(Car(phases=1))
    assert rig.number("power") == pytest.approx(3680, abs=1)


@pytest.mark.parametrize("as_the_manual_says", [False, True])
async def test_what_keeps_a_password_out_of_the_recorder(lab, tmp_path, as_the_manual_says):
    manual = (ROOT / "docs" / "actions.md").read_text()
    advice = yaml.safe_load(re.search(r"```yaml\n(recorder:.*?)```", manual, re.DOTALL)[1])
    database = tmp_path / "recorder.db"
    options = advice["recorder"] if as_the_manual_says else {}
    recorder = await lab.set_up_recorder(
        db_url=f"sqlite:///{database}", commit_interval=0, **options
    )
    rig = await lab.add("gemini")
    await rig.act("configure_mqtt", host="localhost", username="me", password="Sommer2024!")
    await lab.hass.async_block_till_done()
    await recorder.async_block_till_done()
    with closing(sqlite3.connect(database)) as connection:
        everything = "\n".join(connection.iterdump())
    assert rig.entity_id("car_state") in everything
    assert ("Sommer2024!" in everything) is not as_the_manual_says
