"""Whatever fails, in another integration or in our own code, the fuse stays guarded."""

import asyncio
import time

import pytest
from homeassistant.config_entries import ConfigEntryState

from ...simulator import Car
from ..home import fuse, missing, offer, protected, seconds, status
from ..others import FAULTS, FIELDS

PACKAGE = "custom_components.go_echarger"
DECISIONS = f"{PACKAGE}.smart_charging.decisions"


async def planning(home, others, car=None):
    """Return a charger whose plan uses every other integration, under a fuse of 25 A."""
    rig = await home.charger(car=car or Car())
    await home.site(**others.site_form, **fuse(25))
    await home.vehicle(level=20, **others.vehicle_form)
    await home.set(rig, "charge_mode", "planned")
    return rig


async def assert_guarded(home, rig):
    home.house_a = [15, 0, 0]
    home.publish()
    await asyncio.sleep(0.01)
    assert (offer(rig) <= 10, protected(rig)) == (True, True)
    await seconds(home, 15)


@pytest.mark.long
@pytest.mark.parametrize("fault", FAULTS)
async def test_other_integrations_that_fail_cost_only_their_own_features(home, others, fault):
    others.faults = dict.fromkeys(FIELDS, fault)
    rig = await home.charger(car=Car(sleeps_after_s=20, wakes=False))
    await rig.set("allow_charging", False)
    await home.site(**others.site_form, **fuse(25))
    form = {"name": "Zoe", "level_sensor": "sensor.soc", "capacity": 200, **others.vehicle_form}
    home.put("sensor.soc", 20, "%")
    await home.submit_vehicle(form)
    await seconds(home, 5)
    await rig.set("plan_ready_by", "13:00")
    await rig.set("charge_mode", "planned")
    seen = set()
    for _ in range(600):
        await home.tick()
        seen.update(missing(rig))
    assert (seen, home.issues) == (set(FIELDS), {})
    rig.sim.car.asleep = False
    await seconds(home, 80)
    assert offer(rig) == 16
    await assert_guarded(home, rig)

    others.faults = {}
    await seconds(home, 340)
    assert missing(rig) == ["wake_button"]


@pytest.mark.parametrize("fault", FAULTS)
async def test_they_hold_up_no_reload_and_no_shutdown(home, others, fault):
    rig = await planning(home, others)
    await home.run(20)
    assert home.hass.states.get("switch.hold").state == "on"
    others.faults = dict.fromkeys(FIELDS, fault)
    for _ in range(2):
        began = time.time()
        await home.hass.config_entries.async_reload(home.entry.entry_id)
        assert (home.entry.state, time.time() - began < 1) == (ConfigEntryState.LOADED, True)
        await seconds(home, 2)
    await assert_guarded(home, rig)

    await rig.set("charge_mode", "manual")
    await seconds(home, 100)
    assert "battery_hold" in missing(rig)
    began = time.time()
    for job in list(home.hass._shutdown_jobs):
        await home.hass.async_run_hass_job(job.job)
    assert time.time() - began < 4


async def test_a_switch_that_failed_during_a_reload_is_given_back_later(home, others):
    rig = await planning(home, others)
    await home.run(20)
    others.faults = {"battery_hold": "raises"}
    await rig.set("charge_mode", "manual")
    await home.reload()
    assert (home.hass.states.get("switch.hold").state, missing(rig)) == ("on", ["battery_hold"])
    others.faults = {}
    await home.run(70, step=10)
    assert (home.hass.states.get("switch.hold").state, missing(rig)) == ("off", [])


def fail(*_, **__):
    raise ZeroDivisionError


# No input is known to make our own code raise, so these have to plant the fault.
@pytest.mark.parametrize(
    "part",
    [
        f"{PACKAGE}.prices.solar.SolarForecast.get",
        f"{PACKAGE}.prices.site_prices.SitePrices.export",
        f"{PACKAGE}.smart_charging.vehicles.Vehicles.read",
        f"{DECISIONS}.estimates.recognition.recognize",
        f"{DECISIONS}.estimates.surplus.estimate",
        f"{DECISIONS}.planning.planner.renew",
        f"{DECISIONS}.planning.plan.advance",
        f"{PACKAGE}.smart_charging.battery_energy.BatteryEnergy.update",
        f"{DECISIONS}.modes.precedence.before_surplus",
        f"{DECISIONS}.step.new_shortfall",
        f"{DECISIONS}.allocation.targets.allot",
    ],
    ids=lambda part: ".".join(part.split(".")[-2:]),
)
async def test_a_fault_beside_the_guard_leaves_it_running(home, others, monkeypatch, caplog, part):
    rig = await planning(home, others)
    await home.run(20)
    with monkeypatch.context() as patched:
        patched.setattr(part, fail)
        await home.run(70, step=10)
        assert (offer(rig), home.issues) == (16, {"modes_failed": {"error": "ZeroDivisionError"}})
        await assert_guarded(home, rig)
    assert caplog.text.count("Unexpected error in smart charging") == 1
    home.house_a = [0, 0, 0]
    await home.run(70, step=10)
    assert (offer(rig), status(rig), home.issues) == (16, "charging_to_plan", {})


async def test_a_car_whose_plan_cannot_be_made_charges_at_once(home, monkeypatch):
    rig = await home.charger()
    await home.site()
    await home.set(rig, "charge_mode", "planned")
    await home.run(90, step=10)
    assert status(rig) == "waiting_for_plan"
    monkeypatch.setattr(f"{DECISIONS}.planning.planner.renew", fail)
    await home.run(70, step=10)
    assert offer(rig) == 16


@pytest.mark.parametrize(("safe", "profile"), [(6, "gemini"), (8, "041"), (0, "gemini")])
@pytest.mark.parametrize(
    "part",
    [
        f"{PACKAGE}.smart_charging.inputs.meters.read_number",
        f"{DECISIONS}.estimates.car.measure",
        f"{DECISIONS}.estimates.lines.read",
        f"{DECISIONS}.step.guard",
        f"{DECISIONS}.commands.writes.settings_for",
    ],
    ids=lambda part: part.rpartition(".")[2],
)
async def test_without_the_guard_the_safe_current_holds(home, monkeypatch, part, safe, profile):
    rig = await home.charger(profile, amps=14)
    await home.site(**fuse(25, safe_current=safe))
    await home.set(rig, "charge_mode", "min_solar")
    home.sun_w = 12_000
    await home.run(90, step=10)
    with monkeypatch.context() as patched:
        patched.setattr(part, fail)
        home.metering = False
        await home.run(15)
        assert (offer(rig), status(rig), protected(rig)) == (safe, "internal_error", False)
        assert "guard_failed" in home.issues
        written = len(rig.sim.writes)
        await home.run(30)
        assert len(rig.sim.writes) == written
    home.metering = True
    await home.run(20)
    await home.set(rig, "charge_mode", "manual")
    await home.run(90, step=10)
    assert (offer(rig), protected(rig), home.issues) == (14, True, {})
