"""By default, a check only reads."""

import json

import pytest

from custom_components.go_echarger.goe.codecs import api_v1, api_v2, grid_operator, modbus

from ..lab import EVERY_WAY, fails_with
from ..simulator import Car
from .checking import begin, charging, check, once


@pytest.mark.parametrize(
    ("profile", "via"), [*EVERY_WAY, ("033", "local_http"), ("core", "local_http")]
)
async def test_a_sound_charger_is_ok_and_its_report_holds_nothing_private(lab, profile, via):
    rig = await lab.serve(profile, via)
    rig.sim.overrides = dict.fromkeys(("wke", "cak", "rca", "newkey", "id012345"), "hunter2")
    rig.sim.learn_card(1, "Ada")
    rig.sim.plug_in(Car())
    rig.sim.advance(60)
    answer = await check(await rig.add())
    report = answer["report"]
    assert (answer["ok"], report["findings"], report["commands"]) == (True, [], []), report["keys"]
    assert report["measurements"]["power_w"] == pytest.approx(11_040, abs=20)
    assert rig.sim.writes == []
    text = json.dumps(report)
    assert not [
        each for each in ("012345", "127.0.0.1", "Ada", "hunter2", "secret") if each in text
    ]
    if via in ("local_http", "websocket", "custom_mqtt", "cloud") and profile != "core":
        assert "newkey" in report["keys"]["unknown"].split()


@pytest.mark.parametrize(
    ("profile", "overrides", "undecoded"),
    [
        ("gemini", {"modelStatus": 77}, {"modelStatus": 77}),
        ("gemini", {"car": 9, "psm": "three"}, {"car": 9, "psm": "three"}),
        ("gemini", {"log": ["Annika"]}, {"log": "**REDACTED**"}),
        ("041", {"ast": "8"}, {"ast": "8"}),
    ],
)
async def test_what_cannot_be_decoded_is_named(lab, profile, overrides, undecoded):
    rig = await lab.serve(profile)
    rig.sim.overrides = overrides
    answer = await check(await rig.add())
    assert (answer["ok"], answer["report"]["findings"]) == (False, ["undecoded_values"])
    assert answer["report"]["keys"]["undecoded"] == undecoded


def nrg(amps=16, phase_w=3680, total_w=11_040):
    return [*[230] * 3, 0, *[amps] * 3, *[phase_w] * 3, 0, total_w, *[100] * 3, 0]


@pytest.mark.parametrize(
    ("knobs", "finding"),
    [
        ({"overrides": {"nrg": nrg(phase_w=368, total_w=1104)}}, "power_disagrees"),
        ({"overrides": {"nrg": nrg(total_w=7360)}}, "power_disagrees"),
        ({"overrides": {"nrg": nrg(phase_w=36_800, total_w=49_000)}}, "power_disagrees"),
        ({"overrides": {"amp": 10}}, "current_above_setting"),
        ({"reported_session_wh": 500}, "counters_disagree"),
        ({"fault": "phase"}, "fault"),
    ],
)
async def test_figures_that_do_not_agree(lab, knobs, finding):
    rig = await charging(lab)
    vars(rig.sim).update(knobs)
    assert finding in (await check(rig))["report"]["findings"]


async def test_a_poor_power_factor_and_a_car_that_leaves_are_no_fault(lab):
    rig = await charging(lab)
    rig.sim.power_factor = 0.58
    assert (await check(rig))["ok"]
    end = rig.sim.time + 15
    assert (await check(rig, once(lambda: rig.sim.time > end, lambda _: rig.sim.unplug())))["ok"]


@pytest.mark.parametrize(
    ("fault", "count", "finding"),
    [
        ("error_500", 2, "missed_answers"),
        ("hang", None, "no_answer"),
        ("slow", None, "slow_answers"),
    ],
)
async def test_how_it_answers(lab, fault, count, finding):
    rig = await charging(lab)
    rig.server.slow_seconds = 2.5
    rig.server.inject(fault, count)
    assert (await check(rig))["report"]["findings"] == [finding]
    rig.server.clear_faults()


async def test_one_check_at_a_time(lab):
    rig = await charging(lab)
    first = begin(rig)
    with fails_with("check_under_way"):
        await check(rig)
    await first
    assert (await check(rig))["report"]["answers"]["statuses"] >= 10


@pytest.mark.parametrize(
    "codec", [api_v1, api_v2, modbus, grid_operator], ids=lambda each: each.__name__
)
def test_only_keys_that_are_known_are_public(codec):
    assert codec.CODEC.public_keys < codec.CODEC.known_keys
