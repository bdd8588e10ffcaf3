"""Electricity prices: their units, and their mean between two readings."""

import re

BRIEF_S = 30.0
"""Readings this close together simply take the latest price."""
BLIP_S = 5.0
"""A price that is missing for no longer than this, between two readings, was not missed."""

_ABSURD = 1e7
_KWH_PER_UNIT = {"wh": 0.001, "kwh": 1.0, "mwh": 1000.0}
_HUNDREDTHS = re.compile(
    r"(?:eur|euro|€)?[ -]?(?:c|ct|cts|cent|cents|¢)€?|snt|p|gbx|pence|rp|rappen|öre|øre|gr"
)
_SYMBOLS = {"€": "EUR", "euro": "EUR", "£": "GBP", "zł": "PLN", "kč": "CZK"}
_LOCAL_SYMBOLS = {"$", "kr", "fr", "ft"}
"""Symbols that several countries use, taken to mean the home currency."""


def parse_unit(unit: object, home_currency: str) -> tuple[float, str] | None:
    """Return the factor to whole money per kWh and the currency, or None for another unit."""
    money, _, energy = str(unit).partition("/")
    money = money.strip().rstrip(".")
    per = _KWH_PER_UNIT.get(energy.strip().lower())
    if per is None:
        return None
    if _HUNDREDTHS.fullmatch(name := money.lower()):
        return 0.01 / per, "EUR" if "eur" in name or "€" in name else home_currency
    if money == "GBp":
        return 0.01 / per, "GBP"
    if name in _SYMBOLS or name in _LOCAL_SYMBOLS:
        return 1 / per, _SYMBOLS.get(name, home_currency)
    if re.fullmatch("[a-z]{3}", name) and name not in _KWH_PER_UNIT:
        return 1 / per, money.upper()
    return None


def parse_price(value: str, unit: object, home_currency: str) -> tuple[float, str] | None:
    """Return an entity's state as a price per kWh and its currency, if it is one."""
    try:
        number = float(value)
    except ValueError:
        return None
    if not abs(number) < _ABSURD or (parsed := parse_unit(unit, home_currency)) is None:
        return None
    return number * parsed[0], parsed[1]


class Tariff:
    """The price per kWh as it changed since energy was last booked. None is unknown."""

    def __init__(self, price: float | None = None, currency: str | None = None) -> None:
        self.price = price
        self.currency = currency
        self._earlier: list[tuple[float, float | None]] = []
        """Each earlier price with the time at which it ended."""

    def fix(self, price: float | None, currency: str | None) -> None:
        """Take a price that also held while nobody was looking."""
        self.price, self.currency = price, currency

    def change(self, now: float, price: float | None, currency: str | None = None) -> None:
        """Take a new price. Those in another currency can no longer be used."""
        if currency not in (None, self.currency):
            self.price, self.currency, self._earlier = None, currency, []
        if price != self.price:
            self._earlier.append((now, self.price))
            self.price = price

    def settle(self, start: float, end: float, *, evenly: bool) -> float | None:
        """Return the price of the energy charged in a period, and forget that period.

        Unless the energy can be taken to have flowed evenly, only an unchanged price is known.
        """
        if not self._earlier:
            return self.price
        steps = [*(step for step in self._earlier if step[0] > start), (end, self.price)]
        self._earlier.clear()
        if not evenly and len(steps) > 1:
            return None
        if len(steps) == 1 or end - start <= BRIEF_S:
            return self.price
        weighted, known, since = 0.0, 0.0, start
        for until, price in steps:
            seconds = max(0.0, min(until, end) - since)
            since += seconds
            if price is not None:
                weighted += price * seconds
                known += seconds
        return weighted / known if end - start - known <= BLIP_S else None
