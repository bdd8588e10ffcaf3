"""The physics and each firmware's logic."""

import pytest

from tests.simulator import MISSING, PROFILES, Car, Charger, api_v1, api_v2

from .support import charging


@pytest.mark.parametrize("profile", PROFILES)
def test_a_car_ramps_fills_and_leaves(profile: str) -> None:
    charger = Charger(profile)
    before = charger.total_wh
    assert charger.car_state == 1
    charger.plug_in(Car(capacity_wh=10_000, charge_wh=2500, ramp_a_per_s=1))
    assert charger.car_state == 3
    charger.advance(5)
    assert (charger.car_state, charger.currents) == (2, (5, 5, 5))
    charger.advance(60)
    assert charger.power_w == 11_040
    charger.advance(365 * 86_400)
    assert (charger.car_state, charger.power_w) == (4, 0)
    charger.unplug()
    [session] = charger.sessions
    assert (session.start, session.end) == (0, charger.time)
    assert session.energy_wh == charger.session_wh == pytest.approx(7500)
    assert charger.total_wh - before == pytest.approx(7500)
    charger.plug_in()
    assert charger.session_wh == 0


def test_the_size_of_the_steps_does_not_matter() -> None:
    fine = charging("v3", 0)
    for _ in range(7200):
        fine.advance(0.5)
    assert fine.session_wh == pytest.approx(charging("v3").session_wh)


def test_jitter_is_seeded_and_moves_only_with_time() -> None:
    chargers = [Charger("gemini", seed=seed) for seed in (1, 1, 2)]
    for charger in chargers:
        charger.jitter = 2
        charger.advance(5)
    first, same, other = (charger.voltages for charger in chargers)
    assert first == same != other
    assert all(228 <= volts <= 232 for volts in first)
    assert api_v2.status(chargers[0]) == api_v2.status(chargers[0])


@pytest.mark.parametrize(
    ("profile", "limit", "amp", "amx", "flash"),
    [
        ("033", 16, "16", None, 0),
        ("041", 10, "10", None, 0),
        ("042", 10, "16", "10", 0),
        ("v3", 10, "10", "10", 0),
        ("gemini", 10, "10", "0", 0),
    ],
)
def test_the_volatile_current(
    profile: str, limit: int, amp: str, amx: str | None, flash: int
) -> None:
    charger = Charger(profile)
    api_v1.command(charger, "amx=10")
    status = api_v1.status(charger)
    assert (charger.current_limit, status["amp"], status.get("amx")) == (limit, amp, amx)
    assert (charger.writes, charger.flash_writes) == ([("amx", 10)], flash)
    charger.restart()
    assert charger.current_limit == (16 if charger.profile.old else 10)


def test_the_stored_current_is_a_ceiling_on_042() -> None:
    charger = Charger("042")
    api_v1.command(charger, "amp=6")
    api_v1.command(charger, "amx=14")
    assert charger.current_limit == 6
    api_v1.command(charger, "amp=20")
    assert (charger.current_limit, charger.flash_writes) == (14, 2)


@pytest.mark.parametrize(("profile", "limit"), [("041", 16), ("gemini", 32)])
def test_the_adapter_caps_only_old_hardware(profile: str, limit: int) -> None:
    charger = Charger(profile)
    charger.adapter = True
    charger.set("amp", 32)
    assert (charger.current_limit, charger.writes, charger.flash_writes) == (limit, [], 0)


@pytest.mark.parametrize(
    "payload", ["amp=5", "amp=33", "amp=x", "amp", "car=2", "lse=1", "al2=6", "rna=elevenchars"]
)
def test_v1_ignores_a_bad_command(payload: str) -> None:
    charger = Charger("041")
    before = api_v1.status(charger)
    api_v1.command(charger, payload)
    assert (api_v1.status(charger), len(charger.writes), charger.flash_writes) == (before, 1, 0)


