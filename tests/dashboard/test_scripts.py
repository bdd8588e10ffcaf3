"""The scripts reach the interface, small and with all their texts. tests/e2e runs them."""

import re

import pytest
from homeassistant.components.frontend import DATA_EXTRA_MODULE_URL
from homeassistant.const import EVENT_COMPONENT_LOADED

from custom_components.go_echarger.smart_charging.decisions.charge_modes import Mode
from custom_components.go_echarger.smart_charging.decisions.model import Status
from custom_components.go_echarger.smart_charging.journal.entry import Actor, Event

from ..project import ENGLISH, SOURCE

FOLDER = SOURCE / "dashboard" / "frontend"
SCRIPTS = {path.name: path.read_text() for path in FOLDER.glob("*.js")}
TEXTS = {key.removeprefix("card_") for key in ENGLISH["common"] if key.startswith("card_")}


@pytest.fixture
async def loader(lab):
    await lab.add()
    # The interface's own package is not part of this environment.
    modules = lab.hass.data[DATA_EXTRA_MODULE_URL] = set()
    lab.hass.bus.async_fire(EVENT_COMPONENT_LOADED, {"component": "frontend"})
    await lab.hass.async_block_till_done()
    [address] = modules
    return address


async def test_every_script_is_served_as_it_is_beside_the_loader(loader, hass_client_no_auth):
    browser = await hass_client_no_auth()
    for name, source in SCRIPTS.items():
        reply = await browser.get(loader.replace("loader.js", name))
        assert (reply.content_type, await reply.text()) == ("text/javascript", source)
        assert "immutable" in reply.headers["Cache-Control"]
    for name in ("types.d.ts", "files.py", "plan"):
        assert (await browser.get(loader.replace("loader.js", name))).status == 404


async def test_a_page_from_before_an_update_still_gets_its_card(loader, hass_client_no_auth):
    reply = await (await hass_client_no_auth()).get("/go_echarger/0123456789ab/plan.js")
    assert await reply.text() == SCRIPTS["plan.js"]
    assert reply.headers["Cache-Control"] == "no-store"


def test_all_scripts_fit_in_90_kb_and_the_loader_in_5():
    sizes = {name: len(source.encode()) for name, source in SCRIPTS.items()}
    assert sum(sizes.values()) <= 90_000
    assert sizes["loader.js"] <= 5000
    assert not re.search(r"^import ", SCRIPTS["loader.js"], re.MULTILINE)


def test_no_script_names_another_host_or_writes_markup():
    source = "".join(SCRIPTS.values())
    assert re.findall(r"\w+://[^\"'`]*", source) == ["http://www.w3.org/2000/svg"]
    assert not re.search(r"innerHTML|outerHTML|insertAdjacentHTML|\beval\b", source)


def test_every_status_has_a_sentence_and_every_text_is_used():
    source = "".join(SCRIPTS.values())
    composed = {*(f"status_{each}" for each in Status), *(f"mode_{each}" for each in Mode)}
    own_words = {Event.STATUS, Event.SETTING, Event.CHOICE, Event.PLAN, Event.COMMAND_FAILED}
    composed |= {f"journal_{each}" for each in set(Event) - own_words}
    composed |= {f"journal_by_{each}" for each in Actor if each is not Actor.SMART_CHARGING}
    composed |= {f"journal_set_{each}" for each in ("on", "off", "charging_current", "phase_mode")}
    composed |= {
        f"journal_{key}_{to}" for key in ("charge_now", "set_plan") for to in ("on", "off")
    }
    assert composed | set(re.findall(r'\bt\("(\w+)"', source)) <= TEXTS
    unused = TEXTS - composed - set(re.findall(r'"(\w+)"', source))
    assert {key for key in unused if not key.startswith("input_")} == set()
