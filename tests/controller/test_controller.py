"""The go-e Controller as a device: added, read, guarded, and never written."""

import json
import re

import pytest
from goe.controller.components import SensorValues
from homeassistant.components.device_automation import (
    DeviceAutomationType,
    async_get_device_automations,
)
from homeassistant.config_entries import ConfigEntryState
from homeassistant.setup import async_setup_component

from custom_components.go_echarger.controller.sensor_table import DESCRIPTIONS
from custom_components.go_echarger.diagnostics import async_get_config_entry_diagnostics

from ..flows.forms import announcement, error_of, lease, start
from ..goe.connections.faults import FAULTS
from ..lab import DOMAIN, fails_with
from ..project import CAPTURES, ROOT
from ..simulator import MISSING, Controller
from ..watching import complaints
from . import meter

EXPORTING = {"grid": (230, -2300, -1150), "solar": (2300, 2300, 2300)}


def enabled(rig):
    return {key for key, entry in rig.entities.items() if not entry.disabled}


async def test_it_has_a_few_entities_for_what_it_measures(lab):
    rig = await meter.add(lab, **EXPORTING)
    assert (rig.entry.title, rig.device.model, rig.device.sw_version) == (
        "go-e Controller 900001",
        "Controller",
        "1.1.1",
    )
    assert {key: rig.number(key) for key in enabled(rig)} == {
        "grid_power": -3220,
        "solar_power": 6900,
        "home_power": 3680,
        "grid_import": 5000,
        "grid_export": 2000,
        "solar_energy": 0,
        "home_energy": 3000,
        "grid_current_l1": 1,
        "grid_current_l2": -10,
        "grid_current_l3": -5,
        "voltage_l1": 230,
        "voltage_l2": 230,
        "voltage_l3": 230,
    }
    assert len(rig.entities) - len(enabled(rig)) == 12
    assert rig.entity_id("grid_export") == "sensor.go_e_controller_900001_grid_export"
    attributes = rig.get("grid_export").attributes
    assert (attributes["unit_of_measurement"], attributes["state_class"]) == (
        "kWh",
        "total_increasing",
    )

    rig.server.requests.clear()
    await rig.polls(3, 600)
    assert (rig.number("grid_export"), rig.number("solar_energy")) == (2001.61, 3.45)
    assert [request.path for request in rig.server.requests] == ["/api/status"] * 3
    assert (rig.sim.writes, (await rig.try_to_add())["reason"]) == ([], "already_configured")


async def test_a_category_appears_once_it_is_measured_whatever_its_name(lab):
    rig = await meter.serve(lab)
    rig.sim.category_names = ["Netz", "Haus", *rig.sim.category_names[2:6], "Heat {pump}"]
    await rig.add()
    assert not {"battery_power", "solar_power", "custom_1_power"} & rig.entities.keys()
    rig.sim.set(battery=(-500, 0, 0))
    rig.sim.command("ecp", [None] * 6 + [1200])
    await rig.poll(3600)
    assert (rig.number("battery_power"), rig.number("battery_charge")) == (-500, 0.5)
    assert (rig.number("custom_1_power"), rig.number("custom_1_energy")) == (1200, 1.2)
    assert rig.get("custom_1_power").name == "go-e Controller 900001 Heat {pump} power"
    rig.sim.set(battery=None)
    await rig.poll()
    assert (rig.state("battery_power"), rig.number("battery_charge")) == ("unknown", 0.5)


@pytest.mark.parametrize("corrects_inverted", [True, False])
@pytest.mark.parametrize(
    "wiring", ["standard", "reordered", "inverted", "neutral", "sum", "difference"]
)
async def test_the_currents_take_their_direction_from_the_clamps(lab, wiring, corrects_inverted):
    rig = await meter.serve(lab, wiring=wiring, **EXPORTING)
    rig.sim.corrects_inverted = corrects_inverted
    assert meter.currents(await rig.add()) == [1, -10, -5]


