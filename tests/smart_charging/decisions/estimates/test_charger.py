"""One charger as the stages see it."""

from custom_components.go_echarger.smart_charging.decisions.estimates.charger import (
    expected_settings,
)
from custom_components.go_echarger.smart_charging.decisions.model import PhaseOrder

from .. import build
from ..build import ALLOW, CURRENT, case, table

SWITCHES, ON_L2 = {"switches_phases": True}, {"phase_order": PhaseOrder.L2_L3_L1}


@table(
    case("a stop offers nothing", {"offer": 0, "current": 16}, allowed=False),
    case("unless it is ignored", {"offer": 16, "can_stop": False}, allowed=False, draws=16),
    case("the cable limits the offer", {"offer": 13}, cable_current=13),
    case(
        "an unknown current is the worst", {"offer": 32, "can_lower": False}, amps=None, maximum=32
    ),
    case(
        "a refused stop is not counted on", {"can_stop": False, "can_lower": True}, refused=[ALLOW]
    ),
    case("the ceiling is the person's current", {"ceiling": 10}, own={CURRENT: 10}),
    case("until a limit is chosen", {"ceiling": 20}, own={CURRENT: 10}, maximum_current=20),
    case("new hardware switches", {"phase_choices": (1, 3)}, **SWITCHES),
    case("not if that is off", {"phase_choices": (3,)}, phase_switching=False, **SWITCHES),
    case("nor for a car with one phase", {"phase_choices": (3,)}, car_phases=1, **SWITCHES),
    case("one phase may be on any line", {"on_lines": [(0, 16)] * 3}, phases=1),
    case("until the wiring is known", {"on_lines": [(0, 0), (16, 16), (0, 0)]}, phases=1, **ON_L2),
)
def test_the_view(given, expected):
    assert build.fields(build.charger(**given), expected) == expected


@table(
    case("a reduction under way is counted on", 6, amps=6, is_overdue=False),
    case("an overdue one is not", 10, amps=6, is_overdue=True),
    case("an overdue increase is", 16, amps=16, is_overdue=True),
)
def test_writes_under_way(given, expected):
    pending = {CURRENT: given.pop("amps")}
    found = expected_settings(build.reading(), build.settings(10), pending, **given)
    assert found[CURRENT] == expected
