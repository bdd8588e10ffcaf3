"""The level of a vehicle with 42.5 kWh, which takes 500 Wh for a point at the assumed losses."""

import pytest

from custom_components.go_echarger.smart_charging.decisions.estimates import level
from custom_components.go_echarger.smart_charging.decisions.model import Reading

from ..build import NOW, VISIT, case, table


@table(
    case("what is charged comes on top", (54, 500), reports=[(2000, 50)]),
    case("a new number includes it", (55, 500), reports=[(2000, 53), (3000, 53)]),
    case("there is no more than full", (100, 500), reports=[(40_000, 50)]),
    case("ten points show the losses", (60, 600), reports=[(6000, 60)]),
    case("nine do not", (59, 500), reports=[(6000, 59)]),
)
def test_after_arriving_with_50(given, expected):
    history = level.LevelHistory()
    for step, (energy_wh, percent) in enumerate([(0, 50), *given["reports"]]):
        history = level.count(history, NOW + step, "a", VISIT._replace(energy_wh=energy_wh))
        history = level.take_report(history, NOW + step, Reading(percent, NOW + step), 42_500)
    found = level.level_of(history, 42_500)
    assert (found.percent, found.wh_per_point) == pytest.approx(expected)
