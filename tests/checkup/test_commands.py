"""With `try_commands`, a check lowers, pauses and resumes, and puts everything back."""

import asyncio
import time

import pytest

from ..lab import EVERY_WAY
from ..simulator import Car
from ..smart_charging.home import BOTH_GENERATIONS, Home, fuse, offer, status
from .checking import begin, charging, check, once, second, steps

both = pytest.mark.parametrize("profile", BOTH_GENERATIONS)
WHOLE = [(step, "confirmed") for step in ("lower", "pause", "resume", "put_back")]
TRY = {"try_commands": True}


@pytest.mark.parametrize(
    ("profile", "via"),
    [(profile, via) for profile, via in EVERY_WAY if via != "grid_operator"]
    + [("033", "local_http"), ("042", "local_http")],
)
async def test_each_command_is_timed_and_all_is_as_before(lab, profile, via):
    rig, offers = await charging(lab, profile, via, amp=14), []
    before = dict(rig.sim.settings)

    async def note(_):
        offers.append(offer(rig))

    answer = await check(rig, note, **TRY)
    assert (answer["report"]["findings"], steps(answer)) == ([], WHOLE)
    assert all(
        0 <= step["confirmed_s"] <= step["car_followed_s"] + 0.1 < 30
        for step in answer["report"]["commands"][:3]
    )
    assert (set(offers), offer(rig)) == ({14, 10, 0}, 14)
    assert rig.sim.settings | {"amx": 14} == before | {"amx": 14}


async def test_a_charge_that_was_forced_on_is_forced_on_again(lab):
    rig = await charging(lab, frc=2)
    assert steps(await check(rig, **TRY)) == WHOLE
    assert rig.sim.get("frc") == 2


@pytest.mark.parametrize(
    ("profile", "via", "settings", "car", "expected"),
    [
        ("gemini", "local_http", {"frc": 1}, Car(), [("all", "no_charging_car")]),
        ("gemini", "local_http", {}, Car(capacity_wh=0), [("all", "no_charging_car")]),
        ("041", "grid_operator", {}, Car(), [("all", "cloud_limits")]),
    ],
)
async def test_when_nothing_is_tried(lab, profile, via, settings, car, expected):
    rig = await charging(lab, profile, via, car, **settings)
    assert (steps(await check(rig, **TRY)), rig.sim.writes) == (expected, [])


async def test_a_car_at_its_minimum_is_only_paused(lab):
    rig = await charging(lab, amp=7)
    assert steps(await check(rig, **TRY)) == [("lower", "at_the_minimum"), *WHOLE[1:3]]
    assert rig.sim.writes == [("frc", 1), ("frc", 0)]


async def test_it_never_authorizes(lab):
    rig = await charging(lab, "041", ast=1)
    rig.sim.present_card(1)
    await rig.poll(20)
    assert steps(await check(rig, **TRY)) == [WHOLE[0], ("pause", "would_authorize"), WHOLE[3]]
    assert [key for key, _ in rig.sim.writes] == ["amx", "amx"]


async def test_it_keeps_the_wear_budget(lab):
    rig = await charging(lab, "041")
    for value in range(53):
        await rig.set("led_brightness", value + 1)
    written = len(rig.sim.writes)
    assert steps(await check(rig, **TRY)) == [("all", "wear_budget")]
    assert len(rig.sim.writes) == written


async def test_a_car_that_does_not_come_back_is_reported(lab):
    rig = await charging(lab, car=Car(sleeps_after_s=5, wakes=False))
    answer = await check(rig, **TRY)
    assert (answer["report"]["findings"], offer(rig)) == (["car_did_not_follow"], 16)


async def test_after_a_refusal_the_rest_is_put_back(lab):
    rig = await charging(lab)
    rig.sim.refused_keys = {"frc"}
    answer = await check(rig, **TRY)
    assert (steps(answer)[1], offer(rig)) == (("pause", "refused"), 16)
    assert (answer["report"]["findings"], rig.issues) == (["command_failed"], set())


async def test_what_cannot_be_put_back_raises_a_notice(lab):
    rig = await charging(lab)
    refuse = once(lambda: offer(rig) == 0, lambda _: setattr(rig.sim, "refuse_writes", True))
    assert "not_put_back" in (await check(rig, refuse, **TRY))["report"]["findings"]
    assert rig.issues == {"check_not_put_back"}


@both
@pytest.mark.parametrize("amps", [12, 0], ids=["while lowered", "in the pause"])
@pytest.mark.parametrize("how", ["cancelled", "unloaded"])
async def test_it_puts_back_when_it_is_cut_short(lab, profile, amps, how):
    rig = await charging(lab, profile)
    rig.sim.echo_after_reads = 2
    call = begin(rig, **TRY)
    while offer(rig) != amps:
        await second(rig)
    if how == "cancelled":
        call.cancel()
    else:
        await lab.hass.config_entries.async_unload(rig.entry.entry_id)
    await asyncio.wait([call])
    assert (offer(rig), call.cancelled()) == (16, how == "cancelled")


@both
async def test_a_person_s_stop_stands_and_the_current_comes_back(lab, profile):
    rig = await charging(lab, profile)
    stop = once(lambda: offer(rig) == 0, lambda _: rig.set("allow_charging", False, by_person=True))
    answer = await check(rig, stop, **TRY)
    assert answer["report"]["findings"] == ["interrupted"]
    assert (offer(rig), rig.sim.current_limit) == (0, 16)


