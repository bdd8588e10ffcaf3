"""What the evidence has come to, for the stages after it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..model import Forecast, Rules
from ..modes.request import CurrentRange
from .budgets import Budget
from .charger import ChargerView
from .house import House


class Situation(NamedTuple):
    """It stays the same throughout a step. The mappings are by charger."""

    now: float
    rules: Rules
    forecast: Forecast
    house: House
    budgets: Sequence[Budget]
    chargers: Mapping[str, ChargerView]
    ranges: Mapping[str, CurrentRange]
