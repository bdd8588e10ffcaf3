"""The guides in docs/guides, followed in their order in one new Home Assistant.

With RENEW_PICTURES=1, this also takes their pictures anew.
"""

import re
from collections.abc import AsyncIterator
from datetime import datetime

import pytest
from playwright.async_api import Locator, Page, expect

from demo.waiting import until

from .browser import PATIENCE_MS, TALL, chromium, downloaded, open_with, window
from .checks import complaints
from .guide import Guide
from .newcomer import (
    CAR_KWH,
    COMPANY_CARD,
    COMPANY_SLOT,
    FIXED_PRICE,
    GRID_SENSOR,
    HOUSE_W,
    LEVEL_SENSOR,
    PRICE_SENSOR,
    SERIAL,
    VEHICLE,
    NewHome,
    last_month,
    new_home,
)

FULL_W = 3 * 16 * 230
SLOW_MS = 3 * PATIENCE_MS
"""For the product's own waits: measuring a car, switching phases, ending a session."""


@pytest.fixture(scope="module")
async def home(namespace, tmp_path_factory) -> AsyncIterator[NewHome]:
    async with new_home(tmp_path_factory.mktemp("guides")) as running:
        await running.install_by_hand()
        yield running


@pytest.fixture(scope="module")
async def page(home: NewHome) -> AsyncIterator[Page]:
    """One window for all guides, so that a reload which a guide forgets is missed."""
    options = {"timezone_id": home.zone.key, "device_scale_factor": 1.5}
    async with chromium() as browser, window(browser, home.client.url, TALL, **options) as page:
        yield page


async def car_draws(home: NewHome, low: float, high: float | None = None) -> None:
    def does() -> bool:
        return low <= home.charger.power_w <= (high or low)

    await until(does, f"the car to draw {low} W", SLOW_MS / 1000)


async def test_first_charger(home: NewHome, page: Page):
    guide = Guide(page, "first-charger")
    await guide.settings("Devices & services")
    await guide.press("Add integration")
    await guide.dialog.locator("input").first.fill("go-e")
    await guide.choose("go-e Charger")
    await guide.choose("Local network (recommended)")
    await guide.field("Address").fill(home.address)
    await guide.press("Submit")
    await expect(guide.dialog.get_by_text("Gemini")).to_be_visible()
    await guide.press("Skip and finish")
    await expect(page.get_by_text(f"Serial number: {SERIAL}")).to_be_visible()
    assert home.charger.writes == []

    await page.reload()
    await guide.settings("Dashboards")
    await guide.press("Add dashboard")
    await page.locator("ha-dialog-new-dashboard").get_by_role("button", name="go-e Charger").click()
    await guide.press("Create")
    await guide.sidebar("go-e Charger")
    await expect(guide.tile("Car")).to_contain_text(guide.says("Not plugged in"))

    home.plug_in(45)
    home.charger.present_card(COMPANY_SLOT)
    await expect(guide.tile("Car")).to_contain_text(guide.says("Charging"))
    await expect(guide.tile("Power")).to_contain_text(f"{FULL_W:,}")
    await guide.picture(page.locator("hui-grid-section").first)
    switch = guide.tile("Allow charging").get_by_role("switch")
    for watts in (0, FULL_W):
        await switch.click()
        await car_draws(home, watts)
    slider = guide.tile("Charging current").get_by_role("slider")
    for key, amps in (("ArrowLeft", 15), ("ArrowRight", 16)):
        await slider.press(key)
        await car_draws(home, FULL_W * amps / 16)
        await expect(guide.tile("Charging current")).to_contain_text(f"{amps} A")

    await guide.settings("Tools")
    await page.get_by_role("tab", name=guide.says("Actions")).click()
    await page.locator("ha-service-picker").click()
    await page.locator("ha-picker-combo-box").get_by_role("textbox").fill("check_charger")
    await page.get_by_role("option", name=guide.says("Check a charger")).first.click()
    await page.get_by_role("button", name="Select a device").click()
    await page.get_by_role("option", name=SERIAL).click()
    await guide.see("Try commands")
    await guide.press("Perform action")
    await expect(page.locator("ha-code-editor")).to_contain_text("ok: true", timeout=SLOW_MS)
    assert not guide.not_followed


async def test_solar_charging(home: NewHome, page: Page):
    guide, card = Guide(page, "solar-charging"), page.locator("go-echarger-plan")
    await guide.integration()
    await guide.press("Add device")
    await guide.choose("Smart charging")
    await guide.pick("Grid power", GRID_SENSOR)
    await guide.see("Grid power is positive when exporting")
    await page.get_by_role("button", name=guide.says("House battery")).click()
    await guide.see("Battery power", "Battery charge level")
    await guide.press("Submit")
    await expect(
        page.get_by_text(re.compile(rf"{guide.says('Importing')} 11\.\d kW"))
    ).to_be_visible()
    await guide.press("Finish")

    await guide.sidebar("go-e Charger")
    await expect(page.get_by_role("tab").first).to_have_text(guide.says("Overview"))
    await expect(guide.button("Manual")).to_have_attribute("aria-pressed", "true")
    assert home.charger.power_w == FULL_W
    await guide.press("Solar")
    await guide.see("Waiting for enough sun.", within_ms=SLOW_MS)
    await car_draws(home, 0)
    await guide.press("Min + solar")
    await car_draws(home, 6 * 230, 3 * 6 * 230)

    home.solar_w = 3500
    await guide.press("Solar")
    await guide.see("Charging on the sun that the house does not need.", within_ms=SLOW_MS)
    await car_draws(home, 2700, home.solar_w - HOUSE_W)
    await expect(card).to_contain_text("100% solar")
    await expect(card.locator(".power")).to_have_text(re.compile(r"^(2\.8|3\.0)\skW"))
    await guide.picture(page.locator("hui-grid-section").first)

    await page.get_by_role("tab", name=SERIAL).click()
    await expect(guide.tile("Current limit")).to_contain_text("16 A")
    await expect(guide.tile("Plan in solar modes").get_by_role("switch")).not_to_be_checked()
    home.solar_w = 0
    await page.get_by_role("button", name=guide.says("Charge now")).click()
    await car_draws(home, FULL_W)
    await guide.press("Manual")
    await expect(guide.button("Manual")).to_have_attribute("aria-pressed", "true")
    assert not guide.not_followed


