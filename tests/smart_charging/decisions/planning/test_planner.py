"""Whole plans for a car that takes 11.04 kWh in an hour, and leaves in ten."""

from custom_components.go_echarger.prices.slot import Slot
from custom_components.go_echarger.smart_charging.decisions.planning.planner import (
    PlanInput,
    PlanningState,
    renew,
)

from .. import build
from ..build import HOUR, NOW, case, table

VALLEY = [Slot(NOW + n * HOUR, NOW + (n + 1) * HOUR, abs(n - 4) + n / 10) for n in range(10)]
FALLING = [slot._replace(price=10 - n) for n, slot in enumerate(VALLEY)]


@table(
    case("the cheapest hour", [[(4, 5)]], hours=[1]),
    case("too much to arrive begins at once", [[(0, 12)]], hours=[12]),
    case("two cars charge together", [[(4, 5)], [(4, 5)]], hours=[1, 1]),
    case("or in turn under a cap", [[(4, 5)], [(3, 4)]], hours=[1, 1], cap_w=11_040),
    case("it waits for the first prices", [], hours=[1], prices=None),
    case("and for every charger", [], hours=[1], chargers_awaited=True),
    case("it ends 5 minutes early", [[(8.917, 9.917)]], hours=[1], prices=FALLING),
)
def test_periods(given, expected):
    entries = {
        key: PlanInput(
            build.plan(11_040 * each, starts_in=None), is_followed=True, is_running=False
        )
        for key, each in zip("ab", given.pop("hours"), strict=False)
    }
    chargers = (build.charger(key=key, mode="planned") for key in entries)
    _, plans = renew(
        PlanningState(), entries, build.situation(*chargers, **{"prices": VALLEY} | given)
    )
    assert [
        [(round((a - NOW) / HOUR, 3), round((b - NOW) / HOUR, 3)) for a, b, _ in plan.periods]
        for plan in plans.values()
    ] == expected
