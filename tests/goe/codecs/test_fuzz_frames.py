"""The WebSocket's frames and the Controller's status: a value or a typed error, whatever comes."""

import json
from contextlib import suppress

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st

from custom_components.go_echarger.goe.codecs import api_v2, frames, login, reply
from custom_components.go_echarger.goe.controller import codec
from custom_components.go_echarger.goe.controller.totals import ControllerTotals
from custom_components.go_echarger.goe.errors import GoeError

from ...project import CAPTURES
from ...simulator import Controller
from ..fuzzing import EDGES, any_json, assert_showable, encoded, filled, mutated
from ..seeded import seeded

HELLO = {"type": "hello", "serial": "012345", "devicetype": "go-eCharger_V4", "secured": True}
MESSAGES = (
    HELLO,
    {"type": "authRequired", "token1": "a", "token2": "b", "hash": "bcrypt"},
    {"type": "response", "success": True, "requestId": "1", "message": "no"},
    {"type": "fullStatus", "partial": False, "status": {"car": 2, "amp": 16, "nrg": [230] * 16}},
)
messages = st.one_of(*map(mutated, MESSAGES), any_json)
foreign = st.sampled_from(
    [b"\xff", msgpack.ExtType(5, b"x"), msgpack.Timestamp(2**40), {1: 2}, {b"k": 1}, 2**64 - 1]
)


def packed(value):
    try:
        return b"\0" + msgpack.packb(value, unicode_errors="surrogatepass")
    except OverflowError:
        return b"\0"


def damaged(frame, at, patch):
    at = at % len(frame) + 1
    return frame[:at] + patch + frame[at + len(patch) :]


binary = (messages | st.one_of(*(mutated(each, foreign) for each in MESSAGES))).map(packed)
any_frame = st.one_of(
    encoded(messages),
    binary,
    st.builds(damaged, binary, st.integers(0, 200), st.binary(min_size=1, max_size=5)),
    st.binary(max_size=30).map(b"\0".__add__),
)


def read_in_every_way(message):
    with suppress(GoeError):
        assert_showable(frames.hello(message))
    with suppress(GoeError):
        challenge = frames.challenge(message, frames.hello(HELLO))
        frames.encode(frames.auth(challenge, "key", "token"))
    with suppress(GoeError):
        assert_showable(api_v2.CODEC.decode(frames.status(message)))
    assert isinstance(frames.response(message).success, bool)
    assert isinstance(frames.ends_full_status(message), bool)


@seeded
@given(any_frame)
def test_any_frame_gives_a_message_or_a_typed_error(frame):
    with suppress(GoeError):
        read_in_every_way(frames.decode(frame))


@pytest.mark.parametrize("message", MESSAGES, ids=lambda message: message["type"])
def test_both_encodings_give_the_same_message(message):
    assert frames.decode(packed(message)) == frames.decode(json.dumps(message).encode()) == message


@pytest.mark.parametrize(
    "member",
    [
        *(b"\x91" * depth + b"\x90" for depth in (reply.MAX_DEPTH, 300, 5000)),
        msgpack.packb("x" * reply.MAX_BYTES),
    ],
    ids=len,
)
def test_message_pack_past_the_limits_is_refused_as_a_reply_is(member):
    with pytest.raises(GoeError, match="reply_too_large"):
        frames.decode(packed({"type": "deltaStatus", "status": None})[:-1] + member)


@pytest.mark.parametrize("serial", ["ABC123", "1" * 17])
def test_a_serial_that_can_be_no_salt_is_refused(serial):
    with pytest.raises(GoeError, match="invalid_reply"):
        login.derive_key(login.Scheme.BCRYPT, "password", serial)


@pytest.mark.skipif(not CAPTURES.is_dir(), reason="The real captures (../shared) are absent")
def test_real_frames():
    found = {}
    for path in (CAPTURES / "websocket").glob("*.json"):
        for each in json.loads(path.read_text())["frames"]:
            message = frames.decode(json.dumps(each["frame"]).encode())
            read_in_every_way(message)
            found.setdefault((path.stem, message["type"]), message)
    assert frames.response(found["goe-fw60.3-responses", "response"]).success
    assert frames.hello(found["wattpilot-fw36.3-one-of-each-message", "hello"]).maker == "fronius"
    status = frames.status(found["goe-2022-04-responses-and-delta-charging", "deltaStatus"])
    state = api_v2.CODEC.decode(status)
    assert (state.power_w, state.total_energy_wh, state.current_l1) == (11_730, 70_462, 16.2)


def controller_status():
    controller = Controller()
    controller.wire("inverted")
    controller.set(grid=(230, -2300, -1150), solar=(2300, 2300, 2300))
    status = controller.status()
    return {key: status[key] for key in (*codec.LIVE_KEYS, *codec.RARE_KEYS)}


def read_controller(status):
    with suppress(GoeError):
        assert_showable(ControllerTotals().apply(codec.decode(status), 0))


@seeded
@given(mutated(controller_status()))
def test_any_controller_status_gives_a_state_or_a_typed_error(status):
    read_controller(status)


def test_an_edge_value_in_every_place_of_a_controllers_key():
    sound = controller_status()
    assert codec.decode(sound).grid_currents == (1, -10, -5)
    for key, value in sound.items():
        for edge in EDGES:
            read_controller(sound | {key: filled(value, edge)})
