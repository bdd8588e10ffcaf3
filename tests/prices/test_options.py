"""The price fields of the site's form."""

import pytest
import voluptuous as vol

from custom_components.go_echarger.prices.options import price_error, price_fields
from custom_components.go_echarger.texts import async_texts

from .providers import START

DAY = {"day_price": 0.3}
NIGHT = {"night_price": 0, "night_start": "22:00:00", "night_end": "06:00:00"}
FEE = {"start": "17:00:00", "end": "21:00:00", "fee": 0.2}
FEES = {"grid_fees": [FEE]}
EURO, KRONA, BARE, WATTS = "sensor.euro", "sensor.krona", "sensor.bare", "sensor.watts"

CASES = [
    ({}, None),
    ({"two_rate": {}}, None),
    ({"price_surcharge": 0.15, "price_tax": 19, "export_price": 0}, None),
    ({"price_sensor": EURO, "price_tax": 19, "export_price_sensor": EURO}, None),
    ({"price_sensor": KRONA, "export_price_sensor": KRONA}, None),
    ({"price_sensor": BARE}, None),
    (FEES | {"two_rate": DAY, "price_surcharge": 0.1, "price_tax": 19}, None),
    (FEES | {"price_surcharge": 0}, None),
    (FEES, ("site_fees_need_price", "")),
    (FEES | {"price_sensor": BARE}, ("site_price_unit", BARE)),
    ({"two_rate": DAY | NIGHT, "export_price_sensor": EURO}, None),
    ({"two_rate": DAY, "price_sensor": EURO}, ("site_price_twice", "")),
    ({"two_rate": NIGHT}, ("site_night_incomplete", "")),
    ({"two_rate": DAY | {"night_price": 0}}, ("site_night_incomplete", "")),
    ({"two_rate": DAY | NIGHT | {"night_end": "22:00:00"}}, ("site_night_empty", "")),
    ({"two_rate": DAY, "price_tax": 19}, ("site_price_final", "")),
    ({"export_price": 0, "export_price_sensor": EURO}, ("site_export_price_twice", "")),
    ({"price_sensor": "sensor.gone"}, ("site_entity_missing", "sensor.gone")),
    ({"price_sensor": WATTS}, ("site_no_price", WATTS)),
    ({"price_sensor": BARE, "price_surcharge": 0.1}, ("site_price_unit", BARE)),
    ({"export_price_sensor": BARE}, ("site_price_unit", BARE)),
    ({"price_sensor": EURO, "export_price_sensor": KRONA}, ("site_price_currency", KRONA)),
    ({"two_rate": DAY, "export_price_sensor": KRONA}, ("site_price_currency", KRONA)),
]


async def test_what_is_accepted_and_each_error(hass):
    for entity_id, unit in ((EURO, "ct/kWh"), (KRONA, "SEK/kWh"), (WATTS, "W")):
        hass.states.async_set(entity_id, 1, {"unit_of_measurement": unit})
    hass.states.async_set(BARE, 1, {"prices": [{"time": START, "price": 1}]})
    schema = vol.Schema(price_fields(hass, await async_texts(hass, "site_")))
    assert [(form, price_error(hass, schema(form))) for form, _ in CASES] == CASES


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ({"start": "7:00", "end": "24:00"}, {"start": "07:00:00", "end": "00:00:00"}),
        ({"fee": "0.2", "weekdays": [], "months": None}, {}),
        ({"weekdays": ["Monday", " SAT"]}, {"weekdays": ["mon", "sat"]}),
        ({"weekdays": "sun", "months": [1, "09"]}, {"weekdays": ["sun"], "months": ["1", "9"]}),
    ],
)
async def test_a_fee_as_people_type_it(hass, typed, stored):
    schema = vol.Schema(price_fields(hass, await async_texts(hass, "site_")))
    assert schema({"grid_fees": [FEE | typed]}) == {"grid_fees": [FEE | stored]}


BAD_FEES = [
    {"end": None},
    {"end": "25:00"},
    {"end": 1020},
    {"fee": "0,2"},
    {"fee": "nan"},
    {"fee": 1e9},
]
BAD_FEES += [{"weekdays": ["Montag", "Dienstag"]}, {"months": [13]}, {"price": 1}]


@pytest.mark.parametrize(
    "form",
    [
        {"price_tax": -1},
        {"two_rate": {"night_start": "late"}},
        {"grid_fees": ["17:00"]},
        *({"grid_fees": [FEE | bad]} for bad in BAD_FEES),
    ],
)
async def test_values_out_of_range(hass, form):
    with pytest.raises(vol.Invalid):
        vol.Schema(price_fields(hass, await async_texts(hass, "site_")))(form)
