"""The dashboard names only entities that are there, whatever they are called."""

import json
import re

import pytest
from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.config_validation import ensure_list

from ..lab import DOMAIN, EVERY_WAY
from ..smart_charging.home import CURRENTS, GRID, Home, fuse
from .pages import cards, named, ours

KINDS = {"heading", "tile", "history-graph", "statistics-graph", "custom:go-echarger-sessions"}
EVERYWHERE = {
    *("car_state", "power", "error", "allow_charging", "charging_current", "total_energy"),
    *("current_session_energy", "last_session_energy"),
}
SMART = {"charge_mode", "smart_current_limit", "plan_in_solar_modes"}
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


async def keys(rig):
    """Return the keys of what a lone charger's page names, all of which has to be live."""
    *_, view = await views(rig.hass)
    by_id = {entry.entity_id: key for key, entry in rig.entities.items()}
    for entity_id in named(view):
        assert rig.hass.states.get(entity_id).state != "unavailable", entity_id
    return {by_id.get(entity_id, entity_id) for entity_id in named(view)}


@pytest.mark.parametrize(("profile", "via"), EVERY_WAY)
async def test_every_charger_gets_cards_for_its_own_entities(lab, profile, via):
    rig = await lab.add(profile, via)

    assert EVERYWHERE <= await keys(rig) <= rig.entities.keys()
    [view] = await views(lab.hass)
    assert {card["type"] for card in cards(view)} <= KINDS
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
    figures = (
        "energy",
        "solar_energy",
        "cost",
        "effective_cost",
        "charging_time",
        "vehicle",
        "card",
    )

    assert await keys(rig) == {
        *EVERYWHERE,
        *SMART,
        *("charging_reason", "authorize", "access_control", "phase_mode", "charger_mode"),
        *(f"{which}_session_{figure}" for which in ("current", "last") for figure in figures),
        *("current_session_start", "last_session_end", "sensor.grid", "vehicle"),
    }
    _, view = await views(lab.hass)
    for condition in (each for card in cards(view) for each in card.get("visibility", ())):
        states = ensure_list(condition.get("state_not") or condition["state"])
        options = lab.hass.states.get(condition["entity"]).attributes.get("options", ())
        assert set(states) <= {*options, "unknown", "unavailable"}


async def test_what_a_charger_lacks_is_left_out(lab):
    rig = await lab.add("041")
    assert not await keys(rig) & {*SMART, "phase_mode", "charger_mode", "current_session_cost"}
    assert "Smart charging" not in json.dumps(await views(lab.hass))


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

    *pages, sessions = await views(lab.hass)

    assert (sessions["path"], ours(sessions)) == ("sessions", [("sessions", None)])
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

    overview, view = await views(lab.hass)

    assert view["title"] == name
    assert not [card for card in cards(overview) + cards(view) if card["type"] == "markdown"]


async def test_with_a_site_an_overview_comes_first(lab):
    home = Home(lab)
    rigs = [await home.charger(), await home.charger("041")]
    home.put("sensor.roof", 0, "W")
    home.put("sensor.battery_level", 50, "%")
    battery = {"battery_power": "sensor.battery", "battery_level": "sensor.battery_level"}
    await home.site(solar_power="sensor.roof", battery=battery, **fuse(25))
    home.put("sensor.grid_l3", 0, "mA")

    overview, *pages = await views(lab.hass)

    assert [page["path"] for page in (overview, *pages)] == [
        *("overview", "charger-012340", "charger-012341")
    ]
    assert named(overview) == {
        *("sensor.grid", "sensor.roof", "sensor.battery", "sensor.battery_level"),
        *CURRENTS.values(),
        *(rig.entity_id("power") for rig in rigs),
    }
    assert ours(overview) == [*(("plan", rig.device_id) for rig in rigs), ("sessions", None)]
    assert ours(pages[0]) == [("plan", rigs[0].device_id), ("sessions", rigs[0].device_id)]
    assert "Main fuse, 25 A" in [card.get("heading") for card in cards(overview)]
    bars = [card["features"][0] for card in cards(overview) if "features" in card]
    assert bars == [{"type": "custom:go-echarger-load", "max": top} for top in (25, 25, 25_000)]
    [graph] = [card for card in cards(overview) if card["type"] == "history-graph"]
    assert len({row["color"] for row in graph["entities"]}) == len(graph["entities"]) == 4

    await home.set(rigs[1], "charge_mode", "planned")
    assert ours((await views(lab.hass))[0])[0] == ("plan", rigs[1].device_id)


@pytest.mark.parametrize(
    ("grid", "tiles"),
    [
        (GRID, [("Grid import", "above"), ("Grid export", "below"), ("Grid", "conditions")]),
        (
            {"grid_power": "sensor.feed_in", "grid_power_inverted": True},
            [("Grid export", "above"), ("Grid import", "below"), ("Grid", "conditions")],
        ),
        (
            {"grid_import": "sensor.bought", "grid_export": "sensor.sold"},
            ["Grid import", "Grid export"],
        ),
        ({}, []),
    ],
)
async def test_the_grid_is_named_by_the_direction_of_its_power(lab, grid, tiles):
    home = Home(lab)
    await home.charger()
    await home.site(grid)
    overview, _ = await views(lab.hass)
    assert [
        (card["name"], list(card["visibility"][0])[-1]) if "visibility" in card else card["name"]
        for card in cards(overview)
        if card["type"] == "tile"
    ] == [*tiles, "Cars"]


async def test_the_overview_outlasts_a_reload_of_the_site_but_not_its_disabling(lab):
    home = Home(lab)
    await home.charger()
    await home.site()
    entries = lab.hass.config_entries
    await entries.async_unload(home.entry.entry_id)
    assert (await views(lab.hass))[0]["path"] == "overview"
    await entries.async_set_disabled_by(home.entry.entry_id, ConfigEntryDisabler.USER)
    [view] = await views(lab.hass)
    assert [kind for kind, _ in ours(view)] == ["sessions"]
