"""A home for the cards' tests: prices that a test sets, a known log, and a tenant."""

import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any

from playwright.async_api import Browser, Locator, Page, expect

from demo.clock import ZONE, moment_of
from demo.configuration import DOMAIN, Configuration
from demo.entries import site_id
from demo.onboarding import PASSWORD
from demo.run import Demo
from demo.waiting import until

from .browser import device_id, go_to, logged_in
from .running import run_demo

DASHBOARD = "our-cards"
PRICE = "sensor.test_price"
TENANT = "tenant"
HOSTILE = "<img src=x onerror=alert(1)> {{ 6 * 7 }} {time} **b** $& " + "W" * 60
HOUR = 3600
PROFILE = {
    "language": "en",
    "number_format": "language",
    "time_format": "24",
    "time_zone": "server",
}


def months_ago(count: int) -> date:
    today = datetime.now(ZONE)
    year, month = divmod(today.year * 12 + today.month - 1 - count, 12)
    return date(year, month + 1, 1)


def last_sunday(month: date) -> date:
    return month.replace(day=31) - timedelta(days=month.replace(day=31).isoweekday() % 7)


MIXED, CROWDED, EMPTY = map(months_ago, (1, 2, 3))
LONG_DAY = last_sunday(next(each for each in map(months_ago, range(4, 16)) if each.month == 10))
REPEATED = datetime(LONG_DAY.year, 10, LONG_DAY.day, 0, 30, tzinfo=UTC).timestamp()
"""The first of that day's two times 02:30."""


def _log() -> list[dict[str, Any]]:
    def session(start: float, kwh: float, serial: str = "206002", **more: Any) -> dict[str, Any]:
        return {
            "serial": serial,
            "start": start,
            "end": start + 60,
            "energy_wh": kwh * 1000,
            **more,
        }

    def evening(day: int) -> float:
        return moment_of(MIXED.replace(day=day)) + 18 * HOUR

    euro = {"currency": "EUR"}
    sunny = {"solar_wh": 6000, "solar_cost": 0.48, "bought_cost": 1.2, "priced_cost": 3, **euro}
    firm = {"card": 1, "card_name": "Firm", "vehicle": "Van"}
    hostile = {"card": 2, "card_name": HOSTILE, "vehicle": HOSTILE}
    return [
        *(session(REPEATED + hours * HOUR, 1) for hours in (-2.5, 0, 1, 22.4)),
        *(session(moment_of(CROWDED) + 600 * number, 2) for number in range(3000)),
        session(evening(2), 10, **sunny, **firm),
        session(evening(3), 10, **sunny, **firm),
        session(evening(3) + HOUR, 4, "004101", solar_wh=0, priced_cost=-0.36, **euro, **hostile),
        session(evening(9), 5, "000009", unpriced_wh=5000),
    ]


