"""The codecs' quirks and limits, and that no text becomes a command."""

import json
import math
from urllib.parse import parse_qsl

import pytest
from hypothesis import given
from hypothesis import strategies as st

from custom_components.go_echarger.goe.codecs import (
    api_v1,
    api_v2,
    grid_operator,
    modbus,
    reply,
    v2_parameters,
)
from custom_components.go_echarger.goe.connections.web import query
from custom_components.go_echarger.goe.errors import GoeError, InvalidReplyError
from custom_components.go_echarger.goe.model import ChargerState

from ..fuzzing import any_json
from ..seeded import seeded

CODECS = {c.name: c for c in (api_v1.CODEC, api_v2.CODEC, modbus.CODEC, grid_operator.CODEC)}


@pytest.mark.parametrize("name", CODECS)
@seeded
@given(data=st.data())
def test_decoding_only_the_changes_gives_the_same_state(name, data):
    codec = CODECS[name]
    plain = st.integers(2, 60) | st.sampled_from(["1", "0", "041.0", "60.4", None, [230] * 16])
    changes = st.dictionaries(st.sampled_from(sorted(codec.readers)), plain, max_size=10)
    before = dict.fromkeys(codec.readers, "2") | data.draw(changes)
    after = before | data.draw(changes)
    if swapped := data.draw(st.none() | st.sampled_from(sorted(before))):
        after["unknown"] = after.pop(swapped)
    assert codec.decode(before).evolve(**codec.changes(before, after)) == codec.decode(after)


HOSTILE = st.text(max_size=10) | st.text('&=#?/+%"\\\n\0 a1', max_size=10)


@seeded
@given(key=st.sampled_from(sorted(api_v1.PARAMETERS)) | HOSTILE, value=HOSTILE | any_json)
def test_no_v1_text_adds_a_command(key, value):
    try:
        write = api_v1.parameter(key, value, ChargerState(firmware="042"), True)
    except GoeError:
        return
    text = api_v1.command(write)
    assert text.isprintable()
    assert text.partition("=")[0] in api_v1.PARAMETERS
    assert parse_qsl(query(token="t", payload=text)) == [("token", "t"), ("payload", text)]


@seeded
@given(key=st.sampled_from(sorted(v2_parameters.PARAMETERS)) | HOSTILE, value=HOSTILE | any_json)
def test_no_v2_text_adds_a_command_or_a_topic(key, value):
    try:
        write = api_v2.parameter(key, value, ChargerState(), True)
    except GoeError:
        return
    assert write.key == key
    assert key.isascii()
    assert key.replace("_", "").isalnum()
    ((name, encoded),) = parse_qsl(api_v2.query(write))
    assert (name, json.loads(encoded)) == (key, write.value)


@pytest.mark.parametrize(
    ("depth", "fits"), [(reply.MAX_DEPTH, True), (reply.MAX_DEPTH + 1, False), (100_000, False)]
)
def test_the_nesting_limit(depth, fits):
    body = b'{"b":[],"a":' + b"[" * (depth - 1) + b"]" * (depth - 1) + b"}"
    if fits:
        assert reply.parse(body).keys() == {"a", "b"}
    else:
        with pytest.raises(InvalidReplyError, match="reply_too_large"):
            reply.parse(body)


def test_a_name_cut_off_inside_a_character_spoils_nothing_else():
    assert reply.parse(b'\xef\xbb\xbf{"rna":"J\xc3","car":"1"}') == {"rna": "J\ufffd", "car": "1"}


