"""Helpers for following sessions through Home Assistant."""

from contextlib import ExitStack
from unittest.mock import patch

import pytest
from homeassistant.helpers.storage import Store
from pytest_homeassistant_custom_component.common import async_capture_events

from custom_components.go_echarger.sessions.files import SessionFile

REAL_STORE = {name: getattr(Store, name) for name in ("_async_load", "_async_write_data")}


@pytest.fixture
def events(hass):
    """Every event that a charger fires."""
    return async_capture_events(hass, "go_echarger_event")


@pytest.fixture
def real_files(hass_storage):
    """Undo the test plugin's in-memory storage, for this integration's session files."""
    with ExitStack() as stack:
        for name, real in REAL_STORE.items():
            stack.enter_context(patch.object(Store, name, _either(real, getattr(Store, name))))
        yield


def _either(real, mocked):
    return lambda store, *args: (real if isinstance(store, SessionFile) else mocked)(store, *args)
