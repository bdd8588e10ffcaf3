"""The local WebSocket: its logins and frames, and what only a standing socket can do wrong."""

import asyncio
import json
import time
from dataclasses import replace

import msgpack
import pytest
from aiohttp import web
from homeassistant.config_entries import ConfigEntryState
from homeassistant.const import EVENT_HOMEASSISTANT_STOP, EVENT_STATE_CHANGED
from pytest_homeassistant_custom_component.common import async_capture_events

from custom_components.go_echarger.diagnostics import async_get_config_entry_diagnostics
from custom_components.go_echarger.goe.codecs import frames, login

from ...flows.forms import announcement, error_of, start
from ...lab import fails_with, settle, until
from ...simulator import Car, Charger
from ...watching import complaints, shown

KEY = "M0EStldQZDSYxD81d70Y7fa1P0dHS7ph"


def delta(**status):
    return json.dumps({"type": "deltaStatus", "status": status})


def kinds(rig):
    return [message["type"] for message in rig.server.messages]


@pytest.fixture
async def rig(lab):
    """A charger that sends a delta each second, as a real one does."""
    rig = await lab.add("gemini", "websocket", every=1)
    rig.server.clear_logs()
    return rig


def test_the_published_vectors():
    """From the tests of Flachzange/FHEM_Modul_Fronius_Wattpilot."""
    keys = [login.derive_key(scheme, "example-password", "10000001") for scheme in login.Scheme]
    assert keys == [KEY, "w18liQdhm0/A6.DVaTEbjhenCxPaa62"]
    challenge = frames.Challenge(login.Scheme.PBKDF2, "token-one", "token-two")
    assert (
        frames.auth(challenge, KEY, "000102030405060708090a0b0c0d0e0f")["hash"]
        == "cb0e8d966f518ac5d3c488757b361fa0c5fd7cbf27753584e9f02760c9ec5696"
    )
    assert (
        login.signature(KEY, '{"key":"amp","requestId":1,"type":"setValue","value":16}')
        == "dff32bc1c702a2a4e4ae63f991f48eb0af25bc5128b4f431c1155c07e637c119"
    )


@pytest.mark.parametrize(
    ("profile", "options"),
    [
        ("gemini", {"names_scheme": False, "pieces": 1}),
        ("core", {"names_scheme": False, "binary": True}),
        ("gemini", {"scheme": "bcrypt", "pieces": 9, "deltas_between": True}),
        ("core", {"scheme": "pbkdf2", "success_as_text": True}),
        ("v3", {"secured": False, "password": " Päss wörd ☂ "}),
    ],
)
async def test_each_dialect_reads_and_writes_with_the_http_api_off(lab, profile, options):
    rig = await lab.serve(profile, "websocket", **options)
    rig.sim.api_v1 = rig.sim.api_v2 = False
    await rig.add()
    assert rig.entry.data.keys() == {"connection", "host", "key"}
    assert rig.form["password"].strip() not in str(rig.entry.as_dict())
    assert (rig.state("connection"), rig.server.messages) == ("websocket", [])
    await rig.set("charging_current", 9)
    assert (rig.sim.writes, rig.number("charging_current")) == ([("amp", 9)], 9)


async def serve_pro(lab, **options):
    """A type that go-e's lists name, but whose login nobody has captured."""
    rig = await lab.serve("pro", "websocket", **options)
    rig.sim.profile = replace(rig.sim.profile, device_type="go-eCharger_Pro")
    return rig


@pytest.mark.parametrize("scheme", ["bcrypt", "pbkdf2"])
async def test_a_scheme_that_is_neither_named_nor_known_is_found(lab, scheme):
    rig = await (await serve_pro(lab, scheme=scheme, names_scheme=False)).add()
    rig.server.clear_logs()
    await rig.reload()
    await rig.set("charging_current", 9)
    assert (rig.server.logins, rig.sim.writes) == ([True], [("amp", 9)])


@pytest.mark.parametrize(("names_scheme", "attempts"), [(False, 2), (True, 1)])
async def test_a_wrong_password_is_tried_once_for_each_possible_scheme(lab, names_scheme, attempts):
    rig = await serve_pro(lab, names_scheme=names_scheme)
    assert error_of(await rig.try_to_add(password="wrong")) == "invalid_auth"
    assert rig.server.logins == [False] * attempts


@pytest.mark.parametrize("piece", [0, 1, 2])
@pytest.mark.parametrize("binary", [False, True])
async def test_a_first_status_with_a_broken_piece_is_asked_for_again(lab, piece, binary):
    rig = await lab.serve("gemini", "websocket", binary=binary, every=1)
    rig.server.broken_pieces = [piece]
    await rig.add()
    assert kinds(rig) == ["requestFullStatus"]
    whole = rig.coordinator.data
    rig.server.broken_pieces = [piece]
    await rig.reload()
    assert (rig.coordinator.data, rig.server.logins) == (whole, [True] * 3)


