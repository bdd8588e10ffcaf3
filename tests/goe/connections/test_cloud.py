"""The vendor's services: each error reply, and every limit."""

import asyncio
import json
from bisect import bisect_left
from collections import Counter
from datetime import timedelta
from itertools import pairwise

import pytest
from homeassistant.config_entries import ConfigEntryState
from homeassistant.const import EVENT_HOMEASSISTANT_FINAL_WRITE
from homeassistant.util import dt as dt_util

from custom_components.go_echarger.goe.budget import FairUse, RequestWindow
from custom_components.go_echarger.goe.connections.cloud_mqtt import WINDOW_COST
from custom_components.go_echarger.goe.enums import CarState
from custom_components.go_echarger.goe.model import ChargerState

from ...lab import fails_with, settle, turns, until
from ...simulator import Car, mosquitto, pause

DAY = 86_400
MONTH = 31 * DAY


def busiest_window(requests):
    times = [request.time for request in requests]
    return max(index + 1 - bisect_left(times, moment - 900) for index, moment in enumerate(times))


async def forget_all_but_storage(lab, rig):
    """What a restart of Home Assistant does to this integration."""
    await lab.hass.config_entries.async_unload(rig.entry.entry_id)
    lab.hass.bus.async_fire(EVENT_HOMEASSISTANT_FINAL_WRITE)
    await lab.hass.async_block_till_done()
    del lab.hass.data["go_echarger_cloud"]
    await lab.hass.config_entries.async_setup(rig.entry.entry_id)
    await lab.hass.async_block_till_done()


@pytest.mark.parametrize(
    ("profile", "via", "reply", "outcome"),
    [
        ("041", "cloud", "no token", "token_not_received"),
        ("041", "cloud", "no payload", "command_not_received"),
        ("041", "cloud", "rate limiting", "rate_limited"),
        ("041", "cloud", "other", "charger_offline"),
        ("041", "cloud", "something new", "service_error"),
        ("041", "cloud", 429, "rate_limited"),
        ("041", "cloud", 401, "service_error"),
        ("gemini", "cloud", 403, "offline_or_api_off"),
        ("gemini", "cloud", 404, "stale"),
        ("gemini", "cloud", 429, "rate_limited"),
        ("gemini", "cloud", 503, "service_error"),
        ("041", "grid_operator", "no token", "token_not_received"),
        ("041", "grid_operator", "no payload", "command_not_received"),
        ("041", "grid_operator", "rate limiting", "rate_limited"),
        ("041", "grid_operator", "error getting data", "charger_offline"),
    ],
)
async def test_each_error_reply_has_its_outcome_and_none_asks_for_a_token(
    lab, profile, via, reply, outcome
):
    rig = await lab.add(profile, via)
    rig.server.fail_with(reply, 3)
    if reply in (401, 503, "something new"):
        await rig.poll()
    else:
        with fails_with(outcome):
            await rig.set("charging_current", 8)
    await rig.polls(2)
    assert rig.state("car_state") == "unavailable"
    assert rig.coordinator.last_exception.translation_key == outcome
    assert lab.hass.config_entries.flow.async_progress() == []
    await rig.poll()
    assert rig.state("car_state") == "idle"


@pytest.mark.parametrize(
    ("profile", "via"), [("041", "cloud"), ("gemini", "cloud"), ("041", "grid_operator")]
)
async def test_stale_data_is_unavailable_at_once(lab, profile, via):
    rig = await lab.add(profile, via)
    rig.server.stale = True
    await rig.poll()
    assert rig.state("power") == "unavailable"


async def test_v1_asks_for_fresh_data_and_reads_faster_while_charging(lab):
    rig = await lab.add("041", "cloud")
    assert {request.params["wait"] for request in rig.server.requests} == {"1"}
    assert rig.coordinator.update_interval > timedelta(minutes=4)
    await rig.plug_in()
    assert rig.coordinator.update_interval == timedelta(seconds=30)


async def live(lab, rigs, seconds, every_hour):
    """Let every coordinator keep its own pace, jumping from one poll to the next."""
    loop, elapsed, hour = lab.hass.loop, 0.0, -1
    while elapsed < seconds:
        if elapsed // 3600 > hour:
            hour += 1
            await every_hour(hour)
        due = min(rig.coordinator._unsub_refresh.__self__.when() for rig in rigs)
        step = max(due - loop.time(), 0) + 0.001
        elapsed += step
        lab.clock.jump(step)
        for rig in rigs:
            rig.sim.advance(step)
        await turns(2)
        while busy := [task for rig in rigs for task in rig.entry._background_tasks]:
            await asyncio.wait(busy)