@pytest.mark.parametrize(
    ("key", "raw"),
    [
        *[("amp", "17"), ("amp", "true"), ("ama", "32"), ("alw", "true"), ("nope", "1")],
        *[("fna", "bare"), ("dwo", "NaN"), ("cid", '"red"'), ("trx", "2"), ("ids", "[]")],
    ],
)
def test_v2_refuses_a_bad_command(key: str, raw: str) -> None:
    charger = Charger("v3")
    before = api_v2.status(charger)
    assert "failed" in api_v2.command(charger, key, raw)
    assert (api_v2.status(charger), len(charger.writes)) == (before, 1)


@pytest.mark.parametrize("profile", ["041", "v3"])
@pytest.mark.parametrize(
    "payload",
    [
        *["alw=0", "ast=1", "ast=2", "ast=3", "ust=2", "lbr=9", "aho=5", "afi=3", "azo=0", "al5=0"],
        *["ama=12", "cid=66051", "tof=98", "tds=0", "nmo=1", "sdp=1", "cdi=1", "rn1=7", "wss=a=b"],
        "dwo=55",
    ],
)
def test_v1_settings_read_back(profile: str, payload: str) -> None:
    charger = Charger(profile)
    key, _, value = payload.partition("=")
    assert api_v1.status(charger)[key] != value
    api_v1.command(charger, payload)
    assert api_v1.status(charger)[key] == value


def test_keys_that_read_differently_than_they_are_written() -> None:
    old, new = Charger("041"), Charger("gemini")
    schedule = api_v1.status(old)["sch"]
    for payload in ("r2x=1", "wke=hunter22", "stp=2", "r31=12345"):
        api_v1.command(old, payload)
    status = api_v1.status(old)
    assert (status["lse"], status["wke"], status["stp"]) == ("1", "********", "0")
    assert status["sch"] != schedule
    assert api_v2.command(new, "wifis", '[{},{"ssid":"b","key":"hunter22"}]') is None
    assert [(n["ssid"], n["key"]) for n in api_v2.status(new)["wifis"]] == [
        ("Carport", True),
        ("b", True),
        ("", False),
    ]


@pytest.mark.parametrize(("profile", "limit"), [("041", 25), ("v3", 2500)])
def test_the_energy_limit_stops_the_charge(profile: str, limit: int) -> None:
    charger = charging(profile, 0)
    charger.set("dwo", limit)
    charger.advance(7200)
    assert charger.session_wh == pytest.approx(2500)
    assert (charger.allowed, charger.car_state) == (False, 4)


def test_the_v1_limit_does_nothing_on_new_hardware() -> None:
    charger = charging("v3", 0)
    api_v1.command(charger, "dwo=10")
    charger.advance(3600)
    assert (charger.allowed, charger.get("ate"), charger.get("dwo")) == (True, 1000, None)


@pytest.mark.parametrize(("profile", "key"), [("042", "ast"), ("gemini", "acs")])
def test_access_control(profile: str, key: str) -> None:
    charger = Charger(profile)
    charger.set(key, 1)
    charger.learn_card(10, "Kim")
    charger.plug_in()
    charger.advance(60)
    assert (charger.car_state, charger.power_w) == (3, 0)
    charger.present_card(10)
    charger.advance(3600)
    status = api_v1.status(charger)
    assert (status["uby"], status["rn1"], status["ec1"]) == ("10", "Kim", "110")
    charger.unplug()
    assert (charger.allowed, charger.sessions[0].card) == (False, 10)


def test_a_core_waits_without_a_car() -> None:
    charger = Charger("core")
    charger.set("acs", 1)
    assert api_v2.status(charger, ["car", "modelStatus"]) == {"car": 3, "modelStatus": 2}


def test_the_force_state_ends_on_unplugging() -> None:
    charger = charging("v3")
    api_v2.command(charger, "frc", "1")
    assert (charger.power_w, api_v2.status(charger)["modelStatus"]) == (0, 4)
    charger.unplug()
    assert api_v2.status(charger, ["frc", "alw"]) == {"frc": 0, "alw": True}


def test_a_phase_switch_looks_like_unplugging() -> None:
    charger = charging("gemini")
    api_v2.command(charger, "psm", "1")
    charger.advance(9)
    assert (charger.car_state, charger.power_w) == (1, 0)
    charger.advance(10)
    assert (charger.car_state, charger.currents, len(charger.sessions)) == (2, (16, 0, 0), 1)


