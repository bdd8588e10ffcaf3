"""Home Assistant's Activity page names smart charging as the cause of what it changes."""

from datetime import timedelta

import pytest
from homeassistant.components.logbook.helpers import async_determine_event_types
from homeassistant.components.logbook.processor import EventProcessor
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import async_capture_events

from custom_components.go_echarger.smart_charging.activity import EVENT

from .home import HELD, HOLD


@pytest.fixture
async def page(home):
    """Return a function that gives the page's rows, for some entities or for all."""
    hass, recorder = home.hass, await home.lab.set_up_recorder(commit_interval=0)
    # The interface's own package is not part of this environment.
    hass.config.components.add("frontend")
    assert await async_setup_component(hass, "logbook", {})

    async def rows(entity_ids):
        await hass.async_block_till_done()
        await recorder.async_block_till_done()
        kinds, now = async_determine_event_types(hass, entity_ids, None), dt_util.utcnow()
        reader = EventProcessor(hass, kinds, entity_ids)
        span = now - timedelta(hours=1), now + timedelta(hours=1)
        return await recorder.async_add_executor_job(reader.get_events, *span)

    return rows


@pytest.mark.parametrize(("profile", "via"), [("041", "local_http"), ("gemini", "websocket")])
async def test_our_stop_is_named_and_one_in_the_app_is_not(home, page, profile, via):
    rig = await home.charger(profile, via)
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    rig.sim.set(*(("alw", 1) if rig.sim.profile.old else ("frc", 0)))
    await rig.server.publish()
    await home.run(1, step=1)
    await rig.coordinator.async_refresh()
    rows = await page([rig.entity_id("allow_charging")])
    assert [
        (row["state"], row.get("context_name"), row.get("context_message")) for row in rows
    ] == [
        ("off", "Smart charging", "adjusted go-e Charger 012340: Waiting for surplus"),
        ("on", None, None),
    ]


async def test_a_current_that_follows_the_sun_has_one_cause(home):
    rig, events = await home.charger(), async_capture_events(home.hass, EVENT)
    await home.site()
    for sun_w in (7000, 9000, 5000):
        home.sun_w = sun_w
        await home.meter_update()
        await home.set(rig, "charge_mode", "solar")
        await home.run(60)
        assert rig.get("charging_current").context is events[0].context
    assert (len(events), len(rig.sim.writes)) == (1, 3)


async def test_the_battery_s_switch(home, page, hold):
    rig = await home.charger()
    await home.site(**HELD)
    await home.set(rig, "charge_now", True)
    await home.run(30)
    assert home.hass.states.get(HOLD).context.origin_event.event_type == EVENT
    held = "held the house battery while a car charges from the grid"
    assert ("Smart charging", held) in [
        (row["name"], row.get("message")) for row in await page(None)
    ]
