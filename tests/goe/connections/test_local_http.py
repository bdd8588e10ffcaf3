"""API v2's filtered polling, and what polling costs the recorder."""

import pytest

from ...lab import EVERY_WAY
from ...simulator import Charger
from ...watching import count_writes


@pytest.mark.parametrize("profile", ["v3", "gemini", "core"])
async def test_a_poll_is_one_short_request_and_settings_follow_within_a_minute(lab, profile):
    rig = await lab.add(profile)
    await rig.plug_in()
    rig.server.requests.clear()
    rig.sim.set("ust", 2)
    rig.sim.learn_card(10, "Guest")
    await rig.polls(12)
    requests = rig.server.requests
    assert len(requests) == 12
    assert {request.status for request in requests} == {200}
    assert max(len(request.query) for request in requests) < 160
    assert sum(request.reply_bytes for request in requests) / 12 <= 800
    assert (rig.state("cable_lock"), rig.coordinator.data.cards[9].name) == ("always", "Guest")


@pytest.mark.long
@pytest.mark.parametrize("profile", ["gemini_2", "gemini", "pro"])
async def test_an_hour_on_surplus_stays_within_its_bytes_and_state_changes(lab, profile):
    """With long numbers, two days of prices, a Controller's values and the full reads."""
    rig = await lab.serve(profile)
    sim = rig.sim
    sim.long_floats, sim.jitter = True, 2
    sim.market_prices = [10.01849985 + hour for hour in range(48)]
    for key, value in {"lmo": 4, "fup": True, "psm": 2, "ct": "cupraBornAlternative"}.items():
        sim.set(key, value)
    for slot in (1, 2, 3):
        sim.learn_card(slot, f"Company car {slot}")
    sim.plug_in()
    await rig.add()
    rig.server.requests.clear()
    writes = count_writes(lab.hass)
    causes = set()
    for poll in range(720):
        sun = 6445.907715 if poll // 60 % 2 else 12445.90771
        grid = float(f"{sim.power_w - sun + 15.60000038:.10g}")
        sim.feed_house_power({"pGrid": grid, "pPv": sun, "pAkku": 186.6608276})
        await rig.poll()
        causes.add(rig.state("current_limited_by"))
    assert causes == {"request", "surplus"}
    assert rig.coordinator.data.market_prices
    assert sum(request.reply_bytes for request in rig.server.requests) / 720 < 600
    assert writes.count(rig.entity_id("current_limited_by")) <= 12
    assert len(writes) < 1750, "1,440 of them are the two energies"


async def test_early_firmware_gets_lists_of_ten_keys_at_most(lab):
    rig = await lab.add("v3_legacy")
    rig.server.requests.clear()
    await rig.plug_in()
    assert rig.state("car_state") == "charging"
    assert {request.status for request in rig.server.requests} == {200}


@pytest.mark.parametrize("profile", ["v3", "gemini"])
async def test_faults_keep_their_names_although_firmware_60_renumbers_them(lab, profile):
    rig = await lab.add(profile)
    for fault in ("overheated", "lock_stuck_open", "no_communication", "contactor_stuck"):
        rig.sim.set_fault(fault)
        await rig.poll()
        assert rig.state("error") == fault


async def test_a_core_that_waits_for_authorization_shows_no_car(lab):
    rig = await lab.add("core")
    await rig.set("access_control", "authorization")
    assert (rig.state("car_state"), rig.state("car_connected")) == ("waiting", "off")


@pytest.mark.parametrize(("profile", "via"), EVERY_WAY)
async def test_a_poll_in_which_nothing_changed_writes_no_state(lab, profile, via):
    rig = await lab.add(profile, via)
    await rig.poll()
    writes = count_writes(lab.hass)
    await rig.polls(14)
    assert writes == []
    await rig.plug_in()
    assert rig.entity_id("car_state") in writes


@pytest.mark.long
@pytest.mark.parametrize("profile", ["041", "gemini"])
@pytest.mark.parametrize("seed", range(3))
async def test_an_idle_hour_with_mains_jitter_stays_under_200_rows(lab, profile, seed):
    rig = await lab.add(Charger(profile, seed=seed))
    rig.sim.jitter = 2
    writes = count_writes(lab.hass)
    await rig.polls(720)
    assert 0 < len(writes) <= 200


async def test_a_deadband_hides_noise_but_no_real_change(lab):
    rig = await lab.add("gemini")
    await rig.plug_in()
    rig.sim.voltage = 232
    energy = rig.number("total_energy")
    await rig.poll()
    assert rig.number("voltage_l1") == 230
    assert rig.number("total_energy") > energy
    rig.sim.voltage = 235.5
    await rig.poll()
    assert rig.number("voltage_l1") == 235.5
    rig.sim.voltage = 235
    await rig.poll(600)
    assert rig.number("voltage_l1") == 235


@pytest.mark.usefixtures("all_entities")
async def test_the_last_restart_is_steady_until_the_next(lab):
    rig = await lab.add("041")
    first = rig.state("last_restart")
    await rig.polls(3, seconds=100)
    assert rig.state("last_restart") == first
    rig.sim.restart()
    await rig.poll()
    assert rig.state("last_restart") > first
