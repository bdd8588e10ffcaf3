"""When a plan is made anew, and how it counts."""

from datetime import UTC

from custom_components.go_echarger.smart_charging.decisions.planning.plan import Plan, advance

from .. import build
from ..build import HOUR, NOW, VISIT, case, plan, table


@table(
    case("a schedule lasts", False, plan=plan(), after_s=59),
    case("for a minute", True, plan=plan(), after_s=60),
    case("or until new prices come", True, plan=plan(), prices=[]),
    case("or a period ends", True, plan=plan(starts_in=1 - HOUR), after_s=1),
    case("a missing one is due", True, plan=plan(starts_in=None)),
    case("unless nothing is missing", False, plan=plan(0, starts_in=None)),
)
def test_outdated(given, expected):
    assert given["plan"].is_outdated(NOW + given.get("after_s", 0), given.get("prices")) is expected


@table(
    case("it counts from choosing the mode", 17_000, energies=[4000, 7000]),
    case("and ends at the target", 0, energies=[0, 21_000]),
    case("a solar mode has no plan", None, energies=[0], mode="solar"),
)
def test_what_is_missing_of_20_kwh(given, expected):
    found, mode = Plan(), given.get("mode", "planned")
    for energy_wh in given["energies"]:
        charger = build.charger(mode=mode, visit=VISIT._replace(energy_wh=energy_wh))
        found = advance(found, NOW, charger, UTC, stopped_by_itself=False)
    assert found.missing_wh == expected
