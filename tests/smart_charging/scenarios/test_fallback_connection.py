"""Smart charging does what the connection in use allows."""

import pytest

from ...lab import settle
from ..home import fuse, offer, status


async def on_solar(home, fallback):
    rig = await home.charger()
    await rig.add_fallback(fallback)
    home.sun_w = 7000
    await home.site(**fuse(35))
    await home.set(rig, "charge_mode", "solar")
    await home.run(120)
    assert offer(rig) == 10
    await rig.server.stop()
    await home.run(20)
    assert rig.state("connection") == fallback
    return rig


@pytest.mark.long
async def test_it_goes_on_over_a_local_fallback_and_back(home):
    rig = await on_solar(home, "modbus")
    home.sun_w = 9100
    await home.run(120)
    assert (offer(rig), status(rig)) == (13, "following_surplus")
    await rig.server.start()
    home.sun_w = 5600
    await home.run(180)
    assert (rig.state("connection"), offer(rig), status(rig)) == (
        "local_http",
        8,
        "following_surplus",
    )
    await home.set(rig, "charge_mode", "manual")
    assert offer(rig) == 16


async def test_it_rests_over_the_cloud_and_takes_up_its_work_again(home):
    rig = await on_solar(home, "cloud")
    rig.sim.writes.clear()
    home.sun_w = 9100
    await home.run(120)
    assert (rig.sim.writes, status(rig)) == ([], "connection_too_slow")
    await rig.server.start()
    await home.run(240)
    assert (rig.state("charge_mode"), offer(rig), status(rig)) == ("solar", 13, "following_surplus")


async def test_its_choices_stay_at_hand_after_a_start_on_the_cloud(home):
    rig = await on_solar(home, "cloud")
    await rig.reload()
    await home.run(10)
    await home.set(rig, "plan_target", 12)
    await home.set(rig, "charge_mode", "min_solar")
    assert (rig.number("plan_target"), rig.state("phase_switching")) == (12, "on")
    await rig.server.start()
    home.sun_w = 0
    await home.run(600)
    assert (offer(rig), status(rig)) == (6, "minimum_current")


async def test_removing_the_charger_hands_it_back_over_the_fallback(home):
    rig = await on_solar(home, "cloud")
    await home.hass.config_entries.async_remove(rig.entry.entry_id)
    assert offer(rig) == 16


@pytest.mark.parametrize("profile", ["041", "042", "gemini"])
@pytest.mark.parametrize(("first", "second"), [("local_http", "modbus"), ("modbus", "local_http")])
async def test_the_fuse_holds_across_a_change_that_is_taken_for_no_person(
    home, profile, first, second
):
    rig = await home.charger(profile, first)
    await rig.add_fallback(second)
    await home.site(**fuse(25))
    await home.set(rig, "charge_mode", "min_solar")
    home.sun_w = 20_000
    await home.run(120)
    await rig.server.stop()
    home.sun_w, home.house_a = 0, [16, 0, 0]
    await home.run(30)
    assert (rig.state("connection"), max(home.amps) <= 25) == (second, True)
    await rig.server.start()
    for _ in range(30):
        await home.run(5)
        await settle()  # A look at the first connection must end before the clock jumps again.
    assert (rig.state("connection"), offer(rig), status(rig)) == (first, 6, "minimum_current")
    home.house_a = [0, 0, 0]
    await home.set(rig, "charge_mode", "manual")
    await home.run(120)
    assert offer(rig) == 16
