"""Every form and page, in English and German, on a desktop and on a phone."""

from collections.abc import AsyncIterator
from datetime import UTC, datetime, timedelta

import pytest
from playwright.async_api import Page, expect

from custom_components.go_echarger.const import Via
from demo.configuration import DOMAIN, LOOPBACK, free_port
from demo.furnishing import DASHBOARD
from demo.run import Demo
from demo.waiting import until
from tests.simulator import Charger, CloudServer, HttpServer, MqttLink

from . import needs
from .browser import INTEGRATION_PAGE, chromium, device_id, expand, go_to, logged_in, open_with
from .checks import complaints
from .flows import WORDS, Flows
from .reading import check_reads_well, translations
from .running import run_demo


@pytest.fixture(scope="module", params=WORDS)
def language(request) -> str:
    return request.param


@pytest.fixture(scope="module")
def texts(language) -> dict:
    return translations(language)


@pytest.fixture(scope="module")
async def demo(namespace, language, tmp_path_factory) -> AsyncIterator[Demo]:
    async with run_demo(tmp_path_factory.mktemp("demo"), language=language) as running:
        yield running


@pytest.fixture(scope="module")
async def tab(demo) -> AsyncIterator[Page]:
    async with chromium() as browser, logged_in(browser, demo) as page:
        yield page


@pytest.fixture
async def page(tab: Page) -> AsyncIterator[Page]:
    """One tab serves all tests, since loading the interface takes longest."""
    yield tab
    if await tab.get_by_role("dialog").count():
        await tab.reload()


@pytest.fixture
async def flows(page, language) -> Flows:
    await go_to(page, INTEGRATION_PAGE)
    return Flows(page, language)


async def test_the_dashboard(demo: Demo, page: Page, texts):
    own = texts["common"]
    # A whole day ahead has sun and prices in it, whatever the hour.
    ready_by = (datetime.now(UTC) + timedelta(days=1)).isoformat()
    await demo.client.call(
        f"{DOMAIN}.set_plan", device_id=await device_id(demo, "new"), ready_by=ready_by
    )
    plan = [own["card_ready_by"], own["card_set_once"], own["card_goal_cost"], own["card_now"]]
    overview = [own[f"dashboard_{key}"] for key in ("now", "sun", "fuse", "chargers", "sessions")]
    views = {"overview": ("overview", overview + plan)}
    for name, charger in demo.chargers.items():
        expected = [
            texts["entity"]["number"]["charging_current"]["name"],
            *(own[f"card_{key}"] for key in ("mode_min_solar", "no_sessions")),
            *(own[f"dashboard_{key}"] for key in ("current_session", "last_hour", "daily_energy")),
            *(plan if name == "new" else [own["card_status_manual"]]),
        ]
        views[name] = (f"charger-{charger.simulator.serial}", expected)
    for name, (path, expected) in views.items():
        await go_to(page, f"/{DASHBOARD}/{path}")
        await check_reads_well(page.locator("hui-view"), f"dashboard-{name}", expected)
        await expect(page.locator("hui-error-card, hui-warning, ha-alert")).to_have_count(0)
        if name == "new":
            await page.get_by_role("button", name=own["card_what_happened"]).click()
            told = [own["card_journal_set_plan_on"], own["card_journal_started"]]
            await check_reads_well(page.locator("go-echarger-plan"), "journal", told)
            await expect(page.locator("go-echarger-plan figcaption")).to_contain_text("≤")
    mode = await demo.entity_id("new", "charge_mode")
    await demo.client.call("select.select_option", entity_id=mode, option="manual")


@pytest.mark.parametrize("name", ["old", "new"])
async def test_the_device_page(demo: Demo, page: Page, texts, name):
    device = await device_id(demo, name)
    names = [
        entity["original_name"]
        for entity in await demo.client.command("config/entity_registry/list")
        if entity["device_id"] == device and not entity["disabled_by"]
    ]
    assert texts["entity"]["switch"]["allow_charging"]["name"] in names
    await go_to(page, f"/config/devices/device/{device}")
    await check_reads_well(page.locator("ha-config-device-page"), f"device-{name}", names)


@pytest.mark.parametrize("connection", list(map(str, Via)))
async def test_a_connections_form(flows: Flows, texts, connection):
    if connection == "custom_mqtt":
        needs.program("mosquitto")
    steps = texts["config"]["step"]
    await flows.add()
    await flows.choose(steps["user"]["menu_options"][connection])
    await flows.check_form(connection, steps[connection])
    await flows.close()


async def test_the_menu_and_an_error(flows: Flows, texts):
    menu = texts["config"]["step"]["user"]
    await flows.add()
    await flows.check_menu("menu", menu)
    await flows.choose(menu["menu_options"]["local_http"])
    await flows.dialog.get_by_role("textbox").fill(f"{LOOPBACK}:{free_port()}")
    await flows.submit()
    await flows.check("error", [texts["config"]["error"]["cannot_connect"]])
    await flows.close()


