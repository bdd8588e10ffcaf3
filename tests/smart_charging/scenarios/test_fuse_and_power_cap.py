"""The main fuse and the power cap, through Home Assistant."""

import pytest

from ...simulator import Car
from ..home import CURRENTS, FAST_WAYS, fuse, offer, status


@pytest.mark.parametrize(("profile", "via"), FAST_WAYS)
async def test_the_fuse_lowers_at_once_and_raises_late(home, profile, via):
    rig = await home.charger(profile, via)
    home.house_a = [2, 8, 2]
    await home.site(**fuse(25))
    await home.run(20)
    assert rig.sim.writes == []

    home.house_a[1] = 14
    await home.meter_update()
    assert (offer(rig), status(rig)) == (11, "limited_by_fuse")
    await home.run(20)
    assert offer(rig) == 11

    rig.sim.restart()
    await home.run(15)
    assert 6 <= offer(rig) <= 11
    lowered, home.house_a[1] = offer(rig), 2
    await home.run(20)
    assert offer(rig) == lowered
    await home.run(60, step=10)
    assert (offer(rig), status(rig)) == (16, "manual")


@pytest.mark.parametrize("profile", ["033", "gemini"])
async def test_a_pause_holds_for_the_next_car_too(home, profile):
    rig = await home.charger(profile)
    await home.site(**fuse(25))
    home.house_a = [22, 0, 0]
    await home.meter_update()
    assert (offer(rig), status(rig)) == (0, "paused_by_fuse")
    rig.sim.unplug()
    await home.run(60, step=10)
    rig.sim.plug_in(Car(ramp_a_per_s=0.01))
    await home.run(10)
    assert offer(rig) == 0, "before the meter could show anything"

    rig.sim.unplug()
    home.house_a = [0, 0, 0]
    await home.run(80, step=10)
    assert offer(rig) == 16


async def test_the_fuse_goes_before_a_person_whose_wish_is_kept(home):
    rig = await home.charger()
    await home.site(**fuse(25))
    home.house_a = [15, 0, 0]
    await home.run(20)
    await home.set(rig, "charging_current", 13)
    assert offer(rig) == 10
    home.house_a = [0, 0, 0]
    await home.run(70, step=10)
    assert offer(rig) == 13


async def test_a_stop_by_a_person_outlasts_a_pause_for_the_fuse(home):
    rig = await home.charger()
    await home.site(**fuse(25))
    home.house_a = [24, 0, 0]
    await home.run(10)
    await home.set(rig, "allow_charging", False)
    home.house_a = [0, 0, 0]
    await home.run(120, step=10)
    assert (offer(rig), rig.sim.current_limit, status(rig)) == (0, 16, "manual")


async def test_chargers_share_evenly_and_pass_on_what_is_unused(home):
    slow = await home.charger("041", car=Car(max_current=7))
    rigs = [await home.charger("gemini"), await home.charger("042", "modbus")]
    await home.site(**fuse(33))
    await home.run(5)
    assert sum(rig.sim.currents[0] for rig in home.rigs) <= 33
    for _ in range(15):
        await home.run(10, step=10)
        assert max(home.amps) <= 33
    assert slow.sim.currents[0] == 7
    assert sorted(offer(rig) for rig in rigs) == [12, 12]

    await home.set(rigs[1], "charge_priority", 9)
    await home.run(130, step=10)
    assert offer(rigs[1]) >= 15
    assert max(home.amps) <= 33


async def test_single_phase_cars_count_where_they_are_wired(home):
    on_l1, on_l2 = [await home.charger(car=Car(phases=1)) for _ in range(2)]
    home.wiring[on_l2.sim.serial] = (1, 2, 0)
    await home.site(**fuse(20))
    await home.set(on_l1, "phase_order", "l1_l2_l3")
    await home.set(on_l2, "phase_order", "l2_l3_l1")
    home.house_a = [0, 10, 19]
    await home.run(40)
    assert (offer(on_l2), on_l1.sim.writes) == (10, [])


async def test_unknown_wiring_is_guarded_on_every_phase(home):
    rig = await home.charger(car=Car(phases=1))
    home.wiring[rig.sim.serial] = (2, 0, 1)
    await home.site(**fuse(20))
    home.house_a = [0, 0, 10]
    await home.run(40)
    assert offer(rig) == 10


@pytest.mark.long
async def test_a_switch_to_three_phases_counts_the_whole_house_on_each(home):
    rig = await home.charger()
    home.wiring[rig.sim.serial], home.house_a = (1, 2, 0), [15, 0, 0]
    home.put("input_number.cap", 3, "kW")
    await home.site(**fuse(25, power_cap_entity="input_number.cap"))
    await home.set(rig, "plan_target", 100)
    await home.set(rig, "charge_mode", "planned")
    await home.run(300, step=10)
    assert rig.sim.currents == (13, 0, 0)
    home.put("input_number.cap", 20, "kW")
    await home.run(1200, step=10)
    assert (rig.sim.writes[-2:], rig.sim.currents) == ([("amp", 9), ("psm", 0)], (9, 9, 9))


async def test_a_second_excess_within_seconds_is_answered_at_once(home):
    rig = await home.charger()
    await home.site(**fuse(25))
    await home.run(20)
    home.house_a = [0, 0, 14]
    await home.meter_update()
    assert offer(rig) == 11
    home.house_a[2] = 13
    await home.run(2, step=2)
    assert home.amps[2] == 24
    home.house_a[2] = 18
    await home.meter_update()
    assert offer(rig) == 7


