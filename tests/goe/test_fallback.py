"""A second connection takes over, hands back, and is otherwise left alone."""

import asyncio
import time
from itertools import pairwise
from random import Random

import pytest
from homeassistant.config_entries import ConfigEntryState
from homeassistant.const import EVENT_STATE_CHANGED
from pytest_homeassistant_custom_component.common import async_capture_events

from custom_components.go_echarger.diagnostics import async_get_config_entry_diagnostics

from ..flows.forms import announcement, error_of, start
from ..lab import DOMAIN, fails_with, settle, until
from ..sessions.visits import sessions
from ..simulator import Car, Charger
from ..watching import complaints


class Pair:
    """One charger behind two connections, with time passing for it second by second."""

    def __init__(self, first, second):
        self.first, self.second, self.sim = first, second, first.sim
        self.changes = async_capture_events(first.hass, EVENT_STATE_CHANGED)
        self.muted = False

    def history(self, key):
        wanted = self.first.entity_id(key)
        changes = (event.data for event in self.changes if event.data["entity_id"] == wanted)
        return [change["new_state"].state for change in changes]

    @property
    def in_use(self):
        return self.first.state("connection")

    async def run(self, seconds, step=1):
        for _ in range(int(seconds / step)):
            self.sim.advance(step)
            for rig in (self.second,) if self.muted else (self.first, self.second):
                if rig.via in ("websocket", "custom_mqtt"):
                    await rig.server.publish()
            await asyncio.sleep(step)

    async def seconds_until(self, via, longest=400):
        started = time.time()
        while self.in_use != via:
            assert time.time() - started < longest
            await self.run(1)
        return time.time() - started

    async def cut(self, how="refuses"):
        self.muted = True
        if how == "hangs" and self.first.via != "custom_mqtt":
            self.first.server.inject("hang", None)
        elif self.first.via != "custom_mqtt":
            await self.first.server.stop()

    async def mend(self):
        self.muted = False
        if self.first.via != "custom_mqtt":
            self.first.server.clear_faults()
            await self.first.server.start()


async def paired(lab, first="local_http", second="cloud", sim="gemini"):
    rig = await lab.add(sim, first)
    other = await rig.add_fallback(second)
    other.server.requests.clear()
    return Pair(rig, other)


@pytest.mark.parametrize("how", ["refuses", "hangs"])
@pytest.mark.parametrize(
    ("profile", "first", "second"),
    [
        ("gemini", "local_http", "modbus"),
        ("gemini", "local_http", "websocket"),
        ("gemini", "websocket", "local_http"),
        ("gemini", "modbus", "custom_mqtt"),
        ("041", "local_http", "custom_mqtt"),
        ("041", "custom_mqtt", "local_http"),
    ],
)
async def test_a_local_fallback_reads_within_20_s_and_hands_back(
    lab, profile, first, second, how, caplog
):
    pair = await paired(lab, first, second, profile)
    entities = pair.first.entities.keys()
    await pair.run(11)
    await pair.cut(how)
    pair.sim.plug_in(Car())
    assert await pair.seconds_until(second) <= 20
    assert pair.first.state("car_connected") == "on"
    assert pair.first.get("connection").attributes["fallback"] is True

    command = asyncio.ensure_future(pair.first.command("charging_current", 9))
    await pair.run(6)
    await command
    await pair.mend()
    assert 60 <= await pair.seconds_until(first) <= 150
    assert (len(pair.sim.writes), pair.first.number("charging_current")) == (1, 9)
    assert pair.history("connection") == [second, first]
    assert "unavailable" not in pair.history("power")
    assert (pair.first.entities.keys(), len(complaints(caplog))) == (entities, 1)

    await pair.run(5)
    pair.second.server.requests.clear()
    await pair.run(30)
    if second != "custom_mqtt":
        assert (pair.second.server.requests, pair.second.server.open_connections) == ([], 0)


@pytest.mark.parametrize(
    ("profile", "second"),
    [("gemini", "cloud"), ("041", "cloud"), ("041", "grid_operator"), ("041", "cloud_mqtt")],
)
async def test_an_idle_fallback_costs_nothing_even_with_single_misses(lab, profile, second):
    pair = await paired(lab, second=second, sim=profile)
    await pair.first.reload()
    pair.second.server.requests.clear()
    for fault in ("hang", "error_500", "cut_off"):
        pair.first.server.inject(fault)
        await pair.run(60, step=10)
    await pair.first.set("charging_current", 9)
    assert (pair.second.server.requests, pair.in_use) == ([], "local_http")
    limits = lab.hass.data[f"{DOMAIN}_cloud"] if profile == "041" else None
    assert not limits or not (limits.v1.fair_use.users or limits.mqtt.users)


