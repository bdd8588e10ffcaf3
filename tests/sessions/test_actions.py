"""get_sessions and the CSV export."""

import csv
import html
import io
import re

import pytest
import voluptuous as vol
from homeassistant.components import persistent_notification

from tests.lab import fails_with
from tests.markdown import AWKWARD_NAMES

from .visits import DOMAIN, get_sessions, log_file, row, storage

PRICED = {"currency": "EUR", "charging_s": 5400, "peak_w": 11_040}
HISTORY = {
    2024: [
        row("2024-12-31T23:30+01:00", 10_500, card=1, card_name="Jörg", priced_cost=3.15, **PRICED),
        row("2025-01-01T00:30+01:00", 1000, card=2, card_name="=1+1", priced_cost=-0.1, **PRICED),
    ],
    2025: [
        row("2025-01-31T23:59+01:00", 2000, "000777", card=1, card_name='a;"b",\nc', **PRICED),
        row("2025-02-01T00:00+01:00", 4000, unseen=True, unseen_wh=4000, unpriced_wh=4000),
    ],
}


@pytest.fixture
async def rig(lab, hass, real_files):
    await hass.config.async_set_time_zone("Europe/Berlin")
    for year, rows in HISTORY.items():
        storage(hass, f"sessions.{year}").write_text(log_file(rows))
    return await lab.add("gemini")


async def export(hass, **fields):
    return await hass.services.async_call(
        DOMAIN, "export_sessions", fields, blocking=True, return_response=True
    )


async def table(response, delimiter):
    assert response.status == 200
    body = await response.read()
    assert body.startswith(b"\xef\xbb\xbf")
    return list(csv.reader(io.StringIO(body.decode("utf-8-sig")), delimiter=delimiter))


@pytest.mark.parametrize(
    ("filters", "energies"),
    [
        ({}, [10.5, 1, 2, 4]),
        ({"serial": "000777"}, [2]),
        ({"serial": ["000777", "012345"], "card": 1}, [10.5, 2]),
        ({"card": " jörg"}, [10.5]),
        ({"card": 0}, [4]),
        ({"card": "nobody"}, []),
        ({"start_date": "2025-01-01", "end_date": "2025-01-31"}, [1, 2]),
        ({"end_date": "2024-12-31"}, [10.5]),
        ({"start_date": "0001-01-01", "end_date": "9999-12-31"}, [10.5, 1, 2, 4]),
    ],
)
async def test_filters(rig, hass, filters, energies):
    answer = await get_sessions(hass, **filters)
    assert [session["energy_kwh"] for session in answer["sessions"]] == energies
    assert answer["totals"]["energy_kwh"] == sum(energies)


async def test_totals_overall_and_by_card(rig, hass):
    answer = await get_sessions(hass, device_id=rig.device_id, end_date="2025-01-31", limit=1)
    assert [session["start"] for session in answer["sessions"]] == ["2025-01-01T00:30:00+01:00"]
    assert answer["totals"] == {
        "count": 2,
        "energy_kwh": 11.5,
        "charging_time_s": 10_800,
        "cost": 3.05,
        "currency": "EUR",
        "priced_cost": 3.05,
        "unpriced_kwh": 0,
        "unseen_kwh": 0,
        "solar_kwh": None,
        "effective_cost": None,
    }
    assert [(card["card_name"], card["cost"]) for card in answer["cards"]] == [
        ("Jörg", 3.15),
        ("=1+1", -0.1),
    ]


async def test_two_currencies_are_not_added_up(lab, hass, real_files):
    rows = [
        row(f"2025-03-0{day}T12:00Z", 1000, priced_cost=1, currency=currency)
        for day, currency in ((1, "EUR"), (2, "CHF"))
    ]
    storage(hass, "sessions.2025").write_text(log_file(rows))
    await lab.add("gemini")
    totals = (await get_sessions(hass))["totals"]
    assert totals["cost"] is totals["priced_cost"] is totals["currency"] is None


async def test_a_charger_that_is_not_running_can_be_asked_for(rig, hass):
    await hass.config_entries.async_unload(rig.entry.entry_id)
    assert (await get_sessions(hass, device_id=rig.device_id))["totals"]["count"] == 3


@pytest.mark.parametrize("action", [get_sessions, export])
async def test_bad_filters_are_named(rig, hass, action):
    with fails_with("sessions_not_a_charger"):
        await action(hass, device_id="toaster")
    with fails_with("sessions_dates_reversed"):
        await action(hass, start_date="2025-02-01", end_date="2025-01-01")
    with fails_with("sessions_no_such_slot"):
        await action(hass, card=11)
    with pytest.raises(vol.Invalid, match="start_date"):
        await action(hass, start_date="soon")


async def test_the_english_file(rig, hass, hass_client):
    answer = await export(hass)
    response = await (await hass_client()).get(answer["path"])
    assert response.headers["Content-Disposition"] == 'attachment; filename="go-e_sessions.csv"'
    headings, first, formula, odd, unseen = await table(response, ",")
    assert dict(zip(headings, first, strict=True)) == {
        "Charger": "go-e Charger 012345",
        "Serial number": "012345",
        "Start": "2024-12-31 23:30:00",
        "End": "2025-01-01 01:30:00",
        "Charging time (h)": "1.50",
        "Energy (kWh)": "10.500",
        "Peak power (kW)": "11.04",
        "Card slot": "1",
        "Card name": "Jörg",
        "Cost": "3.15",
        "Currency": "EUR",
        "Energy without a price (kWh)": "0.000",
        "Partly unseen": "no",
        "Unseen energy (kWh)": "0.000",
        "Solar energy (kWh)": "",
        "Effective cost": "",
        "Vehicle": "",
    }
    assert formula[8:10] == ["'=1+1", "-0.10"]
    assert odd[8] == 'a;"b", c'
    assert unseen[4:] == ["", "4.000", "", "", "", "", "", "4.000", "yes", "4.000", "", "", ""]