async def test_two_broken_statuses_make_a_whole_one(lab, rig):
    whole = rig.coordinator.data
    rig.server.broken_pieces = [1, 2]
    await rig.reload()
    assert (rig.coordinator.data, rig.server.logins) == (whole, [True])


async def test_a_status_that_is_always_broken_is_refused(lab):
    rig = await lab.serve("gemini", "websocket", pieces=1)
    rig.server.broken_pieces = [0] * 9
    assert error_of(await rig.try_to_add()) == "invalid_reply"
    assert kinds(rig) == ["requestFullStatus"]


async def test_the_key_reaches_no_state_log_or_diagnostics(lab, rig, caplog):
    await rig.set("charging_current", 9)
    report = await async_get_config_entry_diagnostics(lab.hass, rig.entry)
    ours = [r.getMessage() for r in caplog.records if r.name.startswith("custom_components")]
    assert rig.entry.data["key"] not in f"{report} {lab.hass.states.async_all()} {ours}"


async def test_a_pasted_password_is_found_inside_its_spaces(lab):
    rig = await lab.serve("gemini", "websocket")
    await rig.add(password=f" {rig.form['password']}\n")
    assert rig.state("car_state") == "idle"


@pytest.mark.parametrize(
    ("profile", "options", "error"),
    [
        ("gemini", {"password": "another"}, "invalid_auth"),
        ("gemini", {"password": None}, "no_password"),
        ("gemini", {"scheme": "argon2"}, "unknown_login"),
        ("gemini", {"silent": True}, "no_reply"),
        ("041", {}, "no_websocket"),
    ],
)
async def test_the_form_names_each_failure_and_leaves_no_socket(lab, profile, options, error):
    rig = await lab.serve(profile, "websocket", **options)
    assert error_of(await rig.try_to_add(password="typed \ud800")) == error
    await settle()
    assert rig.server.sockets == []


@pytest.mark.parametrize(
    ("fault", "error"),
    [
        *((fault, "no_reply") for fault in ("hang", "drop")),
        *((f, "invalid_reply") for f in ("cut_off", "empty", "wrong_type", "html", "error_500")),
        *((fault, "reply_too_large") for fault in ("huge", "deep")),
    ],
)
@pytest.mark.parametrize("binary", [False, True])
async def test_a_spoiled_greeting_is_refused_as_a_reply_is(lab, fault, error, binary):
    rig = await lab.serve("gemini", "websocket", binary=binary)
    rig.server.huge_bytes = 300_000
    rig.server.inject(fault, None)
    assert error_of(await rig.try_to_add()) == error


async def test_a_redirect_is_not_followed(lab, aiohttp_server):
    rig = await lab.serve("gemini", "websocket")

    async def redirect(_request):
        raise web.HTTPFound(f"http://{rig.server.address}/ws")

    app = web.Application()
    app.router.add_get("/ws", redirect)
    other = await aiohttp_server(app)
    assert error_of(await rig.try_to_add(host=f"127.0.0.1:{other.port}")) == "invalid_reply"
    assert rig.server.connections == 0


@pytest.mark.parametrize("source", ["user", "zeroconf"])
async def test_it_is_offered_when_the_http_api_is_off(lab, source):
    rig = await lab.serve("gemini", "websocket")
    rig.sim.api_v1 = rig.sim.api_v2 = False
    flows = lab.hass.config_entries.flow
    menu = await start(lab, source, announcement(rig) if source == "zeroconf" else None)
    if source == "user":
        await flows.async_configure(menu["flow_id"], {"next_step_id": "local_http"})
        menu = await flows.async_configure(menu["flow_id"], {"host": rig.server.address})
    assert (menu["step_id"], menu["menu_options"]) == ("api_off", ["local_http", "websocket"])
    assert rig.server.logins == []

    form = await flows.async_configure(menu["flow_id"], {"next_step_id": "websocket"})
    host = next(iter(form["data_schema"].schema))
    assert host.description == {"suggested_value": rig.server.address}
    assert (await flows.async_configure(menu["flow_id"], rig.form))["type"] == "create_entry"


async def test_a_changed_address_is_followed_without_the_http_api(lab, rig):
    rig.sim.api_v1 = rig.sim.api_v2 = False
    await rig.server.stop()
    moved = await lab.serve(rig.sim, "websocket")
    assert (await start(lab, "zeroconf", announcement(moved)))["reason"] == "already_configured"
    await rig.ready()
    assert (rig.entry.data["host"], rig.state("car_state")) == (moved.server.address, "idle")