async def test_a_current_without_a_direction_counts_as_import(lab):
    rig = await meter.add(lab, **EXPORTING)
    rig.sim.overrides = {"isv": MISSING}
    await rig.poll()
    assert meter.currents(rig) == [1, 10, 5]


@pytest.mark.parametrize(("wiring", "phases"), [("single_phase", 1), ("external", 0)])
async def test_only_measured_phases_have_a_current(lab, wiring, phases):
    rig = await meter.add(lab, wiring, grid=(460, 0, 0))
    assert len([key for key in rig.entities if key.startswith("grid_current")]) == phases
    assert rig.number("grid_power") == 460


@pytest.mark.skipif(not CAPTURES.is_dir(), reason="The real captures (../shared) are absent")
async def test_a_real_status(lab):
    status = json.loads((CAPTURES / "controller/fw1.0.6-exporting-full.json").read_text())
    controller = Controller(status["sse"])
    controller.overrides = status
    rig = await (await meter.serve(lab, controller)).add()
    keys = ("grid_power", "solar_power", "home_power", "grid_import", "grid_export", "solar_energy")
    assert list(map(rig.number, keys)) == [-4658.1, 7482.0, 2824.0, 15.961, 122.907, 136.01]
    assert (meter.currents(rig), rig.number("voltage_l1")) == ([1.21, -9.25, -10.69], 234.7)
    assert "battery_power" not in rig.entities


@pytest.mark.usefixtures("all_entities")
async def test_another_client_reads_the_same(lab):
    rig = await meter.add(lab, **EXPORTING, battery=(-300, 0, 0))
    await rig.poll(500)
    theirs = SensorValues.parse(rig.sim.status())
    by_name = {category.name: category for category in theirs.categories}
    grid, battery = by_name["Grid"], by_name["Akku"]
    expected = {
        "grid_power": grid.power,
        "grid_import": grid.energy_in / 1000,
        "grid_export": grid.energy_out / 1000,
        "solar_energy": by_name["Solar"].energy_in / 1000,
        "home_power": by_name["Home"].power,
        "battery_power": battery.power,
        "battery_charge": battery.energy_out / 1000,
        "voltage_l2": theirs.voltages[0].values[1],
        "clamp_2_current": theirs.currents[1].current,
        "clamp_2_power": theirs.currents[1].power,
    }
    assert {key: rig.number(key) for key in expected} == pytest.approx(expected, abs=0.001)
    assert list(map(abs, meter.currents(rig))) == list(grid.current)[:3]


async def test_the_totals_survive_glitches_a_reset_and_a_restart(lab, hass_storage):
    rig = await meter.add(lab, grid=(1200, 1200, 1200))
    for glitch in ([0, 0], [9e9, -1], None, "x"):
        rig.sim.overrides = {"cec": [glitch] * 16}
        await rig.poll()
        assert rig.number("grid_import") == 5000
    rig.sim.overrides = {}
    await rig.poll()
    assert rig.number("grid_import") == 5000.025

    rig.sim.energy_wh[1] = [0, 0]
    await rig.polls(4, 500)
    assert rig.number("grid_import") == pytest.approx(5001.525)
    await rig.reload()
    await rig.poll(1000)
    assert (rig.number("grid_import"), rig.number("grid_export")) == (5002.525, 2000)
    assert hass_storage[f"{DOMAIN}.controller.900001"]["version"] == 1


async def test_a_large_roof_loses_nothing_in_an_outage(lab):
    rig = await meter.add(lab, solar=(20_000, 20_000, 20_000))
    await rig.poll(5 * 3600)
    await rig.poll(60)
    assert rig.number("solar_energy") == 301


