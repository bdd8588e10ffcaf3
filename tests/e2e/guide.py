"""Following a guide in the browser. What it prints in bold, the interface has to say."""

import re

from playwright.async_api import Locator, Page, expect

from demo.configuration import ROOT

from . import pictures
from .browser import PATIENCE_MS, open_with


class Guide:
    """Each step takes words that the guide has in bold, and ticks them off."""

    def __init__(self, page: Page, name: str) -> None:
        self.page, self._name = page, name
        self.dialog = page.locator("dialog-data-entry-flow, dialog-add-integration")
        self.text = (ROOT / "docs" / "guides" / f"{name}.md").read_text()
        bold = re.findall(r"\*\*(.+?)\*\*", self.text)
        self._words = {words for each in bold for words in each.split(" → ")}
        self.not_followed = set(self._words)

    def says(self, words: str) -> str:
        assert words in self._words, f"{self._name} does not have {words!r} in bold"
        self.not_followed.discard(words)
        return words

    def button(self, words: str) -> Locator:
        return self.page.get_by_role("button", name=self.says(words), exact=True)

    def tile(self, words: str) -> Locator:
        name = self.page.get_by_text(self.says(words), exact=True)
        return self.page.locator("hui-tile-card", has=name)

    def field(self, words: str) -> Locator:
        label = re.compile(rf"^{re.escape(self.says(words))}\b")
        roles = (self.page.get_by_role(role, name=label) for role in ("textbox", "spinbutton"))
        return Locator.or_(*roles)

    async def see(self, *texts: str, within_ms: int = PATIENCE_MS) -> None:
        for words in texts:
            await expect(self._shown(words)).to_be_visible(timeout=within_ms)

    async def press(self, *buttons: str) -> None:
        for words in buttons:
            await self.button(words).click()

    async def choose(self, words: str) -> None:
        """Click an entry of the open dialog."""
        await self.dialog.get_by_text(self.says(words), exact=True).click()

    async def pick(self, field: str, entity: str) -> None:
        control = self.page.get_by_role("button", name=f"{self.says(field)} Select an entity")
        # The page behind the dialog has a search field too.
        search = self.dialog.locator("ha-picker-combo-box").get_by_role("textbox")
        await open_with(control, search)
        await search.fill(entity)
        await self.page.get_by_role("option", name=entity).click()

    async def sidebar(self, words: str) -> None:
        await self.page.locator("ha-sidebar").get_by_role("link", name=self.says(words)).click()

    async def settings(self, words: str) -> None:
        link = self.page.locator("ha-config-dashboard").get_by_role("link", name=self.says(words))
        sidebar = self.page.locator("ha-sidebar")
        await open_with(sidebar.get_by_role("link", name=self.says("Settings")), link)
        await link.click()

    async def integration(self) -> None:
        await self.settings("Devices & services")
        await (
            self.page.locator("ha-integration-card").get_by_text(self.says("go-e Charger")).click()
        )

    async def cogwheel(self, title: str) -> None:
        row = self.page.locator("ha-config-entry-row", has_text=title)
        form = self.dialog.get_by_role("button", name="Submit")
        await open_with(row.get_by_role("button", name="Configure"), form)

    async def picture(self, part: Locator) -> None:
        await pictures.renew(self._name, part)

    def _shown(self, words: str) -> Locator:
        return self.page.get_by_text(self.says(words), exact=True).filter(visible=True).first