@pytest.mark.parametrize(
    ("profile", "second", "most"),
    [("gemini", "cloud", 121), ("041", "cloud", 13), ("041", "grid_operator", 4)],
)
@pytest.mark.parametrize("reachable", [True, False])
async def test_the_cloud_keeps_its_own_pace_and_limits(lab, profile, second, most, reachable):
    pair = await paired(lab, second=second, sim=profile)
    await pair.first.options(scan_interval=2)
    pair.second.server.offline = not reachable
    await pair.cut()
    await pair.run(3600, step=60)
    assert pair.in_use == (second if reachable else "unavailable")
    assert 1 <= len(pair.second.server.requests) <= (most if reachable else min(most + 1, 17))
    assert pair.second.server.rate_limited == 0


async def test_a_flapping_connection_is_trusted_less_each_time(lab):
    pair = await paired(lab)
    for _ in range(20):
        await pair.cut()
        await pair.run(20, step=5)
        await pair.mend()
        await pair.run(40, step=5)
    assert pair.history("connection") == ["cloud"]
    waits = []
    for _ in range(3):
        await pair.mend()
        waits.append(await pair.seconds_until("local_http"))
        await pair.cut()
        await pair.seconds_until("cloud")
    assert waits[0] < 80 < waits[1] < 160 < waits[2]


async def test_with_both_lost_whichever_returns_is_used_at_once(lab, caplog):
    pair = await paired(lab)
    await pair.cut()
    await pair.seconds_until("cloud")
    pair.second.server.offline = True
    await pair.seconds_until("unavailable")
    await pair.mend()
    assert await pair.seconds_until("local_http") <= 60
    await pair.cut()
    await pair.seconds_until("unavailable")
    pair.second.server.offline = False
    await pair.seconds_until("cloud")


async def test_a_start_without_the_first_connection_uses_the_fallback(lab):
    pair = await paired(lab, second="modbus")
    device = pair.first.device
    await pair.cut()
    await pair.first.reload()
    assert (pair.in_use, pair.first.state("car_state")) == ("modbus", "idle")
    assert (pair.first.device.model, pair.first.device.sw_version) == (
        device.model,
        device.sw_version,
    )
    await pair.mend()
    await pair.seconds_until("local_http")
    await settle()
    assert pair.first.number("temperature") > 0

    await pair.cut()
    await pair.second.server.stop()
    await pair.first.reload()
    assert pair.first.entry.state is ConfigEntryState.SETUP_RETRY
    assert pair.first.entry.error_reason_translation_key == "cannot_connect"


async def test_another_charger_at_the_home_address_is_neither_read_nor_commanded(lab):
    pair = await paired(lab)
    stranger = pair.first.server.charger = Charger("gemini", "000099")
    pair.second.server.inject("slow")
    await until(lambda: pair.second.server.requests)
    with fails_with("wrong_charger"):
        await pair.first.set("charging_current", 8)
    await pair.run(300, step=5)
    await pair.first.set("charging_current", 9)
    assert (pair.history("connection"), stranger.writes) == (["cloud"], [])


@pytest.mark.parametrize("first", ["local_http", "websocket"])
@pytest.mark.parametrize("wait", [0, 4, 8])
async def test_a_command_under_way_is_never_sent_over_the_other_connection(lab, first, wait):
    pair = await paired(lab, first, "modbus")
    await pair.cut("hangs")
    await pair.run(wait)
    pair.first.server.clear_logs()
    command = asyncio.ensure_future(pair.first.command("allow_charging", False))
    await pair.run(60)
    await asyncio.gather(command, return_exceptions=True)
    server = pair.first.server
    over_first = [r for r in server.requests if r.path == "/api/set"]
    over_first += [m for m in server.messages if m["type"] == "setValue"]
    assert len(over_first) + len(pair.sim.writes) == 1
    assert (command.exception() is None) == bool(pair.sim.writes)
    assert pair.in_use == "modbus"


