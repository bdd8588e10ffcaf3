"""Between which currents and phases a mode may move a charger."""

from math import inf

from custom_components.go_echarger.smart_charging.decisions.estimates.situation import range_of

from .. import build
from ..build import case, table


@table(
    case("up to the person's current", (6, 10, (3,)), amps=10),
    case("a higher limit ends at the charger's", (6, 16, (3,)), maximum_current=32),
    case("the ceiling beats the lowest useful current", (8, 8, (3,)), amps=8, minimum=10),
    case("with few writes left only what is free", (6, 12, (3,)), writes_left=5, free_current=12),
    case("three phases fit into 4140 W", (6, 16, (1, 3)), cap_w=4140, switches_phases=True),
    case("and not into less", (6, 16, (1,)), cap_w=4139, switches_phases=True),
)
def test_the_range(given, expected):
    cap_w = given.pop("cap_w", inf)
    assert range_of(build.charger(**given), cap_w) == expected
