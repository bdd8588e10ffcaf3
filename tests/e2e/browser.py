"""Debian's Chromium in front of the demo."""

import asyncio
import csv
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from playwright.async_api import Browser, Locator, Page, async_playwright, expect
from playwright.async_api import TimeoutError as BrowserTimeoutError

from demo.configuration import DOMAIN
from demo.onboarding import PASSWORD, USERNAME
from demo.run import Demo

from . import needs

INTEGRATION_PAGE = f"/config/integrations/integration/{DOMAIN}"
DESKTOP = {"width": 1280, "height": 900}
TALL = {"width": 1280, "height": 1100}
PHONE = {"width": 360, "height": 740}
PATIENCE_MS = 60_000
"""Nothing waits this long but a failure, or a very busy machine."""
_CLICK_AGAIN_MS = 10_000

expect.set_options(timeout=PATIENCE_MS)


@asynccontextmanager
async def chromium() -> AsyncIterator[Browser]:
    needs.namespace()
    path = needs.program("chromium")
    async with async_playwright() as playwright:
        yield await playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@asynccontextmanager
async def logged_in(
    browser: Browser,
    demo: Demo,
    size=DESKTOP,
    *,
    username: str = USERNAME,
    prepare: Callable[[Page], Awaitable[None]] | None = None,
    **options,
) -> AsyncIterator[Page]:
    """Open the printed address, log in, and wait for the dashboard."""
    async with window(browser, demo.client.url, size, username, prepare, **options) as page:
        await page.locator("hui-tile-card").first.wait_for()
        yield page


@asynccontextmanager
async def window(
    browser: Browser,
    url: str,
    size=DESKTOP,
    username: str = USERNAME,
    prepare: Callable[[Page], Awaitable[None]] | None = None,
    **options,
) -> AsyncIterator[Page]:
    """Open any Home Assistant in a new window, and send the login form."""
    context = await browser.new_context(
        base_url=url,
        viewport=size,
        reduced_motion="reduce",
        service_workers="block",
        permissions=["clipboard-read", "clipboard-write"],
        **options,
    )
    context.set_default_timeout(PATIENCE_MS)
    async with context:
        page = await context.new_page()
        if prepare:
            await prepare(page)
        await page.goto("/")
        await page.locator("input[name=username]").fill(username)
        await page.locator("input[name=password]").fill(PASSWORD)
        await page.keyboard.press("Enter")
        yield page


async def go_to(page: Page, path: str) -> None:
    """Follow a link inside the interface, which is much faster than loading it again."""
    await page.evaluate(
        """path => {
            history.pushState(null, "", path);
            window.dispatchEvent(new CustomEvent("location-changed"));
        }""",
        path,
    )


async def open_with(control: Locator, opened: Locator) -> None:
    """Click until something opens, since a page that is still loading can lose a click."""
    for _ in range(PATIENCE_MS // _CLICK_AGAIN_MS):
        with suppress(BrowserTimeoutError):
            if not await opened.is_visible():
                await control.click(timeout=_CLICK_AGAIN_MS)
            await opened.wait_for(timeout=_CLICK_AGAIN_MS)
            return
    await expect(opened).to_be_visible()


async def expand(heading: Locator) -> None:
    """Open a section of a form, which moves under the pointer while the one above it opens."""
    await open_with(heading, heading.and_(heading.page.get_by_role("button", expanded=True)))


async def downloaded(page: Page, control: Locator) -> tuple[str, list[list[str]]]:
    """Click, and return the name and the rows of the file that is saved."""
    async with page.expect_download() as saving:
        await control.click()
    file = await saving.value
    text = await asyncio.to_thread(Path(await file.path()).read_text, "utf-8-sig")
    return file.suggested_filename, list(csv.reader(text.splitlines()))


async def device_id(demo: Demo, charger: str) -> str:
    serial = demo.chargers[charger].simulator.serial
    devices = await demo.client.command("config/device_registry/list")
    return next(device["id"] for device in devices if device["serial_number"] == serial)