@pytest.mark.parametrize("via", ["websocket", "local_http"])
@pytest.mark.parametrize("model", ["wattpilot", "wattpilot_V2", "wattpilot_flex"])
async def test_a_wattpilot_is_refused_by_name(lab, via, model):
    rig = await lab.serve("gemini", via, serial="90000031", wattpilot=model)
    assert error_of(await rig.try_to_add()) == "wattpilot"
    assert rig.server.logins == []


@pytest.mark.parametrize(
    ("profile", "via", "serial", "overrides"),
    [
        ("gemini", "local_http", "012345", {"typ": "wattpilot_V2", "fwv": "42.5"}),
        ("041", "local_http", "90000031", {"fwv": "36.3"}),
        ("gemini", "custom_mqtt", "012345", {"oem": "fronius", "fwv": "42.5"}),
        ("gemini", "cloud", "012345", {"typ": "wattpilot_flex", "fwv": "43.4"}),
    ],
)
async def test_a_wattpilots_status_is_never_taken_for_old_hardware(
    lab, profile, via, serial, overrides
):
    sim = Charger(profile, serial)
    sim.overrides = overrides
    assert error_of(await (await lab.serve(sim, via)).try_to_add()) == "wattpilot"


async def test_a_state_shows_at_once_and_a_measurement_with_the_next_poll(rig):
    await asyncio.sleep(0.1)
    started = time.time()
    await rig.server.send_frame(delta(car=3))
    await settle()
    assert (rig.state("car_state"), time.time() - started < 0.01) == ("waiting", True)
    await rig.server.send_frame(delta(eto=1_234_500))
    await settle()
    assert rig.number("total_energy") == 1234
    await asyncio.sleep(6)
    assert (rig.number("total_energy"), rig.server.requests) == (1234.5, [])


@pytest.mark.long
async def test_a_delta_each_second_changes_no_more_states_than_http(lab):
    rigs = [
        await lab.serve("gemini", via, serial=serial)
        for via, serial in (("local_http", "000001"), ("websocket", "000002"))
    ]
    for rig in rigs:
        rig.sim.learn_card(1, "Company car")
        rig.sim.plug_in(Car())
        rig.sim.present_card(1)
        rig.sim.advance(30)
        await rig.add()
    changes = async_capture_events(lab.hass, EVENT_STATE_CHANGED)
    for _ in range(300):
        for rig in rigs:
            rig.sim.advance(1)
        await rigs[1].server.publish()
        await asyncio.sleep(1)

    def count(serial, *keys):
        ids = [event.data["entity_id"] for event in changes]
        return sum(any(each.endswith(f"{serial}_{key}") for key in keys) for each in ids)

    assert count("000002", "total_energy") == pytest.approx(30, abs=1)
    assert count("000002", "card_1_energy") == pytest.approx(5, abs=1)
    keys = rigs[1].entities.keys()
    assert count("000002", *keys) < count("000001", *keys)


async def test_a_success_that_no_status_shows_is_no_confirmation(rig):
    rig.server.obeys = False
    with fails_with("not_confirmed"):
        await rig.set("allow_charging", False)
    assert (rig.state("allow_charging"), kinds(rig)) == ("on", ["setValue", "requestFullStatus"])


async def test_a_value_that_no_delta_shows_is_asked_for(lab):
    rig = await lab.add("gemini", "websocket", obeys=False)
    call = asyncio.ensure_future(rig.command("charging_current", 9))
    await until(lambda: rig.sim.writes)
    rig.sim.set("amp", 9)
    await call
    assert rig.number("charging_current") == 9


async def test_a_write_that_changes_nothing_needs_no_delta(lab):
    rig = await lab.add("gemini", "websocket", obeys=False)
    await rig.set("allow_charging", True)
    await asyncio.sleep(10)
    assert kinds(rig) == ["setValue"]


async def test_a_key_without_an_entity_is_confirmed_at_once(rig):
    started = time.time()
    for name in (rig.sim.get("fna"), "Garage"):
        answer = await rig.act("set_parameter", key="fna", value=name)
        assert (answer["result"], time.time() - started < 0.5) == ("confirmed", True)


async def test_a_write_without_any_answer_leaves_the_result_open(rig):
    await asyncio.sleep(6)
    rig.server.silent = True
    await rig.coordinator.async_refresh()
    with fails_with("unknown_result"):
        await rig.set("charging_current", 9)


async def test_mqtt_can_be_set_up_over_it_and_its_switch_is_no_concern(rig):
    rig.sim.set("mcr", True)
    await rig.act("configure_mqtt", host="127.0.0.1")
    assert (rig.sim.get("mce"), rig.issues) == (True, set())