@pytest.mark.slow
@pytest.mark.timeout(900)
async def test_an_ordinary_month_stays_in_fair_use_and_spends_it_on_charging(lab):
    rig = await lab.add("041", "cloud")
    rig.server.keep_alive = True
    reads, seen = Counter(), [0]

    async def every_hour(hour):
        reads[(hour - 1) % 24] += len(rig.server.requests) - seen[0]
        seen[0] = len(rig.server.requests)
        if hour % 24 == 18:
            rig.sim.plug_in(Car(capacity_wh=22_000, charge_wh=0))
            await rig.set("charging_current", 16)
        elif hour % 24 == 7:
            rig.sim.unplug()

    await live(lab, [rig], MONTH, every_hour)
    assert sum(request.path == "/api_status" for request in rig.server.requests) < 25_000
    assert reads[19] > 8 * reads[12]
    assert rig.number("total_energy") == pytest.approx(rig.sim.total_wh / 1000, abs=1)


@pytest.mark.slow
@pytest.mark.timeout(900)
async def test_a_heavy_month_with_three_chargers_stays_within_both_limits(lab):
    rigs = [await lab.add("041", "cloud", serial=f"00000{n}") for n in (1, 2, 3)]
    server = rigs[0].server
    server.keep_alive = True

    async def every_hour(hour):
        for rig in rigs:
            if hour % 24 == 0:
                rig.sim.plug_in(Car(capacity_wh=1e6, charge_wh=0, ramp_a_per_s=100))
            if hour % 2:
                await rig.set("charging_current", 6 + hour % 10)
            assert rig.state("power") != "unavailable"

    await live(lab, rigs, MONTH, every_hour)
    assert 22_000 < sum(request.path == "/api_status" for request in server.requests) < 25_000
    assert busiest_window(server.requests) <= 180
    assert server.rate_limited == 0


async def test_no_option_and_no_flood_of_commands_passes_the_hard_limit(lab):
    rigs = [await lab.add("041", "cloud", serial=f"00000{n}") for n in (1, 2, 3)]
    server = rigs[0].server
    for rig in rigs:
        await rig.options(scan_interval=5)
    await live(lab, rigs, 1800, lambda _: settle())
    refusals = []
    for step in range(120):
        call = asyncio.gather(
            rigs[0].command("charging_current", 6 + step % 9), return_exceptions=True
        )
        refusals += filter(None, await call)
    assert {refusal.translation_key for refusal in refusals} == {"too_early"}
    await rigs[0].set("allow_charging", False)
    assert not rigs[0].sim.allowed
    for _ in range(15):
        await forget_all_but_storage(lab, rigs[0])
    assert 160 < busiest_window(server.requests) <= 180
    assert server.rate_limited == 0