async def test_export_is_not_taken_for_load(home):
    rig = await home.charger("041")
    await rig.set("allow_charging", False)
    home.sun_w = 15_000
    await home.run(20)
    await home.site(**fuse(25))
    await home.set(rig, "charge_mode", "solar")
    await home.run(120)
    assert rig.sim.currents == (16, 16, 16)


async def test_lost_current_sensors_mean_the_safe_current(home):
    rig = await home.charger()
    await home.site(**fuse(25, safe_current=8))
    home.put("sensor.grid_l2", "unavailable")
    await home.settle()
    assert (offer(rig), status(rig)) == (8, "meter_unavailable")
    await home.run(60, step=10)
    assert (offer(rig), status(rig)) == (16, "manual")


async def test_meters_that_are_late_after_a_start_are_waited_for(home):
    rig = await home.charger()
    await home.site(**fuse(25))
    await home.hass.config_entries.async_unload(home.entry.entry_id)
    home.metering = False
    home.hass.states.async_remove("sensor.grid_l1")
    await home.reload()
    await home.run(60, step=20)
    assert rig.sim.writes == []
    await home.run(60, step=20)
    assert offer(rig) == 6


async def test_a_dimming_signal_switches_the_cap(home):
    rigs = [await home.charger("041"), await home.charger()]
    await home.set(rigs[0], "charging_current", 16)
    home.put("binary_sensor.dim", "off")
    await home.site(limits={"power_cap": 4.2, "power_cap_entity": "binary_sensor.dim"})
    await home.set(rigs[1], "charge_priority", 6)
    await home.run(10)
    assert [offer(rig) for rig in rigs] == [16, 16]
    home.put("binary_sensor.dim", "on")
    await home.settle()
    assert [(offer(rig), status(rig)) for rig in rigs] == [
        (0, "paused_by_cap"),
        (6, "limited_by_cap"),
    ]
    home.put("binary_sensor.dim", "unavailable")
    await home.run(80, step=10)
    assert [offer(rig) for rig in rigs] == [0, 6]
    home.put("binary_sensor.dim", "off")
    await home.run(60, step=10)
    assert [offer(rig) for rig in rigs] == [16, 16]


async def test_a_cap_in_kilowatts_holds_its_last_value(home):
    rig = await home.charger()
    home.put("input_number.cap", 20, "kW")
    await home.site(limits={"power_cap_entity": "input_number.cap"})
    home.put("input_number.cap", 7, "kW")
    await home.settle()
    assert offer(rig) == 10
    home.put("input_number.cap", "unknown", "kW")
    await home.run(60, step=10)
    assert offer(rig) == 10


async def test_a_mode_goes_to_one_phase_under_a_low_cap(home):
    rig = await home.charger()
    home.sun_w = 9000
    await home.site(limits={"power_cap": 3})
    await home.set(rig, "charge_mode", "min_solar")
    await home.run(120, step=10)
    assert (rig.sim.currents, status(rig)) == ((13, 0, 0), "limited_by_cap")


async def test_others_make_up_for_a_charger_that_refuses(home, caplog):
    deaf, willing = await home.charger(), await home.charger("041")
    await home.site(**fuse(35))
    deaf.sim.refuse_writes = True
    home.house_a = [11, 0, 0]
    await home.run(20)
    assert (offer(deaf), status(deaf)) == (16, "command_failed")
    assert max(home.amps) <= 35
    await home.run(120, step=10)
    assert max(home.amps) <= 35
    assert len(deaf.sim.writes) <= 6
    assert ["could not set" in r.message for r in caplog.records if r.levelname == "WARNING"].count(
        True
    ) == 1

    deaf.sim.refuse_writes = False
    await home.run(300, step=10)
    assert status(deaf) == "limited_by_fuse"
    assert abs(offer(deaf) - offer(willing)) <= 1


async def test_a_silent_charger_keeps_its_share_of_the_cap(home):
    silent, other = await home.charger(), await home.charger()
    await home.site(limits={"power_cap": 14})
    await home.run(30)
    assert (offer(silent), offer(other)) == (10, 10)
    await silent.server.stop()
    await home.run(100, step=10)
    assert (status(silent), offer(other)) == ("unavailable", 10)
    assert silent.state("charge_mode") == "manual"


@pytest.mark.parametrize("via", ["local_http", "custom_mqtt"])
async def test_a_charger_that_goes_silent_as_an_oven_starts_is_not_counted_on(home, via):
    silent, other = await home.charger("gemini", via), await home.charger()
    home.house_a = [1, 1, 1]
    await home.site(**fuse(25))
    await home.run(90)
    silent.sim.ignore_writes = True
    if via == "local_http":
        silent.server.inject("hang", None)
    home.house_a[0], over_s = 11, 0
    for _ in range(60):
        await home.tick()
        over_s += max(home.amps) > 25
    assert over_s <= 15
    assert (offer(silent) >= 11, offer(other)) == (True, 0)
    assert not silent.get("smart_charging_status").attributes.get("protected")


async def test_the_house_does_not_vanish_while_a_car_ramps_under_a_slow_meter(home):
    first, second = await home.charger(), await home.charger(car=False)
    home.house_a = [2, 2, 2]
    for sensor in ("sensor.grid", *CURRENTS.values()):
        home.sensors[sensor].every_s = 60
    await home.site(**fuse(20))
    await home.run(115)
    second.sim.plug_in(Car(ramp_a_per_s=1))
    over_s = 0
    for _ in range(150):
        await home.run(1, step=1)
        over_s += max(home.amps) > 20
    assert over_s <= 15
    assert min(offer(first), offer(second)) >= 8
