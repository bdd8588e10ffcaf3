"""A plan beside other cars and a busy house, and what a car is told while another starts."""

from datetime import timedelta

import pytest
from homeassistant.util import dt as dt_util

from ...simulator import Car
from ..home import CURRENTS, fuse, offer, status
from ..plans import HOUR, begin_at, first_start, plan, publish, warnings

NIGHT = [0.45, 0.42, 0.3, 0.2, 0.12, 0.1, 0.11, 0.15, 0.2, 0.3]


async def evening(home, others, *, hours=10, kwh=22, house_a=2, **form):
    """Return the start, a planned charger whose car has just come, and others at 16 A."""
    start, home.house_a = begin_at(home, 20), [house_a] * 3
    rig = await home.charger(car=False)
    guests = [await home.charger(car=False) for _ in range(others)]
    publish(home, start, NIGHT)
    await plan(home, rig, kwh, start + hours * HOUR, **(form or fuse(35)))
    rig.sim.plug_in(Car())
    await home.run(60)
    return start, rig, guests


async def arrive(home, *guests):
    for guest in guests:
        guest.sim.plug_in(Car(capacity_wh=200_000))
    await home.run(180, step=10)


async def restart(home, late):
    """Start the site anew before these chargers, which then come one by one."""
    entries = home.hass.config_entries
    for entry in (*(rig.entry for rig in late), home.entry):
        await entries.async_unload(entry.entry_id)
    await entries.async_setup(home.entry.entry_id)
    for rig in late:
        await home.run(15)
        await entries.async_setup(rig.entry.entry_id)


