"""Whatever another integration publishes gives a forecast that can be planned with and shown."""

from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest
from homeassistant.core import State
from hypothesis import given
from hypothesis import strategies as st

from custom_components.go_echarger.prices.attributes import from_states
from custom_components.go_echarger.prices.rows import SHAPES, from_rows
from custom_components.go_echarger.prices.slot import scaled
from custom_components.go_echarger.prices.sunshine import add_up, from_energy
from custom_components.go_echarger.prices.units import parse_price

from ..goe.fuzzing import any_json, assert_showable, mutated, scalars
from ..goe.seeded import seeded
from .providers import BERLIN, HOUR, START, at

moments = (
    st.datetimes(timezones=st.sampled_from([None, UTC, BERLIN]))
    | st.sampled_from([datetime.min, datetime.max, datetime.max.replace(tzinfo=UTC)])
    | st.integers(-5, 5).map(lambda steps: START + steps * timedelta(microseconds=1))
    | st.integers(-9000, 9000).map(lambda seconds: START + timedelta(seconds=seconds))
)
stamps = moments | moments.map(datetime.isoformat)
values = any_json | stamps


def attributes_in(shape):
    rows = []
    for hour in range(3):
        row = 0.25
        for name in reversed(shape.price.split(".")):
            row = {name: row}
        row[shape.start] = (START + hour * HOUR).isoformat()
        if shape.end:
            row[shape.end] = START + (hour + 1) * HOUR
        rows.append(row)
    return {shape.lists[0]: rows}


SOUND = [
    *map(attributes_in, SHAPES),
    {"price_02h": 0.1, "price_02h_d": 0.2, "price_next_day_00h": 0.3},
    {"start_time": START, "end_time": START + HOUR, "per_kwh": 0.3},
]
attributes = st.one_of(mutated(sound, values) for sound in SOUND) | st.dictionaries(
    st.sampled_from([shape.lists[0] for shape in SHAPES]), values, max_size=3
)


def assert_forecast(periods):
    assert_showable(periods)
    for start, end, amount in periods:
        assert datetime.fromtimestamp(start, BERLIN).year > 1969
        assert datetime.fromtimestamp(end, BERLIN).year < 9000
        assert start < end
        # A plan multiplies it by energy, and adds it up.
        assert abs(amount) < 1e30
    assert all(first.end <= second.start for first, second in pairwise(periods))


def test_the_inputs_are_sound_to_begin_with():
    for sound in SOUND:
        assert from_states([State("sensor.price", "1", sound)], None).slots, sound


@seeded
@given(
    listed=st.lists(attributes, min_size=1, max_size=2),
    factor=st.sampled_from([0.00001, 1, 1000]),
)
def test_any_attributes(listed, factor):
    states = [State("sensor.price", "1", each) for each in listed]
    assert_forecast(scaled(from_states(states, (factor, "EUR")).slots, 1.2, 0.15))


@seeded
@given(state=scalars.map(str), unit=any_json | st.sampled_from(["EUR/Wh", "ct/kWh", "€/MWh"]))
def test_any_state_and_unit(state, unit):
    assert_showable(parse_price(state, unit, "EUR"))


@pytest.mark.parametrize(
    ("stamp", "amount"),
    [
        ("9999-12-31T23:59:59.999999", 1),
        (datetime.max.replace(tzinfo=UTC), 1),
        ("0001-01-01T00:00:00", 1),
        (START + HOUR, 1e308),
        (START + HOUR, True),
    ],
)
def test_a_placeholder_costs_only_its_own_row(stamp, amount):
    rows = [{"start": START, "value": 2}, {"start": stamp, "value": amount}]
    roof = from_energy({START: 2, stamp: amount}, BERLIN, stamps_the_end=False)
    assert from_rows(rows, BERLIN) == roof == [(at(0), at(1), 2)]


def test_stamps_that_are_decades_apart_make_no_period_of_decades():
    wh = {START.replace(year=year): 2400 for year in (1990, 2090, 2190)}
    assert [period.watts for period in from_energy(wh, UTC, stamps_the_end=True)] == [100] * 3


HOURS = {(START + hour * HOUR).isoformat(): 500 for hour in range(4)}
roofs = st.dictionaries(stamps | st.text(max_size=4) | st.none(), any_json, max_size=4)


@seeded
@given(
    answers=st.lists(roofs | roofs.map(HOURS.__or__) | mutated(HOURS), min_size=1, max_size=2),
    stamps_the_end=st.booleans(),
)
def test_any_solar_forecast(answers, stamps_the_end):
    read = [from_energy(answer, BERLIN, stamps_the_end=stamps_the_end) for answer in answers]
    for periods in (*read, total := add_up(read)):
        assert_forecast(periods)
    assert all(period.watts >= 0 for period in total)
