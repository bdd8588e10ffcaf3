"""Waking a car after a pause of ours."""

from custom_components.go_echarger.smart_charging.decisions.modes.wake import Sleep, Waker, wake

from .. import build
from ..build import NOW, case, table


@table(
    case("the car has its time", (16, 0), busy_at=NOW - 89),
    case("the first try is after 1.5 minutes", (0, 1), busy_at=NOW - 90),
    case("the second is not", (16, 1), tries=1, busy_at=NOW - 179),
    case("but after 3", (0, 2), tries=1, busy_at=NOW - 180),
    case("the third after 6", (0, 3), tries=2, busy_at=NOW - 360),
    case("there is no fourth", (16, 3), tries=3, busy_at=0),
    case("the stop lasts", (0, 1), tries=1, dropped_until=NOW + 1),
    case("and ends", (16, 1), tries=1, dropped_until=NOW),
    case("a try needs four writes", (16, 0), busy_at=0, writes_left=3),
    case("a car that stopped by itself is left alone", (16, 0), sleep=Sleep.AWAKE, busy_at=0),
    case("current ends the count", (16, 0), tries=2, draws=16),
)
def test_tries(given, expected):
    waker = Waker(**{"sleep": Sleep.PAUSED} | build.take(given, Waker))
    charger = build.charger(**{"draws": 0} | given)
    waker, request = wake(waker, NOW, charger, build.request(), paused_by_us=False)
    assert (request.amps, waker.tries) == expected
