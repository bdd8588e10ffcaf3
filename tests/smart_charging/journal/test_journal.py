"""What the journal notes, who it names, and where it is kept."""

import pytest
from homeassistant.util import dt as dt_util

from ...lab import fails_with
from ...sessions.visits import come_back, go_offline
from ...simulator import Car
from ..drivers import Driven
from ..home import FAST_WAYS, fuse, status
from ..plans import HOUR, begin_at, plan, publish

FILE = "go_echarger.journal.012340"


async def entries(rig, *keys):
    found = (await rig.act("get_journal"))["entries"]
    return [tuple(entry.get(key) for key in keys) for entry in found] if keys else found


async def in_the_sun(home, profile="gemini", via="local_http", **site):
    rig = await home.charger(profile, via)
    home.sun_w = 9000
    await home.site(**site)
    await home.set(rig, "charge_mode", "solar")
    await home.run(60)
    return rig


async def test_one_entry_where_each_status_begins_with_its_figures(home):
    home.house_a = [2, 0, 0]
    rig = await in_the_sun(home, "041", two_rate={"day_price": 0.3}, **fuse(25))
    home.sun_w, began = 0, dt_util.now()
    await home.run(900, step=10)
    assert await entries(rig, "event", "status", "by", "value") == [
        ("started", "manual", None, None),
        ("choice", "following_surplus", "person", "solar"),
        ("status", "bridging", None, None),
        ("status", "waiting_for_surplus", None, None),
    ]
    bridging = (await entries(rig))[2]
    assert 0 <= (dt_util.parse_datetime(bridging["time"]) - began).total_seconds() <= 40
    assert bridging["time"].endswith("-07:00")
    assert bridging["surplus_w"] == pytest.approx(-460, abs=50)
    assert (bridging["price"], bridging["house_amps"][0]) == (0.3, pytest.approx(2, abs=0.5))


@pytest.mark.parametrize(("profile", "via"), FAST_WAYS)
@pytest.mark.parametrize("who", ["person", "automation", "outside"])
async def test_who_switched_it_off(home, profile, via, who):
    rig = await in_the_sun(home, profile, via)
    before = len(await entries(rig))
    if who == "outside":
        rig.sim.set(*(("alw", 0) if rig.sim.profile.old else ("frc", 1)))
    else:
        await home.set(rig, "allow_charging", False, by_person=who == "person")
    await home.run(60)
    assert (await entries(rig, "status", "decides", "by", "setting", "value"))[before:] == [
        ("overridden", "override", who, "allow_charging", False)
    ]


async def test_in_manual_it_tells_what_the_status_does_not(home):
    rig = await home.charger(car=False)
    await home.site()
    rig.sim.plug_in(Car())
    await home.run(30)
    await home.set(rig, "allow_charging", False, by_person=False)
    await home.run(30)
    rig.sim.set_fault("phase")
    await home.run(10)
    rig.sim.set_fault(None)
    rig.sim.unplug()
    await home.run(60)
    found = await entries(rig, "event", "fault")
    assert [event for event, _ in found if event in ("plugged_in", "setting", "unplugged")] == [
        "plugged_in",
        "setting",
        "unplugged",
    ]
    assert ("status", "phase") in found


async def test_a_plan_is_noted_again_only_when_it_has_moved(home):
    start, rig = begin_at(home, 20), await home.charger()
    publish(home, start, [0.3, 0.3, 0.1, 0.3, 0.3, 0.3])
    await plan(home, rig, 10, start + 6 * HOUR)
    await home.run(300, step=20)
    before = await entries(rig)
    assert before[-1]["periods"][0]["start"] == (start + 2 * HOUR).isoformat()
    await home.run(1800, step=60)
    publish(home, start, [0.31, 0.3, 0.11, 0.3, 0.3, 0.3])
    await home.run(120, step=60)
    assert await entries(rig) == before
    publish(home, start, [0.3, 0.3, 0.3, 0.3, 0.1, 0.3])
    await home.run(120, step=60)
    [moved] = (await entries(rig))[len(before) :]
    assert (moved["event"], moved["ready_by"]) == ("plan", (start + 6 * HOUR).isoformat())
    assert moved["periods"][0]["start"] == (start + 4 * HOUR).isoformat()


