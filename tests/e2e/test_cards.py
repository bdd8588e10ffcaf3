"""The plan card and the sessions card, as people use them."""

import json
import re
import time
from collections.abc import AsyncIterator
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest
from playwright.async_api import Browser, Locator, Page, expect

from demo.clock import ZONE
from demo.configuration import DOMAIN
from demo.waiting import until
from tests.simulator import Charger, CloudServer, HttpServer

from .browser import PHONE, chromium, downloaded, go_to
from .cards_home import (
    CROWDED,
    DASHBOARD,
    EMPTY,
    HOSTILE,
    HOUR,
    LONG_DAY,
    MIXED,
    PRICE,
    TENANT,
    CardsHome,
    cards_home,
)
from .checks import complaints
from .reading import check_reads_well, faults, translations

TEXTS = {key.removeprefix("card_"): text for key, text in translations("en")["common"].items()}
NEW_YORK = ZoneInfo("America/New_York")
STOCK_PICTURES = re.compile(r"/stub_config/[\w-]+\.png$")
"""The picker would fetch these from the internet, for Home Assistant's own picture cards."""
ONE_CHEAP_HOUR = [*[0.4] * 5, 0.1, *[0.4] * 24]


@pytest.fixture(scope="module")
async def home(namespace, tmp_path_factory) -> AsyncIterator[CardsHome]:
    async with cards_home(tmp_path_factory.mktemp("cards")) as running:
        yield running


@pytest.fixture(scope="module")
async def browser() -> AsyncIterator[Browser]:
    async with chromium() as running:
        yield running


@pytest.fixture(scope="module")
async def tab(home, browser) -> AsyncIterator[Page]:
    async with home.tab(browser, timezone_id=NEW_YORK.key) as page:
        yield page


@pytest.fixture
async def page(home: CardsHome, tab: Page) -> AsyncIterator[Page]:
    """One tab serves most tests, since loading the interface takes longest."""
    yield tab
    await home.profile()
    home.check()


def button(card: Locator | Page, name: str) -> Locator:
    return card.get_by_role("button", name=name, exact=True)


def clock(moment: float, zone=ZONE) -> str:
    return f"{datetime.fromtimestamp(moment, zone):%H:%M}"


def says(card: Locator):
    return expect(card.locator(".sentence"))


async def goal(home: CardsHome, charger: str) -> dict:
    answer = await home.demo.client.command(f"{DOMAIN}/plan", device_id=home.devices[charger])
    return answer["smart"]["goal"]


async def turn_to(card: Locator, month: date) -> None:
    heading = card.get_by_role("heading", level=2)
    while (shown := await heading.text_content()) != f"{month:%B %Y}":
        await button(card, "Previous month").press("Enter")
        await expect(heading).not_to_have_text(shown)


async def test_a_cards_code_is_fetched_only_when_it_is_shown(home: CardsHome, browser):
    fetched = set()

    async def note_scripts(page: Page) -> None:
        page.on("request", lambda each: fetched.update(re.findall(rf"/{DOMAIN}/.*/(.*)", each.url)))

    async with home.tab(browser, prepare=note_scripts) as page:
        await page.wait_for_function("() => !!customElements.get('go-echarger-sessions')")
        assert fetched == {"loader.js"}
        card = await home.show(page, "sessions")
        await expect(button(card, "Download CSV")).to_be_visible()
        assert "sessions.js" in fetched
        assert not [name for name in fetched if name.startswith("plan")]