async def test_it_does_not_hand_back_during_a_command(lab):
    pair = await paired(lab, second="modbus")
    await pair.cut()
    await pair.seconds_until("modbus")
    await pair.mend()
    pair.sim.echo_after_reads = 3
    while pair.in_use == "modbus" and len(pair.sim.writes) < 70:
        await pair.first.set("charging_current", 6 + len(pair.sim.writes) % 10)
    await pair.seconds_until("local_http")


@pytest.mark.long
@pytest.mark.parametrize(
    ("profile", "second"),
    [
        ("gemini", "modbus"),
        ("gemini", "cloud"),
        ("041", "cloud"),
        ("gemini", "grid_operator"),
    ],
)
@pytest.mark.parametrize("ends_on_fallback", [False, True])
async def test_totals_and_the_session_carry_on(lab, profile, second, ends_on_fallback):
    sim = Charger(profile, "012345")
    sim.total_wh += 567 * (profile == "gemini")
    sim.learn_card(2, "Company car")
    pair = await paired(lab, second=second, sim=sim)
    before = sim.total_wh
    await pair.run(900, step=60)  # The grid operator's turn, which the form has used.
    sim.plug_in(Car(capacity_wh=9_070, charge_wh=0))
    sim.present_card(2)
    await pair.run(400, step=10)
    await pair.cut()
    await pair.run(1100, step=20)
    assert pair.in_use == second
    if not ends_on_fallback:
        await pair.mend()
    await pair.run(1900, step=20)
    sim.unplug()
    await pair.run(2400, step=60)
    await pair.mend()
    await pair.run(300, step=10)

    totals = [float(total) for total in pair.history("total_energy")]
    assert all(earlier <= later for earlier, later in pairwise(totals))
    assert totals[-1] == pytest.approx((before + 9070) / 1000, abs=1 if profile == "041" else 0.002)
    (session,) = await sessions(pair.first)
    assert session["energy_kwh"] == pytest.approx(9.07, abs=0.02)
    assert (session["card"], session["card_name"]) == (2, "Company car")
    assert pair.history("connection") == [second, "local_http"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("profile", "first", "second"),
    [
        ("gemini", "local_http", "modbus"),
        ("gemini", "modbus", "websocket"),
        ("gemini", "websocket", "cloud"),
        ("041", "local_http", "modbus"),
    ],
)
async def test_random_cuts_and_restarts_leave_the_true_sessions(lab, profile, first, second, seed):
    dice = Random(seed)
    pair = await paired(lab, first, second, profile)
    await pair.first.options(correction_factor=1.05)
    sim, before = pair.sim, pair.first.number("total_energy")

    async def troubled(seconds):
        for _ in range(seconds // 60):
            await (pair.cut() if dice.random() < 0.25 else pair.mend())
            if dice.random() < 0.05:
                await pair.first.reload()
            await pair.run(60, step=10)

    for _ in range(3):
        sim.plug_in(Car(capacity_wh=dice.randrange(800, 2000), charge_wh=0))
        await troubled(720)
        sim.unplug()
        await troubled(240)
    await pair.mend()
    await pair.run(1100, step=20)

    true_kwh = [1.05 * session.energy_wh / 1000 for session in sim.sessions]
    logged = sorted(await sessions(pair.first), key=lambda session: session["start"])
    assert [each["energy_kwh"] for each in logged] == pytest.approx(true_kwh, abs=0.11)
    gained = pair.first.number("total_energy") - before
    assert gained == pytest.approx(sum(true_kwh), abs=1.05 if profile == "041" else 0.11)
    assert second in pair.history("connection")


async def test_a_cloud_can_be_the_first_connection(lab):
    pair = await paired(lab, "cloud", "local_http")
    pair.first.server.offline = True
    assert await pair.seconds_until("local_http") <= 35
    pair.first.server.requests.clear()
    await pair.run(600, step=20)
    assert len(pair.first.server.requests) <= 5
    pair.first.server.offline = False
    await pair.seconds_until("cloud")


async def test_a_fallback_that_is_removed_needs_no_new_login(lab):
    pair = await paired(lab)
    pair.second.server.chargers.clear()
    await pair.cut()
    await pair.run(30)
    await pair.mend()
    flows = lab.hass.config_entries.flow
    assert [flow["context"]["source"] for flow in flows.async_progress()] == ["reauth"]
    menu = await pair.first.start_reconfiguring()
    await flows.async_configure(menu["flow_id"], {"next_step_id": "remove_fallback"})
    await pair.first.ready()
    assert (flows.async_progress(), pair.in_use) == ([], "local_http")


async def test_a_status_from_before_the_last_reading_is_not_shown(lab):
    pair = await paired(lab, second="grid_operator")
    pair.sim.plug_in(Car())
    await pair.run(60, step=5)
    await pair.cut()
    await pair.run(1200, step=60)
    assert pair.history("car_state")[-3:] == ["charging", "unavailable", "charging"]


@pytest.mark.parametrize("refused", ["first", "second"])
async def test_a_refused_login_is_asked_for_while_the_other_connection_works(lab, refused):
    pair = await paired(lab, "websocket", "cloud")
    if refused == "first":
        pair.first.server.password, field = "fresh", "password"
        pair.first.server.clear_logs()
        pair.first.server.disconnect()
        await pair.run(200, step=5)
        assert (pair.in_use, pair.first.server.logins) == ("cloud", [False])
    else:
        pair.second.server.chargers.clear()
        pair.second.server.add(pair.sim, "fresh")
        field = "token"
        await pair.cut()
        await pair.run(200, step=5)
        await pair.mend()
        await pair.seconds_until("websocket")
        assert len(pair.second.server.requests) == 1
    flows = lab.hass.config_entries.flow
    (flow,) = flows.async_progress()
    before = dict(pair.first.entry.data)
    result = await flows.async_configure(flow["flow_id"], {field: "fresh"})
    assert result["reason"] == "reauth_successful"
    await pair.first.ready()
    changed = {key for key, value in pair.first.entry.data.items() if before[key] != value}
    assert (changed, pair.in_use) == ({"key" if refused == "first" else "fallback"}, "websocket")


async def test_the_menu_adds_keeps_and_removes_it(lab):
    rig, flows = await lab.add("gemini"), lab.hass.config_entries.flow

    async def choose(step):
        flow = await rig.start_reconfiguring()
        return await flows.async_configure(flow["flow_id"], {"next_step_id": step})

    assert (await rig.start_reconfiguring())["menu_options"][-1] == "fallback"
    assert error_of(await rig.submit(await choose("fallback"))) == "same_connection"
    stranger = await lab.serve("gemini", "modbus", serial="000002")
    assert error_of(await stranger.submit(await choose("fallback"))) == "wrong_charger"

    cloud = await rig.add_fallback("cloud")
    await rig.move("modbus")
    assert rig.entry.data["fallback"]["token"] == cloud.form["token"]
    report = await async_get_config_entry_diagnostics(lab.hass, rig.entry)
    assert report["fallback"] == {
        "connection": "cloud",
        "api_version": 2,
        "last_error": None,
        "in_use": False,
    }
    assert (await choose("remove_fallback"))["reason"] == "fallback_removed"
    await rig.ready()
    assert "fallback" not in rig.entry.data

    await rig.add_fallback("cloud")
    await rig.move("cloud")
    assert "fallback" not in rig.entry.data


async def test_discovery_moves_both_connections_and_so_ends_the_fallback(lab):
    pair = await paired(lab, second="websocket")
    await pair.cut()
    moved = await lab.serve(pair.sim)
    await start(lab, "zeroconf", announcement(moved))
    await pair.first.ready()
    data = pair.first.entry.data
    assert data["host"] == data["fallback"]["host"] == moved.server.address
    assert pair.in_use == "local_http"


async def test_a_setting_that_the_fallback_lacks_is_unavailable_meanwhile(lab):
    pair = await paired(lab, second="grid_operator")
    await pair.run(900, step=60)
    await pair.cut()
    await pair.seconds_until("grid_operator")
    assert (pair.first.state("phase_mode"), pair.first.state("allow_charging")) == (
        "unavailable",
        "on",
    )
    with fails_with("not_supported"):
        await pair.first.act("configure_mqtt", host="127.0.0.1")


@pytest.mark.parametrize("moment", [7, 15, 60])
async def test_unloading_leaves_nothing_behind(lab, moment):
    pair = await paired(lab, second="websocket")
    await pair.cut("hangs")
    await pair.run(moment)
    assert await lab.hass.config_entries.async_unload(pair.first.entry.entry_id)
    await until(lambda: not pair.second.server.sockets)
    assert [task for task in asyncio.all_tasks() if "go-e" in task.get_name()] == []
    pair.first.server.requests.clear()
    await pair.run(120, step=30)
    assert pair.first.server.requests == pair.second.server.sockets == []