async def statuses(home, rig, seconds, step=10):
    seen = []
    for _ in range(seconds // step):
        await home.run(step, step=step)
        seen.append(status(rig))
    return seen


@pytest.mark.long
@pytest.mark.parametrize(("hours", "kwh"), [(10, 22), (3, 8)])
@pytest.mark.parametrize(
    "limits", [fuse(35), {"limits": {"import_limit": 24.2}}], ids=["fuse", "import"]
)
async def test_a_guest_whose_charger_is_late_after_a_start_counts_once(home, limits, hours, kwh):
    at_risk = warnings(home)
    _, rig, [guest] = await evening(home, 1, hours=hours, kwh=kwh, **limits)
    await arrive(home, guest)
    planned = first_start(rig)
    await restart(home, [guest])
    assert set(await statuses(home, rig, 300)) == {"waiting_for_plan"}
    assert (offer(rig), offer(guest), at_risk()) == (0, 16, [])
    assert abs(first_start(rig) - planned) < timedelta(minutes=10)


async def test_a_car_is_not_in_its_own_way_after_a_start(home):
    at_risk = warnings(home)
    _, rig, _ = await evening(home, 0, hours=1, kwh=9, **fuse(20))
    assert status(rig) == "charging_to_plan"
    await restart(home, [rig])
    assert set(await statuses(home, rig, 180)) == {"charging_to_plan"}
    assert (offer(rig), at_risk()) == (16, [])


@pytest.mark.long
async def test_a_guest_whose_charger_was_out_of_reach_counts_once(home):
    at_risk = warnings(home)
    _, rig, [guest] = await evening(home, 1)
    await arrive(home, guest)
    await home.hass.config_entries.async_unload(guest.entry.entry_id)
    await home.run(1800, step=60)
    await home.hass.config_entries.async_setup(guest.entry.entry_id)
    assert set(await statuses(home, rig, 300)) == {"waiting_for_plan"}
    assert at_risk() == []


@pytest.mark.parametrize("after_a_start", [True, False])
async def test_a_kettle_in_the_first_reading_of_late_meters_is_not_the_usual_load(
    home, after_a_start
):
    at_risk = warnings(home)
    start, rig, _ = await evening(home, 0, **fuse(20))
    await home.run(600, step=30)
    home.metering = False
    for sensor in CURRENTS.values():
        home.put(sensor, "unavailable")
    if after_a_start:
        await home.reload()
    await home.run(30)
    home.metering, home.house_a = True, [16, 2, 2]
    await home.run(60)
    home.house_a = [2, 2, 2]
    await home.run(300, step=10)
    assert (status(rig), at_risk()) == ("waiting_for_plan", [])
    assert first_start(rig) > start + 2 * HOUR
    assert rig.number("plan_remaining") > 21


@pytest.mark.long
async def test_two_guests_who_fill_the_fuse_for_an_hour_cost_no_warning(home):
    at_risk = warnings(home)
    start, rig, guests = await evening(home, 2)
    await arrive(home, *guests)
    assert "behind_plan" not in await statuses(home, rig, 3600, step=120)
    for guest in guests:
        guest.sim.unplug()
    await home.run(300, step=10)
    assert (status(rig), at_risk()) == ("waiting_for_plan", [])
    assert first_start(rig) > start + 3 * HOUR
    assert rig.number("plan_remaining") > 21.5


@pytest.mark.long
async def test_guests_who_never_leave_room_are_announced_hours_ahead(home):
    at_risk = warnings(home)
    _, rig, guests = await evening(home, 2)
    await arrive(home, *guests)
    await home.run(3 * 3600, step=60)
    assert at_risk() == []
    await home.run(2 * 3600, step=60)
    assert (status(rig), len(at_risk())) == ("paused_by_fuse", 1)


@pytest.mark.long
@pytest.mark.parametrize("amps", [25, 35])
async def test_a_guest_who_stays_all_night_costs_neither_the_target_nor_the_dearest_hours(
    home, amps
):
    at_risk = warnings(home)
    start, rig, [guest] = await evening(home, 1, **fuse(amps))
    await arrive(home, guest)
    await home.run(4800, step=60)
    assert rig.number("plan_remaining") > 21.5
    await home.run(int((start + 10 * HOUR - dt_util.now()).total_seconds()), step=60)
    assert (status(rig), offer(guest), at_risk()) == ("target_reached", 16, [])


@pytest.mark.long
@pytest.mark.parametrize("mode", ["solar", "min_solar"])
async def test_a_car_in_a_solar_mode_is_expected_to_share(home, mode):
    at_risk = warnings(home)
    start, rig, [other] = await evening(home, 1, hours=3, kwh=5, **fuse(20))
    await home.set(rig, "charge_mode", "manual")
    await home.set(rig, "allow_charging", False)
    home.sun_w = 12_600
    await home.set(other, "charge_mode", mode)
    await arrive(home, other)
    await home.run(120, step=10)
    assert offer(other) == 16
    await home.set(rig, "charge_mode", "planned")
    assert not {"behind_plan", "charging_to_plan"} & set(await statuses(home, rig, 300))
    await home.run(int((start + 3 * HOUR - dt_util.now()).total_seconds()), step=60)
    assert (status(rig), at_risk()) == ("target_reached", [])


async def start_next_door(home, sun_w):
    """Return a charger in Minimum plus solar, beside which a guest has just plugged in."""
    home.house_a, home.sun_w = [2, 2, 2], sun_w
    rig, guest = await home.charger(car=Car(phases=1)), await home.charger(car=False)
    await home.site(**fuse(35))
    await home.set(rig, "phase_switching", False)
    await home.set(rig, "charge_mode", "min_solar")
    await home.run(180)
    guest.sim.plug_in(Car())
    return rig


@pytest.mark.parametrize("sun_w", [0, 3000, 9000])
async def test_the_fuse_is_not_blamed_for_what_the_sun_lacks(home, sun_w):
    rig = await start_next_door(home, sun_w)
    assert "limited_by_fuse" not in await statuses(home, rig, 90, step=2)
    assert (offer(rig), status(rig)) == (6, "minimum_current")


async def test_an_increase_waits_until_a_start_next_door_is_told_from_the_house(home):
    rig = await start_next_door(home, 0)
    await home.run(6, step=2)
    await home.set(rig, "plan_target", 100)
    await home.set(rig, "charge_mode", "planned")
    assert set(await statuses(home, rig, 24, step=2)) == {"limited_by_fuse"}
    assert offer(rig) == 6
    await home.run(20, step=2)
    assert offer(rig) == 16
