"""The values, the turn and the pace of writes."""

from custom_components.go_echarger.goe.enums import ForceState, PhaseMode
from custom_components.go_echarger.smart_charging.decisions.commands import writes
from custom_components.go_echarger.smart_charging.decisions.commands.write_log import WriteLog
from custom_components.go_echarger.smart_charging.decisions.model import Order
from custom_components.go_echarger.smart_charging.decisions.wear import Wear

from .. import build
from ..build import ALLOW, CURRENT, FORCE, NOW, ONE, PHASES, STORED, THREE, ago, case, table

START, STOP, UP, DOWN = (ALLOW, True), (ALLOW, False), (PHASES, THREE), (PHASES, ONE)
LESS, MORE, FORCED = (CURRENT, 6), (CURRENT, 16), (FORCE, ForceState.ON)


@table(
    case("what is so already is not written", [], to=[START, UP, (CURRENT, 10)]),
    case("less current comes before more phases", [LESS, UP], to=[UP, LESS], phases=1),
    case("fewer phases come before more current", [DOWN, MORE], to=[MORE, DOWN]),
    case("a start comes last", [DOWN, MORE, START], to=[START, MORE, DOWN], allowed=False),
    case("a stop comes first", [STOP, LESS, DOWN], to=[DOWN, LESS, STOP]),
    case("a forced start follows the start", [START, FORCED], to=[FORCED, START], allowed=False),
    case("a stop is never forced on", [STOP], to=[FORCED, STOP]),
    case("the stored current follows the current", [MORE, (STORED, 16)], to=[(STORED, 16), MORE]),
    case("it waits while it would cut the current", [MORE], to=[(STORED, 15), MORE]),
    case("no more than the charger takes", [MORE], to=[(CURRENT, 32)]),
)
def test_the_turn(given, expected):
    wanted = dict(given.pop("to"))
    assert list(writes.writes_to(wanted, build.settings(10, **given), 16)) == expected


AUTO = (PHASES, PhaseMode.AUTO)


@table(
    case("nothing to change", [], to=(16, 3)),
    case("a current alone", [LESS], to=(6, 3)),
    case("a start", [LESS, START], to=(6, 3), allowed=False),
    case("one phase", [DOWN], to=(16, 1)),
    case("three phases", [UP], to=(16, 3), phases=1),
    case(
        "by the person's own mode if it gives them", [AUTO], to=(16, 3), phases=1, own=dict([AUTO])
    ),
    case("and not if it does not", [DOWN], to=(16, 1), own=dict([AUTO])),
    case("a plain stop leaves the current", [STOP], to=(0, 3)),
    case("but not above the ceiling", [STOP, (CURRENT, 10)], to=(0, 3), ceiling=10),
    case("a protective stop leaves little", [STOP, LESS], to=(0, 3), protective=True),
    case("unless that wears", [STOP], to=(0, 3), protective=True, free_current=0),
    case("what cannot stop gets the minimum", [LESS], to=(0, 3), stops=False),
    case("a refused current is not written", [], to=(6, 3), refused=[CURRENT]),
)
def test_the_values(given, expected):
    target, ceiling = build.target(*given.pop("to")), given.pop("ceiling", 16)
    protective = given.pop("protective", False)
    found = writes.settings_for(build.charger(**given), target, ceiling, protective=protective)
    assert found == dict(expected)


def paced(to, on=3, rested=1000, spare=300, optional=True, switched=(), **given):
    wear = Wear(switches=ago(*switched))
    log = WriteLog(current_set_at=NOW - rested, spare_since=NOW - spare, wear=wear)
    charger = build.charger(amps=10, **given)
    return writes.paced(log, NOW, charger, build.target(to, on), optional=optional)[1][:2]


WEARS, SPENT = {"free_current": 0}, {"to": 6, "phases": 1, "optional": False}


@table(
    case("a rise waits", (10, 3), to=12, rested=19),
    case("for 20 s", (12, 3), to=12, rested=20),
    case("a fall waits", (10, 3), to=8, rested=9),
    case("for 10 s", (8, 3), to=8, rested=10),
    case("only the surplus waits", (12, 3), to=12, rested=0, optional=False),
    case("a stop does not", (0, 3), to=0, rested=0),
    case("nor does a start", (12, 3), to=12, rested=0, allowed=False),
    case("a switch brings no more current", (10, 1), to=16, on=1),
    case("it brings less at once", (6, 3), to=6, phases=1, rested=0),
    case("more comes not during the switch", (10, 3), to=16, switched=[19]),
    case("but after it", (16, 3), to=16, switched=[20]),
    case("a fifth switch up waits", (6, 1), switched=[900, 800, 700, 599], **SPENT),
    case("for ten minutes", (6, 3), switched=[900, 800, 700, 600], **SPENT),
    case("a fourth does not", (6, 3), switched=[800, 700, 599], **SPENT),
    case("a wearing fall waits", (10, 3), to=8, rested=299, **WEARS),
    case("for 5 minutes", (8, 3), to=8, rested=300, **WEARS),
    case("with few writes left it is the last", (6, 3), to=8, writes_left=5, **WEARS),
    case("a wearing rise waits", (10, 3), to=12, rested=899, **WEARS),
    case("for 15 minutes", (12, 3), to=12, rested=900, writes_left=12, **WEARS),
    case("it has to be 2 A", (10, 3), to=11, **WEARS),
    case("to have lasted", (10, 3), to=12, spare=299, **WEARS),
    case("and to leave two starts", (10, 3), to=12, writes_left=11, **WEARS),
)
def test_the_pace(given, expected):
    assert paced(**given) == expected


@table(
    case("a switch down is carried on", (LESS, DOWN), new=(LESS,), pending=DOWN, at=THREE),
    case("not once it is made", (LESS,), new=(LESS,), pending=DOWN, at=ONE),
    case("a switch up is dropped", (LESS,), new=(LESS,), pending=UP, at=ONE),
    case("it makes no order of its own", (), new=(), pending=DOWN, at=THREE),
)
def test_an_order_that_replaces_a_switch(given, expected):
    log = WriteLog(order=Order((given["pending"],)))
    assert writes.with_switch_down(given["new"], log, {PHASES: given["at"]}) == expected


@table(
    case("the last write may be a start", True, write=START, writes_left=1),
    case("then there is none", False, write=START),
    case("a stop is never refused", True, write=STOP),
    case("nor is less current", True, write=LESS),
    case("more is", False, write=MORE),
    case("unless it is free", True, write=MORE, free_current=16),
    case("handing back is never refused", True, write=START, handing_back=True),
)
def test_the_wear_budget(given, expected):
    order = Order((given.pop("write"),), **build.take(given, Order))
    charger = build.charger(amps=10, **{"writes_left": 0} | WEARS | given)
    assert writes.is_affordable(charger, order) is expected