async def test_both_are_in_the_card_picker_and_have_an_editor(home: CardsHome, page: Page):
    await page.route(STOCK_PICTURES, lambda route: route.abort())
    await go_to(page, f"/{DASHBOARD}/0")
    await button(page, "Edit dashboard").click()
    for name, kind in (("go-e charging plan", "plan"), ("go-e charging sessions", "sessions")):
        await button(page, "Add card").click()
        await page.get_by_role("tab", name="By card").click()
        picker = page.locator("hui-card-picker")
        await picker.get_by_role("textbox").fill("go-e")
        offer = picker.locator(".card", has_text=name)
        await expect(offer.locator(f"go-echarger-{kind} h2")).not_to_be_empty()
        await offer.click()
        editor = page.locator("hui-dialog-edit-card")
        await editor.locator("ha-device-picker").click()
        options = page.locator("ha-picker-combo-box").get_by_role("option")
        await expect(options).to_have_count(len(home.devices))
        await options.filter(has_text="Driveway").click()
        await button(editor, "Save").click()
        await expect(editor.get_by_role("dialog")).to_have_count(0)
    await button(page, "Done").click()
    home.requests = [url for url in home.requests if not STOCK_PICTURES.search(url)]

    await expect(page.locator("go-echarger-plan h2")).to_have_text("Driveway")
    config = await home.demo.client.command("lovelace/config", url_path=DASHBOARD)
    assert config["views"][0]["sections"][0]["cards"][1:] == [
        {"type": f"custom:go-echarger-{kind}", "device_id": home.devices["modbus"]}
        for kind in ("plan", "sessions")
    ]


async def test_a_plan_in_one_sentence_as_the_profile_wants_it(home: CardsHome, page: Page):
    hour = await home.prices(ONE_CHEAP_HOUR)
    cheap, due = hour + 5 * HOUR, hour + 9 * HOUR
    await home.set_plan("modbus", due, energy=10)
    card = await home.show(page, "plan", "modbus")

    def waiting(zone) -> str:
        return rf"Waiting for cheap power at {clock(cheap, zone)}.*\. 10\skWh by {clock(due, zone)}"

    await says(card).to_have_text(re.compile(rf"^{waiting(ZONE)}.*, about €(1\.00|0\.9\d)\.$"))
    await expect(card).to_contain_text(re.compile(r"Charge now\s*about €(3\.00|2\.\d\d) more"))
    assert home.demo.chargers["modbus"].simulator.power_w == 0

    await home.profile(time_zone="local", number_format="decimal_comma")
    await says(card).to_have_text(re.compile(rf"^{waiting(NEW_YORK)}.*, about \d,\d\d\s€\.$"))
    await home.profile(time_format="12")
    await says(card).to_contain_text(f"by {datetime.fromtimestamp(due, ZONE):%-I:%M %p}")
    await home.profile(language="de")
    await home.prices(ONE_CHEAP_HOUR, unit="CHF")
    german = rf"^Wartet auf günstigen Strom ab {clock(cheap)}.*, etwa \d,\d\d\sCHF\.$"
    await says(card).to_have_text(re.compile(german))


