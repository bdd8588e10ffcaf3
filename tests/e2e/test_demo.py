"""The main job, in the real application."""

import pytest

from demo.chargers import CHARGERS
from demo.configuration import DOMAIN, Configuration
from demo.run import Demo

from . import needs
from .checks import UNTESTED_NOTICE, check_main_job, complaints
from .installation import INTEGRATION
from .running import run_demo


@pytest.mark.parametrize("name", CHARGERS)
async def test_the_car_follows_home_assistant(demo: Demo, name):
    if name == "mqtt":
        needs.program("mosquitto")
    await check_main_job(demo, name)
    assert complaints(demo.process.log) == []


async def test_it_is_current_home_assistant_with_nothing_to_confirm_or_repair(demo: Demo):
    assert (await demo.client.command("get_config"))["version"] == "2026.12.2"
    http = await demo.client.command("http/config")
    assert http["stable"]["server_host"] == ["127.0.0.1"]
    assert http["active_config_type"] == "stable"
    assert (http["pending"], http["revert_at"]) == (None, None)
    assert (await demo.client.command("repairs/list_issues"))["issues"] == []


async def test_no_integration_that_wants_the_internet_is_loaded(demo: Demo):
    entries = await demo.client.command("config_entries/get")
    loaded = {entry["domain"] for entry in entries if entry["state"] != "not_loaded"}
    # Analytics sends nothing until someone opts in.
    assert loaded - {"mqtt"} == {"analytics", "backup", "demo_forecast", DOMAIN}


async def test_the_brand_icon_is_served(demo: Demo):
    icon = await demo.client.get(f"/api/brands/integration/{DOMAIN}/icon.png")
    assert icon == (INTEGRATION / "brand" / "icon.png").read_bytes()


@pytest.mark.usefixtures("namespace")
async def test_a_kept_configuration_starts_again_and_both_runs_end_cleanly(tmp_path):
    async with run_demo(tmp_path) as first:
        added = {entry["entry_id"] for entry in await first.client.entries(DOMAIN)}
    assert len(added) == len(first.chargers) + 2, "and the site and the Controller"
    assert complaints(first.process.log) == []

    async with run_demo(tmp_path) as second:
        states = {each["entry_id"]: each["state"] for each in await second.client.entries(DOMAIN)}
    assert states == dict.fromkeys(added, "loaded")
    assert complaints(second.process.log) == []
    assert UNTESTED_NOTICE in second.process.log, "warnings do reach the log that is checked"


@pytest.mark.usefixtures("namespace")
async def test_an_earlier_releases_configuration_gets_neither_a_past_nor_a_battery(tmp_path):
    Configuration(tmp_path).prepare()
    yaml = tmp_path / "configuration.yaml"
    yaml.write_text(yaml.read_text().replace("demo_history:\n", ""))
    (tmp_path / ".HA_VERSION").write_text("2026.12.2")
    async with run_demo(tmp_path, lived_in=True) as demo:
        assert demo.home is None
        assert demo.house.flows.battery_w == 0
        assert demo.house.flows.grid_w != 0
    assert not list((tmp_path / ".storage").glob(f"{DOMAIN}.sessions.*"))
