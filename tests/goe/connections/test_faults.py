"""Faults on every connection: one miss changes nothing, and an outage heals by itself."""

import asyncio
import threading
import tracemalloc

import psutil
import pytest
from homeassistant.config_entries import ConfigEntryState

from ...lab import DOMAIN, EVERY_WAY, OVER_MQTT, fails_with, settle, until
from ...simulator import MISSING, Charger
from ...watching import complaints, shown
from .faults import FAULTS

POLLED = [(p, via) for p, via in EVERY_WAY if via not in (*OVER_MQTT, "websocket")]


@pytest.mark.parametrize(("profile", "via"), [*POLLED, ("041", "cloud_mqtt")])
async def test_each_fault_is_ridden_out_once_and_then_is_an_outage(lab, profile, via, caplog):
    rig = await lab.add(profile, via)
    rig.server.huge_bytes = 300_000
    for fault in FAULTS:
        if (fault, via) == ("deep", "modbus"):
            continue
        caplog.clear()
        before = shown(rig)
        rig.server.inject(fault, None)
        await rig.poll()
        assert (shown(rig), complaints(caplog)) == (before, []), fault
        for _ in range(3):
            await rig.poll()
            assert rig.state("car_state") == rig.state("total_energy") == "unavailable", fault
        assert len(complaints(caplog)) == 1, fault
        rig.server.clear_faults()
        await rig.poll()
        if via == "cloud_mqtt":  # The spoiled statuses may still be passing through the broker.
            await until(lambda: rig.coordinator.last_update_success, rig.poll)
        assert (rig.state("car_state"), rig.state("total_energy")) == ("idle", "1234.0"), fault
    assert rig.sim.writes == []


@pytest.mark.parametrize(("profile", "via"), [*POLLED, ("gemini", "websocket")])
async def test_a_refused_connection_logs_once_backs_off_and_recovers(lab, profile, via, caplog):
    rig = await lab.add(profile, via)
    usual = rig.coordinator.update_interval.total_seconds()
    await rig.server.stop()
    await rig.polls(8)
    assert rig.state("power") == "unavailable"
    assert len(complaints(caplog)) == 1
    longest = 60 if usual == 5 else 300
    assert rig.coordinator.update_interval.total_seconds() == pytest.approx(longest, abs=3)
    await rig.server.start()
    await rig.poll()
    assert rig.number("power") == 0
    assert rig.coordinator.update_interval.total_seconds() == pytest.approx(usual, abs=3)
    assert rig.form.get("token", "no token") not in caplog.text


@pytest.mark.parametrize(("profile", "via"), [*POLLED, ("gemini", "websocket")])
async def test_a_slow_reply_is_waited_for(lab, profile, via):
    rig = await lab.add(profile, via)
    rig.server.inject("slow")
    await rig.plug_in()
    assert rig.state("car_state") == "charging"


@pytest.mark.parametrize("profile", ["041", "gemini"])
async def test_bad_mqtt_messages_change_nothing(lab, profile, caplog):
    rig = await lab.add(profile, "custom_mqtt")
    rig.server.huge_bytes = 2**20
    before = shown(rig)
    for fault in ("cut_off", "empty", "html", "huge", "deep"):
        rig.server.inject(fault)
        await rig.poll()
        assert shown(rig) == before, fault
    assert complaints(caplog) == []


@pytest.mark.parametrize(("profile", "via"), EVERY_WAY)
async def test_a_restart_during_a_write_is_never_answered_by_writing_again(lab, profile, via):
    rig = await lab.add(profile, via)
    await rig.set("charging_current", 12)
    lab.clock.jump(901 * (via == "grid_operator"))
    await settle()
    rig.sim.writes.clear()
    rig.server.inject("restart_during_write")
    call = asyncio.ensure_future(rig.command("charging_current", 9))
    await until(lambda: rig.sim.writes)
    (result,) = await asyncio.gather(call, return_exceptions=True)
    await rig.poll()
    assert (len(rig.sim.writes), rig.sim.restarts) == (1, 1)
    assert rig.number("charging_current") == rig.sim.current_limit
    if rig.sim.current_limit != 9:
        assert result.translation_key == "not_confirmed"


async def test_a_charger_that_goes_silent_after_a_command_leaves_the_result_open(lab):
    rig = await lab.add("gemini")
    rig.server.inject("hang", None)
    with fails_with("unknown_result"):
        await rig.set("charging_current", 9)
    assert [request.path for request in rig.server.requests].count("/api/set") == 1


