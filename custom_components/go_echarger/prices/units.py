"""The units that prices come in."""

import re

_ABSURD = 1e7
_KWH_PER_UNIT = {"wh": 0.001, "kwh": 1.0, "mwh": 1000.0}
_HUNDREDTHS = re.compile(
    r"(?:eur|euro|€)?[ -]?(?:c|ct|cts|cent|cents|¢)€?|snt|p|gbx|pence|rp|rappen|öre|øre|gr"
    r"|bani|kopiyky|luma|tetri|qəpik"
)
_SYMBOLS = {"€": "EUR", "euro": "EUR", "£": "GBP", "zł": "PLN", "kč": "CZK", "yen": "JPY"}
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
