"""Whether a target becomes an order, and how urgent that is."""

from custom_components.go_echarger.smart_charging.decisions.commands.orders import dispatch
from custom_components.go_echarger.smart_charging.decisions.commands.write_log import WriteLog
from custom_components.go_echarger.smart_charging.decisions.model import Order

from .. import build
from ..build import ALLOW, CAP, CURRENT, FUSE, IMPORT, NO_METER, NOW, SURPLUS, case, table

BUSY = {"order": Order(((CURRENT, 15),))}
BLOCKED = BUSY | {"retry_at": NOW + 99, "writes_left": 0, "lifted_at": NOW, "current_set_at": NOW}
OWN = {"to": 16, "amps": 8, "own": {CURRENT: 16}, "owner": "person"}


def order(amps, **flags):
    return Order(((CURRENT, amps),), **flags)


CUT, PAUSE = order(10, protective=True), Order(((ALLOW, False), (CURRENT, 6)), protective=True)


@table(
    case("a target that holds needs no order", None, to=16),
    case("a new one does", order(10), to=10),
    case("it waits for the order under way", None, to=10, **BUSY),
    case("and after a failure", None, to=10, retry_at=NOW + 1),
    case("until the retry", order(10), to=10, retry_at=NOW),
    case("and while a lifted stop may be a person's", None, to=10, lifted_at=NOW),
    case("and for the wear budget", None, to=16, allowed=False, writes_left=0),
    case("the surplus is paced", None, to=10, limit=SURPLUS, current_set_at=NOW),
    case("a lower ceiling is not", order(10), to=10, asks=10, current_set_at=NOW),
    case("a stop for the fuse waits for nothing", PAUSE, to=0, limit=FUSE, **BLOCKED),
    case("nor does a cut for the cap", CUT, to=10, limit=CAP, **BLOCKED),
    case("or for the import limit", CUT, to=10, limit=IMPORT, **BLOCKED),
    case("or for a lost meter", CUT, to=10, limit=NO_METER, **BLOCKED),
    case("or any that ends an excess", CUT, to=10, ends_excess=True, **BLOCKED),
    case("a rise under a limit protects nothing", order(10), to=10, amps=8, limit=FUSE),
    case("own settings are handed back", order(16, handing_back=True), decided_at=NOW - 599, **OWN),
    case("later that is an ordinary write", order(16), decided_at=NOW - 600, **OWN),
    case("a mode hands nothing back", order(10), to=10, decided_at=NOW),
    case("an empty charger is not stopped", None, to=0, visit=None),
    case("nor raised", None, to=16, amps=8, visit=None),
    case("it comes down to the ceiling", order(10), to=0, visit=None, maximum_current=10),
    case("so does a stop", Order(((ALLOW, False), (CURRENT, 10))), to=0, maximum_current=10),
)
def test_orders(given, expected):
    log = WriteLog(**build.take(given, WriteLog))
    limit, ends_excess = given.pop("limit", None), given.pop("ends_excess", False)
    target = build.target(given.pop("to"), limit=limit, ends_excess=ends_excess)
    request, one = build.request(given.pop("asks", 16), solar=True), build.mode_input(**given)
    after, sent = dispatch(log, NOW, one.charger, request, target, one.range)
    assert (sent.order, after.order) == (expected, expected or log.order)
