"""A status full of bad values, through Home Assistant with every entity and a site."""

import logging

import pytest
from homeassistant.helpers.json import json_bytes

from custom_components.go_echarger.diagnostics import async_get_config_entry_diagnostics

from ...simulator import api_v1, api_v2
from ...smart_charging.home import Home
from ..fuzzing import EDGES, filled


@pytest.mark.usefixtures("all_entities")
@pytest.mark.parametrize(("profile", "api"), [("042", api_v1), ("pro", api_v2)])
async def test_nothing_breaks_and_the_charger_recovers(lab, caplog, profile, api):
    home = Home(lab)
    rig = await home.charger(profile)
    await home.site()
    sound = api.status(rig.sim)
    # These say who answers, and how it is to be asked.
    for key in ("sse", "version", "fwv", "car"):
        sound.pop(key, None)
    for number, edge in enumerate(EDGES):
        # A restart makes API v2 read every key.
        rig.sim.overrides = filled(sound, edge) | {"rbc": number}
        await home.run(10)
        # Zero in every key can read as a stop after which no current flows.
        right = ("charging", "finished") if edge == 0 else ("charging",)
        assert rig.state("car_state") in right, edge
        json_bytes(await async_get_config_entry_diagnostics(lab.hass, rig.entry))
        json_bytes(lab.hass.states.async_all())
    rig.sim.overrides = {}
    await home.run(15)
    assert rig.number("voltage_l1") == 230
    assert [r.getMessage() for r in caplog.records if r.levelno >= logging.ERROR] == []
