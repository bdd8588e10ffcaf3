"""The stored log, on real files."""

import errno
import json
import time
from pathlib import Path
from unittest.mock import patch

import pytest
from homeassistant.const import EVENT_HOMEASSISTANT_FINAL_WRITE, EVENT_HOMEASSISTANT_STOP
from homeassistant.core import CoreState
from homeassistant.helpers import issue_registry as ir
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util

from custom_components.go_echarger.sessions.log import SessionLog

from .visits import DOMAIN, arrive, get_sessions, leave, log_file, sessions, storage, visit

pytestmark = pytest.mark.usefixtures("real_files")

TRACKER = "session_tracker.012345"
GOOD = {"serial": "000009", "start": 1_700_000_000, "end": 1_700_003_600.5, "energy_wh": 7000}


def this_year():
    return f"sessions.{dt_util.utcnow().year}"


def notices(hass):
    return [issue.translation_key for issue in ir.async_get(hass).issues.values()]


def identities(hass):
    """Every atomic write gives a file a new inode or time."""
    files = storage(hass, "").parent.glob("*session*")
    return {(file.name, file.stat().st_ino, file.stat().st_mtime_ns) for file in files}


async def crash(rig, meanwhile):
    """Come back with the tracker's file as it was before, as if nothing was saved on the way."""
    hass = rig.hass
    saved = storage(hass, TRACKER).read_bytes()
    await meanwhile()
    await hass.config_entries.async_unload(rig.entry.entry_id)
    storage(hass, TRACKER).write_bytes(saved)
    await hass.config_entries.async_setup(rig.entry.entry_id)
    await rig.polls(4)


async def test_a_session_is_on_disk_at_once_and_outlasts_its_charger(lab, hass):
    rig = await lab.add("gemini")
    await rig.options(price=0.3)
    await visit(rig, 2000, card=1)
    assert json.loads(storage(hass, this_year()).read_text())["version"] == 1
    (session,) = await sessions(rig)
    log = SessionLog(hass)
    await log.async_load()
    assert [item.figures(dt_util.get_default_time_zone()) for item in log.sessions()] == [session]

    await hass.config_entries.async_remove(rig.entry.entry_id)
    assert (await get_sessions(hass, serial=12345))["sessions"] == [session]


async def test_files_are_written_seldom(lab, hass):
    rig = await lab.add("gemini")
    await rig.poll()
    seen = identities(hass)

    async def writes(polls, seconds):
        before = len(seen)
        for _ in range(polls):
            await rig.poll(seconds)
            seen.update(identities(hass))
        return len(seen) - before

    assert await writes(12, 900) == 0
    await arrive(rig, 30_000)
    assert await writes(48, 300) == 4, "plugging in, and once in each hour that added energy"
    assert await writes(12, 900) == 0
    rig.sim.unplug()
    assert await writes(12, 20) == 2, "the log and the tracker"


async def test_a_running_session_is_saved_when_home_assistant_stops(lab, hass):
    rig = await lab.add("gemini")
    await arrive(rig)
    await rig.poll(300)
    hass.set_state(CoreState.stopping)
    hass.bus.async_fire(EVENT_HOMEASSISTANT_STOP)
    await hass.async_block_till_done()
    hass.set_state(CoreState.final_write)
    hass.bus.async_fire(EVENT_HOMEASSISTANT_FINAL_WRITE)
    await hass.async_block_till_done()
    saved = json.loads(storage(hass, TRACKER).read_text())["data"]["tracker"]["session"]
    assert saved["energy_wh"] == pytest.approx(rig.sim.session_wh, abs=1)
    hass.set_state(CoreState.running)


async def test_a_crash_loses_no_energy(lab):
    rig = await lab.add("041")
    await arrive(rig, 4000)
    await crash(rig, lambda: rig.polls(5, 300))
    await leave(rig)
    assert [session["energy_kwh"] for session in await sessions(rig)] == [4]


async def test_a_crash_between_the_two_files_counts_nothing_twice(lab):
    rig = await lab.add("gemini")
    await rig.poll()
    await crash(rig, lambda: visit(rig, 2000))
    await visit(rig, 1000)
    assert [session["energy_kwh"] for session in await sessions(rig)] == [2, 1]