@pytest.mark.parametrize(("home", "fields"), [("de", {}), ("fr", {"language": "de"})])
async def test_the_german_file(rig, hass, hass_client, home, fields):
    hass.config.language = home
    answer = await export(hass, device_id=rig.device_id, card="Jörg", **fields)
    headings, only = await table(await (await hass_client()).get(answer["path"]), ";")
    assert headings[2:6] == ["Beginn", "Ende", "Ladedauer (h)", "Energie (kWh)"]
    assert only[2:6] == ["31.12.2024 23:30:00", "01.01.2025 01:30:00", "1,50", "10,500"]


async def test_only_a_login_or_its_fresh_link_downloads(
    rig, lab, hass, hass_client_no_auth, hass_ws_client
):
    socket = await hass_ws_client()
    await socket.send_json_auto_id(
        {
            "type": "call_service",
            "domain": DOMAIN,
            "service": "export_sessions",
            "service_data": {"card": "=1+1", "start_date": "2025-01-01"},
            "return_response": True,
        }
    )
    answer = (await socket.receive_json())["result"]["response"]
    await socket.close()
    (notice,) = persistent_notification._async_get_or_create_notifications(hass).values()
    assert "authSig" not in notice["message"], "every user sees a notification"
    assert answer["filename"] == "go-e_sessions_2025-01-01.csv"

    browser = await hass_client_no_auth()
    assert len(await table(await browser.get(answer["url"]), ",")) == 2
    assert (await browser.get(answer["path"])).status == 401
    assert (await browser.get(answer["url"].replace("2025-01-01", "2020-01-01"))).status == 401
    lab.clock.jump(601)
    assert (await browser.get(answer["url"])).status == 401


async def test_the_link_works_for_any_card_name(
    lab, hass, real_files, hass_client, hass_client_no_auth
):
    names = [*AWKWARD_NAMES, "authSig=1"]
    rows = [
        row(f"2025-03-{day:02}T12:00Z", 1000, card=1, card_name=name)
        for day, name in enumerate(names, 1)
    ]
    storage(hass, "sessions.2025").write_text(log_file(rows))
    await lab.add("gemini")
    browser, logged_in = await hass_client_no_auth(), await hass_client()
    for name in names:
        await hass.services.async_call(DOMAIN, "export_sessions", {"card": name}, blocking=True)
        (notice,) = persistent_notification._async_get_or_create_notifications(hass).values()
        anchor = '<a href="/go-echarger-export([^"<>]*)">go-e_sessions.csv</a>'
        filters = html.unescape(re.fullmatch(anchor, notice["message"])[1])
        # That page of the interface passes its filters on, with its viewer's login.
        for response in (
            await logged_in.get(f"/api/{DOMAIN}/sessions.csv{filters}"),
            await browser.get((await export(hass, card=name))["url"]),
        ):
            _, only = await table(response, ",")
            assert only[8] == name


@pytest.fixture
async def with_vehicles(lab, hass, real_files):
    split = {"solar_wh": 3000, "solar_cost": 0.24, "bought_cost": 0.3, "priced_cost": 1.2, **PRICED}
    rows = [
        row("2025-03-01T12:00Z", 4000, vehicle="Zoë & #1", **split),
        row("2025-03-02T12:00Z", 4000, "000777", vehicle="Zoë & #1", **split),
        row("2025-03-03T12:00Z", 4000, vehicle="=Bus", **split | {"solar_cost": None}),
        row("2025-03-04T12:00Z", 4000, priced_cost=1.2, **PRICED),
    ]
    storage(hass, "sessions.2025").write_text(log_file(rows))
    await lab.add("gemini")


@pytest.mark.usefixtures("with_vehicles")
async def test_totals_by_vehicle(hass):
    answer = await get_sessions(hass)
    keys = ("vehicle", "count", "solar_kwh", "effective_cost", "cost")
    assert [tuple(group[key] for key in keys) for group in answer["vehicles"]] == [
        (None, 1, None, None, 1.2),
        ("=Bus", 1, 3, None, 1.2),
        ("Zoë & #1", 2, 6, 1.08, 2.4),
    ]
    assert answer["totals"]["solar_kwh"] is answer["totals"]["effective_cost"] is None
    totals = (await get_sessions(hass, vehicle=" ZOË & #1"))["totals"]
    assert (totals["count"], totals["solar_kwh"], totals["effective_cost"]) == (2, 6, 1.08)


@pytest.mark.usefixtures("with_vehicles")
@pytest.mark.parametrize(
    ("vehicle", "cells"),
    [("Zoë & #1", [["3,000", "0,54", "Zoë & #1"]] * 2), ("=Bus", [["3,000", "", "'=Bus"]])],
)
async def test_one_vehicle_s_file(hass, hass_client_no_auth, vehicle, cells):
    link = (await export(hass, vehicle=vehicle, language="de"))["url"]
    headings, *rows = await table(await (await hass_client_no_auth()).get(link), ";")
    assert headings[14:] == ["Solarenergie (kWh)", "Effektive Kosten", "Fahrzeug"]
    assert [cells[14:] for cells in rows] == cells


async def test_a_bad_download_says_why(rig, hass_client):
    response = await (await hass_client()).get(f"/api/{DOMAIN}/sessions.csv?end_date=never")
    assert response.status == 400
    assert "end_date" in (await response.json())["message"]
