"""What the sessions card is told."""

import json

import pytest

from ..sessions.visits import DOMAIN, get_sessions, log_file, row, visit

EUR = {"currency": "EUR"}
SUNNY = {"solar_wh": 6000, "solar_cost": 0.48, "bought_cost": 1.2, "priced_cost": 3, **EUR}


@pytest.fixture
def logged(lab, hass, hass_storage):
    async def add_charger_with(*rows):
        await hass.config.async_set_time_zone("Europe/Berlin")
        hass_storage[f"{DOMAIN}.sessions.2025"] = json.loads(log_file(rows))
        return await lab.add("gemini")

    return add_charger_with


def figures(totals):
    keys = ("energy_kwh", "solar_kwh", "unsplit_kwh", "unpriced_kwh", "costs", "savings")
    return tuple(totals[key] for key in keys)


async def test_what_is_known_is_added_up_and_the_rest_is_named(logged, ask):
    await logged(
        row("2025-03-01T12:00Z", 10_000, **SUNNY),
        row("2025-03-02T12:00Z", 5000, priced_cost=-0.5, **EUR),
        row("2025-03-03T12:00Z", 4000, solar_wh=1000, priced_cost=0.3, unpriced_wh=2000, **EUR),
        row("2025-03-04T12:00Z", 2000, solar_wh=0, priced_cost=0.7, currency="CHF"),
    )
    answer = await ask("sessions", month="2025-03-17")
    assert figures(answer["totals"]) == (
        *(21, 7, 5, 4),
        {"EUR": 1.18, "CHF": 0.7},
        {"EUR": 1.32, "CHF": 0},
    )
    assert [each["costs"] for each in answer["sessions"]] == [
        *({"CHF": 0.7}, {}, {"EUR": -0.5}, {"EUR": 1.68})
    ]


@pytest.mark.parametrize(
    ("month", "day", "offsets"), [(3, 30, ("+01:00", "+02:00")), (10, 26, ("+02:00", "+01:00"))]
)
async def test_a_day_of_23_or_25_hours_has_its_own_sessions(logged, ask, month, day, offsets):
    before, after = offsets
    starts = [
        f"{day - 1}T23:59{before}",
        f"{day}T00:00{before}",
        f"{day}T23:59{after}",
        f"{day + 1}T00:00{after}",
    ]
    await logged(*(row(f"2025-{month:02}-{start}", 1000) for start in starts))
    days = (await ask("sessions", month=f"2025-{month:02}-01"))["days"]
    assert len(days) == 31
    assert {each["date"][-2:]: each["count"] for each in days if each["count"]} == {
        f"{day - 1}": 1,
        f"{day}": 2,
        f"{day + 1}": 1,
    }


async def test_each_groups_filter_picks_that_group(logged, ask):
    await logged(
        row("2025-03-01T12:00Z", 8000, card=1, card_name="Firma", vehicle="Zoë"),
        row("2025-03-02T12:00Z", 4000, "000777", card=2, card_name="Firma", vehicle="Zoë"),
        row("2025-03-03T12:00Z", 2000, card=3, card_name="42"),
        row("2025-03-04T12:00Z", 1000),
    )
    groups = (await ask("sessions", month="2025-03-01"))["groups"]
    assert {
        kind: [(each["filter"], each["name"], each["energy_kwh"]) for each in found]
        for kind, found in groups.items()
    } == {
        "vehicle": [("Zoë", "Zoë", 12), (None, None, 3)],
        "card": [("Firma", "Firma", 12), ("3", "42", 2), ("0", None, 1)],
        "serial": [("012345", "go-e Charger 012345", 11), ("000777", None, 4)],
    }
    for kind, found in groups.items():
        for group in (each for each in found if each["filter"]):
            picked = await ask("sessions", month="2025-03-01", **{kind: group["filter"]})
            assert picked["totals"]["energy_kwh"] == group["energy_kwh"]
            assert f"{kind}=" in picked["download"]


async def test_thousands_of_sessions_make_a_short_answer(logged, ask):
    first = row("2025-03-01T12:00Z", 1000)
    await logged(*(first | {"start": first["start"] + 400 * number} for number in range(5000)))
    answer = await ask("sessions", month="2025-03-01", limit=5)
    assert (answer["totals"]["count"], answer["totals"]["energy_kwh"]) == (5000, 5000)
    assert answer["sessions"][0]["start"] == first["start"] + 400 * 4999
    assert len(json.dumps(answer)) < 10_000


async def test_the_present_month_gains_a_session_when_a_car_leaves(logged, ask, hass):
    rig = await logged()
    empty = await ask("sessions", device_id=rig.device_id)
    assert (empty["month"], empty["this_month"], empty["first_month"]) == ("2026-10",) * 2 + (None,)
    assert (empty["sessions"], empty["watch"]) == ([], [rig.entity_id("last_session_end")])

    await visit(rig, 3000)

    answer = await ask("sessions", device_id=rig.device_id)
    assert answer["first_month"] == "2026-10"
    assert answer["totals"]["energy_kwh"] == (await get_sessions(hass))["totals"]["energy_kwh"] > 2


async def test_bad_questions_are_refused(logged, ask):
    await logged()
    assert await ask("sessions", device_id="toaster") == "not_found"
    assert await ask("sessions", month="March") == "invalid_format"
    assert await ask("sessions", limit=501) == "invalid_format"
