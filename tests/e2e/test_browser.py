"""What a new user does with the mouse, judged by what the simulated charger then does."""

import re
from collections.abc import AsyncIterator

import pytest
from playwright.async_api import Browser, Locator, Page, expect

from demo.configuration import DOMAIN, LOOPBACK, free_port
from demo.furnishing import DASHBOARD
from demo.run import Demo
from demo.waiting import until
from tests.simulator import Charger, HttpServer

from .browser import INTEGRATION_PAGE, chromium, device_id, go_to, logged_in, open_with
from .checks import complaints
from .reading import translations

TEXTS = translations("en")


@pytest.fixture(scope="module")
async def browser() -> AsyncIterator[Browser]:
    async with chromium() as running:
        yield running


@pytest.fixture
async def page(browser: Browser, demo: Demo) -> AsyncIterator[Page]:
    async with logged_in(browser, demo) as page:
        yield page
    assert complaints(demo.process.log) == []


def tile(page: Page, name: str) -> Locator:
    return page.locator("hui-tile-card", has=page.get_by_text(name, exact=True))


def button(page: Page, name: str) -> Locator:
    return page.get_by_role("button", name=name, exact=True)


async def car_draws(page: Page, charger: Charger, amps: int) -> None:
    watts = 3 * charger.voltage * amps
    await until(lambda: charger.power_w == watts, f"the car to draw {amps} A")
    await expect(tile(page, "Power")).to_contain_text(re.compile(rf"(?<![\d,]){watts:,.0f}\sW"))


@pytest.mark.parametrize("name", ["old", "new"])
async def test_the_first_page_has_a_slider_and_a_switch_that_the_car_follows(demo, page, name):
    charger = demo.chargers[name].simulator
    await page.get_by_role("tab", name=demo.chargers[name].model.name["en"]).click()
    await expect(page).to_have_url(re.compile(f"/{DASHBOARD}/charger-{charger.serial}"))
    await car_draws(page, charger, 16)

    slider = tile(page, "Charging current").get_by_role("slider")
    box = await slider.bounding_box()
    low, high = [float(await slider.get_attribute(f"aria-value{end}")) for end in ("min", "max")]
    start, goal = (box["x"] + box["width"] * (amps - low) / (high - low) for amps in (16, 9))
    await page.mouse.move(start, middle := box["y"] + box["height"] / 2)
    await page.mouse.down()
    await page.mouse.move(goal, middle, steps=8)
    await page.mouse.up()
    await car_draws(page, charger, 9)
    await expect(tile(page, "Charging current")).to_contain_text("9 A")

    switch = tile(page, "Allow charging").get_by_role("switch")
    await switch.click()
    await car_draws(page, charger, 0)
    await expect(switch).not_to_be_checked()
    await switch.click()
    await car_draws(page, charger, 9)


async def test_adding_a_charger_with_a_wrong_address_first(demo: Demo, page: Page):
    charger = Charger("042", "004207")
    charger.set("amp", 13)
    await go_to(page, INTEGRATION_PAGE)
    await button(page, "Add device").click()
    await page.get_by_text(TEXTS["config"]["step"]["user"]["menu_options"]["local_http"]).click()
    address = page.get_by_role("textbox", name="Address")

    async with HttpServer(charger) as server:
        await address.fill(wrong := f"{LOOPBACK}:{free_port()}")
        await button(page, "Submit").click()
        await expect(page.get_by_text(TEXTS["config"]["error"]["cannot_connect"])).to_be_visible()
        await expect(address).to_have_value(wrong)
        assert not server.requests

        await address.fill(f" HTTP://{server.address}/ ")
        await button(page, "Submit").click()
        # Until the page has heard of the device, the button says "Finish" and leads nowhere.
        await button(page, "Skip and finish").click()
        await expect(page.get_by_text("Serial number: 004207")).to_be_visible()

        await page.goto("/")
        await page.get_by_role("tab", name="004207").click()
        await expect(tile(page, "Charging current")).to_contain_text("13 A")
        await expect(tile(page, "Car")).to_contain_text("Not plugged in")
        assert charger.writes == []
        [entry] = [each for each in await demo.client.entries(DOMAIN) if "004207" in each["title"]]
        await demo.client.delete(f"/api/config/config_entries/entry/{entry['entry_id']}")