async def test_a_warning_with_the_level_behind_it(nights):
    car = Driven(20)
    rig = await nights.set_up(car, hour=6)
    await nights.arrive(car)
    [warning] = [each for each in await entries(rig) if each["event"] == "plan_at_risk"]
    assert (warning["level"], warning["target_level"]) == (20, 80)
    assert warning["missing_kwh"] == nights.warnings[0]["missing_kwh"]


async def test_failed_commands_ours_and_a_person_s(home):
    rig = await in_the_sun(home)
    rig.sim.refuse_writes, home.sun_w = True, 5000
    await home.run(30)
    with fails_with("refused"):
        await home.set(rig, "cable_lock", "always")
    failures = {each for each in await entries(rig, "by", "setting", "error") if each[2]}
    assert failures == {
        ("smart_charging", "charging_current", "refused"),
        ("person", "cable_lock", "refused"),
    }


async def test_it_outlasts_a_restart_and_an_outage_and_notes_both(home):
    rig = await in_the_sun(home)
    await go_offline(rig)
    assert (await entries(rig, "status", "error"))[-1] == ("unavailable", "cannot_connect")
    await come_back(rig)
    await home.run(30)
    before = await entries(rig)
    await home.hass.config_entries.async_unload(home.entry.entry_id)
    # As after a restart, only the file is left.
    home.hass.data["go_echarger_journals"].clear()
    await home.hass.config_entries.async_setup(home.entry.entry_id)
    await home.run(10)
    after = await entries(rig)
    assert after[: len(before)] == before
    assert [each["event"] for each in after[len(before) :]][:2] == ["stopped", "started"]
    assert "online" in [each["event"] for each in before]


async def test_a_busy_hour_costs_few_writes(home, hass_storage):
    rig, saved = await in_the_sun(home), []
    for minute in range(60):
        home.sun_w = 9000 if minute % 2 else 3500
        await home.run(60, step=20)
        saved += [hass_storage.pop(FILE)] if FILE in hass_storage else []
    assert len(await entries(rig)) > 15
    assert 1 <= len(saved) <= 4


@pytest.mark.parametrize(
    ("stored", "kept"),
    [
        (
            {
                "entries": [
                    {"time": 1.792e9, "event": "status", "status": "bridging"},
                    {"time": "x"},
                ]
            },
            1,
        ),
        ({"entries": "garbled"}, 0),
        ([], 0),
    ],
)
async def test_a_damaged_file_costs_only_what_is_damaged(home, hass_storage, stored, kept):
    hass_storage[FILE] = {"version": 1, "key": FILE, "data": stored}
    rig = await home.charger()
    await home.site()
    assert (len(await entries(rig)), status(rig)) == (kept + 1, "manual")


async def test_without_a_site_it_is_empty_and_it_goes_with_the_site(home, hass_storage):
    rig = await home.charger()
    assert await rig.act("get_journal") == {"serial": "012340", "entries": []}
    await home.site()
    await home.reload()
    assert FILE in hass_storage
    await home.remove()
    assert (await entries(rig), FILE in hass_storage) == ([], False)
    with fails_with("not_a_charger"):
        await rig.act("get_journal", device_id="nothing")


async def test_a_person_s_raw_key_is_theirs(home):
    rig = await in_the_sun(home)
    await rig.act("set_parameter", key="frc", value=1, context=await home.lab.person())
    await home.run(10)
    assert (await entries(rig, "status", "by", "value"))[-1] == ("overridden", "person", False)


async def test_a_shutdown_is_told_from_a_reload_and_saved(home, hass_storage):
    await in_the_sun(home)
    await home.hass.async_stop(force=True)
    assert hass_storage[FILE]["data"]["entries"][-1]["event"] == "shut_down"


async def test_a_charger_that_keeps_refusing_fills_no_page(home):
    rig = await in_the_sun(home)
    rig.sim.refuse_writes, home.sun_w = True, 7000
    before = len(await entries(rig))
    await home.run(1800, step=20)
    assert len(await entries(rig)) - before <= 5