@pytest.mark.parametrize(
    ("status", "field", "value"),
    [
        ({"fwv": "01", "err": "14"}, "error", "none"),
        ({"fwv": "033", "err": "14"}, "error", "internal"),
        ({"tme": "0101-300152"}, "clock", None),
        ({"tme": "3102261200"}, "clock", None),
        ({"tma": [-16843, -0.13], "tmp": "21"}, "temperature", 21),
        ({"tma": [-16843, -5.5], "tmp": "21"}, "temperature", -5.5),
        ({"dws": "-12"}, "session_energy_wh", 0),
        ({"fwv": "050", "dws": "7200"}, "session_energy_wh", None),
        ({"fwv": "042.0", "amp": "8", "amx": "16"}, "charging_current", 8),
        ({"fwv": "042.0", "amp": "8", "amx": "0"}, "charging_current", 8),
        ({"sse": 42}, "serial", "000042"),
        ({"mcs": "me:pw@localhost", "mcp": 1883}, "mqtt_broker", "localhost:1883"),
        ({"nrg": [230, 0, 0, 0, 100, 0, 0, 23, 0, 0, 0, 240, 99, 0, 0, 0]}, "power_w", 2400),
        ({"nrg": [230, 0, 0, 0, 100, 0, 0, 23, 0, 0, 0, 2300, 99, 0, 0, 0]}, "power_w", None),
        ({"nrg": ["230", "x", 0, 0, 1, 1, 1]}, "active_phases", 0),
        ({"nrg": [2, 0, 0, 231, *[0] * 12]}, "voltage_l1", 231),
    ],
)
def test_v1_quirks(status, field, value):
    assert getattr(api_v1.CODEC.decode(status), field) == value


@pytest.mark.parametrize(
    ("status", "field", "value"),
    [
        ({"car": 0}, "car_state", "error"),
        ({"car": 5}, "car_connected", None),
        ({"car": 3, "modelStatus": 2, "typ": "go-eCharger_V4"}, "car_connected", True),
        ({"modelStatus": 250}, "charging_reason", "other"),
        ({"fwv": "055.7", "err": 13}, "error", "overheated"),
        ({"fwv": "60.4", "err": 16}, "error", "overheated"),
        ({"wh": -0.4}, "session_energy_wh", 0),
        ({"bac": True}, "button_lock", None),
        ({"fwv": "56.2", "onv": "56.11"}, "update_available", True),
        ({"fwv": "56.2", "ocu": ["57.0 BETA", "56.2"]}, "update_available", False),
        ({"loc": "2022-02-16T20:27:34.043.167 +01:00"}, "clock", "2022-02-16 20:27"),
        ({"mcu": "mqtt://me:p/w#@localhost:1883/"}, "mqtt_broker", "localhost:1883"),
    ],
)
def test_v2_quirks(status, field, value):
    assert getattr(api_v2.CODEC.decode(status), field) == value


def test_flat_card_keys_win_over_the_list():
    listed = [{"name": "Old", "energy": 1, "cardId": True}]
    (card,) = api_v2.CODEC.decode({"cards": listed, "c0e": 2500}).cards
    assert (card.name, card.energy_wh, card.learned) == ("Old", 2500, True)


@pytest.mark.parametrize(
    ("body", "value"),
    [
        (b'{"\\ud800":["a\\udfff"]}', {"\ufffd": ["a\ufffd"]}),
        (b'["\\ud83d\\ude97",true,"\t"]', ["\U0001f697", True, "\t"]),
        (b'[18446744073709551616,"\t"]', [2.0**64, "\t"]),
        (b"[-1" + b"0" * 400 + b"]", [-math.inf]),
    ],
)
def test_a_sloppy_reply_holds_nothing_that_cannot_be_stored(body, value):
    assert repr(reply.parse(body)) == repr(value)


@pytest.mark.parametrize(("sent", "shown"), [(10**400, None), (math.nan, None), (41.0, "41.0")])
def test_firmware_that_is_sent_as_a_number(sent, shown):
    assert api_v1.CODEC.decode({"fwv": sent}).firmware == shown


@pytest.mark.parametrize(
    "listed",
    [
        {"start": 10**12, "interval": 3600, "marketprice": [1]},
        {"start": 1_800_000_000, "interval": 10**12, "marketprice": [1]},
        [{"start": 1_800_000_000, "end": 10**12, "marketprice": 1}],
    ],
)
def test_a_price_beyond_the_calendar_is_left_out(listed):
    assert api_v2.CODEC.decode({"awpl": listed}).market_prices is None