async def test_a_miss_is_no_reading_and_an_outage_heals(lab, caplog):
    rig = await meter.add(lab, **EXPORTING)
    rig.server.huge_bytes = 300_000
    for fault in FAULTS:
        caplog.clear()
        reported = rig.get("grid_power").last_reported
        rig.server.inject(fault, None)
        await rig.poll()
        assert (rig.get("grid_power").last_reported, complaints(caplog)) == (reported, []), fault
        await rig.polls(5)
        assert (rig.state("grid_power"), len(complaints(caplog))) == ("unavailable", 1), fault
        assert rig.coordinator.update_interval.total_seconds() == 60
        rig.server.clear_faults()
        await rig.poll()
        assert rig.number("grid_power") == -3220
    reported = rig.get("grid_power").last_reported
    await rig.poll()
    assert rig.get("grid_power").last_reported > reported


async def test_another_controller_at_the_address_is_not_shown(lab):
    rig = await meter.add(lab)
    rig.server.controller = Controller("900002")
    await rig.poll()
    assert rig.state("grid_import") == "unavailable"
    await rig.reload()
    assert rig.entry.state is ConfigEntryState.SETUP_RETRY
    report = await async_get_config_entry_diagnostics(lab.hass, rig.entry)
    assert report["last_error"] == "wrong_controller"


@pytest.mark.parametrize("source", ["zeroconf", "dhcp"])
async def test_it_is_discovered_and_followed(lab, source):
    def found_at(rig):
        return announcement(rig, "controller") if source == "zeroconf" else lease(rig.form["host"])

    rig = await meter.serve(lab)
    flow = await start(lab, source, found_at(rig))
    rig.entry = (await lab.hass.config_entries.flow.async_configure(flow["flow_id"], {}))["result"]
    await rig.ready()
    moved = await meter.serve(lab, rig.sim)
    await rig.server.stop()
    assert (await start(lab, source, found_at(moved)))["reason"] == "already_configured"
    await rig.ready()
    assert (rig.entry.data["host"], rig.number("grid_power")) == (moved.server.address, 0)


async def test_the_forms_say_what_it_needs(lab):
    rig = await meter.serve(lab)
    rig.sim.api = False
    assert error_of(await rig.try_to_add()) == "api_disabled"
    rig.via = "websocket"
    assert error_of(await rig.try_to_add(password="x")) == "controller_needs_http"
    charger = await lab.add("gemini")
    rig.via, rig.sim.api = "local_http", True
    assert error_of(await rig.submit(await charger.start_reconfiguring())) == "wrong_charger"


async def test_its_address_and_pace_can_be_changed(lab):
    rig = await meter.add(lab)
    await rig.options(scan_interval=2)
    moved = await meter.serve(lab, rig.sim)
    form = await rig.start_reconfiguring()
    result = await lab.hass.config_entries.flow.async_configure(form["flow_id"], moved.form)
    await rig.ready()
    assert (result["reason"], rig.entry.data["host"]) == (
        "reconfigure_successful",
        moved.form["host"],
    )
    assert rig.coordinator.update_interval.total_seconds() == 2


async def test_it_is_taken_for_no_charger_and_tells_no_secret(lab):
    rig = await meter.add(lab)
    with fails_with("not_a_charger"):
        await rig.act("set_charging_power", power=5000)
    assert await async_setup_component(lab.hass, "device_automation", {})
    triggers = await async_get_device_automations(
        lab.hass, DeviceAutomationType.TRIGGER, [rig.device_id]
    )
    assert [t for t in triggers[rig.device_id] if t["domain"] == DOMAIN] == []
    report = json.dumps(await async_get_config_entry_diagnostics(lab.hass, rig.entry))
    assert "ccp" in report
    assert not [private for private in ("secret", "900001", "127.0.0.1") if private in report]
    await lab.hass.config_entries.async_remove(rig.entry.entry_id)
    assert (rig.sim.writes, lab.hass.states.async_all("sensor")) == ([], [])


def test_every_sensor_has_a_name_and_is_in_the_manual():
    names = json.loads((ROOT / "custom_components/go_echarger/translations/en.json").read_text())
    page = (ROOT / "docs/controller.md").read_text()
    for description in DESCRIPTIONS:
        assert (description.translation_key or description.key) in names["entity"]["sensor"]
        assert f"`{re.sub(r'[0-9]+', '<n>', description.key)}`" in page
