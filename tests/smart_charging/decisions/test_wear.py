"""The hour's starts and switches. An hour has 30 s more, in which a write takes effect."""

from math import inf

from custom_components.go_echarger.smart_charging.decisions.wear import Wear

from .build import NOW, ago, case, table


@table(
    case("three starts leave one", (3, -inf), starts=ago(30, 20, 10)),
    case("the fifth waits for the first", (4, NOW + 1), starts=ago(3629, 30, 20, 10)),
    case("which then no longer counts", (3, NOW), starts=ago(3630, 30, 20, 10)),
    case("older ones do not matter", (4, NOW + 3590), starts=ago(9000, 40, 30, 20, 10)),
    case("a switch is no start", (0, -inf), switches=ago(40, 30, 20, 10)),
)
def test_starts(given, expected):
    wear = Wear(**given)
    assert (wear.recent_starts(NOW), wear.next_start) == expected


def test_the_last_eight_are_kept():
    wear = Wear(tuple(range(8))).after(8, start=True, switch=False)
    assert wear == Wear(tuple(range(1, 9)))
