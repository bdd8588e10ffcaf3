"""The dashboard names only entities that are there, whatever they are called."""

import json
import re
from datetime import timedelta

import pytest
from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.template import Template
from homeassistant.util import dt as dt_util

from ..lab import DOMAIN, EVERY_WAY
from ..smart_charging.home import Home

BUILT_IN = {"heading", "tile", "markdown", "history-graph", "statistics-graph"}
EVERYWHERE = {
    *("car_state", "power", "error", "allow_charging", "charging_current", "total_energy"),
    *("current_session_energy", "last_session_energy"),
}
PLAN = {"plan_target", "plan_ready_by", "plan_remaining", "plan_start"}
SMART = {"charge_mode", "smart_charging_status", "smart_current_limit", *PLAN}
FEATURE_FOR = {
    "switch": "toggle",
    "number": "numeric-input",
    "select": "select-options",
    "button": "button",
}


async def views(hass):
    response = await hass.services.async_call(
        DOMAIN, "get_dashboard", blocking=True, return_response=True
    )
    assert response.keys() == {"views"}
    return response["views"]


def cards(view):
    return [card for section in view["sections"] for card in section["cards"]]


def named(view):
    """Return everything that looks like an entity id, in templates too."""
    platforms = "sensor|binary_sensor|switch|number|select|button|time"
    return set(re.findall(rf"\b(?:{platforms})\.\w+", json.dumps(view)))


async def keys(rig):
    """Return the keys of what a lone charger's page names, all of which has to be live."""
    [view] = await views(rig.hass)
    by_id = {entry.entity_id: key for key, entry in rig.entities.items()}
    for entity_id in named(view):
        assert rig.hass.states.get(entity_id).state != "unavailable", entity_id
    return {by_id.get(entity_id, entity_id) for entity_id in named(view)}


@pytest.mark.parametrize(("profile", "via"), EVERY_WAY)
async def test_every_charger_gets_built_in_cards_for_its_own_entities(lab, profile, via):
    rig = await lab.add(profile, via)

    assert EVERYWHERE <= await keys(rig) <= rig.entities.keys()
    [view] = await views(lab.hass)
    assert {card["type"] for card in cards(view)} <= BUILT_IN
    for card in cards(view):
        for feature in card.get("features", ()):
            assert feature["type"] == FEATURE_FOR[card["entity"].partition(".")[0]]
    headings = "".join("h" if card["type"] == "heading" else "-" for card in cards(view))
    assert re.fullmatch("(h-+)+", headings), "no heading stands alone"


async def test_every_key_in_the_layout_is_that_of_a_real_entity(lab):
    """A mistyped key would pass for something that the charger lacks."""
    home = Home(lab)
    rig = await home.charger("gemini")
    await rig.options(price=0.3)
    await home.site()
    await home.vehicle()
    figures = ("energy", "solar_energy", "cost", "charging_time", "vehicle", "card")

    assert await keys(rig) == {
        *EVERYWHERE,
        *SMART,
        *("charging_reason", "authorize", "access_control", "phase_mode", "charger_mode"),
        *(f"{which}_session_{figure}" for which in ("current", "last") for figure in figures),
        *("current_session_start", "last_session_end", "sensor.grid", "vehicle"),
    }
    [view] = await views(lab.hass)
    for condition in (each for card in cards(view) for each in card.get("visibility", ())):
        states = condition.get("state_not") or [condition["state"]]
        options = lab.hass.states.get(condition["entity"]).attributes.get("options", ())
        assert set(states) <= {*options, "unknown", "unavailable"}


async def test_what_a_charger_lacks_is_left_out(lab):
    rig = await lab.add("041")
    assert not await keys(rig) & {*SMART, "phase_mode", "charger_mode", "current_session_cost"}
    assert "Mode" not in json.dumps(await views(lab.hass))


async def test_what_another_connection_left_behind_is_left_out(lab):
    rig = await lab.add("gemini")
    assert "charger_mode" in await keys(rig)
    moved = await rig.move("modbus")
    assert "charger_mode" in moved.entities
    assert "charger_mode" not in await keys(moved)


async def test_a_charger_that_is_off_keeps_its_page(lab):
    rig = await lab.add()
    before = await views(lab.hass)
    await rig.server.stop()
    await lab.hass.config_entries.async_reload(rig.entry.entry_id)
    assert rig.state("power") == "unavailable"
    assert await views(lab.hass) == before


