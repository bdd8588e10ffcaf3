"""What each limit leaves, beside a car at 16 A."""

from custom_components.go_echarger.smart_charging.decisions.estimates.budgets import budgets
from custom_components.go_echarger.smart_charging.decisions.estimates.house import House
from custom_components.go_echarger.smart_charging.decisions.estimates.lines import Line
from custom_components.go_echarger.smart_charging.decisions.estimates.recent import Recent
from custom_components.go_echarger.smart_charging.decisions.model import Reading, Rules

from .. import build
from ..build import HOUR, NOW, case, table

FUSED = {"lines": (Line(certain=2, worst_case=3, recent_peak=5),)}
IMPORTING = {"power": Line(certain=200, worst_case=300, recent_peak=500)}
SEVEN = Reading(7, NOW)
LAGGING = Line(certain=5, worst_case=5, recent_peak=7, meter=SEVEN, peaks=Recent((SEVEN,)))
CAPPED = {"cap_w": 20_000, "lasting_cap_w": 15_000}


@table(
    case("0.5 A of the fuse stays free", (18, 17, 14.5, -1.5), **FUSED),
    case("100 W of the import limit", (11_800, 11_700, 11_400, 360), **IMPORTING),
    case("a car at its own limit reserves no more", (18, 17, 14.5, 4.5), draws=10, **FUSED),
    case("one on its way up does", (18, 17, 14.5, -1.5), draws=10, raised_at=NOW, **FUSED),
    case("increases go by the cap that lasted", (20_000, 20_000, 15_000, 3960), **CAPPED),
    case("a silent charger keeps its power", (8960, 8960, 3960, 3960), online=False, **CAPPED),
    case("for 12 hours", (20_000, 20_000, 15_000, 15_000), online=False, after_h=12, **CAPPED),
    case("a proven excess counts the house at its most", (15, 13, 12.5, -3.5), lines=(LAGGING,)),
)
def test_best_worst_for_increases_and_unreserved(given, expected):
    house, now = House(**build.take(given, House)), NOW + given.pop("after_h", 0) * HOUR
    rules = Rules(fuse=20, import_limit_w=12_000)
    (found,) = budgets(now, house, [build.charger(lines=1, **given)], rules)
    assert (found.at_best, found.at_worst, found.for_increases, found.unreserved) == expected