@pytest.mark.parametrize(
    ("content", "rescued"),
    [
        pytest.param(log_file([GOOD])[:-9], 0, id="cut off"),
        pytest.param("", 0, id="empty"),
        pytest.param("\0" * 64, 0, id="zeros"),
        pytest.param("[1]", 0, id="a list"),
        pytest.param("null", 0, id="null"),
        pytest.param('{"sessions": []}', 0, id="no version"),
        pytest.param('{"version": 1, "data": 5}', 0, id="no data"),
        pytest.param(log_file("none"), 0, id="no list"),
        pytest.param(log_file([GOOD], version=2), 0, id="newer"),
        pytest.param(log_file([GOOD], version=0), 0, id="older"),
        pytest.param(log_file([7, GOOD]), 1, id="no row"),
        pytest.param(log_file([{"start": 1}, GOOD]), 1, id="no serial"),
        pytest.param(log_file([GOOD, GOOD | {"start": 1e18}]), 1, id="no date"),
        pytest.param(log_file([GOOD | {"energy_wh": "7"}, GOOD]), 1, id="wrong type"),
    ],
)
async def test_a_damaged_log_is_set_aside(lab, hass, content, rescued):
    path = storage(hass, this_year())
    path.write_text(content)
    rig = await lab.add("gemini")
    await visit(rig, 300)

    (kept,) = path.parent.glob(f"{path.name}.*")
    assert kept.read_text() == content
    assert notices(hass) in (["session_file_damaged"], ["storage_corruption"])
    assert len(json.loads(path.read_text())["data"]["sessions"]) == rescued + 1
    assert (await get_sessions(hass))["totals"]["count"] == rescued + 1


@pytest.mark.parametrize("tracker", [None, {}, {"session": 3}, "meter"])
async def test_a_damaged_tracker_file_costs_no_logged_session(lab, hass, tracker):
    rig = await lab.add("gemini")
    await visit(rig, 300)
    await hass.config_entries.async_unload(rig.entry.entry_id)
    path = storage(hass, TRACKER)
    content = json.loads(path.read_text())
    content["data"]["tracker"] = tracker
    path.write_text(json.dumps(content))
    await hass.config_entries.async_setup(rig.entry.entry_id)
    await visit(rig, 400)

    assert notices(hass) == ["session_file_damaged"]
    assert [session["energy_kwh"] for session in await sessions(rig)] == [0.3, 0.4]


async def test_a_file_that_cannot_be_moved_is_left_alone(lab, hass):
    path = storage(hass, this_year())
    path.write_text("[1]")
    with patch.object(Path, "rename", side_effect=PermissionError):
        rig = await lab.add("gemini")
    await visit(rig, 300)
    assert path.read_text() == "[1]"
    assert notices(hass) == ["session_file_stuck"]
    assert len(await sessions(rig)) == 1


async def test_a_full_disk_is_tried_again(lab, hass):
    rig = await lab.add("gemini")
    await visit(rig, 300)
    path = storage(hass, this_year())
    before = path.read_bytes()
    with patch(
        "atomicwrites._proper_fsync", side_effect=OSError(errno.ENOSPC, "No space left on device")
    ):
        await visit(rig, 400)
    assert path.read_bytes() == before
    await rig.reload()
    assert len(json.loads(path.read_text())["data"]["sessions"]) == 2


async def test_an_older_log_is_not_rewritten_by_loading_it(lab, hass):
    path = storage(hass, this_year())
    path.write_text(content := log_file([GOOD | {"start": time.time(), "end": time.time()}]))
    rig = await lab.add("gemini")
    assert path.read_text() == content
    await visit(rig, 300)
    assert json.loads(path.read_text())["minor_version"] == 3


async def test_a_new_year_gets_a_new_file(lab, hass):
    path = storage(hass, this_year())
    path.write_text(log_file([GOOD | {"start": time.time(), "end": time.time()}]))
    before = path.read_bytes()
    assert await async_setup_component(hass, DOMAIN, {})
    lab.clock.jump(366 * 86_400)
    rig = await lab.add("gemini")
    await visit(rig, 300)
    assert path.read_bytes() == before
    assert len(json.loads(storage(hass, this_year()).read_text())["data"]["sessions"]) == 1
    assert (await get_sessions(hass))["totals"]["count"] == 2