async def test_an_action_from_the_editor(demo: Demo, page: Page):
    charger = demo.chargers["modbus"].simulator
    assert charger.current_limit == 16
    await go_to(page, f"/config/tools/action?service={DOMAIN}.set_charging_power")
    await button(page, "Select a device").click()
    await page.get_by_role("option", name="Driveway").click()
    await page.get_by_role("spinbutton").first.fill("7000")
    await button(page, "Perform action").click()
    await until(lambda: charger.power_w == 6900, "the car to draw 10 A")
    await expect(page.locator("ha-code-editor")).to_contain_text("current: 10")


async def test_the_dashboard_is_in_the_add_dialog_and_follows_renaming(demo: Demo, page: Page):
    name = "<b>{{ 6 * 7 }}</b> **Barn**"
    client, power = demo.client, await demo.entity_id("modbus", "power")
    await go_to(page, "/config/lovelace/dashboards")
    await button(page, "Add dashboard").click()
    await page.locator("ha-dialog-new-dashboard").get_by_role("button", name="go-e Charger").click()
    await page.get_by_role("textbox", name="Title").fill("My chargers")
    await button(page, "Create").click()
    link = page.get_by_role("link", name="My chargers")
    await expect(link).to_be_visible()

    device = await device_id(demo, "modbus")
    await client.command("config/device_registry/update", device_id=device, name_by_user=name)
    await client.command(
        "config/entity_registry/update", entity_id=power, new_entity_id="sensor.juice", name=name
    )
    await link.click()
    await page.get_by_role("tab", name=name).click()
    await expect(page.get_by_role("heading", name=name)).to_have_count(2)
    await expect(tile(page, name)).to_contain_text(re.compile(r"\d\sW"))
    await client.command("config/device_registry/update", device_id=device, name_by_user="Driveway")


async def test_the_actions_response_can_be_pasted_as_a_dashboard(demo: Demo, page: Page):
    await demo.client.command("lovelace/dashboards/create", url_path="my-copy", title="Copy")
    await demo.client.command("lovelace/config/save", url_path="my-copy", config={"views": [{}]})
    await go_to(page, f"/config/tools/action?service={DOMAIN}.get_dashboard")
    await expect(
        page.get_by_text(TEXTS["services"]["get_dashboard"]["description"])
    ).to_be_visible()
    await button(page, "Perform action").click()
    await button(page, "Copy to clipboard").click()

    await go_to(page, "/my-copy/0")
    await button(page, "Edit dashboard").click()
    await button(page, "Open dashboard menu").click()
    await page.get_by_role("menuitem", name="Raw configuration editor").click()
    editor = page.locator("hui-editor")
    await editor.get_by_role("textbox").click()
    await page.keyboard.press("ControlOrMeta+a")
    await page.keyboard.press("ControlOrMeta+v")
    await editor.get_by_role("button", name="Save").click()

    async def saved() -> list[dict]:
        views = (await demo.client.command("lovelace/config", url_path="my-copy"))["views"]
        return [view for view in views if view]

    answer = await demo.client.post(f"/api/services/{DOMAIN}/get_dashboard?return_response", {})
    assert await until(saved, "the dashboard to be saved") == answer["service_response"]["views"]
    await page.goto("/my-copy/charger-004101")
    await expect(tile(page, "Car")).to_contain_text("Charging")


async def test_a_chargers_page_leads_to_its_triggers(demo: Demo, page: Page):
    await go_to(page, f"/config/devices/device/{await device_id(demo, 'old')}")
    create = page.get_by_role("button", name="Create as a new trigger")
    # Not "Add to dashboard", which the page has too.
    await open_with(page.get_by_role("button", name=re.compile(r"^\W*Add to\W*$")), create)
    await create.click()
    for trigger in TEXTS["triggers"].values():
        offered = page.get_by_role("button", name=f"{trigger['name']} Carport")
        await expect(offered).to_be_visible()
    await offered.click()
    await expect(page.locator("ha-automation-trigger-row")).to_contain_text(trigger["name"])