async def test_ready_by_morning(home: NewHome, page: Page):
    guide, card = Guide(page, "ready-by-morning"), page.locator("go-echarger-plan")
    # The charge so far had no price, so the statement of the last guide needs a new one.
    home.charger.unplug()
    await guide.integration()
    await expect(guide.button("Add device")).to_be_visible()
    await guide.cogwheel(guide.says("Smart charging"))
    await guide.pick("Electricity price", PRICE_SENSOR)
    await guide.see(
        "Surcharge per kWh", "Tax", "Grid fees by time", "Fixed or day and night tariff"
    )
    await guide.press("Submit", "Finish", "Add vehicle")
    await guide.field("Name").fill(VEHICLE)
    await guide.pick("Charge level", LEVEL_SENSOR)
    await guide.field("Battery capacity").fill(str(CAR_KWH))
    await guide.press("Submit", "Finish")

    await guide.sidebar("go-e Charger")
    await expect(page.locator("go-echarger-sessions")).to_contain_text("1 session", timeout=SLOW_MS)
    home.plug_in(45)
    home.charger.present_card(COMPANY_SLOT)
    await expect(card.locator(".power")).to_have_text("11.0 kW")
    await expect(card).to_contain_text(VEHICLE)
    await guide.press("Planned")
    sentence, waiting = card.locator(".sentence"), guide.says("Waiting for cheap power at")
    night = rf"^{waiting} [1-4]:\d\d\sAM\. "
    await expect(sentence).to_have_text(re.compile(rf"{night}80% by 7:00\sAM"), timeout=SLOW_MS)
    await card.get_by_label(guide.says("Target (%)")).fill("90")
    await card.get_by_label(guide.says("Ready by")).select_option(label="6:30 AM")
    await expect(guide.button("This time only")).to_be_visible()
    await guide.press("Always")
    await expect(sentence).to_have_text(re.compile(rf"{night}90% by 6:30\sAM, about €[67]\.\d\d"))
    await car_draws(home, 0)
    await expect(card.locator(".power")).to_have_text("0.0 kW")
    await guide.picture(card)

    await page.get_by_role("button", name=guide.says("Charge now")).click()
    await car_draws(home, FULL_W)
    await expect(guide.button("Back to the mode")).to_be_visible()
    await guide.integration()
    row = page.locator("ha-config-entry-device-row", has_text=VEHICLE)
    await open_with(row.locator("ha-list-item-button").first, page.locator("ha-device-info-card"))
    await guide.see("Preheat")
    assert not guide.not_followed


async def statement(card: Locator) -> list[dict[str, str]]:
    _, (names, *rows) = await downloaded(card.page, card.get_by_label("Download CSV"))
    return [dict(zip(names, row, strict=True)) for row in rows]


async def test_company_car(home: NewHome, page: Page):
    guide, card = Guide(page, "company-car"), page.locator("go-echarger-sessions")
    await guide.integration()
    await guide.cogwheel(SERIAL)
    await guide.field("Fixed electricity price").fill(str(FIXED_PRICE))
    await guide.press("Submit", "Finish")
    await guide.sidebar("go-e Charger")
    await guide.see("Sessions")

    # The car has been there since the guide before, with the company's card.
    await expect(page.locator("go-echarger-plan .power")).to_have_text("11.0 kW")
    home.charger.unplug()
    await expect(card).to_contain_text("2 sessions", timeout=SLOW_MS)
    _, charge = await statement(card)
    assert charge["Card name"] == COMPANY_CARD
    kwh = home.charger.sessions[-1].energy_wh / 1000
    assert float(charge["Energy (kWh)"]) == pytest.approx(kwh, abs=0.02)
    assert float(charge["Cost"]) == pytest.approx(kwh * FIXED_PRICE, rel=0.25, abs=0.01)

    await card.get_by_label("Previous month").click()
    made_up = [each for each in last_month(home.zone) if each["card_name"] == COMPANY_CARD]
    month = datetime.fromtimestamp(made_up[0]["start"], home.zone)
    await expect(card.get_by_role("heading", level=2)).to_have_text(f"{month:%B %Y}")
    await guide.press("Card")
    await card.get_by_role("button", name=COMPANY_CARD).click()
    await expect(card).to_contain_text(f"{guide.says('Only')} {COMPANY_CARD}")
    await expect(card.locator("dd").first).to_contain_text(f"{len(made_up)} sessions")
    await guide.picture(card)
    rows = await statement(card)
    assert all(f'"{column}"' in guide.text for column in ("Cost", "Effective cost"))
    cost, effective = (sum(float(row[key]) for row in rows) for key in ("Cost", "Effective cost"))
    assert cost == pytest.approx(sum(each["priced_cost"] for each in made_up), abs=0.1)
    shown = await card.locator("dd b").last.text_content()
    assert float(shown.removeprefix("€")) == pytest.approx(effective, abs=0.1)
    assert not guide.not_followed


def test_all_this_left_no_complaint_in_the_log(home: NewHome):
    assert complaints(home.process.log) == []
