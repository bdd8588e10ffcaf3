"""Whatever a charger or a service sends gives our own error, or a state that can be shown."""

import json
from contextlib import suppress
from datetime import UTC, datetime
from itertools import cycle, islice

import pytest
from homeassistant.helpers.json import json_bytes
from hypothesis import given
from hypothesis import strategies as st

from custom_components.go_echarger import binary_sensor, sensor_table
from custom_components.go_echarger.goe import limits
from custom_components.go_echarger.goe.charger import Charger
from custom_components.go_echarger.goe.codecs import (
    api_v1,
    api_v2,
    grid_operator,
    modbus,
    registers,
    reply,
    v1_status,
)
from custom_components.go_echarger.goe.connections import vendor
from custom_components.go_echarger.goe.connections.custom_mqtt import CustomMqtt
from custom_components.go_echarger.goe.errors import GoeError
from custom_components.go_echarger.goe.meter import Meter
from custom_components.go_echarger.goe.model import Setting

from ... import simulator
from ...simulator import api_v1 as served_v1
from ...simulator import api_v2 as served_v2
from ...simulator import registers as served_registers
from ..fuzzing import EDGES, any_json, assert_showable, encoded, filled, mutated
from ..seeded import seeded


def charging(profile):
    sim = simulator.Charger(profile)
    sim.market_prices = [12.5, -1]
    sim.feed_house_power({"pGrid": 500, "pPv": 9000, "pAkku": 0})
    sim.plug_in()
    sim.advance(60)
    return sim


def words_of(profile):
    sim, layout = charging(profile), served_registers.Layout()
    held = served_registers.inputs(sim, layout), served_registers.holdings(sim, layout)
    return {
        register.key: [held[block.holding][register.address + n] for n in range(register.length)]
        for block in registers.BLOCKS
        for register in block.registers
        if register.address in held[block.holding]
    }


V1, V2 = api_v1.CODEC, api_v2.CODEC
SOUND = {
    "v1": (V1, served_v1.status(charging("042"))),
    "v1 imitated": (V1, served_v1.status(charging("gemini"))),
    "v2": (V2, served_v2.status(charging("v3"), V2.readers)),
    "v2 of a PRO": (V2, served_v2.status(charging("pro"), V2.readers)),
    "grid operator": (
        grid_operator.CODEC,
        {
            **simulator.GridOperatorServer()._status(charging("041")),
            "data_is_live": True,
            "data_age_seconds": 3,
            grid_operator.RECEIVED: 1.8e9,
        },
    ),
}
MUTATED = {name: mutated(status) for name, (_, status) in SOUND.items()}
WORDS = [words_of("042"), words_of("gemini")]
every_protocol = pytest.mark.parametrize("name", SOUND)


def assert_usable(state):
    assert_showable(state)
    for price in state.market_prices or ():
        assert datetime.fromtimestamp(price.start, UTC) < datetime.fromtimestamp(price.end, UTC)
    low, high = limits.bounds(Setting.CHARGING_CURRENT, state)
    assert 6 <= low <= high <= 32
    state = Meter(1.1).apply(state, 0)
    for description in (*sensor_table.DESCRIPTIONS, *binary_sensor.DESCRIPTIONS):
        if (value := description.value_fn(state)) is not None:
            assert_showable(value, description.key)
            assert value in (getattr(description, "options", None) or [value])
        if attributes_fn := getattr(description, "attributes_fn", None):
            assert_showable(attributes_fn(state), description.key)


@every_protocol
def test_any_edge_in_every_key_and_every_leaf(name):
    codec, sound = SOUND[name]
    assert codec.decode(sound).car_state == "charging"
    for edge in EDGES:
        assert_usable(codec.decode(dict.fromkeys(codec.readers, edge)))
        assert_usable(codec.decode(filled(sound, edge)))


@every_protocol
@seeded
@given(data=st.data())
def test_a_status_with_some_bad_fields(name, data):
    codec, sound = SOUND[name]
    status = data.draw(MUTATED[name])
    assert_usable(codec.decode(status))
    # To the search for changes, false is the same as 0, and true as 1.
    status |= {key: value for key, value in sound.items() if status.get(key, ...) == value}
    assert codec.decode(sound).evolve(**codec.changes(sound, status)) == codec.decode(status)


@seeded
@given(
    body=st.binary(max_size=60)
    | encoded(any_json | MUTATED["v1"] | MUTATED["grid operator"] | MUTATED["v2"]),
    code=st.sampled_from([200, 200, 429, 500]),
)
def test_any_reply(body, code):
    with suppress(GoeError):
        # Diagnostics and the grid operator's stored status hold parts of it as they came.
        json_bytes(reply.parse(body))
    for codec, validated in (
        (V1, v1_status.validated),
        (V2, dict),
        (grid_operator.CODEC, grid_operator.validated),
    ):
        with suppress(GoeError):
            assert_usable(codec.decode(validated(vendor.answer(code, body))))


@seeded
@given(data=st.data())
def test_any_registers(data):
    word = st.sampled_from([0, 1, 230, 0xFFFF, 0x7FF0, 0x7FF8, 0xFFF0]) | st.integers(0, 0xFFFF)
    words = dict(data.draw(st.sampled_from(WORDS)))
    keys = st.lists(st.sampled_from(sorted(words)), max_size=6, unique=True)
    pool = cycle(data.draw(st.lists(word, min_size=1, max_size=23)))
    for key in data.draw(keys | st.just(sorted(words.keys() - {"sse"}))):
        words[key] = list(islice(pool, len(words[key])))
    for key in data.draw(keys):
        del words[key]
    orders = data.draw(st.tuples(*[st.none() | st.booleans()] * 2))
    with suppress(GoeError):
        raw = registers.unpack(words, registers.detect(words, registers.Layout(), *orders))
        json_bytes(raw)
        assert_usable(modbus.CODEC.decode(raw))


class Watcher:
    """Checks each state that a charger hands on."""

    def __init__(self, charger):
        self.charger = charger

    def on_status(self):
        assert_usable(self.charger.state)

    def on_lost(self, error):
        assert isinstance(error, GoeError)


TOPICS = st.sampled_from([*V2.readers, "", "amp/result", "amp/set", "//"])
MESSAGES = st.tuples(TOPICS, st.binary(max_size=8) | encoded(any_json), st.booleans()) | st.tuples(
    st.just("status"), encoded(MUTATED["v1"] | any_json), st.booleans()
)


@seeded
@given(messages=st.lists(MESSAGES, min_size=1, max_size=5))
async def test_any_mqtt_messages(messages):
    listeners = []

    async def subscribe(_topic, listener):
        listeners.append(listener)
        return listeners.clear

    charger = Charger(CustomMqtt(subscribe, None, "goe", "012345"), "012345")
    await charger.start(Watcher(charger))
    try:
        for key, value in SOUND["v2 of a PRO"][1].items():
            listeners[0](f"goe/{key}", json.dumps(value).encode(), key != "car")
        for topic, payload, retained in (*messages, ("sse", b'"012345"', 0), ("car", b"4", 0)):
            listeners[0](f"goe/{topic}", payload, retained)
        assert charger.readings
        json_bytes(charger.raw)
    finally:
        await charger.close()
