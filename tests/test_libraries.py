"""A library is imported only for a connection that needs it, and breaks only that one."""

import json
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest
from homeassistant.config_entries import ConfigEntryState
from homeassistant.loader import BASE_PRELOAD_PLATFORMS
from homeassistant.setup import async_set_domains_to_be_loaded, async_setup_component
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.go_echarger import PLATFORMS

from .lab import DOMAIN, until
from .project import ROOT

PACKAGE = f"custom_components.{DOMAIN}"
ON_DEMAND = (
    "homeassistant.components.mqtt",
    "homeassistant.components.recorder",
    "msgpack",
    "paho",
    "pymodbus",
    "sqlalchemy",
)
NEEDS = {
    "modbus": ("pymodbus", "pymodbus.client"),
    "cloud_mqtt": ("paho-mqtt", "paho.mqtt.client"),
    "custom_mqtt": ("MQTT", "homeassistant.components.mqtt"),
}
"""For each connection, its library as the user is told, and a module of that."""
USERS = (
    "goe.connections.modbus",
    "goe.connections.cloud_mqtt",
    "goe.connections.cloud_broker",
    "mqtt_client",
)
"""The integration's modules that import a library."""


def forget(monkeypatch, name):
    """Make Python import a module anew, until the test ends."""
    parent, _, child = name.rpartition(".")
    monkeypatch.delitem(sys.modules, name, raising=False)
    monkeypatch.delattr(sys.modules[parent], child, raising=False)


@pytest.fixture
def fresh_start(monkeypatch):
    """As after a restart: no connection has asked for its library yet."""
    for module in USERS:
        forget(monkeypatch, f"{PACKAGE}.{module}")


def on_import(monkeypatch, name, action):
    """Call something whenever a module is looked for."""

    def find_spec(wanted, *_):
        if wanted == name:
            action()

    monkeypatch.setattr(sys, "meta_path", [SimpleNamespace(find_spec=find_spec), *sys.meta_path])


def break_library(monkeypatch, via, error):
    def fail():
        raise error

    module = NEEDS[via][1]
    __import__(module)
    forget(monkeypatch, module)
    on_import(monkeypatch, module, fail)


def stored_entry(hass, serial, via, form):
    """Add an entry as a restart finds it: stored, and not yet set up."""
    entry = MockConfigEntry(domain=DOMAIN, unique_id=serial, data={"connection": via, **form})
    entry.add_to_hass(hass)
    return entry


def test_loading_the_integration_imports_none_of_them():
    source = ROOT / "custom_components" / DOMAIN
    looked_up = {*BASE_PRELOAD_PLATFORMS, *PLATFORMS, "device_trigger"}
    modules = [f"{PACKAGE}.{name}" for name in looked_up if (source / f"{name}.py").exists()]
    code = f"import json, sys, {', '.join(modules)}; print(json.dumps(list(sys.modules)))"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT)
    loaded = set(json.loads(output))
    assert {f"{PACKAGE}.{name}" for name in ("config_flow", "diagnostics", "sensor")} <= loaded
    assert loaded & set(ON_DEMAND) == set()


@pytest.mark.usefixtures("fresh_start")
@pytest.mark.parametrize(
    ("via", "module"),
    [
        ("modbus", "goe.connections.modbus"),
        ("cloud_mqtt", "goe.connections.cloud_broker"),
        ("custom_mqtt", "mqtt_client"),
    ],
)
async def test_a_library_is_imported_on_demand_and_off_the_loop(lab, monkeypatch, via, module):
    threads = []
    on_import(monkeypatch, f"{PACKAGE}.{module}", lambda: threads.append(threading.get_ident()))
    await lab.add("gemini", serial="000001")
    assert threads == []

    rig = await lab.add("041", via)

    assert rig.state("car_state") == "idle"
    assert len(threads) == 1
    assert threads != [threading.get_ident()]


@pytest.mark.usefixtures("fresh_start")
@pytest.mark.parametrize("error", [ModuleNotFoundError("gone"), AttributeError("renamed")], ids=str)
@pytest.mark.parametrize("via", NEEDS)
async def test_a_broken_library_breaks_only_its_connection(lab, monkeypatch, caplog, via, error):
    details = {"library": NEEDS[via][0]}
    rig = await lab.serve("041", via, serial="000002")
    entry = stored_entry(lab.hass, "000002", via, rig.form)
    with monkeypatch.context() as broken:
        break_library(broken, via, error)
        other = await lab.add("gemini")
        flows = lab.hass.config_entries.flow
        flow = await flows.async_init(DOMAIN, context={"source": "user"})
        await flows.async_configure(flow["flow_id"], {"next_step_id": via})
        form = await flows.async_configure(flow["flow_id"], rig.form)

    assert other.state("car_state") == "idle"
    assert entry.state is ConfigEntryState.SETUP_RETRY
    assert entry.error_reason_translation_key == "library_unusable"
    assert entry.error_reason_translation_placeholders == details
    assert form["errors"] == {"base": "library_unusable"}
    assert form["description_placeholders"].items() >= details.items()
    assert [r.exc_info[1] for r in caplog.records if "Cannot load" in r.getMessage()] == [error]


async def test_an_mqtt_integration_that_fails_to_start_holds_back_only_custom_mqtt(lab):
    hass = lab.hass
    MockConfigEntry(domain="mqtt").add_to_hass(hass)
    local = await lab.serve("gemini")
    local.entry = stored_entry(hass, local.sim.serial, "local_http", local.form)
    entry = stored_entry(hass, "000002", "custom_mqtt", {"topic": "go-eCharger/000002"})
    config = {"mqtt": {"no_such_platform": []}}
    async_set_domains_to_be_loaded(hass, {"mqtt", DOMAIN})

    starting = hass.async_create_task(async_setup_component(hass, DOMAIN, config))
    await until(lambda: local.entry.state is ConfigEntryState.LOADED)
    assert entry.state is ConfigEntryState.SETUP_IN_PROGRESS  # It waits for MQTT to start.
    assert not await async_setup_component(hass, "mqtt", config)

    assert await starting
    assert local.state("car_state") == "idle"
    assert entry.state is ConfigEntryState.SETUP_RETRY
    assert entry.error_reason_translation_key == "mqtt_missing"
