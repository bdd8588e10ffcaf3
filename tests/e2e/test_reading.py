"""The check of the pages notices what it is there for."""

from .browser import PHONE, chromium
from .reading import faults

CASES = {
    "<p>Unit ID</p><code>unit_id</code><p hidden>unit_id</p>": [],
    "<p>unit_id</p>": ["missing: Unit ID", "raw: unit_id"],
    "<p hidden>Unit ID</p>": ["missing: Unit ID"],
    "Unit ID of {serial}": ["raw: {serial}"],
    "Unit ID component.hub.title": ["raw: component.hub.title"],
    "<div><template shadowrootmode=open><slot></slot> no_reply</template>Unit ID</div>": [
        "raw: no_reply"
    ],
    "<p style='width: 400px'>Unit ID</p>": ["too wide"],
    "<div style='overflow: auto'><div style='width: 400px'>Unit ID</div></div>": ["too wide"],
}


async def test_each_fault_is_noticed():
    async with chromium() as browser:
        page = await browser.new_page(viewport=PHONE)
        for html, expected in CASES.items():
            await page.set_content(html)
            assert await faults(page.locator("body"), ["Unit ID"]) == expected, html
