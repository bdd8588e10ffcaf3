"""One charger, every connection: the same states, and every setting round-trips."""

import pytest

from ...lab import EVERY_WAY, fails_with
from ...simulator import Car

every_way = pytest.mark.parametrize(("profile", "via"), EVERY_WAY)

EVERYWHERE = {
    *("car_state", "error", "power", "total_energy", "active_phases"),
    *("voltage_l1", "voltage_l2", "voltage_l3", "current_l1", "current_l2", "current_l3"),
    *("car_connected", "charging", "problem", "allow_charging", "charging_current"),
}
UNITS = {
    "power": "W",
    "total_energy": "kWh",
    "voltage_l1": "V",
    "current_l1": "A",
    "charging_current": "A",
}


def total_resolution(profile, via):
    if profile == "041" or via == "grid_operator":
        return 1
    return 0.1 if via == "modbus" else 0.001


@every_way
async def test_a_charge_gives_the_same_states(lab, profile, via):
    rig = await lab.add(profile, via)
    assert rig.entities.keys() >= EVERYWHERE
    assert rig.coordinator.can_be_regulated == rig.coordinator.charger.fast
    for key, unit in UNITS.items():
        assert rig.get(key).attributes["unit_of_measurement"] == unit
    for key in EVERYWHERE:
        assert rig.entity_id(key).endswith(f".go_e_charger_012345_{key}")
    assert (rig.state("car_state"), rig.state("car_connected")) == ("idle", "off")
    assert rig.number("power") == 0
    assert rig.number("total_energy") == 1234

    await rig.plug_in(Car(capacity_wh=5500, charge_wh=0))
    await rig.poll(240)
    assert (rig.state("car_state"), rig.state("charging")) == ("charging", "on")
    assert rig.number("power") == pytest.approx(11_040, abs=10)
    assert rig.number("active_phases") == 3
    for phase in ("l1", "l2", "l3"):
        assert rig.number(f"voltage_{phase}") == pytest.approx(230, abs=0.5)
        assert rig.number(f"current_{phase}") == pytest.approx(16, abs=0.05)

    await rig.poll(1800)
    await rig.polls(2)
    assert (rig.state("car_state"), rig.state("car_connected")) == ("finished", "on")
    assert rig.number("power") == 0
    assert rig.number("total_energy") == pytest.approx(1239.5, abs=total_resolution(profile, via))
    if via != "grid_operator":
        assert rig.number("session_energy") == pytest.approx(5.5, abs=0.001)

    rig.sim.set_fault("phase")
    await rig.poll()
    assert rig.state("problem") == "on"
    assert rig.state("error") == ("other" if via == "grid_operator" else "phase")
    rig.sim.set_fault(None)
    rig.sim.unplug()
    await rig.poll()
    assert [rig.state(key) for key in ("car_state", "error", "problem")] == ["idle", "none", "off"]
    assert rig.sim.writes == []


@every_way
async def test_the_car_follows_current_and_switch(lab, profile, via):
    rig = await lab.add(profile, via)
    await rig.plug_in()
    await rig.set("charging_current", 10)
    assert rig.number("charging_current") == 10
    await rig.poll(20)
    assert rig.number("power") == pytest.approx(6900, abs=10)
    await rig.set("allow_charging", False)
    assert rig.state("allow_charging") == "off"
    await rig.poll()
    assert (rig.sim.power_w, rig.number("power")) == (0, 0)


def another_value(state):
    """Return a valid value that differs from an entity's state, and the state it leads to."""
    if state.domain == "switch":
        return state.state == "off", "on" if state.state == "off" else "off"
    if state.domain == "select":
        option = next(o for o in reversed(state.attributes["options"]) if o != state.state)
        return option, option
    if state.domain == "text":
        return "a1b2c3", "#A1B2C3"
    if state.domain == "time":
        return "06:45:00", "06:45:00"
    now = state.attributes["min"] if state.state == "unknown" else float(state.state)
    value = now - 1 if now - 1 >= state.attributes["min"] else now + 1
    if "button_level" in state.entity_id:
        value = now + 1 if now < state.attributes["max"] else now - 1
    return value, value


@pytest.mark.usefixtures("all_entities")
@pytest.mark.parametrize(
    ("profile", "via"),
    [*EVERY_WAY, *((p, "local_http") for p in ("033", "042", "v3", "v3_legacy", "core"))],
)
async def test_every_setting_round_trips(lab, profile, via):
    rig = await lab.add(profile, via)
    settable = ("switch", "number", "select", "text", "time")
    keys = [key for key, entry in rig.entities.items() if entry.domain in settable]
    assert len(keys) >= {"grid_operator": 2, "modbus": 17}.get(via, 25)
    for key in sorted(keys, reverse=True):
        value, shown = another_value(rig.get(key))
        writes = len(rig.sim.writes)
        await rig.set(key, value, by_person=True)
        assert len(rig.sim.writes) > writes, key
        for _ in range(2):
            assert (rig.state(key) if isinstance(shown, str) else rig.number(key)) == shown, key
            await rig.poll()


@every_way
async def test_a_value_past_the_chargers_limit_is_not_sent(lab, profile, via):
    served = await lab.serve(profile, via)
    served.sim.set("ama", 13)
    rig = await served.add()
    assert rig.get("charging_current").attributes["max"] == 13
    with fails_with("out_of_range"):
        await rig.set("charging_current", 14)
    with fails_with("not_whole"):
        await rig.set("charging_current", 8.5)
    assert rig.sim.writes == []


@every_way
async def test_setting_up_and_reloading_write_nothing(lab, profile, via):
    rig = await lab.add(profile, via)
    await rig.reload()
    await rig.poll()
    assert rig.state("car_state") == "idle"
    assert rig.sim.writes == []
    assert (await rig.try_to_add())["reason"] == "already_configured"
