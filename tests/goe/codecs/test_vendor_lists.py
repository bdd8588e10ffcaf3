"""The codecs against the numbers in go-e's key lists, up to firmware 60.4."""

import json
from datetime import time
from urllib.parse import parse_qsl

import pytest

from custom_components.go_echarger.goe import limits
from custom_components.go_echarger.goe.address import asks_for_tls
from custom_components.go_echarger.goe.codecs import api_v1, api_v2, grid_operator, modbus
from custom_components.go_echarger.goe.enums import ScheduleMode
from custom_components.go_echarger.goe.errors import InvalidInputError
from custom_components.go_echarger.goe.model import Broker, ChargerState, Schedule, Setting

NUMBERED = pytest.mark.parametrize(
    "codec", [api_v1.CODEC, api_v2.CODEC, modbus.CODEC], ids=lambda codec: codec.name
)
V2 = api_v2.CODEC
FAULTS = {
    # code: (the list of 2022, the lists since 2024)
    2: ("residual_current_dc",) * 2,
    9: ("contactor_stuck",) * 2,
    12: ("other", "lock_stuck_open"),
    13: ("overheated", "lock_stuck_locked"),
    14: ("no_communication", "residual_current_unknown"),
    15: ("lock_stuck_open", "other"),
    16: ("lock_stuck_locked", "overheated"),
    17: ("no_communication",) * 2,
    18: ("control_pilot",) * 2,
    23: ("other", "residual_current_self_test"),
}


def planned(setting, value, **status):
    return V2.writers[setting].plan(value, V2.decode(status))


@NUMBERED
@pytest.mark.parametrize(("version", "era"), [("055.7", 0), ("56.2", 1), ("59.4", 1), ("60.5", 1)])
def test_a_fault_means_the_same_in_every_protocol(codec, version, era):
    read = {code: codec.decode({"fwv": version, "err": code}).error for code in FAULTS}
    assert read == {code: names[era] for code, names in FAULTS.items()}


def test_what_only_a_protocols_own_list_says_of_faults():
    assert V2.decode({"err": 16}).error == "overheated"
    assert V2.decode({"fwv": "60.5", "err": 10}).error == "contactor_missed"
    assert V2.decode({"fwv": "60.5", "err": 99}).error == "other"
    assert modbus.CODEC.decode({"fwv": "60.5", "err": 10}).error == "internal"
    assert modbus.CODEC.decode({"fwv": "042.", "err": 16}).error == "internal"
    assert grid_operator.CODEC.decode({"error_state": 3}).error == "other"


@NUMBERED
def test_a_car_state_means_the_same_in_every_protocol(codec):
    states = [codec.decode({"car": code}) for code in range(8)]
    assert [(state.car_state, state.car_connected) for state in states] == [
        ("error", None),
        ("idle", False),
        ("charging", True),
        ("waiting", True),
        ("finished", True),
        ("error", None),
        ("initializing", None),
        (None, None),
    ]


def test_every_listed_reason_has_a_name():
    reasons = {code: V2.decode({"modelStatus": code}).charging_reason for code in range(43)}
    assert [code for code, reason in reasons.items() if reason == "other"] == [21, 25, 42]
    assert [reasons[c] for c in (36, 39, 41)] == [
        "floor_detected",
        "zero_setpoint",
        "failsafe_limit",
    ]


@pytest.mark.parametrize(
    ("kind", "subtype", "model", "connected"),
    [
        ("go-eCharger", None, "V3", True),
        ("go-eCharger_V5", None, "Gemini 2.0", True),
        ("go-eCharger_Pro", None, "PRO", True),
        ("go-eCharger_Phoenix", "pro_cable", "PRO", True),
        ("go-eCharger_Phoenix", "core_cable", "CORE", False),
        ("go-eCharger_Phoenix", None, "PRO/CORE", False),
        ("go-eCharger_V9", "core", "go-eCharger_V9", True),
    ],
)
def test_models_and_which_one_waits_without_a_car(kind, subtype, model, connected):
    state = V2.decode({"typ": kind, "styp": subtype, "car": 3, "modelStatus": 2})
    assert (state.model, state.car_connected) == (model, connected)


@pytest.mark.parametrize(
    ("listed", "highest"),
    [({"adapterCurrentLimit": 10}, 10), ({"adapterCurrentLimit": 32}, 20), ({}, 20), (None, 20)],
)
def test_the_adapter_limit_only_lowers(listed, highest):
    state = V2.decode({"var": 22, "ama": 20, "adi": True, "cll": listed})
    assert limits.highest_current(state) == highest