async def test_negative_quarter_hours_are_read_out_by_keyboard(home: CardsHome, page: Page):
    hour = await home.prices([*[0.3] * 12, -0.125, *[0.3] * 60], step=HOUR // 4)
    await home.set_plan("modbus", hour + 9 * HOUR, energy=2)
    card = await home.show(page, "plan", "modbus")
    await says(card).to_contain_text(re.compile(r"which earns about €0\.2\d\."))
    await expect(card.locator("figcaption")).to_contain_text("-€0.13 – €0.30/kWh")

    chart = card.get_by_role("slider")
    await chart.press("Home")
    for _ in range(12):
        if "-€" not in await chart.get_attribute("aria-valuetext"):
            await chart.press("ArrowRight")
    reading = rf"^{clock(hour + 3 * HOUR)}.* · -€0\.125/kWh · Charging$"
    await expect(card.locator("figcaption")).to_have_text(re.compile(reading))
    zero, bar = [await card.locator(part).first.bounding_box() for part in (".rule", ".chosen")]
    assert bar["y"] == pytest.approx(zero["y"], abs=3), "it hangs from the line"
    assert bar["height"] > 20


async def test_a_vehicles_target_and_time_by_keyboard(home: CardsHome, page: Page):
    await home.prices(ONE_CHEAP_HOUR)
    await home.choose_mode("new", "planned")
    card, keys = await home.show(page, "plan", "new"), page.keyboard
    await expect(card).to_contain_text("The time comes from the departures of")
    usual = await goal(home, "new")

    await button(card, "Planned").focus()
    for _ in range(3):
        await keys.press("Tab")
    await expect(card.get_by_label("Target (%)")).to_be_focused()
    await keys.type("95")
    await expect(button(card, "Always")).to_be_visible()
    for key in ("Tab", "Tab", "ArrowDown"):
        await keys.press(key)
    await expect(button(card, "Always"), "the schedule sets the time").to_have_count(0)
    assert await goal(home, "new") | {"reached": 0} == usual | {"reached": 0}
    for key in ("Tab", "Enter"):
        await keys.press(key)

    # The schedule's departure still comes first.
    await expect(card).to_contain_text("After that, once: 95% by")
    await expect(card).to_contain_text(clock(usual["deadline"] + HOUR / 4))
    await button(card, "Drop").press("Enter")
    await expect(card).not_to_contain_text("After that")

    await card.get_by_label("Target (%)").fill("95")
    await button(card, "This time only").press("Enter")
    await expect(card).to_contain_text(TEXTS["set_once"])
    once = await goal(home, "new")
    assert (once["target"], once["deadline"]) == (95, usual["deadline"])
    await button(card, "Back to usual").press("Enter")
    await expect(card.get_by_label("Target (%)")).to_have_value("80")

    await card.get_by_label("Target (%)").fill("101")
    await button(card, "Always").press("Enter")
    await expect(card.locator("input:invalid")).to_be_focused()
    await card.get_by_label("Target (%)").fill("70")
    await button(card, "Always").press("Enter")
    await expect(card).to_contain_text("of 70%")
    assert (await goal(home, "new"))["source"] == "departures"
    await home.choose_mode("new", "manual")


async def test_a_guests_plan_by_touch_on_a_phone(home: CardsHome, browser):
    hour, client = await home.prices(ONE_CHEAP_HOUR), home.demo.client
    charger, due = home.demo.chargers["modbus"].simulator, hour + 9 * HOUR
    await home.choose_mode("modbus", "manual")
    async with home.tab(browser, size=PHONE, has_touch=True, is_mobile=True) as page:
        card = await home.show(page, "plan", "modbus")
        await says(card).to_have_text(TEXTS["status_manual"])
        await button(card, "Plan a charge").tap()
        await card.get_by_label("Target (kWh)").fill("7.5")
        is_today = datetime.fromtimestamp(due, ZONE).date() == datetime.now(ZONE).date()
        await card.get_by_label("Day").select_option(label="Today" if is_today else "Tomorrow")
        await card.get_by_label("Ready by").select_option(value=f"{due:.0f}")
        await button(card, "This time only").tap()
        await says(card).to_contain_text(f"7.5 kWh by {clock(due)}")
        await expect(button(card, "Planned")).to_have_attribute("aria-pressed", "true")
        await until(lambda: charger.power_w == 0, "the car to wait")

        await card.get_by_role("slider").tap()
        await expect(card.locator("figcaption")).to_contain_text(re.compile(r" · €0\.\d0/kWh"))
        await card.get_by_label("Target (kWh)").fill("8")
        assert await faults(card, [TEXTS["once"], TEXTS["always"], TEXTS["cancel"]]) == []
        for control in await card.locator("button, input, select").all():
            size = await control.bounding_box()
            assert min(size["width"], size["height"]) >= 44
        await button(card, "Always").tap()
        await expect(button(card, "Always")).to_have_count(0)
        assert (await goal(home, "modbus"))["source"] == "usual"
        assert await client.state(await home.demo.entity_id("modbus", "plan_target")) == "8.0"
        ready_by = await client.state(await home.demo.entity_id("modbus", "plan_ready_by"))
        assert ready_by == f"{clock(due)}:00"

        await button(card, "Manual").tap()
        await until(lambda: charger.power_w > 0, "the car to charge again")

        card = await home.show(page, "sessions")
        await button(card, "Previous month").tap()
        await expect(button(card, "Next month")).to_be_enabled()
        await turn_to(card, MIXED)
        await card.get_by_role("button", name="Van").tap()
        await expect(card).to_contain_text("Only Van")
        assert await faults(card, [TEXTS["show_all"]]) == []


@pytest.mark.parametrize(
    ("evening", "due", "quarters", "around_two"),
    [
        ("2027-03-27T20:00+01:00", "07:00", 92, ["01:45", "03:00"]),
        ("2027-10-30T20:00+02:00", "05:00", 100, ["02:45 GMT+2", "02:00 GMT+1"]),
    ],
)
async def test_the_night_on_which_the_clocks_change(
    home: CardsHome, browser, evening, due, quarters, around_two
):
    """The server's clock cannot be set, so its answers are moved to that night on their way.

    tests/dashboard has the server itself live through it.
    """
    hour = await home.prices(ONE_CHEAP_HOUR)
    shift = datetime.fromisoformat(evening).timestamp() - hour
    await home.set_plan("modbus", hour + 10 * HOUR, energy=10)

    def moved(value):
        if isinstance(value, dict):
            return {key: moved(each) for key, each in value.items()}
        if isinstance(value, list):
            return list(map(moved, value))
        is_time = isinstance(value, int | float) and abs(value - hour) < 48 * HOUR
        return value + shift if is_time else value

    def relay(socket) -> None:
        socket.connect_to_server().on_message(
            lambda text: socket.send(
                json.dumps(moved(json.loads(text))) if '"smart":' in text else text
            )
        )

    async with home.tab(
        browser, prepare=lambda page: page.route_web_socket("**/api/websocket", relay)
    ) as page:
        card = await home.show(page, "plan", "modbus")
        await says(card).to_contain_text(f"cheap power at 01:00. 10 kWh by {due}")
        await expect(card.locator(".tick")).to_contain_text(["Sun", "03:00", "06:00"])
        ticks = {
            await each.text_content(): float(
                re.search(r"[\d.]+", await each.get_attribute("style"))[0]
            )
            for each in await card.locator(".tick").all()
        }
        hours = 3 * (ticks["03:00"] - ticks["Sun"]) / (ticks["06:00"] - ticks["03:00"])
        assert hours == pytest.approx(3 + (quarters - 96) / 4, abs=0.01)
        times = card.get_by_label("Ready by").get_by_role("option")
        await expect(times).to_have_count(quarters)
        names = [name.replace("\xa0", " ") for name in await times.all_text_contents()]
        assert names[names.index(around_two[0]) + 1] == around_two[1]


async def test_a_site_that_loses_its_prices_and_gets_them_back(home: CardsHome, page: Page):
    due = time.time() // HOUR * HOUR + 9 * HOUR
    await home.set_plan("modbus", due, energy=10)
    card = await home.show(page, "plan", "modbus")
    await expect(card.locator("figcaption")).to_contain_text("/kWh")
    await home.configure()
    unpriced = rf"^Waiting until .*, which still leaves enough time\. 10\skWh by {clock(due)}[^,]*$"
    await says(card).to_have_text(re.compile(unpriced))
    await expect(card.locator("figcaption")).to_have_text("Charging")
    await home.configure(price_sensor=PRICE)
    await says(card).to_contain_text("€")


async def test_a_charger_that_goes_offline_is_reloaded_and_is_removed(home: CardsHome, page: Page):
    client, charger = home.demo.client, Charger("gemini", "206007")
    async with HttpServer(charger) as server:
        entry = await client.add_entry(
            DOMAIN, {"next_step_id": "local_http"}, {"host": server.address}
        )
        path = f"/api/config/config_entries/entry/{entry['entry_id']}"
        card = await home.show(page, "plan", await device_of(home, entry))
        await says(card).to_have_text(TEXTS["status_no_car"])
        await server.stop()
        await says(card).to_have_text(TEXTS["offline"])
        await expect(card).not_to_contain_text("kW")
        await server.start()
        await client.post(f"{path}/reload", {})
        await says(card).to_have_text(TEXTS["status_no_car"])
        await client.delete(path)
        await expect(card.locator("ha-card")).to_have_text(TEXTS["no_charger"])
    assert charger.writes == []


async def device_of(home: CardsHome, entry: dict) -> str:
    devices = await home.demo.client.command("config/device_registry/list")
    return next(each["id"] for each in devices if each["serial_number"] == entry["title"][-6:])


async def test_a_refused_change_is_explained_and_names_stay_text(home: CardsHome, page: Page):
    client, token = home.demo.client, "t" * 32
    async with CloudServer() as cloud:
        cloud.add(Charger("gemini", "206006"), token)
        form = {"token": token, "serial": "206006", "url": cloud.url}
        entry = await client.add_entry(DOMAIN, {"next_step_id": "cloud"}, form)
        device = await device_of(home, entry)
        await client.command(
            "config/device_registry/update", device_id=device, name_by_user=HOSTILE
        )
        await client.command("config_entries/update", entry_id=entry["entry_id"], title=HOSTILE)
        await home.profile(language="de")
        card = await home.show(page, "plan", device)
        await expect(button(card, "Geplant")).to_be_enabled()
        await button(card, "Geplant").click()

        refusal = translations("de")["exceptions"]["smart_charging_too_slow"]["message"]
        await expect(card.get_by_role("alert")).to_have_text(refusal.format(name=HOSTILE))
        await expect(button(card, "Manuell")).to_have_attribute("aria-pressed", "true")
        await expect(card.get_by_role("heading")).to_have_text(HOSTILE)
        await expect(card.locator("img")).to_have_count(0)
        await client.delete(f"/api/config/config_entries/entry/{entry['entry_id']}")


async def test_a_month_with_gaps_its_groups_and_its_download(home: CardsHome, page: Page):
    card = await home.show(page, "sessions")
    await expect(button(card, "Next month")).to_be_disabled()
    await turn_to(card, MIXED)
    await expect(card.locator("dd")).to_have_text(
        ["29 kWh4 sessions", "50%€2.64 saved", "€3.00€0.125/kWh"]
    )
    for gap in ("without_cost", "without_source"):
        await expect(card).to_contain_text(TEXTS[gap].format(energy="5 kWh"))
    await expect(card.locator(".groups li")).to_have_text(
        [
            "Van2 sessions20 kWh60% solar · €3.36",
            "Guest1 session5 kWh",
            f"{HOSTILE}1 session4 kWh0% solar · -€0.36",
        ]
    )
    await expect(card.locator("img")).to_have_count(0)
    await expect(card.locator(".list li").first).to_contain_text("000009")
    chart = card.get_by_role("slider")
    for key in ("Home", "ArrowRight", "ArrowRight"):
        await chart.press(key)
    await expect(card.locator("figcaption")).to_contain_text(" 3 · 14 kWh · 43% solar · €1.32")
    await page.set_viewport_size(PHONE)
    await expect(card).to_be_in_viewport()
    assert "too wide" not in await faults(card, [])

    name, rows = await downloaded(page, button(card, "Download CSV"))
    assert name.startswith(f"go-e_sessions_{MIXED}_")
    assert [row[5] for row in rows[1:]] == ["10.000", "10.000", "4.000", "5.000"]
    await button(card, "Card").press("Enter")
    await card.get_by_role("button", name="onerror").press("Enter")
    await expect(card.locator("dd").first).to_have_text("4 kWh1 session")
    _, [_, only] = await downloaded(page, button(card, "Download CSV"))
    assert only[8] == HOSTILE
    await button(card, "Show all").press("Enter")
    await expect(card.locator("dd").first).to_contain_text("29 kWh")


async def test_a_crowded_month_an_empty_one_and_a_day_of_25_hours(home: CardsHome, page: Page):
    card = await home.show(page, "sessions", "new")
    await turn_to(card, CROWDED)
    await expect(card.locator("dd")).to_have_text(["6,000 kWh3,000 sessions", *["–Unknown"] * 2])
    for count in (25, 100, 500):
        await button(card, "Show more").click()
        await expect(card.locator(".list li")).to_have_count(count)
    await expect(card).to_contain_text("The download has the other 2,500.")
    assert len((await downloaded(page, button(card, "Download CSV")))[1]) == 3001

    await turn_to(card, EMPTY)
    await check_reads_well(card, "sessions-empty", [TEXTS["no_sessions"]])
    await expect(button(card, "Download CSV")).to_be_disabled()

    await turn_to(card, LONG_DAY)
    await expect(button(card, "Previous month")).to_be_disabled()
    starts = ("23:54", "02:30 GMT+1", "02:30 GMT+2", "00:00")
    await expect(card.locator(".list li")).to_contain_text(
        [f"Oct {LONG_DAY.day} · {start}" for start in starts]
    )
    for key in ("End", *["ArrowLeft"] * (31 - LONG_DAY.day)):
        await card.get_by_role("slider").press(key)
    await expect(card.locator("figcaption")).to_have_text(f"Sun, Oct {LONG_DAY.day} · 4 kWh")


async def test_the_load_on_the_fuse_is_the_size_of_the_current(home: CardsHome, page: Page):
    meter, bar = "sensor.test_current", page.get_by_role("meter")
    feature = {"type": "custom:go-echarger-load", "max": 35}
    await home.show_card(page, {"type": "tile", "entity": meter, "features": [feature]})
    for state, percent in (("7", 20), ("-14", 40), ("unavailable", 0), ("-50", 100)):
        await home.demo.client.post(f"/api/states/{meter}", {"state": state})
        await expect(bar).to_have_attribute("aria-valuenow", str(percent))
        await expect(bar).to_have_css("background-image", re.compile(rf"\) {percent}%"))


async def test_what_happened_in_sentences_and_on_the_activity_page(home: CardsHome, page: Page):
    hour, demo = await home.prices(ONE_CHEAP_HOUR), home.demo
    await home.choose_mode("websocket", "manual")
    await home.set_plan("websocket", hour + 9 * HOUR, energy=10)
    card = await home.show(page, "plan", "websocket")
    await says(card).to_contain_text("Waiting for cheap power")
    switch = await demo.entity_id("websocket", "allow_charging")
    await demo.client.call("switch.turn_off", entity_id=switch)
    await button(card, "What happened").click()
    entries = card.get_by_role("listitem")
    stop = r"Charging was switched off in Home Assistant, so the plan rests until you unplug\."
    await expect(entries.nth(1)).to_contain_text(re.compile(rf"^\d\d:\d\d {stop}"))
    plan = rf"10\skWh by {clock(hour + 9 * HOUR)}.*, charging {clock(hour + 5 * HOUR)}"
    await expect(entries.filter(has_text=re.compile(plan)).first).to_be_visible()

    await go_to(page, f"/logbook?entity_id={switch}")
    cause = page.locator("ha-logbook").get_by_text("Smart charging")
    await expect(
        cause.or_(page.locator("ha-logbook").get_by_label("Smart charging")).first
    ).to_be_attached()
    await demo.client.call("switch.turn_on", entity_id=switch)
    await home.choose_mode("websocket", "manual")


async def test_a_tenant_sees_one_charger_and_changes_nothing(home: CardsHome, browser):
    await home.set_plan("old", time.time() + 9 * HOUR, energy=10)
    await home.demo.client.call(f"{DOMAIN}.export_sessions", serial="206002")
    async with home.tab(browser, username=TENANT) as page:
        card = await home.show(page, "plan", "old")
        await expect(card.get_by_label("Target (kWh)")).to_have_value("10")
        enabled = card.locator(":is(button, input, select):enabled")
        await expect(enabled).to_have_text([TEXTS["what_happened"]])
        await enabled.click()
        await expect(card.get_by_role("listitem").first).to_be_visible()
        await expect(card.locator("figcaption")).not_to_contain_text("€")
        for kind in ("plan", "sessions"):
            card = await home.show(page, kind, "new")
            await expect(card.locator("ha-card")).to_have_text(TEXTS["may_not_read"])

        card = await home.show(page, "sessions")
        await turn_to(card, MIXED)
        await expect(card.locator("dd").first).to_have_text("4 kWh1 session")
        _, rows = await downloaded(page, button(card, "Download CSV"))
        assert [row[1] for row in rows[1:]] == ["004101"]

        await page.locator("#sidebar-notifications").click()
        await page.get_by_role("link", name="go-e_sessions.csv").click()
        refusal = page.locator("go-echarger-export").get_by_role("alert")
        await expect(refusal).to_have_text(TEXTS["may_not_read"])


def test_all_this_left_no_complaint_in_the_log(home: CardsHome):
    on_purpose = ("206007", "too slow for smart charging")
    found = complaints(home.demo.process.log)
    assert [each for each in found if not any(words in each for words in on_purpose)] == []
