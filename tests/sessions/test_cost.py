"""Prices and costs."""

import pytest
from homeassistant.const import EVENT_HOMEASSISTANT_STARTED
from homeassistant.core import CoreState

from custom_components.go_echarger.prices.units import parse_price
from custom_components.go_echarger.sessions.tracking.tariff import Tariff

from .visits import arrive, come_back, get_sessions, go_offline, leave, sessions, visit

PRICE = "sensor.price"


def set_price(hass, value, unit="EUR/kWh"):
    hass.states.async_set(PRICE, value, {"unit_of_measurement": unit})


async def with_price(lab, value=0.2, unit="EUR/kWh"):
    rig = await lab.add("gemini")
    set_price(lab.hass, value, unit)
    await rig.options(price_entity=PRICE)
    await rig.polls(3)
    return rig


@pytest.mark.parametrize(
    ("value", "unit", "price", "currency"),
    [
        ("0.3", "EUR/kWh", 0.3, "EUR"),
        ("0.3", "€/kWh", 0.3, "EUR"),
        ("30", "ct/kWh", 0.3, "CHF"),
        ("30", "Cent / kWh", 0.3, "CHF"),
        ("30", "c€/kWh", 0.3, "EUR"),
        ("30", "Rp./kWh", 0.3, "CHF"),
        ("30", "GBp/kWh", 0.3, "GBP"),
        ("0.3", "GBP/kWh", 0.3, "GBP"),
        ("30", "øre/kWh", 0.3, "CHF"),
        ("-300", "EUR/MWh", -0.3, "EUR"),
        ("0.0003", "SEK/Wh", 0.3, "SEK"),
        ("0.3", "$/kWh", 0.3, "CHF"),
    ],
)
def test_units(value, unit, price, currency):
    assert parse_price(value, unit, "CHF") == (pytest.approx(price), currency)


@pytest.mark.parametrize(
    ("value", "unit"),
    [
        *((value, "EUR/kWh") for value in ("unavailable", "", "nan", "inf", "1e300")),
        *(("1", unit) for unit in (None, "EUR", "kWh", "EUR/m³", "gCO2eq/kWh", "km/kWh")),
    ],
)
def test_what_is_no_price(value, unit):
    assert parse_price(value, unit, "EUR") is None


def test_rare_readings_take_the_mean_price():
    tariff = Tariff(0.2)
    tariff.change(300, 0.5)
    assert tariff.settle(0, 900, evenly=True) == pytest.approx(0.4)
    tariff.change(900, None)
    tariff.change(900, 0.1)
    assert tariff.settle(900, 1800, evenly=True) == pytest.approx(0.1)
    tariff.change(2000, None)
    tariff.change(2100, 0.1)
    assert tariff.settle(1800, 2700, evenly=True) is None


@pytest.mark.parametrize(("unit", "scale"), [("EUR/kWh", 1), ("ct/kWh", 100), ("EUR/MWh", 1000)])
async def test_cost_is_summed_as_the_price_changes(lab, hass, unit, scale):
    rig = await with_price(lab, 0, unit)
    await arrive(rig)
    expected = 0
    for price in (0.2, 0.5, -0.1):
        set_price(hass, price * scale, unit)
        before = rig.sim.session_wh
        await rig.poll(300)
        expected += (rig.sim.session_wh - before) * price / 1000
    await leave(rig)

    (session,) = await sessions(rig)
    assert (session["cost"], session["currency"]) == (pytest.approx(expected, abs=0.001), "EUR")


@pytest.mark.parametrize(("value", "unit"), [("unavailable", "EUR/kWh"), (2, "SEK/kWh")])
async def test_an_unknown_price_is_not_free(lab, hass, value, unit):
    rig = await with_price(lab)
    await visit(rig, 1000)
    await arrive(rig)
    await rig.poll(300)
    set_price(hass, value, unit)
    await rig.poll(300)
    set_price(hass, 0.2)
    await rig.poll(300)
    assert rig.state("current_session_cost") == "unknown"
    await leave(rig)

    answer = await get_sessions(hass)
    assert [session["cost"] for session in answer["sessions"]] == [pytest.approx(0.2), None]
    assert answer["totals"]["cost"] is None
    assert answer["totals"]["unpriced_kwh"] == pytest.approx(0.92, abs=0.002)
    assert answer["totals"]["priced_cost"] == pytest.approx(0.57, abs=0.002)


async def test_a_first_fixed_price_covers_the_running_session_but_a_new_one_does_not(lab):
    rig = await lab.add("gemini")
    await arrive(rig)
    await rig.poll(300)
    await rig.options(price=0.3)
    cost = rig.number("current_session_cost")
    assert cost == pytest.approx(rig.sim.session_wh * 0.0003, abs=0.001)
    await rig.options(price=0.9)
    assert rig.number("current_session_cost") == cost


async def test_no_price_means_no_cost(lab):
    rig = await lab.add("gemini")
    await visit(rig, 500)
    assert "last_session_cost" not in rig.entities
    assert (await sessions(rig))[0]["cost"] is None


@pytest.mark.parametrize(("later_price", "cost"), [(0.2, pytest.approx(1.0)), (0.3, None)])
async def test_unseen_energy_has_a_cost_only_if_the_price_held(lab, hass, later_price, cost):
    rig = await with_price(lab)
    await arrive(rig, 5000)
    await go_offline(rig)
    await rig.poll(900)
    set_price(hass, later_price)
    await rig.poll(900)
    await come_back(rig)
    await leave(rig)
    assert (await sessions(rig))[0]["cost"] == cost


@pytest.mark.parametrize(("down_s", "cost"), [(60, pytest.approx(0.4)), (3600, None)])
async def test_the_price_bridges_only_a_quick_restart(lab, hass, down_s, cost):
    rig = await with_price(lab)
    await arrive(rig, 2000)
    await hass.config_entries.async_unload(rig.entry.entry_id)
    hass.states.async_remove(PRICE)
    hass.set_state(CoreState.starting)
    rig.sim.advance(down_s)
    lab.clock.jump(down_s)
    await hass.config_entries.async_setup(rig.entry.entry_id)
    await rig.polls(4)
    set_price(hass, 0.2)
    hass.set_state(CoreState.running)
    hass.bus.async_fire(EVENT_HOMEASSISTANT_STARTED)
    await rig.polls(3, 300)
    await leave(rig)
    assert (await sessions(rig))[0]["cost"] == cost


@pytest.mark.parametrize(
    ("options", "errors"),
    [
        ({"price": 0.3, "price_entity": PRICE}, {"price": "price_twice"}),
        ({"price_entity": "sensor.gone"}, {"price_entity": "price_entity_missing"}),
        ({"price_entity": "sensor.go_e_charger_012345_power"}, {"price_entity": "price_unit"}),
    ],
)
async def test_the_form_names_what_is_wrong(lab, hass, options, errors):
    rig = await lab.add("gemini")
    set_price(hass, 0.2)
    assert (await rig.options(**options))["errors"] == errors
    assert not rig.entry.options
