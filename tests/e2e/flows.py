"""Opening and reading the integration's dialogs, in either language."""

from playwright.async_api import Page, expect

from .browser import expand
from .reading import check_reads_well

# Home Assistant's own.
WORDS = {
    "en": {
        "add": "Add device",
        "accept": "Add",
        "options": "Configure",
        "menu": "Menu",
        "move": "Reconfigure",
        "close": "Close",
        "moved": "Reconfiguration was successful",
    },
    "de": {
        "add": "Gerät hinzufügen",
        "accept": "Hinzufügen",
        "options": "Konfigurieren",
        "menu": "Menü",
        "move": "Neu konfigurieren",
        "close": "Schließen",
        "moved": "erfolgreich",
    },
}


class Flows:
    """The integration's page, and the dialog that opens from it."""

    def __init__(self, page: Page, language: str) -> None:
        self.page, self.language = page, language
        self.dialog = page.locator("dialog-data-entry-flow")
        self._words = WORDS[language]

    async def add(self) -> None:
        await self.page.get_by_role("button", name=self._words["add"]).click()

    async def options(self, title: str) -> None:
        await self._press(title, "options")

    async def reconfigure(self, title: str) -> None:
        await self._press(title, "menu")
        await self.page.get_by_role("menuitem", name=self._words["move"]).click()

    async def choose(self, option: str) -> None:
        await self.dialog.get_by_role("listitem").get_by_text(option, exact=True).click()

    async def submit(self) -> None:
        await self.dialog.locator("ha-dialog-footer ha-button").last.click()

    async def close(self) -> None:
        await self.dialog.get_by_role("button", name=self._words["close"], exact=True).first.click()
        await expect(self.page.get_by_role("dialog")).to_have_count(0)

    async def check(self, name: str, expected: list[str]) -> None:
        await check_reads_well(self.dialog.get_by_role("dialog"), name, expected)

    async def check_menu(self, name: str, step: dict) -> None:
        menu = self.dialog.locator("step-flow-menu")
        options = await menu.evaluate("menu => menu.step.menu_options")
        kinds = ("menu_options", "menu_option_descriptions")
        await self.check(name, [step["title"], *(step[k][o] for k in kinds for o in options)])

    async def check_form(self, name: str, step: dict) -> None:
        """Each field that the form really has is labelled and explained."""
        form = self.dialog.locator("step-flow-form")
        fields = await form.evaluate("form => form.step.data_schema")
        sections = form.locator("ha-form-expandable")
        for index in range(sum("schema" in field for field in fields)):
            await expand(sections.nth(index).get_by_role("button").first)
        await self.check(name, [step["title"], *_labels(fields, step)])

    async def _press(self, title: str, button: str) -> None:
        row = self.page.locator("ha-config-entry-row", has_text=title)
        await row.get_by_role("button", name=self._words[button], exact=True).first.click()


def _labels(fields: list[dict], step: dict) -> list[str]:
    labels = [step["description"]] if "description" in step else []
    for field in fields:
        if "schema" in field:
            section = step["sections"][field["name"]]
            labels += [section["name"], *_labels(field["schema"], section)]
        elif "object" in field.get("selector", {}):
            # The interface shows no explanation for a list of rows.
            labels.append(step["data"][field["name"]])
        else:
            labels += [step["data"][field["name"]], step["data_description"][field["name"]]]
    return labels
