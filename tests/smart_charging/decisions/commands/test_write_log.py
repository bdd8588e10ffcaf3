"""Our own writes: which are under way, which have failed, and when to try again."""

from custom_components.go_echarger.smart_charging.decisions.commands import write_log
from custom_components.go_echarger.smart_charging.decisions.commands.write_log import WriteLog
from custom_components.go_echarger.smart_charging.decisions.model import Order

from .. import build
from ..build import ALLOW, CURRENT, NOW, ONE, PHASES, case, table

PLAIN, CUT = Order(((CURRENT, 8),)), Order(((CURRENT, 6),), protective=True)
START, SWITCH = Order(((ALLOW, True),)), Order(((PHASES, ONE),))
REFUSED = {"failures": 2, "refused": frozenset({ALLOW}), "retry_at": NOW + 1}


@table(
    case("the first retry is after 5 s", {"retry_at": NOW + 5, "failures": 1, "order": None}),
    case("each further one doubles", {"retry_at": NOW + 160}, failures=5),
    case("up to 5 minutes", {"retry_at": NOW + 300}, failures=6),
    case("one lost reduction is tried again", {"refused": set()}, order=CUT),
    case("a second gives its control up", {"refused": {CURRENT}}, order=CUT, failures=1),
    case("a plain order gives none up", {"refused": set()}, failures=1),
    case("success ends the count", {"failures": 0, "order": None}, failures=3, failed=None),
    case("unless another control is refused", {"failures": 2}, failed=None, **REFUSED),
)
def test_an_order_ends(given, expected):
    failed, log = (
        given.pop("failed", CURRENT),
        WriteLog(**{"order": PLAIN} | build.take(given, WriteLog)),
    )
    assert build.fields(write_log.ended(log, NOW, log.order, failed), expected) == expected


def test_the_end_of_a_replaced_order_changes_nothing():
    assert write_log.ended(WriteLog(order=CUT), NOW, PLAIN, CURRENT) == WriteLog(order=CUT)


@table(
    case("a start is counted", (1, 0), orders=[START]),
    case("unless it fails", (0, 0), orders=[START], failed=ALLOW),
    case("a switch that is carried on counts once", (0, 1), orders=[SWITCH, SWITCH]),
    case("a current is neither", (0, 0), orders=[PLAIN]),
)
def test_wear(given, expected):
    log = WriteLog()
    for order in given["orders"]:
        log = write_log.sent(log, NOW, order)
    wear = write_log.ended(log, NOW, log.order, given.get("failed")).wear
    assert (len(wear.starts), len(wear.switches)) == expected


@table(
    case("a reduction has its time", set(), sent={9: CUT}),
    case("after 10 s nothing is counted on", {ALLOW, CURRENT}, sent={10: CUT}),
    case("trying again gains no time", {ALLOW, CURRENT}, sent={10: CUT, 1: CUT}),
    case("a plain order may take longer", set(), sent={99: PLAIN}),
    case("and does not use up a reduction's time", set(), sent={99: PLAIN, 1: CUT}),
)
def test_a_silent_charger(given, expected):
    log = WriteLog()
    for seconds_ago, order in given["sent"].items():
        log = write_log.sent(log, NOW - seconds_ago, order)
    assert write_log.unreliable(log, NOW) == expected


@table(
    case("a dropped write may still arrive", True, order=PLAIN, after_s=59),
    case("for a minute", False, order=PLAIN, after_s=60),
    case("a reduction is not dropped", True, order=CUT, after_s=60),
)
def test_giving_way_to_a_person(given, expected):
    log, then = write_log.give_way(WriteLog(order=given["order"]), NOW), NOW + given["after_s"]
    assert log.is_ours(then, *given["order"].writes[0]) is expected
    assert log.is_quiet(then) is not expected
