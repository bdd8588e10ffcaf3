"""Reading a page as a person would: is it in words, and does it fit the screen?"""

import json
import os
import re
from pathlib import Path

from playwright.async_api import Locator

from .browser import DESKTOP, PATIENCE_MS, PHONE
from .installation import INTEGRATION

RAW = re.compile(
    r"\b[a-z0-9]+(?:_[a-z0-9]+)+\b"  # unit_id
    r"|\b(?:component|ui)\.[\w.-]+"
    r"|\{\w+\}"
    r"|Translation error|MISSING_VALUE|\[object Object\]|\bundefined\b"
)
MEANT = re.compile(r"go_echarger\.\w+|\bcall_service\b")
"""The editor shows an action's id below its name, and a password's field names an event type."""

# What is rendered, through shadow roots and slots. Code is meant to be raw.
_VISIBLE_TEXT = """root => {
    const read = node => {
        if (node.nodeType === Node.TEXT_NODE) return node.data;
        if (node.nodeType !== Node.ELEMENT_NODE || node.matches("style, code")) return "";
        const { display, visibility } = getComputedStyle(node);
        if (display === "none" || visibility === "hidden") return "";
        const slotted = node.assignedNodes?.() ?? [];
        const children = slotted.length ? slotted : (node.shadowRoot ?? node).childNodes;
        return ` ${[...children].map(read).join("")} `;
    };
    return read(root).replace(/\\s+/g, " ");
}"""
# Nothing scrolls sideways, and no card or paragraph leaves the screen.
_FITS = """root => {
    const inside = element => {
        const { left, right } = element.getBoundingClientRect();
        return left > -1 && right < innerWidth + 1;
    };
    const fits = element => {
        const scrolls = /auto|scroll/.test(getComputedStyle(element).overflowX);
        if (scrolls && element.scrollWidth > element.clientWidth + 1) return false;
        if (element.matches("ha-card, p") && !inside(element)) return false;
        const slotted = element.assignedElements?.() ?? [];
        const children = slotted.length ? slotted : (element.shadowRoot ?? element).children;
        return [...children].every(fits);
    };
    return inside(root) && fits(root);
}"""


def translations(language: str) -> dict:
    return json.loads((INTEGRATION / "translations" / f"{language}.json").read_text())


def _missing_from(text: str, expected: list[str]) -> list[str]:
    """Compare letters only, since Markdown and line breaks change the rest."""

    def letters(words: str) -> str:
        return re.sub(r"\W", "", words)

    shown = letters(text)
    return [
        each
        for each in expected
        if any(letters(piece) not in shown for piece in re.split(r"\{\w+\}|`.*?`", each))
    ]


async def faults(part: Locator, expected: list[str]) -> list[str]:
    text = await part.evaluate(_VISIBLE_TEXT)
    return [
        *(f"missing: {each}" for each in _missing_from(text, expected)),
        *(f"raw: {each}" for each in RAW.findall(MEANT.sub("", text))),
        *(() if await part.evaluate(_FITS) else ("too wide",)),
    ]


async def check_reads_well(part: Locator, name: str, expected: list[str]) -> None:
    """At both widths, a part of the page shows these texts and no raw key, and fits."""
    assert expected
    page = part.page
    for screen, size in (("phone", PHONE), ("desktop", DESKTOP)):
        await page.set_viewport_size(size)
        for _ in range(PATIENCE_MS // 200):
            if not (found := await faults(part, expected)):
                break
            # Texts and fields load bit by bit.
            await page.wait_for_timeout(200)
        if folder := os.environ.get("SCREENSHOTS"):
            language = await page.evaluate("document.documentElement.lang")
            await page.set_viewport_size({**size, "height": 1600})
            await page.wait_for_timeout(700)
            await page.screenshot(path=Path(folder, f"{language}-{screen}-{name}.png"))
            await page.set_viewport_size(size)
        assert not found, f"{name} on a {screen}: {found} in: {await part.evaluate(_VISIBLE_TEXT)}"