async def test_it_follows_renamed_hidden_and_disabled_entities(lab):
    rig = await lab.add()
    change = er.async_get(lab.hass).async_update_entity
    change(rig.entity_id("power"), new_entity_id="sensor.juice", name="Juice")
    change(rig.entity_id("car_state"), hidden_by=er.RegistryEntryHider.USER)
    change(rig.entity_id("total_energy"), disabled_by=er.RegistryEntryDisabler.USER)
    await lab.hass.async_block_till_done()

    assert EVERYWHERE - await keys(rig) == {"car_state", "total_energy"}
    [view] = await views(lab.hass)
    assert [c["name"] for c in cards(view) if c.get("entity") == "sensor.juice"] == ["Juice"]


async def test_each_enabled_charger_has_a_page_under_its_name(lab):
    first, second, third = [await lab.add(serial=f"00000{number}") for number in (1, 2, 3)]
    dr.async_get(lab.hass).async_update_device(second.device_id, name_by_user="Barn")
    await lab.hass.config_entries.async_set_disabled_by(
        third.entry.entry_id, ConfigEntryDisabler.USER
    )

    pages = await views(lab.hass)

    assert [(page["title"], page["path"]) for page in pages] == [
        ("Barn", "charger-000002"),
        ("go-e Charger 000001", "charger-000001"),
    ]
    for page, rig in zip(pages, (second, first), strict=True):
        assert named(page) <= {entry.entity_id for entry in rig.entities.values()}


async def test_without_a_charger_it_says_how_to_add_one(lab):
    rig = await lab.add()
    await lab.hass.config_entries.async_remove(rig.entry.entry_id)
    [view] = await views(lab.hass)
    assert "Add one under Settings" in view["cards"][0]["content"]


@pytest.mark.parametrize(
    ("language", "words"),
    [
        ("en", {"Plugged in", "Last hour", "Allow charging"}),
        ("de", {"Angesteckt", "Letzte Stunde", "Laden erlauben"}),
        ("fr", {"Plugged in", "Last hour", "Allow charging"}),
    ],
)
async def test_it_speaks_the_systems_language(lab, language, words):
    await lab.hass.config.async_update(language=language)
    await lab.add()
    [view] = await views(lab.hass)
    assert words <= {card.get("heading") or card.get("name") for card in cards(view)}


async def test_a_persons_names_never_get_into_a_template(lab):
    home = Home(lab)
    rig = await home.charger()
    await home.site()
    name = "{{ 6 * 7 }} **bold**"
    dr.async_get(lab.hass).async_update_device(rig.device_id, name_by_user=name)
    er.async_get(lab.hass).async_update_entity(rig.entity_id("plan_start"), name=name)

    [view] = await views(lab.hass)

    assert view["title"] == cards(view)[0]["heading"] == name
    [markdown] = [card for card in cards(view) if card["type"] == "markdown"]
    assert "bold" not in json.dumps(markdown)


@pytest.mark.parametrize(
    ("language", "priced", "nothing", "lines"),
    [
        (
            "en",
            True,
            "No charging is planned.",
            [r"22:00 – 22:22\*\* · price 0\.125", r"02:00 – 03:00\*\* tomorrow · price 0\.0"],
        ),
        (
            "de",
            True,
            "Es ist keine Ladung geplant.",
            [r"22:00 – 22:22\*\* · Preis 0,125", r"02:00 – 03:00\*\* morgen · Preis 0,0"],
        ),
        ("en", False, "No charging is planned.", [r"0\d:\d\d – 0\d:\d\d\*\* tomorrow"]),
    ],
)
async def test_the_plan_is_a_list_of_periods(lab, language, priced, nothing, lines):
    await lab.hass.config.async_update(language=language, time_zone="Europe/Berlin")
    evening = dt_util.start_of_local_day(dt_util.now() + timedelta(days=1)).replace(hour=20)
    lab.clock.jump((evening - dt_util.now()).total_seconds())
    home = Home(lab)
    rig = await home.charger()
    hours = [evening + timedelta(hours=ahead) for ahead in range(12)]
    cheap = {22: 0.125, 2: 0}
    prices = [{"start": hour.isoformat(), "price": cheap.get(hour.hour, 0.4)} for hour in hours]
    home.put("sensor.price", 0.4, "EUR/kWh", data=prices)
    await home.site(**({"price_sensor": "sensor.price"} if priced else {}))
    [view] = await views(lab.hass)
    [card] = [card for card in cards(view) if card["type"] == "markdown"]
    template = Template(card["content"], lab.hass)
    assert template.async_render(strict=True) == nothing

    await home.run(30)
    await home.set(rig, "plan_target", 15)
    await home.set(rig, "charge_mode", "planned")
    await home.run(10)

    shown = template.async_render().splitlines()
    assert len(shown) == len(lines), shown
    for line, pattern in zip(shown, lines, strict=True):
        assert re.fullmatch(rf"- \*\*{pattern}", line)
