"""Fixtures: Home Assistant, a clock that can jump, and simulated chargers on loopback."""

import asyncio
import gc
import inspect
import logging
import os
from contextlib import AsyncExitStack
from logging.handlers import BufferingHandler
from unittest.mock import PropertyMock, patch

import paho.mqtt.client  # noqa: F401  Imported before any clock is replaced.
import pytest
from aiohttp import ThreadedResolver
from homeassistant.util import executor
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

import custom_components.go_echarger  # noqa: F401  Found before the test plugin's own folder.

from .clock import simulated_time
from .lab import DOMAIN, Lab
from .selection import pytest_addoption, pytest_collection_modifyitems  # noqa: F401

for chatty in ("sqlalchemy.engine", "homeassistant.helpers.entity_registry"):
    logging.getLogger(chatty).setLevel(logging.WARNING)
logging.getLogger("homeassistant.components.recorder.core").setLevel(logging.INFO)
# After a test, the pool's threads share a tenth of this, in real time, to end. One that is then
# interrupted does not wake the next, which stays behind and fails the test.
executor.EXECUTOR_SHUTDOWN_TIMEOUT = 250
os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", ".cache/hypothesis")
# Or the process that leads the workers searches all of Home Assistant for garbage as it ends.
gc.freeze()
# Both go by the wall clock.
settings.register_profile("untimed", deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("untimed")


@pytest.fixture(autouse=True, scope="session")
def same_examples_everywhere():
    """Hypothesis also draws constants from the modules loaded so far, which differ by worker."""
    with patch.object(providers, "_get_local_constants", lambda: providers._local_constants):
        yield


@pytest.fixture
def enable_event_loop_debug():
    """Overrides the plugin's fixture: debug mode makes socket-heavy tests several times slower."""


@pytest.fixture
async def clock():
    """Simulated time. See tests/clock.py."""
    with simulated_time(asyncio.get_running_loop()) as clock:
        yield clock


@pytest.fixture(autouse=True)
def _no_real_time(request):
    """Every asynchronous test is on simulated time, unless it brings a clock or asks for none."""
    has_own_time = "freezer" in request.fixturenames or request.node.get_closest_marker("real_time")
    if inspect.iscoroutinefunction(request.function) and not has_own_time:
        request.getfixturevalue("clock")


@pytest.fixture
def hass(clock, hass):
    """The plugin's Home Assistant, always on simulated time."""
    return hass


@pytest.fixture
def prompt_set_ups():
    """Fail if Home Assistant says that a set-up takes over 10 s, which here no machine causes."""
    slow = BufferingHandler(capacity=1000)
    slow.addFilter(lambda record: "is taking over" in str(record.msg))
    slow.setLevel(logging.WARNING)
    logging.root.addHandler(slow)
    yield
    logging.root.removeHandler(slow)
    assert [text for record in slow.buffer if DOMAIN in (text := record.getMessage())] == []


@pytest.fixture
async def lab(clock, hass, enable_custom_integrations, socket_enabled, prompt_set_ups, tmp_path):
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
        for domain in (DOMAIN, "mqtt"):
            for entry in hass.config_entries.async_entries(domain):
                await hass.config_entries.async_unload(entry.entry_id)
        await hass.async_block_till_done()


@pytest.fixture
def all_entities():
    """Enables the entities that are disabled by default."""
    target = "homeassistant.helpers.entity.Entity.entity_registry_enabled_default"
    with patch(target, new_callable=PropertyMock, return_value=True):
        yield