@dataclass
class CardsHome:
    demo: Demo
    devices: dict[str, str]
    requests: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)

    @asynccontextmanager
    async def tab(self, browser: Browser, *, prepare=None, **options) -> AsyncIterator[Page]:
        """Log in, and see to it that no script of ours fails and nothing goes outside."""

        async def watch(page: Page) -> None:
            page.context.on("request", lambda request: self.requests.append(request.url))
            page.on("pageerror", lambda error: self.errors.append(error.stack or ""))
            page.on("dialog", lambda dialog: self.errors.append(f"{DOMAIN} ran a name"))
            if prepare:
                await prepare(page)

        async with logged_in(browser, self.demo, prepare=watch, **options) as page:
            yield page
        self.check()

    def check(self) -> None:
        inside = (f"{self.demo.client.url}/", "data:", "blob:")
        faults = [url for url in self.requests if not url.startswith(inside)]
        faults += [error for error in self.errors if DOMAIN in error]
        self.requests, self.errors = [], []
        assert not faults, faults

    async def profile(self, **changes: str) -> None:
        value = PROFILE | changes
        await self.demo.client.command("frontend/set_user_data", key="language", value=value)

    async def prices(self, prices: Sequence[float], step: int = HOUR, unit: str = "EUR") -> float:
        """Publish prices from the present hour on, and return when that began."""
        first = time.time() // HOUR * HOUR
        rows = [
            {"start": datetime.fromtimestamp(first + n * step, UTC).isoformat(), "price": price}
            for n, price in enumerate(prices)
        ]
        attributes = {"unit_of_measurement": f"{unit}/kWh", "data": rows}
        state = {"state": prices[0], "attributes": attributes}
        await self.demo.client.post(f"/api/states/{PRICE}", state)
        return first

    async def configure(self, **options: Any) -> None:
        """Give the site these options and no others. Without a grid meter, no sun interferes."""
        client, flows = self.demo.client, "/api/config/config_entries/options/flow"
        form = await client.post(flows, {"handler": await site_id(client)})
        assert (await client.post(f"{flows}/{form['flow_id']}", options))["type"] == "create_entry"

        async def has_reloaded() -> bool:
            smart = (await client.command(f"{DOMAIN}/plan", device_id=self.devices["new"]))["smart"]
            has_prices = smart and smart["currency"] is not None
            return has_prices == ("price_sensor" in options) and smart["solar_share"] is None

        await until(has_reloaded, "the site to take its options")

    async def set_plan(self, charger: str, deadline: float, **target: float) -> None:
        ready_by = datetime.fromtimestamp(deadline, UTC).isoformat()
        await self.demo.client.call(
            f"{DOMAIN}.set_plan", device_id=self.devices[charger], ready_by=ready_by, **target
        )

    async def choose_mode(self, charger: str, mode: str) -> None:
        select = await self.demo.entity_id(charger, "charge_mode")
        await self.demo.client.call("select.select_option", entity_id=select, option=mode)

    async def show(self, page: Page, kind: str, device: str | None = None) -> Locator:
        """Open a new dashboard with nothing but one card, for a charger's name or device id."""
        card = {"type": f"custom:go-echarger-{kind}"}
        if device:
            card["device_id"] = self.devices.get(device, device)
        await self.show_card(page, card)
        return page.locator(f"go-echarger-{kind}")

    async def show_card(self, page: Page, card: dict[str, Any]) -> None:
        client, path = self.demo.client, f"card-{time.monotonic_ns()}"
        view = {"title": path, "type": "sections", "sections": [{"type": "grid", "cards": [card]}]}
        await client.command(
            "lovelace/dashboards/create", url_path=path, title=path, show_in_sidebar=False
        )
        await client.command("lovelace/config/save", url_path=path, config={"views": [view]})
        await page.wait_for_function(
            "path => document.querySelector('home-assistant').hass.panels[path]", arg=path
        )
        await go_to(page, f"/{path}/0")
        await expect(page.get_by_text(path).first).to_be_attached()


@asynccontextmanager
async def cards_home(directory: Path) -> AsyncIterator[CardsHome]:
    configuration = Configuration(directory)
    configuration.prepare()
    for year in {datetime.fromtimestamp(each["start"], UTC).year for each in _log()}:
        rows = [each for each in _log() if datetime.fromtimestamp(each["start"], UTC).year == year]
        configuration.store(f"{DOMAIN}.sessions.{year}", 1, {"sessions": rows}, minor=2)
    # No command makes a group.
    policy = {"entities": {"area_ids": {"carport": {"read": True}}}}
    groups = [{"id": "tenants", "name": "Tenants", "policy": policy}]
    empty = {"users": [], "credentials": [], "refresh_tokens": []}
    configuration.store("auth", 1, {"groups": groups, **empty})
    async with run_demo(directory) as demo:
        home = CardsHome(demo, {name: await device_id(demo, name) for name in demo.chargers})
        await _add_tenant(home)
        await _add_first_page(home)
        await home.profile()
        await home.prices([0.3] * 30)
        await home.configure(price_sensor=PRICE)
        yield home


async def _add_tenant(home: CardsHome) -> None:
    """The tenant may read the charger `old`, and nothing else."""
    command = home.demo.client.command
    await command("config/area_registry/create", name="Carport")
    await command("config/device_registry/update", device_id=home.devices["old"], area_id="carport")
    user = (await command("config/auth/create", name="Tenant", group_ids=["tenants"]))["user"]
    await command(
        "config/auth_provider/homeassistant/create",
        user_id=user["id"],
        username=TENANT,
        password=PASSWORD,
    )


async def _add_first_page(home: CardsHome) -> None:
    """Everyone's first page has none of our cards."""
    command = home.demo.client.command
    tile = {"type": "tile", "entity": await home.demo.entity_id("old", "power")}
    view = {"type": "sections", "sections": [{"type": "grid", "cards": [tile]}]}
    await command("lovelace/dashboards/create", url_path=DASHBOARD, title="Cards")
    await command("lovelace/config/save", url_path=DASHBOARD, config={"views": [view]})
    await command("frontend/set_system_data", key="core", value={"default_panel": DASHBOARD})
