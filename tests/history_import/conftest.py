"""A home with the real recorder, a simulated charger, and an older integration's sensor."""

import logging

import pytest
from homeassistant.util import dt as dt_util

from ..activity import others_are_idle
from .databases import SERVER, a_thread_is_in_a_query, scratch_database
from .home import Home

logging.getLogger("homeassistant.components.recorder.pool").setLevel(logging.WARNING)


@pytest.fixture
def recorder_config():
    """Records only the sensors that matter here, which keeps the tests quick."""
    return {"include": {"entity_globs": ["*_total*", "*_card_?_energy", "*_eto", "sensor.garage"]}}


@pytest.fixture(autouse=True)
def database(socket_enabled, monkeypatch):
    """The recorder's options for its database. Being automatic, this outlasts Home Assistant."""
    if not SERVER:
        yield {}
        return
    monkeypatch.setattr(
        "tests.clock.others_are_idle", lambda: others_are_idle() and not a_thread_is_in_a_query()
    )
    with scratch_database(SERVER) as url:
        yield {"db_url": url}


@pytest.fixture
async def home(lab, recorder_config, database, request):
    """The charger is served but not added, and the clock is just past a full hour."""
    lab.clock.jump(3610 - dt_util.utcnow().timestamp() % 3600)
    await lab.set_up_recorder(**recorder_config, **database)
    return Home(lab, await lab.serve(getattr(request, "param", "gemini")))
