"""A home with the real recorder, a simulated charger, and an older integration's sensor."""

import logging

import pytest
from homeassistant.components.recorder import get_instance
from homeassistant.helpers.recorder import async_initialize_recorder
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util

from .home import Home

logging.getLogger("homeassistant.components.recorder.pool").setLevel(logging.WARNING)


@pytest.fixture
def recorder_config():
    """Records only the sensors that matter here, which keeps the tests quick."""
    return {"include": {"entity_globs": ["*_total*", "*_card_?_energy", "*_eto", "sensor.garage"]}}


@pytest.fixture
async def home(lab, recorder_config, request):
    """The charger is served but not added, and the clock is just past a full hour.

    The recorder is the real one on a file. The plugin's `recorder_mock` fails on Python 3.14.
    """
    hass = lab.hass
    lab.clock.jump(3610 - dt_util.utcnow().timestamp() % 3600)
    async_initialize_recorder(hass)
    config = {"auto_purge": False, **recorder_config}
    assert await async_setup_component(hass, "recorder", {"recorder": config})
    assert await async_setup_component(hass, "sensor", {})
    await get_instance(hass).async_recorder_ready.wait()
    return Home(lab, await lab.serve(getattr(request, "param", "gemini")))
