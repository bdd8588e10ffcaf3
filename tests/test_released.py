"""What a release wrote opens whole. The files in tests/released were written by that commit."""

import json
import time
from pathlib import Path

import pytest
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import MockConfigEntry

from .controller import meter
from .lab import DOMAIN
from .simulator import Car
from .smart_charging.home import Home, Vehicle, offer, status

RELEASED = Path(__file__).parent / "released"
STOPPED_AT = 1797753878
CHARGERS = {
    # profile, current, allowed, total and session in Wh: as that release left them
    "012340": ("041", 14, False, 1_235_761, 156.21),
    "012341": ("gemini", 12, True, 1_237_266, 3265.81),
    "012342": ("gemini", 9, False, 1_236_836, 2836.1),
}


@pytest.fixture
async def upgraded(lab, hass_storage):
    lab.clock.jump(STOPPED_AT + 60 - time.time())
    home, rigs = Home(lab), {}
    for serial, (profile, amps, allowed, total_wh, session_wh) in CHARGERS.items():
        rig = rigs[serial] = await lab.serve(profile, serial=serial)
        rig.sim.set("amp", amps)
        rig.sim.set(*(("alw", allowed) if rig.sim.profile.old else ("frc", int(not allowed))))
        rig.sim.plug_in(Car())
        rig.sim.advance(5)
        rig.sim.total_wh, rig.sim.session_wh = total_wh, session_wh
        home.rigs.append(rig)
    rigs["012348"] = await lab.serve("gemini", "grid_operator", serial="012348")
    await start(home, rigs, hass_storage, RELEASED / "f266a2d")
    return home, rigs


async def start(home, rigs, storage, folder):
    storage |= {path.name: json.loads(path.read_text()) for path in folder.glob("go_echarger.*")}
    home.publish()
    names = (
        "data",
        "domain",
        "entry_id",
        "minor_version",
        "options",
        "title",
        "unique_id",
        "version",
    )
    for stored in json.loads((folder / "config_entries.json").read_text()):
        rig = rigs.get(stored["unique_id"])
        # Only the simulators' ports differ.
        stored["data"] |= {key: rig.form[key] for key in ("host", "url") if key in stored["data"]}
        fields = {name: stored[name] for name in names}
        entry = MockConfigEntry(**fields, subentries_data=stored["subentries"])
        entry.add_to_hass(home.hass)
        (rig or home).entry = entry
    assert await home.hass.config_entries.async_setup(home.entry.entry_id)
    await home.run(20)


async def test_every_entry_loads_with_its_counters_and_sessions(upgraded):
    home, rigs = upgraded
    assert {entry.state.value for entry in home.hass.config_entries.async_entries(DOMAIN)} == {
        "loaded"
    }
    old = rigs["012340"]
    assert (old.number("total_energy"), old.coordinator.charger.wear.total) == (1235, 1)
    assert old.number("last_session_energy") == pytest.approx(1.605)
    assert old.number("last_session_cost") == pytest.approx(0.48, abs=0.005)
    assert old.number("current_session_energy") == pytest.approx(0.156)
    assert rigs["012348"].number("total_energy") == 1234


async def test_modes_limits_and_the_plan_s_count_carry_on(upgraded, hass_storage):
    home, _ = upgraded
    solar, planned, overridden = home.rigs
    assert (offer(solar), status(solar), solar.sim.writes) == (0, "waiting_for_surplus", [])
    assert solar.number("smart_current_limit") == 14, "the old default gives way to the owner's"
    assert (offer(planned), planned.number("smart_current_limit")) == (12, 12)
    assert planned.state("plan_ready_by") == "06:30:00"
    assert planned.number("plan_remaining") == pytest.approx(148.5, abs=0.1)
    assert (offer(overridden), status(overridden)) == (9, "overridden")
    assert overridden.number("charge_priority") == 9

    for rig in home.rigs:
        await home.set(rig, "charge_mode", "manual")
    assert [offer(rig) for rig in home.rigs] == [14, 13, 9]
    assert hass_storage["go_echarger.smart_charging"]["version"] == 2


async def test_vehicles_a_one_off_plan_and_the_battery_s_hold_carry_on(lab, hass, hass_storage):
    lab.clock.jump(1792056060 + 30 - time.time())
    home, rigs = Home(lab), {"900001": await meter.serve(lab)}
    for serial, via, total_wh in (
        ("012340", "local_http", 1_243_255),
        ("012341", "websocket", 1_235_895),
    ):
        rig = rigs[serial] = await lab.serve("gemini", via, serial=serial)
        rig.sim.set("amp", 16)
        rig.sim.plug_in(Car())
        rig.sim.advance(5)
        rig.sim.total_wh, rig.sim.session_wh = total_wh, 1895.2
        home.rigs.append(rig)
    helper = {"input_boolean": {"hold": {"initial": True}}}
    assert await async_setup_component(hass, "input_boolean", helper)
    home.put("sensor.zoe_soc", 45, "%")
    await start(home, rigs, hass_storage, RELEASED / "a1109c0")

    assert {entry.state.value for entry in hass.config_entries.async_entries(DOMAIN)} == {"loaded"}
    own, guest = home.rigs
    zoe, up = (Vehicle(home, key, "") for key in home.entry.subentries)
    assert (zoe.state("level"), zoe.state("target_level")) == ("48", "70.0")
    assert (up.state("level"), up.state("minimum_level")) == ("30", "15.0")
    assert [rig.state("vehicle") for rig in home.rigs] == ["Zoe", "guest"]
    assert (status(own), own.number("plan_remaining")) == (
        "behind_plan",
        pytest.approx(25.1, abs=0.2),
    )
    assert own.get("session").attributes["event_type"] != "plan_at_risk", "it had been announced"
    assert guest.number("plan_remaining") == pytest.approx(10.1, abs=0.1)
    assert own.number("last_session_solar_energy") == own.number("solar_energy") == 3.281
    assert own.state("last_session_vehicle") == "Zoe"
    assert rigs["900001"].number("home_energy") == 3000
    for rig in home.rigs:
        await home.set(rig, "charge_mode", "manual")
    await home.run(10)
    assert hass.states.is_state("input_boolean.hold", "off")