async def test_a_current_that_is_set_in_the_app_stands(lab):
    rig = await charging(lab)
    await check(rig, once(lambda: offer(rig) == 0, lambda _: rig.sim.set("amp", 8)), **TRY)
    assert offer(rig) == 8


async def test_the_next_car_is_not_forced_on(lab):
    rig = await charging(lab, frc=2)
    await check(rig, once(lambda: offer(rig) == 0, lambda _: rig.sim.unplug()), **TRY)
    assert (rig.sim.get("frc"), rig.sim.get("amp")) == (0, 16)


@both
@pytest.mark.parametrize(
    ("mode", "then", "sun_w", "limits"),
    [("manual", "manual", 0, fuse(25)), ("solar", "following_surplus", 9100, {})],
)
async def test_it_overrides_no_mode(lab, profile, mode, then, sun_w, limits):
    home = Home(lab)
    rig, home.sun_w = await home.charger(profile), sun_w
    await home.site(**limits)
    await home.set(rig, "charge_mode", mode)
    await home.run(120)
    amps = offer(rig)
    answer = await check(rig, tick=lambda _: home.tick(), **TRY)
    assert (answer["report"]["findings"], steps(answer), offer(rig)) == ([], WHOLE, amps)
    await home.run(120)
    noted = [entry["status"] for entry in (await rig.act("get_journal"))["entries"]]
    assert ("being_checked" in noted, "limited_by_fuse" in noted) == (True, False)
    assert (status(rig), offer(rig), rig.number("smart_current_limit")) == (then, amps, 16)


@both
async def test_it_does_not_resume_into_a_full_fuse(lab, profile):
    home = Home(lab)
    rig = await home.charger(profile)
    await home.site(**fuse(25))
    await home.run(60)
    oven = once(lambda: offer(rig) == 0, lambda _: setattr(home, "house_a", [21, 0, 0]))
    answer = await check(rig, oven, tick=lambda _: home.tick(), **TRY)
    assert (("resume", "left_to_smart_charging") in steps(answer), offer(rig)) == (True, 0)
    home.house_a = [0, 0, 0]
    await home.run(300)
    assert offer(rig) == 16


@both
@pytest.mark.parametrize("amps", [12, 0], ids=["while lowered", "in the pause"])
async def test_a_site_that_is_reloaded_meanwhile_puts_it_back(lab, profile, amps):
    home = Home(lab)
    rig = await home.charger(profile, car=Car(ramp_a_per_s=1))
    await home.site()
    reload = once(lambda: offer(rig) == amps, lambda _: home.reload())
    answer = await check(rig, reload, tick=lambda _: home.tick(), **TRY)
    await home.run(60)
    assert (answer["report"]["findings"], offer(rig)) == (["interrupted"], 16)


async def test_a_current_that_could_not_be_set_again_is_not_lowered(lab):
    rig = await charging(lab, ama=10)
    assert steps(await check(rig, **TRY)) == [("lower", "not_supported"), *WHOLE[1:3]]
    assert offer(rig) == 10


async def test_access_that_is_closed_in_the_pause_is_not_opened(lab):
    rig = await charging(lab, "041")
    close = once(lambda: offer(rig) == 0, lambda _: rig.set("access_control", "authorization"))
    await check(rig, close, **TRY)
    assert (rig.sim.transaction, offer(rig), rig.sim.current_limit) == (None, 0, 16)


@pytest.mark.parametrize(("profile", "key", "value"), [("gemini", "frc", 1), ("041", "alw", 0)])
async def test_a_stop_by_the_charger_s_own_key_stands_too(lab, profile, key, value):
    rig = await charging(lab, profile)
    stop = once(lambda: offer(rig) == 0, lambda _: rig.act("set_parameter", key=key, value=value))
    assert (await check(rig, stop, **TRY))["report"]["findings"] == ["interrupted"]
    assert offer(rig) == 0


async def test_it_outlasts_a_short_outage(lab):
    rig = await charging(lab)
    gone = []

    async def outage(_):
        if offer(rig) == 0 and not gone:
            gone.append(rig.sim.time)
            await rig.server.stop()
        elif gone and rig.sim.time == gone[0] + 40:
            await rig.server.start()

    await check(rig, outage, **TRY)
    assert (offer(rig), rig.issues) == (16, set())


async def test_a_fault_is_not_blamed_on_the_car(lab):
    rig = await charging(lab)
    fault = once(lambda: offer(rig) == 0, lambda _: rig.sim.set_fault("contactor_stuck"))
    report = (await check(rig, fault, **TRY))["report"]
    assert (report["findings"], report["fault"]) == (["fault", "interrupted"], "contactor_stuck")


async def test_a_current_that_a_server_undoes_is_found(lab):
    rig = await charging(lab, ocppe=True)
    rig.sim.ocpp_settings, rig.sim.ocpp_delay_s = {"amp": 16}, 3
    assert "command_undone" in (await check(rig, **TRY))["report"]["findings"]


async def test_each_stored_write_counts_against_the_budget(lab):
    rig = await charging(lab, "033")
    await check(rig, **TRY)
    left = rig.coordinator.charger.wear.available(time.time())
    assert (rig.sim.flash_writes, round(left)) == (4, 56)