async def test_reconfiguring(demo: Demo, flows: Flows, texts):
    steps, charger = texts["config"]["step"], demo.chargers["old"]
    await flows.reconfigure(charger.simulator.serial)
    await flows.check_menu("reconfigure", steps["reconfigure"])
    await flows.choose(steps["reconfigure"]["menu_options"]["local_http"])
    await expect(flows.dialog.get_by_role("textbox")).to_have_value(charger.form["host"])
    await flows.submit()
    await flows.check("reconfigured", [WORDS[flows.language]["moved"]])
    await flows.close()


async def test_a_fallback_is_added_and_removed(demo: Demo, flows: Flows, texts):
    steps, charger = texts["config"]["step"], demo.chargers["new"]
    await flows.reconfigure(charger.simulator.serial)
    await flows.choose(steps["reconfigure"]["menu_options"]["fallback"])
    await expect(flows.dialog).to_contain_text(steps["fallback"]["description"])
    await flows.check_menu("fallback", steps["fallback"])
    await flows.choose(steps["fallback"]["menu_options"]["websocket"])
    await flows.dialog.locator("input[type=password]").fill("charger-password")
    await flows.submit()
    await flows.check("fallback-added", [WORDS[flows.language]["moved"]])
    await flows.close()
    await flows.reconfigure(charger.simulator.serial)
    await flows.choose(steps["reconfigure"]["menu_options"]["remove_fallback"])
    await flows.check("fallback-removed", [texts["config"]["abort"]["fallback_removed"]])
    await flows.close()


async def test_the_websocket_is_offered_when_the_api_is_off(demo: Demo, flows: Flows, texts):
    steps = texts["config"]["step"]
    await flows.add()
    await flows.choose(steps["user"]["menu_options"]["local_http"])
    await flows.dialog.get_by_role("textbox").fill(demo.chargers["websocket"].form["host"])
    await flows.submit()
    await flows.check_menu("api_off", steps["api_off"])
    await flows.close()


async def test_the_controllers_page(demo: Demo, page: Page, texts):
    devices = await demo.client.command("config/device_registry/list")
    [device] = [each["id"] for each in devices if each["model"] == "Controller"]
    names = [texts["entity"]["sensor"][key]["name"] for key in ("grid_power", "battery_charge")]
    await go_to(page, f"/config/devices/device/{device}")
    await check_reads_well(page.locator("ha-config-device-page"), "device-controller", names)


@pytest.mark.parametrize("name", ["old", "modbus"])
async def test_a_chargers_options(demo: Demo, flows: Flows, texts, name):
    await flows.options(demo.chargers[name].simulator.serial)
    await flows.check_form(f"options-{name}", texts["options"]["step"]["init"])
    await flows.close()


async def test_smart_charging(demo: Demo, flows: Flows, texts):
    steps, client = texts["config"]["step"], demo.client
    [site] = [e for e in await client.entries(DOMAIN) if not e["title"].startswith("go-e")]
    await flows.options(site["title"])
    await flows.check_form("options-site", texts["options"]["step"]["site"])
    await flows.dialog.locator("ha-selector-object ha-button").click()
    row, own = flows.page.locator("dialog-form").get_by_role("dialog"), texts["common"]
    labels = [own[f"site_fee{part}"] for part in ("", "_start", "_end", "_weekdays", "_months")]
    await check_reads_well(row, "grid-fee", labels)
    fee = flows.page.locator("dialog-form ha-selector-number").get_by_role("spinbutton")
    await expect(fee).to_have_value("0")
    await flows.page.reload()
    vehicle = texts["config_subentries"]["vehicle"]
    await flows.page.get_by_role("button", name=vehicle["initiate_flow"]["user"]).first.click()
    await flows.check_form("vehicle", vehicle["step"]["user"])
    await flows.close()

    await client.delete(f"/api/config/config_entries/entry/{site['entry_id']}")
    await flows.add()
    await flows.choose(steps["user"]["menu_options"]["smart_charging"])
    await flows.check_form("smart_charging", steps["smart_charging"])
    # The Controller's meters are filled in, so one click is enough.
    picker = flows.dialog.locator("ha-entity-picker").first
    await expect(picker).to_contain_text("go-e Controller")
    await flows.submit()
    await flows.check("site-added", [texts["config"]["create_entry"]["site"].partition("\n")[0]])
    assert await client.state(await demo.entity_id("old", "charge_mode")) == "manual"
    await flows.close()


