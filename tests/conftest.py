"""Fixtures: Home Assistant, a clock that can jump, and simulated chargers on loopback."""

import logging
import os
from contextlib import AsyncExitStack
from unittest.mock import PropertyMock, patch

import paho.mqtt.client  # noqa: F401  Imported before any clock is replaced.
import pytest
from aiohttp import ThreadedResolver
from freezegun import freeze_time
from homeassistant.util import dt as dt_util

import custom_components.go_echarger  # noqa: F401  Found before the test plugin's own folder.

from .lab import Clock, Lab

logging.getLogger("sqlalchemy.engine").setLevel(logging.WARNING)
os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", ".cache/hypothesis")


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the tests marked slow")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--all"):
        return
    for item in items:
        if item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.skip(reason="a long simulation; --all runs it"))


@pytest.fixture
def enable_event_loop_debug():
    """Overrides the plugin's fixture: debug mode makes socket-heavy tests several times slower."""


@pytest.fixture
def clock(monkeypatch):
    """Time that flows, and that a test can move ahead."""
    # MQTT keep-alives concern a real broker, so paho keeps real time. By default freezegun would
    # extend that to whatever paho or a thread calls, and mix the two clocks.
    monkeypatch.setattr("freezegun.api.call_stack_inspection_limit", 0)
    with freeze_time(dt_util.utcnow(), tick=True, ignore=["paho", "_pytest"]) as frozen:
        yield Clock(frozen)


@pytest.fixture
async def lab(clock, hass, enable_custom_integrations, socket_enabled, tmp_path):
    """Adds simulated chargers through the real config flow. See tests/lab.py."""
    hass.config.config_dir = str(tmp_path)
    (tmp_path / "configuration.yaml").touch()
    # The plugin's resolver is closed after the first test; this one knows "localhost".
    resolver = ThreadedResolver()
    resolver.real_close = resolver.close
    async with AsyncExitStack() as servers:
        servers.enter_context(
            patch("homeassistant.helpers.aiohttp_client._async_make_resolver", lambda _: resolver)
        )
        yield Lab(hass, clock, servers)
        for domain in ("go_echarger", "mqtt"):
            for entry in hass.config_entries.async_entries(domain):
                await hass.config_entries.async_unload(entry.entry_id)
        await hass.async_block_till_done()


@pytest.fixture
def all_entities():
    """Enables the entities that are disabled by default."""
    target = "homeassistant.helpers.entity.Entity.entity_registry_enabled_default"
    with patch(target, new_callable=PropertyMock, return_value=True):
        yield