async def test_retrying_the_set_up_of_an_offline_charger_does_not_eat_the_month(lab):
    rig = await lab.add("041", "cloud")
    rig.server.offline = True
    await rig.reload()
    rig.server.requests.clear()
    for _ in range(3600 // 20):
        lab.clock.jump(20)
        await settle()
        await lab.hass.async_block_till_done()
    assert rig.entry.state is ConfigEntryState.SETUP_RETRY
    assert 3 <= len(rig.server.requests) <= 14


@pytest.mark.usefixtures("all_entities")
async def test_the_grid_operator_api_shows_every_field(lab):
    rig = await lab.serve("041", "grid_operator")
    rig.server.planned_charge, rig.server.age_seconds = (3600, 7200), 7
    await rig.add()
    start = dt_util.parse_datetime(rig.state("planned_start"))
    assert abs(start - dt_util.utcnow() - timedelta(hours=1)) < timedelta(minutes=1)
    shown = [rig.number(k) for k in ("planned_duration", "highest_current", "supply_phases")]
    assert (shown, rig.number("data_age")) == ([7200, 32, 3], 7)
    rig.server.planned_charge = (0, 0)
    await rig.poll()
    assert rig.state("planned_start") == "unknown"


async def test_the_grid_operator_gets_one_read_and_one_command_across_restarts(lab, hass_storage):
    rig = await lab.serve("041", "grid_operator")
    rig.server.enforce_limits = True
    await rig.add()
    rig.sim.ignore_writes = True
    await asyncio.sleep(60)
    sent = dt_util.now()
    assert (await rig.act("set_parameter", key="set_current", value=8))["result"] == "accepted"
    lab.clock.jump(600)
    await forget_all_but_storage(lab, rig)
    assert rig.number("charging_current") == 8
    with fails_with("too_early") as caught:
        await rig.set("allow_charging", False)
    possible = dt_util.parse_time(caught.value.translation_placeholders["time"])
    assert possible == (sent + timedelta(minutes=15)).time().replace(microsecond=0)
    assert [request.path for request in rig.server.requests] == ["/api_status", "/api_command"]
    await rig.poll()
    assert rig.number("charging_current") == 16
    # The turn to read came a minute before the turn to command.
    with fails_with("too_early"):
        await rig.set("allow_charging", False)
    await asyncio.sleep(60)
    await rig.set("allow_charging", False)
    assert rig.server.requests[-1].params.keys() == {"serial", "gridtoken", "set_allow"}
    assert rig.server.rate_limited == 0
    assert rig.form["token"] not in json.dumps(hass_storage["go_echarger.cloud"])


async def test_cloud_mqtt_listens_in_a_window_and_then_lets_go(lab):
    rig = await lab.add("041", "cloud_mqtt")
    service = rig.server
    await rig.poll()
    before = service.messages - 3
    rig.sim.plug_in()
    for _ in range(12):
        lab.clock.jump(5)
        rig.sim.advance(5)
        await service.publish()
        if rig.coordinator.charger.connection._window:
            await until(lambda: rig._caught_up() or not rig.coordinator.charger.connection._window)
    assert rig.state("car_state") == "charging"
    assert service.messages - before <= WINDOW_COST
    assert rig.coordinator.charger.connection._window is None
    await rig.set("charging_current", 8)
    envelope = json.loads(service.requests[-1].payload)
    assert envelope == {"secret": rig.form["token"], "topic": "req", "msg": "amx=8"}


async def test_continuous_cloud_mqtt_renews_in_time_and_reconnects(lab):
    rig = await lab.add("041", "cloud_mqtt")
    await rig.options(continuous=True)
    rig.server.requests.clear()
    statuses = rig.server.statuses
    for _ in range(30):
        lab.clock.jump(5.01)
        rig.sim.advance(5)
        await settle()
        await rig.server.publish()
        await until(rig._caught_up)
    await until(lambda: len(rig.server.requests) >= 8)
    times = [r.time for r in rig.server.requests if r.topic == "iot-2/evt/sub/fmt/json"]
    assert rig.server.statuses - statuses >= 30
    assert max(b - a for a, b in pairwise(times)) < 35
    assert sum('"ping"' in request.payload for request in rig.server.requests) >= 4

    await lab.broker.stop()
    for _ in range(2):
        await rig.poll()
    assert rig.state("car_state") == "unavailable"
    await lab.broker.start()
    await until(lambda: rig.server.connected)
    rig.sim.plug_in()
    await rig.poll(120)
    # paho's thread sleeps between its attempts, on a clock of its own.
    await until(lambda: rig.state("car_state") == "charging", lambda: pause(0.25))


async def test_two_chargers_share_one_cloud_mqtt_login(lab):
    first = await lab.add("041", "cloud_mqtt")
    second = await lab.add("042", "cloud_mqtt", serial="000002")
    await second.plug_in()
    await first.set("charging_current", 8)
    assert (first.state("car_state"), second.state("car_state")) == ("idle", "charging")
    assert (first.sim.current_limit, second.sim.writes) == (8, [])


async def test_cloud_mqtt_names_a_dead_broker_and_a_silent_charger(lab):
    rig = await lab.serve("041", "cloud_mqtt")
    attempt = asyncio.ensure_future(rig.try_to_add(token="wrong"))
    await until(lambda: len(rig.server.requests) == 2)
    assert (await attempt)["errors"] == {"base": "charger_silent"}
    await lab.broker.stop()
    assert (await rig.try_to_add())["errors"] == {"base": "cannot_connect"}


async def test_a_login_that_the_broker_refuses_starts_reauthentication(lab, monkeypatch):
    rig = await lab.add("041", "cloud_mqtt")
    await lab.hass.config_entries.async_unload(rig.entry.entry_id)
    await lab.broker.stop()
    closed = mosquitto._CONFIG.replace("allow_anonymous true", "allow_anonymous false")
    monkeypatch.setattr(mosquitto, "_CONFIG", closed)
    await lab.broker.start()
    await rig.reload()
    (flow,) = lab.hass.config_entries.flow.async_progress()
    form = await lab.hass.config_entries.flow.async_configure(flow["flow_id"])
    assert list(form["data_schema"].schema) == ["token", "password"]


def test_a_clock_that_is_set_back_does_not_block_the_cloud():
    window = RequestWindow()
    window.take(1, DAY)
    assert not window.has_room(1, DAY - 60)
    assert window.has_room(1, 0)


@pytest.mark.parametrize(("chargers", "hours_charging"), [(1, 3), (3, 24)])
def test_a_month_of_cloud_mqtt_windows_stays_in_fair_use(chargers, hours_charging):
    """A real window costs at most WINDOW_COST, as tested above, so a month can be counted."""
    allowance, messages = FairUse(), 0
    allowance.users = set(range(chargers))
    due = [0.0] * chargers
    while (now := min(due)) < MONTH:
        charging = now % DAY < hours_charging * 3600
        state = ChargerState(car_state=CarState.CHARGING if charging else CarState.IDLE)
        assert allowance.can_read(now, WINDOW_COST)
        allowance.spend(now, WINDOW_COST)
        messages += WINDOW_COST
        due[due.index(now)] += allowance.interval(state, now, WINDOW_COST)
    assert 10_000 < messages < 25_000
