"""Starts, stops and phase switches. The minimum is 1380 W on one phase, and 4140 W on three."""

from custom_components.go_echarger.smart_charging.decisions.modes import solar
from custom_components.go_echarger.smart_charging.decisions.modes.solar import (
    RunState,
    SurplusTracker,
)

from .. import build
from ..build import NOW, ago, case, table


def changes(watts, running=False, phases=3, **given):
    """Return after how many seconds of a steady surplus the car starts, stops or switches."""
    state = RunState.RUNNING if running else RunState.STOPPED
    tracker = SurplusTracker(state=state, **build.take(given, SurplusTracker))
    one = build.mode_input(allowed=running, phases=phases, busy_at=NOW + 600, **given)
    for second in range(0, 601, 2):
        tracker, request = solar.request_for_surplus(
            tracker, one._replace(now=NOW + second), watts, is_crowded=False
        )
        if (bool(request.amps), request.phases) != (running, phases):
            return second, request.phases if request.amps else "stop"
    return None


ON, OLD = {"running": True}, {"stops_wear": True}
SWITCHING = ON | {"switches_phases": True}
ON_ONE = SWITCHING | {"phases": 1}


@table(
    case("enough sun starts after the delay", (30, 3), watts=4140),
    case("a watt less never does", None, watts=4139),
    case("it starts on one phase if it can", (30, 1), watts=1380, switches_phases=True),
    case("an unknown car is tried with that too", (30, 3), watts=1380, car_phases=None),
    case("old hardware waits four times as long", (120, 3), watts=6209, **OLD),
    case("but not beside half as much again", (30, 3), watts=6210, **OLD),
    case("a fifth start waits for the hour", (100, 3), watts=5000, starts=ago(3530, 3, 2, 1)),
    case("with 5 writes left there is none", None, watts=9000, writes_left=5),
    case("the minimum needs no sun", (0, 3), watts=0, mode="min_solar"),
    case("enough sun keeps it running", None, watts=4140, **ON),
    case("half of it lasts for the stop delay", (120, "stop"), watts=2070, **ON),
    case("none lasts half as long", (60, "stop"), watts=0, **ON),
    case("import is no worse than none", (60, "stop"), watts=-5000, **ON),
    case("nearly enough, three times", (358, "stop"), watts=4100, stop_delay=119, **ON),
    case("the minimum run comes first", (120, "stop"), watts=0, started_at=NOW, **ON),
    case("a second start adds 40%", (84, "stop"), watts=0, starts=ago(900, 800), **ON),
    case("old hardware lasts twice as long", (120, "stop"), watts=0, **OLD, **ON),
    case("the battery may carry it", None, watts=0, sun=0, is_buffered=True, **ON),
    case("up after 50 Wh at 2 kW unused", (90, 3), watts=3680 + 2010, **ON_ONE),
    case("the third after 100 Wh", (180, 3), watts=3680 + 2010, switches=ago(99, 50), **ON_ONE),
    case("not unless three phases are covered", None, watts=4139, **ON_ONE),
    case("down after 30 Wh at 1 kW bought", (108, 1), watts=4140 - 1005, **SWITCHING),
    case("a stop if one phase is too much", (60, "stop"), watts=0, **SWITCHING),
    case("and its minimum run four times", (480, "stop"), watts=0, started_at=NOW, **OLD, **ON),
)
def test_a_steady_surplus(given, expected):
    assert changes(**given) == expected


@table(
    case("a running car goes by the middle", 2000, state=RunState.RUNNING),
    case("a stopped one by the least", 1000, state=RunState.STOPPED),
    case("a new one by what there just was", 2500, state=RunState.UNDECIDED),
)
def test_a_surplus_in_doubt(given, expected):
    surplus = build.surplus(1000, high=3000, recent_high=2500)
    assert solar.counts_on(SurplusTracker(**given), surplus) == expected
