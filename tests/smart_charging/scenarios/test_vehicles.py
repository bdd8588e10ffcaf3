"""Vehicles: their levels, which one is plugged in, and plans that aim at a percentage."""

import pytest
from homeassistant.config_entries import ConfigSubentry
from homeassistant.core import callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from pytest_homeassistant_custom_component.common import async_mock_service

from custom_components.go_echarger.const import SIGNAL_SITE_CHANGED

from ...simulator import Car
from ..home import missing, offer, status
from ..plans import begin_at, publish


async def swap(home, rig, away_s=60):
    rig.sim.unplug()
    await home.run(60, step=20)
    await home.run(away_s, step=away_s)
    rig.sim.plug_in()
    await home.run(10)


async def planned(home, level=50, **form):
    """At 01:00, with the cheapest hour first and the usual deadline of 07:00."""
    start, rig = begin_at(home, 1), await home.charger()
    publish(home, start, [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7])
    await home.site(price_sensor="sensor.price")
    zoe = await home.vehicle(level=level, **form)
    await home.set(rig, "charge_mode", "planned")
    return rig, zoe


@pytest.mark.long
async def test_the_target_is_reached_although_the_car_s_cloud_stops(home):
    rig, zoe = await planned(home, level=74)
    before = rig.sim.total_wh
    await home.run(600, step=60)
    zoe.report("unavailable")
    await home.reload()
    await home.run(60, step=30)
    assert (zoe.state("level"), missing(rig)) == ("77", ["level_sensor"])
    await home.run(1200, step=60)
    # 7 points of 50 kWh, with losses of 15% until they are learned.
    assert rig.sim.total_wh - before == pytest.approx(4118, abs=200)
    assert (zoe.state("level"), status(rig)) == ("81", "target_reached")

    zoe.report(78)
    await home.run(1200, step=60)
    zoe.report(79)
    await home.run(10)
    assert offer(rig) == 16, "a report from a car at rest is believed"


async def test_the_losses_are_learned(home):
    rig, zoe = await planned(home, level=69)
    await home.run(3600, step=120)
    zoe.report(82)
    await home.run(60)
    charged_kwh = rig.sim.session_wh / 1000
    await swap(home, rig)
    await home.set(rig, "charge_mode", "manual")
    await home.set(rig, "allow_charging", False)
    await home.run(1000, step=500)
    zoe.report(55)
    await home.set(rig, "charge_mode", "planned")
    assert rig.number("plan_remaining") == pytest.approx(26 * charged_kwh / 13, abs=0.2)


async def test_a_level_from_before_the_trip_is_not_believed(home):
    rig, zoe = await planned(home, level=80)
    assert status(rig) == "target_reached"
    await swap(home, rig, away_s=3 * 3600)
    # A trip of 15 kWh is 30 points.
    assert (zoe.state("level"), offer(rig)) == ("80", 16)
    assert rig.number("plan_remaining") == pytest.approx(31 * 0.5 / 0.85, abs=0.1)
    zoe.report(66)
    await home.run(5)
    assert zoe.state("level") == "66"


@pytest.mark.parametrize("level", ["unknown", 0, 140])
async def test_a_vehicle_without_a_level_is_planned_in_kwh(home, level):
    rig, zoe = await planned(home, level=level)
    assert (rig.number("plan_remaining"), zoe.state("level")) == (20, "unknown")
    assert missing(rig) == ["level_sensor"]


async def test_no_plan_aims_above_the_car_s_own_limit(home):
    home.put("number.own_limit", 60, "%")
    rig, _ = await planned(home, limit_entity="number.own_limit")
    assert rig.number("plan_remaining") == 5.9
    home.put("number.own_limit", "unavailable", "%")
    await home.run(5)
    assert (rig.number("plan_remaining"), missing(rig)) == (5.9, ["limit_entity"])


