"""A release that renames something in the recorder breaks the history import, and nothing else."""

import logging
import subprocess
import sys
import threading
from importlib.abc import MetaPathFinder
from pathlib import Path

import pytest
from homeassistant.components import recorder
from homeassistant.const import __version__

from ..lab import fails_with
from .home import OLD

PACKAGE = "custom_components.go_echarger"
INTERNALS = "homeassistant.components.recorder"


@pytest.fixture
def not_yet_imported(monkeypatch):
    """Forget the modules that use the recorder, as a restart does."""
    for name in ("jobs", "database", "transfer", "changeover"):
        monkeypatch.delitem(sys.modules, f"{PACKAGE}.history_import.{name}", raising=False)


def remove_a_module(patch, _hass):
    patch.setitem(sys.modules, f"{INTERNALS}.tasks", None)


def remove_a_class(patch, _hass):
    patch.delattr(f"{INTERNALS}.db_schema.StatisticsShortTerm")


def remove_a_method(patch, _hass):
    patch.delattr(f"{INTERNALS}.table_managers.statistics_meta.StatisticsMetaManager.get")


def change_a_signature(patch, hass):
    patch.setattr(recorder.get_instance(hass).statistics_meta_manager, "get", lambda: None)


def rename_a_key(patch, hass):
    manager = recorder.get_instance(hass).statistics_meta_manager
    patch.setattr(manager, "get", lambda _session, _id: (1, {"unit": "kWh"}))


@pytest.mark.usefixtures("not_yet_imported")
@pytest.mark.parametrize(
    "change", [remove_a_module, remove_a_class, remove_a_method, change_a_signature, rename_a_key]
)
async def test_the_copy_and_the_watcher_say_so_and_the_charger_works(home, change, caplog):
    await home.past([(1231, 0), (1234, 3)])
    before = await home.stored()

    with pytest.MonkeyPatch.context() as patch:
        change(patch, home.hass)
        await home.rig.add()
        await home.checks_done()
        with fails_with("history_incompatible") as caught:
            await home.copy(OLD)
        await home.rig.set("charging_current", 9)

    assert f"Home Assistant {__version__}" in str(caught.value)
    assert home.rig.sim.get("amp") == 9
    assert await home.stored() == before
    errors = [record.getMessage() for record in caplog.records if record.levelno >= logging.ERROR]
    assert f"Cannot check whether {home.ours} carries on older statistics: {caught.value}" in errors
    assert not home.notices


@pytest.mark.usefixtures("not_yet_imported")
async def test_the_late_import_is_made_outside_the_event_loop(home, monkeypatch):
    threads = {}

    class Witness(MetaPathFinder):
        def find_spec(self, name, _path, _target=None):
            threads[name] = threading.current_thread()

    monkeypatch.setattr(sys, "meta_path", [Witness(), *sys.meta_path])
    await home.rig.add()
    await home.checks_done()
    assert threads[f"{PACKAGE}.history_import.database"] is not threading.current_thread()


def test_loading_imports_neither_the_recorder_nor_sqlalchemy():
    root = Path(__file__).parents[2]
    modules = [path.stem for path in (root / PACKAGE.replace(".", "/")).glob("[a-z]*.py")]
    assert {"config_flow", "sensor", "diagnostics"} <= set(modules)
    program = (
        f"import sys; sys.modules.update(dict.fromkeys(['sqlalchemy', '{INTERNALS}']))\n"
        f"from {PACKAGE} import {', '.join(modules)}"
    )
    result = subprocess.run(
        [sys.executable, "-c", program], cwd=root, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
