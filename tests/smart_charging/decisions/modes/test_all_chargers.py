"""Where the chargers' modes meet."""

from custom_components.go_echarger.smart_charging.decisions.modes import all_chargers
from custom_components.go_echarger.smart_charging.decisions.modes.state import ModeState
from custom_components.go_echarger.smart_charging.decisions.planning.plan import Plan

from .. import build
from ..build import CURRENT, case, table


@table(
    case("two minimums start two", {"a": 16, "b": 16}, sun=8280),
    case("less starts the higher priority", {"a": 0, "b": 16}, sun=8279, priority=6),
    case(
        "a person's car uses up sun",
        {"a": 0, "b": 6},
        sun=8279,
        owner="person",
        allowed=True,
        amps=6,
    ),
    case("an unreachable charger gets no request", {"a": 16}, sun=4140, online=False),
)
def test_two_chargers(given, expected):
    sun, other = given.pop("sun"), build.charger(key="b", **{"allowed": False} | given)
    situation = build.situation(build.charger(allowed=False), other, sun=sun)
    states, plans = dict.fromkeys("ab", ModeState()), dict.fromkeys("ab", Plan())
    _, requests = all_chargers.request_all(states, plans, situation)
    assert {key: each.amps for key, each in requests.items()} == expected


@table(
    case("a mode's charger keeps its current", 8, owner="mode"),
    case("a person's gets their own", 16, owner="person"),
)
def test_when_the_modes_fail(given, expected):
    situation, _ = build.site(amps=8, own={CURRENT: 16}, **given)
    assert all_chargers.requests_without_modes(situation)["a"].amps == expected
