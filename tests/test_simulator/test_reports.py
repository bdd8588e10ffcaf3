"""From an owner's file to the same entities in front of a maintainer."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from homeassistant.helpers.json import json_dumps

from custom_components.go_echarger.diagnostics import async_get_config_entry_diagnostics
from tests.checkup.checking import charging, check
from tests.simulator import MISSING, Car, reports
from tests.smart_charging.home import Home

KEPT = sorted((Path(__file__).parents[1] / "reports").glob("*.json"))
# What is withheld, depends on the clock, or belongs to the running session.
DIFFERENT = ("card_", "current_session", "wifi_network", "ip_", "mac", "last_restart", "session")


def states(rig):
    keys = (key for key in rig.entities if not key.startswith(DIFFERENT) or key == "session_energy")
    return {key: rig.state(key) for key in keys if key not in ("hostname", "mqtt_broker")}


async def diagnostics(hass, entry):
    data = await async_get_config_entry_diagnostics(hass, entry)
    return json_dumps({"home_assistant": {}, "data": data})


def played(tmp_path, content):
    path = tmp_path / "report"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return reports.load(path)


@pytest.mark.usefixtures("all_entities")
@pytest.mark.parametrize(
    ("profile", "via", "oddities"),
    [
        ("033", "local_http", {"tmp": "71"}),
        ("042", "local_http", {"lbr": MISSING}),
        ("v3_legacy", "local_http", {}),
        ("gemini", "local_http", {"modelStatus": 77, "fst": -500, "psm": MISSING}),
        ("core", "local_http", {"ust": None}),
        ("041", "modbus", {"cbl": 13}),
        ("gemini", "modbus", {}),
        ("gemini", "grid_operator", {}),
    ],
)
async def test_the_same_entities_and_states(lab, tmp_path, profile, via, oddities):
    owner = await lab.serve(profile, via)
    owner.sim.set("amp", 11)
    owner.sim.overrides, owner.sim.voltage, owner.sim.total_wh = oddities, 226, 77_000
    owner.sim.plug_in(Car(phases=2))
    owner.sim.advance(600)
    await owner.add()
    [report] = played(tmp_path, await diagnostics(lab.hass, owner.entry))

    ours = await lab.add(report.charger("999999"), report.connection)
    assert states(ours) == states(owner)
    if via != "grid_operator":
        await ours.set("charging_current", 8)
        await ours.set("allow_charging", False)
        assert (ours.number("charging_current"), ours.state("allow_charging")) == (8, "off")


async def test_a_report_as_people_paste_it(lab, tmp_path):
    answer = json.loads(
        json_dumps({"chargers": [await check(await charging(lab, via="websocket"))]})
    )
    text = yaml.safe_dump(answer, sort_keys=False)
    [expected] = played(tmp_path, json.dumps(answer))
    for form in (
        text,
        text.replace("\n", "\r\n").encode("utf-16"),
        text.encode("utf-8-sig"),
        f"Here it is:\n\n```yaml\n{text}```\nThanks",
        yaml.safe_dump(answer["chargers"][0]["report"]),
    ):
        assert played(tmp_path, form) == [expected]
    assert expected.status["amp"] == 16

    for whole in (text, json.dumps(answer, indent=2)):
        for part in range(1, 20):
            with pytest.raises(reports.ReportError, match="cut off"):
                played(tmp_path, whole[: len(whole) * part // 20])


@pytest.mark.parametrize(
    ("content", "error"),
    [
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\xff", "is not text"),
        ("2026-10-14 12:00:00 ERROR (MainThread) [x] y: z: 1", "neither"),
        ("[1, 2]", "neither"),
        ('{"data": {"options": {}, "devices": []}}', "neither"),
        ('{"entry": {}, "grid_currents": [], "status": {}}', "a Controller"),
        ('{"entry": {}, "last_error": "api_disabled"}', "could not be read: api_disabled"),
        ('{"entry": {}, "status": {"a": 1}, "withheld_keys": 0}', "unknown protocol"),
    ],
)
def test_something_else(tmp_path, content, error):
    with pytest.raises(reports.ReportError, match=error):
        played(tmp_path, content)


async def test_the_site_s_file_is_told_from_the_charger_s(lab, tmp_path):
    home = Home(lab)
    await home.site()
    with pytest.raises(reports.ReportError, match="Ask for the charger's"):
        played(tmp_path, await diagnostics(lab.hass, home.entry))


@pytest.mark.parametrize("path", KEPT, ids=lambda path: path.stem)
async def test_a_kept_report_gives_the_states_that_were_noted_in_it(lab, path):
    [report], expected = reports.load(path), json.loads(path.read_text())["expected_states"]
    rig = await lab.add(report.charger(), report.connection)
    assert {key: rig.state(key) for key in expected} == expected


def test_the_command_says_what_is_wrong_with_a_file(tmp_path):
    command = [sys.executable, "-m", "tests.simulator", "--report", str(tmp_path / "none.json")]
    result = subprocess.run(
        command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=False
    )
    assert (result.returncode, "none.json cannot be read" in result.stderr) == (2, True)