def test_the_surplus_mode_follows_fresh_readings() -> None:
    charger = charging("gemini", 0)
    charger.set("lmo", 4)
    charger.set("fup", True)
    for _ in range(3):
        api_v2.command(charger, "ids", f'{{"pGrid":{charger.power_w - 7000},"pAkku":0}}')
        charger.advance(5)
    assert charger.currents == (10, 10, 10)
    charger.advance(10)
    assert not charger.allowed


def test_a_schedule_bounds_the_charge() -> None:
    charger = charging("v3", 0)  # Noon on a Monday.
    span = '{"begin":{"hour":13},"end":{"hour":14,"minute":30}}'
    assert api_v2.command(charger, "sch_week", f'{{"control":1,"ranges":[{span}]}}') is None
    charger.advance(6 * 3600)
    assert charger.sessions[0].charging_seconds == pytest.approx(5400)


def test_counters_and_their_glitches() -> None:
    old, new = charging("041"), charging("v3")
    assert api_v1.status(old)["eto"] == "12450"
    assert api_v2.status(new)["eto"] == int(new.total_wh) == 1_245_033
    new.reported_total_wh, new.reported_session_wh = MISSING, -2
    assert api_v2.status(new, ["eto", "wh"]) == {"wh": -2}
    assert "eto" not in api_v1.status(new)
    new.reset_session_counter()
    assert (new.session_wh, round(new.sessions[0].energy_wh)) == (0, 11_034)


def test_overrides() -> None:
    charger = Charger("v3")
    charger.overrides = {"car": None, "amp": MISSING, "new": 1}
    assert api_v2.status(charger, ["car", "amp", "frc"]) == {"car": None, "frc": 0}
    assert api_v2.status(charger)["new"] == 1


def test_a_late_echo_and_writes_that_fail() -> None:
    charger = Charger("v3")
    charger.echo_after_reads = 2
    api_v2.command(charger, "amp", "8")
    assert charger.current_limit == 8
    assert [api_v2.status(charger)["amp"] for _ in range(3)] == [16, 16, 8]
    charger.ignore_writes = True
    assert api_v2.command(charger, "amp", "9") is None
    charger.refuse_writes = True
    assert api_v2.command(charger, "amp", "9")
    assert (charger.current_limit, len(charger.writes)) == (8, 3)


def test_a_fault_stops_the_charge() -> None:
    charger = charging("v3")
    charger.set_fault("overheated")
    assert api_v2.status(charger, ["car", "err"]) == {"car": 5, "err": 13}
    assert (api_v1.status(charger)["err"], charger.power_w) == ("10", 0)
    with pytest.raises(ValueError, match="Unknown fault"):
        charger.set_fault("gremlins")


def test_a_reversed_plug_puts_the_phase_on_n() -> None:
    charger = Charger("041")
    charger.supply_phases, charger.reversed_plug = 1, True
    charger.plug_in()
    charger.advance(60)
    status = api_v1.status(charger)
    assert status["nrg"] == [1, 0, 0, 230, 160, 0, 0, 0, 0, 0, 37, 368, 0, 0, 0, 100]
    assert status["pha"] == "9"


def test_an_encrypted_status_shows_nothing() -> None:
    charger = Charger("041")
    charger.encrypted = True
    status = api_v1.status(charger)
    assert status["version"] == "C"
    assert "car" not in status


@pytest.mark.parametrize(("delay_s", "at_first"), [(0, 10), (30, 6)])
def test_an_ocpp_backend_overwrites_the_current_while_it_is_on(delay_s, at_first):
    charger = Charger("core")
    charger.ocpp_settings, charger.ocpp_delay_s = {"amp": 10}, delay_s
    charger.advance(1)
    assert charger.get("amp") == 16
    charger.set("ocppe", True)
    assert api_v2.command(charger, "amp", "6") is None
    charger.advance(29)
    assert charger.get("amp") == at_first
    charger.advance(1)
    assert charger.get("amp") == 10