@pytest.mark.usefixtures("all_entities")
async def test_a_restart_is_sent_without_a_response_and_ridden_out(lab, caplog):
    rig = await lab.add("gemini", "websocket", every=1)
    await rig.set("restart")
    await asyncio.sleep(30)
    assert (rig.sim.restarts, len(rig.server.sockets), complaints(caplog)) == (1, 1, [])
    assert rig.state("car_state") == "idle"


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize(
    "fault", ["hang", "cut_off", "empty", "wrong_type", "html", "error_500", "huge", "deep", "drop"]
)
async def test_one_spoiled_frame_changes_nothing(lab, fault, binary, caplog):
    rig = await lab.add("gemini", "websocket", every=1, binary=binary)
    rig.server.huge_bytes = 300_000
    before = shown(rig)
    rig.server.inject(fault)
    await asyncio.sleep(45)
    assert (shown(rig), complaints(caplog), len(rig.server.sockets)) == (before, [], 1)


async def test_what_an_unreadable_frame_held_is_asked_for_but_not_over_and_over(lab):
    rig = await lab.add("gemini", "websocket")
    rig.sim.set("amp", 7)
    for _ in range(50):
        await rig.server.send_frame(delta(amp=7)[:-3])
        await rig.server.send_frame(delta(rbt=1))
        await asyncio.sleep(1)
    assert (rig.number("charging_current"), kinds(rig)) == (7, ["requestFullStatus"])


async def test_unknown_messages_and_odd_values_are_passed_over(rig, caplog):
    odd = {"type": "deltaStatus", "status": {"nrg": b"\0", "eto": float("nan"), "amp": 8}}
    for frame in (
        '{"type":"updateInverter","status":{"amp":6}}',
        '{"type":"response","success":true,"requestId":[],"status":{"frc":1}}',
        delta(**{f"new{number}": 0 for number in range(5000)}),
        b"\0" + msgpack.packb(odd),
    ):
        await rig.server.send_frame(frame)
    await settle()
    assert (rig.number("charging_current"), rig.state("allow_charging")) == (8, "on")
    assert (rig.state("power"), rig.number("total_energy")) == ("unknown", 1234)
    assert (len(rig.coordinator.charger.raw) < 2000, complaints(caplog)) == (True, [])


async def test_a_silent_socket_is_noticed_and_replaced(rig, caplog):
    rig.server.silent = True
    await asyncio.sleep(60)
    assert (rig.state("car_state"), len(complaints(caplog))) == ("unavailable", 1)
    rig.server.silent = False
    await asyncio.sleep(60)
    assert (rig.state("car_state"), len(rig.server.sockets)) == ("idle", 1)


async def test_a_charger_that_keeps_dropping_us_is_left_in_peace(rig):
    for _ in range(600):
        await asyncio.sleep(1)
        rig.server.disconnect()
    assert 5 <= len(rig.server.logins) <= 13
    await asyncio.sleep(200)
    rig.server.clear_logs()
    rig.server.disconnect()
    await asyncio.sleep(6)
    assert (rig.server.logins, rig.state("car_state")) == ([True], "idle")


async def test_a_stop_does_not_wait_for_the_pause(rig):
    for _ in range(3):
        await asyncio.sleep(21)
        rig.server.disconnect()
    await asyncio.sleep(1)
    await rig.set("allow_charging", False)
    assert rig.sim.writes == [("frc", 1)]


async def test_another_charger_gets_no_login(rig):
    rig.server.charger = Charger("gemini", "000099")
    rig.server.disconnect()
    await asyncio.sleep(30)
    assert (rig.issues, rig.server.logins) == ({"wrong_charger"}, [])


@pytest.mark.parametrize("at_start", [False, True])
async def test_a_changed_password_starts_reauthentication_and_ends_the_tries(lab, rig, at_start):
    rig.server.password = "fresh"
    if at_start:
        await rig.reload()
        assert rig.entry.state is ConfigEntryState.SETUP_ERROR
    rig.server.disconnect()
    await asyncio.sleep(600)
    assert (rig.state("car_state"), rig.server.logins) == ("unavailable", [False])
    flows = lab.hass.config_entries.flow
    (flow,) = flows.async_progress()
    wrong = await flows.async_configure(flow["flow_id"], {"password": "no"})
    assert (error_of(wrong), list(wrong["data_schema"].schema)) == ("invalid_auth", ["password"])
    await flows.async_configure(flow["flow_id"], {"password": "fresh"})
    await rig.ready()
    assert (rig.state("car_state"), "password" in rig.entry.data) == ("idle", False)


@pytest.mark.parametrize("ending", ["unload", "stop"])
async def test_it_closes_with_a_goodbye(lab, rig, ending):
    if ending == "stop":
        lab.hass.bus.async_fire(EVENT_HOMEASSISTANT_STOP)
    else:
        await lab.hass.config_entries.async_unload(rig.entry.entry_id)
    await asyncio.sleep(60)
    assert (rig.server.close_codes, rig.server.sockets, rig.server.logins) == ([1000], [], [])
