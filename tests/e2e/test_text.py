"""Names that look like markup, as the interface shows them and as a click follows them."""

from collections.abc import AsyncIterator

import pytest
from playwright.async_api import Locator, Page, expect

from demo.configuration import DOMAIN, ROOT
from demo.run import Demo
from demo.waiting import until
from tests.markdown import AWKWARD_NAMES

from .browser import chromium, device_id, downloaded, logged_in

NAMES = [*AWKWARD_NAMES, "www.example.org/a_b", "https://example.org/*a*", "a_b@example.org"]
NOTIFY = (ROOT / "blueprints" / "automation" / DOMAIN / "notify.yaml").read_text()


@pytest.fixture
async def page(demo: Demo) -> AsyncIterator[Page]:
    async with chromium() as browser, logged_in(browser, demo) as page:
        yield page
    await demo.client.call("persistent_notification.dismiss_all")


async def notifications(page: Page) -> Locator:
    await page.locator("#sidebar-notifications").click()
    return page.locator("persistent-notification-item")


async def test_names_in_a_notification_and_on_the_dashboard(demo, page):
    client, charger, title = demo.client, await device_id(demo, "old"), "*Barn* <1> {{ x }}"
    await client.command("config/device_registry/update", device_id=charger, name_by_user=title)
    await client.command("blueprint/save", domain="automation", path="notify.yaml", yaml=NOTIFY)
    automation = {"use_blueprint": {"path": "notify.yaml", "input": {"charger": charger}}}
    await client.post("/api/config/automation/config/notify", automation)

    async def is_running() -> bool:
        states = await client.get("/api/states")
        return any(s["attributes"].get("id") == "notify" and s["state"] == "on" for s in states)

    await until(is_running, "the automation")
    await page.reload()
    await expect(page.get_by_role("tab", name=title, exact=True)).to_be_visible()
    items = await notifications(page)
    for name in NAMES:
        finished = {"device_id": charger, "type": "finished", "energy_kwh": 1, "cost": None}
        await client.post(f"/api/events/{DOMAIN}_event", {**finished, "card_name": name})
        item = items.filter(has_text=f"Charging has finished: 1.0 kWh ({name}).")
        await expect(item).to_contain_text(title)
        await expect(item.locator("ha-markdown").locator("p *")).to_have_count(0)


async def test_a_click_on_the_export_link_downloads_the_file(demo, page):
    await page.evaluate(
        """([domain, card]) => document.querySelector("home-assistant").hass
            .callService(domain, "export_sessions", { card })""",
        [DOMAIN, "Car #2 & 100% *a+b* <Gast>"],
    )
    items = await notifications(page)
    name, rows = await downloaded(page, items.get_by_role("link", name="go-e_sessions.csv"))
    assert (name, rows[0][:2]) == ("go-e_sessions.csv", ["Charger", "Serial number"])
    await page.get_by_role("button", name="Back").click()
    await expect(page.get_by_role("tab", name="Overview")).to_be_visible()
