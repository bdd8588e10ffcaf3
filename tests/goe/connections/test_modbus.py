"""Modbus TCP: orders, scale, write function, and few reads over one connection."""

from itertools import product

import pytest

from ...lab import fails_with


@pytest.mark.usefixtures("all_entities")
@pytest.mark.parametrize("profile", ["042", "gemini"])
@pytest.mark.parametrize("swaps", list(product([False, True], repeat=3)))
async def test_every_order_is_found(lab, profile, swaps):
    options = dict(zip(("byte_swap", "word_swap", "string_swap"), swaps, strict=True))
    rig = await lab.add(profile, "modbus", **options)
    await rig.plug_in()
    assert rig.state("hostname").startswith("go-e")
    assert rig.number("total_energy") == 1234
    assert (rig.number("power"), rig.number("voltage_l3")) == (11_040, 230)
    assert rig.number("power_l2") == pytest.approx(3680, abs=100)
    await rig.set("charging_current", 9)
    assert rig.sim.current_limit == 9
    if profile == "gemini":
        await rig.set("energy_limit", 12.3)
        assert rig.sim.get("dwo") == pytest.approx(12_300)


async def test_a_change_of_order_is_followed(lab):
    rig = await lab.add("gemini", "modbus")
    rig.server.byte_swap = rig.server.word_swap = True
    await rig.poll()
    assert (rig.number("voltage_l1"), rig.number("led_brightness")) == (230, rig.sim.get("lbr"))
    assert rig.state("cable_lock") == "while_connected"


async def test_the_orders_can_be_overridden(lab):
    rig = await lab.serve("gemini", "modbus", word_swap=True)
    rig.sim.voltage = 0
    await rig.add()
    assert rig.coordinator.charger.state.total_energy_wh != 1_234_000
    await rig.options(word_order="high_first", byte_order="normal")
    assert rig.coordinator.charger.state.total_energy_wh == 1_234_000


@pytest.mark.parametrize(("profile", "functions"), [("041", [16, 6, 6]), ("gemini", [16, 16])])
async def test_the_write_function_is_found_and_remembered(lab, profile, functions):
    rig = await lab.add(profile, "modbus")
    for current in (8, 9):
        await rig.set("charging_current", current)
    assert [r.function for r in rig.server.requests if r.function in (6, 16)] == functions


@pytest.mark.parametrize(("profile", "mean"), [("041", 5), ("gemini", 6)])
async def test_one_connection_and_few_reads(lab, profile, mean):
    rig = await lab.add(profile, "modbus")
    rig.server.requests.clear()
    connections = rig.server.connections
    await rig.polls(24)
    assert (rig.server.connections, rig.server.open_connections) == (connections, 1)
    assert len(rig.server.requests) / 24 <= mean


async def test_a_restart_of_the_charger_costs_no_poll(lab):
    rig = await lab.add("gemini", "modbus")
    rig.sim.restart()
    await rig.poll(0)
    await rig.plug_in()
    assert rig.state("car_state") == "charging"


async def test_early_firmware_lacks_the_newer_registers(lab):
    rig = await lab.add("v3_legacy", "modbus")
    assert not {"phase_mode", "force_state", "energy_limit"} & rig.entities.keys()
    await rig.set("allow_charging", False)
    assert (rig.sim.writes, rig.sim.allowed) == ([(200, 0)], False)
    with fails_with("not_supported"):
        await rig.act("set_parameter", key="psm", value=1)
    with fails_with("read_only_key"):
        await rig.act("set_parameter", key="eto", value=1)


async def test_newer_firmware_stops_by_the_force_state(lab):
    rig = await lab.add("gemini", "modbus")
    await rig.set("allow_charging", False)
    assert rig.sim.writes == [(337, 1)]
    assert [kind for kind, _ in rig.device.connections] == ["mac"]