async def test_the_minimum_and_the_limit_act_only_in_a_smart_mode(home):
    rig = await home.charger()
    await home.site()
    zoe = await home.vehicle(level=19)
    await zoe.set("level_limit", 15)
    await home.run(10)
    assert rig.sim.writes == []

    await zoe.set("level_limit", 22)
    await zoe.set("minimum_level", 20)
    await home.set(rig, "charge_mode", "solar")
    assert (offer(rig), status(rig)) == (16, "charging_to_minimum")
    await home.run(240, step=20)
    assert (offer(rig), status(rig)) == (0, "waiting_for_surplus")
    home.sun_w = 12_000
    await home.run(600, step=20)
    assert (offer(rig), status(rig), zoe.state("level")) == (0, "level_limit_reached", "22")


async def test_cars_are_told_apart_by_sensor_and_card_and_can_be_corrected(home):
    rig = await home.charger(car=False)
    await home.site()
    home.put("sensor.zoe_cable", "disconnected")
    await home.vehicle("Zoe", plugged_sensor="sensor.zoe_cable")
    await home.vehicle("*Up* <2>", card="Anna")
    assert rig.state("vehicle") == "unknown"
    await swap(home, rig)
    assert rig.state("vehicle") == "guest"
    for cable, expected in (
        ("connected", "Zoe"),
        ("unavailable", "Zoe"),
        ("disconnected", "guest"),
    ):
        home.put("sensor.zoe_cable", cable)
        await home.run(75)
        assert rig.state("vehicle") == expected

    rig.sim.learn_card(2, "Anna")
    await rig.reload()
    rig.sim.present_card(2)
    await home.run(40)
    assert rig.state("vehicle") == "*Up* <2>"
    await home.set(rig, "vehicle", "Zoe")
    await home.reload()
    assert rig.state("vehicle") == "Zoe"
    await swap(home, rig)
    assert rig.state("vehicle") == "guest"


async def test_the_only_vehicle_is_at_one_charger_and_a_guest_is_planned_in_kwh(home):
    first, _ = await planned(home, level=79)
    second = await home.charger()
    await home.run(10)
    assert [rig.state("vehicle") for rig in home.rigs] == ["Zoe", "guest"]
    await home.set(second, "vehicle", "Zoe")
    assert [rig.state("vehicle") for rig in home.rigs] == ["guest", "Zoe"]
    assert first.number("plan_remaining") == pytest.approx(20, abs=0.1)


async def test_the_car_s_own_button_helps_to_wake_it(home):
    start, rig = begin_at(home, 4), await home.charger(car=Car(sleeps_after_s=1800, wakes=False))
    publish(home, start, [0.3, 0.1, 0.3])
    await home.site(price_sensor="sensor.price")
    home.put("button.wake", "unknown")
    await home.vehicle(level=70, wake_button="button.wake")
    presses = async_mock_service(home.hass, "button", "press")
    await home.set(rig, "charge_mode", "planned")
    await home.run(3600, step=600)
    assert presses == []
    await home.run(1200, step=60)
    assert [call.data["entity_id"] for call in presses] == ["button.wake"] * 3


async def test_deleting_the_site_leaves_no_vehicle_behind(home, hass_storage):
    await planned(home)
    await home.remove()
    assert [key for key in hass_storage if key.endswith(("vehicles", "battery_hold"))] == []
    assert [each for each in er.async_get(home.hass).entities if "zoe" in each] == []


async def test_a_vehicle_that_is_added_while_the_site_starts_is_not_missed(home):
    rig = await home.charger()
    await home.site()
    former = home.entry.runtime_data
    data = {"name": "Zoe", "level_sensor": "sensor.soc", "capacity": 50}

    @callback
    def add_once_started():
        if home.entry.runtime_data is not former and not home.entry.subentries:
            vehicle = ConfigSubentry(
                data=data, subentry_type="vehicle", title="Zoe", unique_id=None
            )
            home.hass.config_entries.async_add_subentry(home.entry, vehicle)

    async_dispatcher_connect(home.hass, SIGNAL_SITE_CHANGED, add_once_started)
    await home.reload()
    await home.run(10)
    assert "Zoe" in rig.get("vehicle").attributes["options"]
