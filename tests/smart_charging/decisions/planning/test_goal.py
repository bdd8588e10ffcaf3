"""What a departure needs, and when it is."""

from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

import pytest

from custom_components.go_echarger.smart_charging.decisions.model import OneOff
from custom_components.go_echarger.smart_charging.decisions.planning.goal import (
    Progress,
    needs,
    next_deadline,
)

from .. import build
from ..build import DEADLINE, HOUR, NOW, case, table, vehicle

BERLIN = ZoneInfo("Europe/Berlin")


@table(
    case("the night is shorter in spring", 8, now=(3, 28, 22), ready_by=time(7)),
    case("and longer in autumn", 10, now=(10, 24, 22), ready_by=time(7)),
    case("a time that is skipped", 4.5, now=(3, 28, 22), ready_by=time(2, 30)),
    case("this very moment means tomorrow", 24, now=(6, 1, 7), ready_by=time(7)),
)
def test_the_deadline_is_on_the_wall_clock(given, expected):
    now = datetime(2026, *given["now"], tzinfo=BERLIN).timestamp()
    assert next_deadline(now, given["ready_by"], BERLIN) == now + expected * HOUR


@table(
    case("a guest's energy, with 2% in hand", (15_000, 300), charged_wh=5000),
    case("a one-off energy comes first", (3000, 60), one_off=OneOff(DEADLINE, energy_wh=3000)),
    case("a point more, with 25% in hand", (10_000, 2500), connected=vehicle(50, target=69)),
    case(
        "5% once measured", (10_000, 500), connected=vehicle(50, target=69, rise_is_measured=True)
    ),
    case("75% more above 80%", (10_000, 2500 + 3750), connected=vehicle(70, target=89)),
    case("no further than the limit", (5000, 1250), connected=vehicle(50, limit=60)),
    case("a doubt is charged too", (10_000, 2500), connected=vehicle(60, target=69, doubt=10)),
    case("the extra point starts nothing", (0, 0), connected=vehicle(70, target=70)),
    case("but is finished", (500, 125), connected=vehicle(70, target=70), is_under_way=True),
    case("a car may stop 2 points short", (0, 0), connected=vehicle(78), stopped_by_itself=True),
)
def test_missing_and_spare_energy(given, expected):
    usual = {"charged_wh": 0, "one_off": None, "is_under_way": False, "stopped_by_itself": False}
    progress = Progress(**usual | build.take(given, Progress))
    first, *_ = needs(None, NOW, build.charger(mode="planned", **given), progress, UTC)
    assert (first.missing_wh, first.reserve_wh) == pytest.approx(expected)