@pytest.mark.parametrize("via", ["local_http", "cloud"])
async def test_an_oversized_reply_is_refused_without_being_held(lab, via):
    rig = await lab.add("041", via)
    rig.server.huge_bytes = 256 * 2**20
    rig.server.inject("huge", None)
    tracemalloc.start()
    await rig.polls(2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert rig.coordinator.last_exception.translation_key == "reply_too_large"
    assert peak < 16 * 2**20
    assert rig.server.requests[-1].reply_bytes < 32 * 2**20


@pytest.mark.parametrize("profile", ["041", "gemini"])
async def test_one_bad_field_fails_alone_and_a_late_one_appears(lab, profile):
    rig = await lab.serve(profile)
    rig.sim.overrides = {"ust": MISSING}
    await rig.add()
    assert "cable_lock" not in rig.entities
    rig.sim.overrides = {"nrg": {"a": 1}, "eto": "lots", "amp": [16], "err": None}
    await rig.polls(12)
    for key in ("power", "voltage_l1", "charging_current", "error"):
        assert rig.state(key) == "unknown", key
    assert (rig.state("car_state"), rig.number("total_energy")) == ("idle", 1234)
    assert rig.state("cable_lock") == "while_connected"


@pytest.mark.parametrize(
    ("profile", "via"), [way for way in EVERY_WAY if way[1] != "grid_operator"]
)
async def test_a_reversed_plug_shows_on_l1(lab, profile, via):
    rig = await lab.serve(profile, via)
    rig.sim.supply_phases, rig.sim.reversed_plug = 1, True
    await rig.add()
    await rig.plug_in()
    assert (rig.number("voltage_l1"), rig.number("active_phases")) == (230, 1)
    assert rig.number("power") == pytest.approx(3680, abs=10)
    assert rig.coordinator.data.power_l1 == pytest.approx(3680, abs=100)


@pytest.mark.parametrize(
    ("profile", "via"), [(p, v) for p, v in EVERY_WAY if v in ("local_http", "modbus", "websocket")]
)
async def test_another_charger_at_the_address_is_neither_shown_nor_commanded(lab, profile, via):
    rig = await lab.add(profile, via)
    stranger = rig.server.charger = Charger(profile, "000099")
    stranger.total_wh = 1_300_000
    if via == "websocket":
        rig.server.disconnect()
    await rig.polls(2)
    assert (rig.state("total_energy"), rig.issues) == ("unavailable", {"wrong_charger"})
    with fails_with("wrong_charger"):
        await rig.act("set_charging_power", power=5000)
    assert stranger.writes == []
    rig.server.charger = rig.sim
    await rig.poll()
    assert (rig.number("total_energy"), rig.issues) == (1234, set())


async def test_after_a_miss_the_serial_is_checked_before_a_write(lab):
    rig = await lab.add("041")
    await rig.server.stop()
    await rig.poll()
    stranger = rig.server.charger = Charger("041", "000099")
    await rig.server.start()
    with fails_with("wrong_charger"):
        await rig.set("charging_current", 8)
    assert stranger.writes == []


async def test_a_charger_that_is_off_at_start_up_is_waited_for(lab):
    rig = await lab.add("gemini")
    await rig.server.stop()
    await rig.reload()
    assert rig.entry.state is ConfigEntryState.SETUP_RETRY
    await rig.server.start()
    lab.clock.jump(10)
    await until(lambda: rig.entry.state is ConfigEntryState.LOADED)
    assert rig.state("car_state") == "idle"


async def test_a_hanging_charger_delays_no_other(lab):
    stuck, fine = await lab.add("041"), await lab.add("gemini", serial="000002")
    stuck.server.inject("hang", None)
    await fine.plug_in()
    await fine.command("charging_current", 8)
    assert (fine.state("car_state"), fine.number("charging_current")) == ("charging", 8)
    assert stuck.server.open_connections == 1


@pytest.mark.parametrize(("profile", "via"), EVERY_WAY)
@pytest.mark.parametrize("hanging", [False, True])
async def test_unloading_leaves_no_task_socket_or_thread(lab, profile, via, hanging):
    rig = await lab.serve(profile, via)

    def held():
        ports = {rig.server.port} - {lab.broker.port if lab.broker else 0}
        ports |= {lab.broker.websocket_port} if lab.broker else set()
        sockets = [c for c in psutil.Process().net_connections() if c.raddr and c.raddr[1] in ports]
        tasks = [t for t in asyncio.all_tasks() if DOMAIN in t.get_coro().cr_code.co_filename]
        refreshes = [t for t in asyncio.all_tasks() if "go-e" in t.get_name()]
        return [
            *sockets,
            *tasks,
            *refreshes,
            *(t for t in threading.enumerate() if "paho" in t.name),
        ]

    await rig.add()
    if hanging and via != "custom_mqtt":
        rig.server.inject("hang", None)
        lab.clock.jump(rig.coordinator.update_interval.total_seconds() + 1)
        await until(lambda: len(held()) >= 2)
    assert await lab.hass.config_entries.async_unload(rig.entry.entry_id)
    await settle()
    assert held() == []
    requests = len(rig.server.requests)
    lab.clock.jump(7200)
    await settle()
    assert via == "cloud_mqtt" or len(rig.server.requests) == requests