async def test_every_action_in_the_editor(demo: Demo, page: Page, texts):
    actions = (await demo.client.command("get_services"))[DOMAIN]
    assert len(actions) > 5
    await go_to(page, "/config/tools/action")
    editor = page.locator("ha-service-control")
    for action, described in actions.items():
        words = texts["services"][action]
        await editor.locator("ha-service-picker").click()
        await page.locator("ha-picker-combo-box").get_by_role("textbox").fill(f"{DOMAIN}.{action}")
        await page.get_by_role("option", name=words["name"]).first.click()
        expected, fields = [words["name"], words["description"]], []
        for key, field in described["fields"].items():
            fields += field.get("fields", [key])
            if "fields" in field:
                await expand(editor.get_by_role("button", name=words["sections"][key]["name"]))
        expected += [
            words["fields"][key][part] for key in fields for part in ("name", "description")
        ]
        await check_reads_well(editor, f"action-{action}", expected)


async def test_the_triggers_of_a_device(demo: Demo, page: Page, texts):
    trigger = {"trigger": "device", "domain": DOMAIN, "device_id": await device_id(demo, "old")}
    automation = {"alias": "Try", "triggers": [{**trigger, "type": "finished"}], "actions": []}
    await demo.client.post("/api/config/automation/config/try", automation)
    await go_to(page, "/config/automation/edit/try")
    row, names = (
        page.locator("ha-automation-trigger-row"),
        texts["device_automation"]["trigger_type"],
    )
    await check_reads_well(row, "trigger", [names["finished"]])
    await row.click()
    picker = page.locator("ha-picker-combo-box")
    await open_with(page.locator("ha-device-trigger-picker"), picker.get_by_role("textbox"))
    for name in names.values():
        await picker.get_by_role("textbox").fill(name)
        await expect(picker.get_by_role("option", name=name, exact=True)).to_be_visible()
    await page.keyboard.press("Escape")


async def test_the_triggers_by_target(demo: Demo, page: Page, texts):
    target = {"device_id": await device_id(demo, "old")}
    triggers = [{"trigger": f"{DOMAIN}.{kind}", "target": target} for kind in texts["triggers"]]
    automation = {"alias": "All", "triggers": triggers, "actions": []}
    await demo.client.post("/api/config/automation/config/all", automation)
    await go_to(page, "/config/automation/edit/all")
    names = [trigger["name"] for trigger in texts["triggers"].values()]
    await check_reads_well(page.locator("ha-automation-trigger").first, "triggers", names)


async def test_a_repair_notice(demo: Demo, page: Page, texts):
    charger = Charger("gemini", "206005")
    charger.api_v2 = False
    notice = texts["issues"]["use_api_v2"]
    async with HttpServer(charger) as server:
        menu, form = {"next_step_id": "local_http"}, {"host": server.address}
        entry = await demo.client.add_entry(DOMAIN, menu, form)
        await go_to(page, "/config/repairs")
        await page.get_by_role("button", name=notice["title"].format(name=entry["title"])).click()
        expected = [notice["title"], notice["description"]]
        await check_reads_well(page.get_by_role("dialog"), "repair", expected)
        await demo.client.delete(f"/api/config/config_entries/entry/{entry['entry_id']}")


async def test_the_form_for_a_new_token(demo: Demo, page: Page, language, texts):
    client, token = demo.client, "t" * 32
    async with CloudServer() as cloud:
        cloud.add(Charger("gemini", "206006"), token)
        form = {"token": token, "serial": "206006", "url": cloud.url}
        entry = await client.add_entry(DOMAIN, {"next_step_id": "cloud"}, form)
        path = f"/api/config/config_entries/entry/{entry['entry_id']}"
        cloud.fail_with(401)
        await client.post(f"{path}/reload", {})
        await until(lambda: client.command("config_entries/flow/progress"), "reauthentication")
        await go_to(page, "/config/repairs")
        await page.get_by_role("button", name=entry["title"]).first.click()
        flows = Flows(page, language)
        await flows.check_form("reauth", texts["config"]["step"]["reauth_confirm"])
        await flows.close()
        await client.delete(path)


async def test_the_form_for_a_discovered_charger(demo: Demo, page: Page, language, texts):
    needs.program("mosquitto")
    async with MqttLink(Charger("041", "004107"), demo.configuration.port_for("mqtt"), interval=1):
        await go_to(page, "/config/integrations/dashboard")
        card = page.locator("ha-config-flow-card", has_text="004107")
        await card.get_by_role("button", name=WORDS[language]["accept"], exact=True).click()
        flows = Flows(page, language)
        await flows.check_form("discovered", texts["config"]["step"]["confirm"])
        await flows.close()


def test_all_this_left_no_complaint_in_the_log(demo: Demo):
    # The refused token was on purpose.
    assert [each for each in complaints(demo.process.log) if "206006" not in each] == []
