"""Gathers the estimates into the one record that the later stages are given."""

from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from ....goe.model import NOMINAL_VOLTAGE
from ..faults import Faults
from ..model import Forecast, HouseReadings, Rules
from .budgets import Budget, budgets
from .charger import ChargerView
from .house import House, HouseState, gather, with_surplus
from .surplus import Surplus


class CurrentRange(NamedTuple):
    """The currents in A, and the phases, between which a mode may move a charger."""

    minimum: int
    maximum: int
    phases: tuple[int, ...]
    """The numbers of phases that may be offered, fewest first."""


class Situation(NamedTuple):
    """What is known about the site in one step. No later stage changes it."""

    now: float
    rules: Rules
    forecast: Forecast
    house: House
    budgets: Sequence[Budget]
    """One for each limit."""
    chargers: Mapping[str, ChargerView]
    ranges: Mapping[str, CurrentRange]
    """Each charger's, under the same key as in `chargers`."""

    def surplus_for(self, keys: Container[str]) -> Surplus | None:
        """Return the surplus that the other chargers leave for these, if it is known."""
        others = (
            each for each in self.chargers.values() if each.reachable and each.key not in keys
        )
        surplus = self.house.surplus
        return surplus and surplus.without(sum(each.car.load.watts for each in others))


def assess(
    state: HouseState,
    now: float,
    readings: HouseReadings,
    forecast: Forecast,
    chargers: Mapping[str, ChargerView],
    rules: Rules,
    faults: Faults,
) -> tuple[HouseState, Situation]:
    """Take in the house's readings. A fault in finding the surplus costs only the surplus."""
    views = list(chargers.values())
    state = gather(state, now, readings, views, rules)
    with faults:
        state = with_surplus(state, now, readings, views, rules)
    house = state.house
    house_w = house.power.usual if house.power else 0
    cap_w = min(house.lasting_cap_w, rules.import_limit_w - house_w)
    return state, Situation(
        now=now,
        rules=rules,
        forecast=forecast,
        house=house,
        budgets=budgets(now, house, views, rules),
        chargers=chargers,
        ranges={key: range_of(charger, cap_w) for key, charger in chargers.items()},
    )


def range_of(charger: ChargerView, cap_w: float) -> CurrentRange:
    """Return what a mode may do under the ceiling, the wear budget and a limit in watts."""
    abilities = charger.abilities
    maximum = min(charger.highest, charger.ceiling or charger.highest)
    minimum = min(abilities.minimum, maximum)
    if abilities.free_current and not charger.can_afford_a_start:
        maximum = max(minimum, min(maximum, abilities.free_current))
    phases = charger.phase_choices
    if minimum * charger.expected_phases(phases[-1]) * NOMINAL_VOLTAGE > cap_w:
        phases = phases[:1]
    return CurrentRange(minimum, maximum, phases)