@NUMBERED
@pytest.mark.parametrize("value", [None, 250, "?"])
def test_no_value_takes_a_control_away(codec, value):
    def supported(filling):
        state = codec.decode(dict.fromkeys(codec.readers, filling) | {"fwv": "042", "sse": "1"})
        return {setting for setting, writer in codec.writers.items() if writer.supported(state)}

    assert Setting.CABLE_LOCK in supported(1)
    assert supported(value) == supported(1)


def test_a_key_with_another_meaning_gives_no_control():
    assert not V2.decode({"bac": True}).has("button_lock")
    assert "button_lock" in V2.changes({"bac": True}, {"bac": 9})["offered"]
    assert not api_v1.CODEC.decode({"fwv": "055.7", "dwo": "180"}).has("energy_limit_wh")


def test_one_button_level_is_not_written_over_unknown_ones():
    with pytest.raises(InvalidInputError, match="button_levels_unknown"):
        planned(Setting.BUTTON_LEVEL_2, 10, clp=None)


def test_an_unreadable_schedule_loses_no_ranges():
    (write,) = planned(Setting.SCHEDULE_SUNDAY, Schedule(ScheduleMode.OFF), sch_sund=None)
    assert write.value == {"control": 0}


def test_a_schedule_is_confirmed_however_many_empty_ranges_come_back():
    wanted = Schedule(ScheduleMode.ALLOW, ((time(1), time(2)),))
    (write,) = planned(Setting.SCHEDULE_SUNDAY, wanted, sch_sund={"control": 0, "ranges": []})
    used, empty = write.value["ranges"]
    assert write.holds({"sch_sund": {"control": 1, "ranges": [used, *[empty] * 5]}})
    assert not write.holds({"sch_sund": {"control": 1, "ranges": [used, empty, used]}})
    assert not write.holds({"sch_sund": {"control": 2, "ranges": [used]}})


@pytest.mark.parametrize(
    ("version", "sent"), [("054.11", 2), ("055.0", 3), ("055.5", 3), ("055.6", 2), (None, 2)]
)
def test_the_firmware_that_stores_a_card_slot_too_low(version, sent):
    (write,) = planned(Setting.AUTHORIZE, 2, fwv=version)
    assert (write.value, write.holds({"trx": 2}), write.holds({"trx": 3})) == (sent, True, False)
    assert planned(Setting.AUTHORIZE, 0, fwv=version)[0].value == 0


@pytest.mark.parametrize("character", [*'@/?#[] "<>\\^`{|}\n', "ä", "٣"])
def test_a_login_that_a_url_cannot_hold_is_refused_without_being_repeated(character):
    for login in ((f"hunter{character}", "pw"), ("user", f"hunter{character}")):
        with pytest.raises(InvalidInputError, match="login_not_in_url") as caught:
            planned(Setting.MQTT_TARGET, Broker("localhost", 1883, *login))
        assert "hunter" not in str(caught.value)


@pytest.mark.parametrize("length", [3, 300])
def test_text_stays_one_value_at_any_length(length):
    text = '&amp=32#+%41 "{}[]\\' + "x" * length
    query = api_v2.query(api_v2.make_write("fna", text))
    assert [(key, json.loads(value)) for key, value in parse_qsl(query)] == [("fna", text)]
    assert not {"#", " "} & set(query)


@pytest.mark.parametrize(
    ("host", "tls"),
    [("localhost:8883", False), ("tcp://localhost", False), (" MQTTS : //localhost", True)],
)
def test_the_scheme_asks_for_tls(host, tls):
    assert asks_for_tls(host) is tls


@pytest.mark.parametrize(("key", "value"), [("ids", None), ("loty", True), ("loty", 1), ("acs", 2)])
def test_a_listed_value_is_taken(key, value):
    assert repr(api_v2.parameter(key, value, ChargerState(), False).value) == repr(value)


@pytest.mark.parametrize(
    ("key", "value", "error"),
    [("ufm", 2, "not_a_choice"), ("whs", 0, "read_only_key"), ("smd", '{"a":"\\ud800"}', "json")],
)
def test_an_unlisted_value_is_refused(key, value, error):
    with pytest.raises(InvalidInputError, match=error):
        api_v2.parameter(key, value, ChargerState(), True)
