"""What the evidence has come to, for the stages after it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .evidence.house import House
from .limits import Budget
from .model import Forecast, Rules
from .view import ChargerView
from .wish.base import Reach


class Situation(NamedTuple):
    """It stays the same throughout a step. The mappings are by charger."""

    now: float
    rules: Rules
    forecast: Forecast
    house: House
    budgets: Sequence[Budget]
    chargers: Mapping[str, ChargerView]
    reaches: Mapping[str, Reach]
