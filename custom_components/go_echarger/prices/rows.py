"""Reading price forecasts in the shapes that integrations publish them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

from .slot import HOUR, Slot
from .values import moment, number


class Shape(NamedTuple):
    """Where an integration keeps its rows, and what their fields are called."""

    lists: tuple[str, ...]
    start: str
    end: str | None
    price: str
    """A dot leads into a nested field."""
    factor: float | None = None
    """To whole money per kWh. Without one, the price is in the sensor's unit."""


SHAPES = (
    Shape(("raw_today", "raw_tomorrow"), "start", "end", "value"),  # Nord Pool (custom)
    Shape(("raw_today", "raw_tomorrow"), "hour", None, "price"),  # Energi Data Service
    Shape(("prices", "prices_today", "prices_tomorrow"), "time", None, "price"),  # ENTSO-e, TGE
    Shape(("today_interval_prices", "tomorrow_interval_prices"), "time", None, "value"),  # GE-Spot
    Shape(("prices",), "from", "till", "price"),  # Frank Energie
    Shape(("prices",), "timestamp", None, "price"),  # EnergyZero, easyEnergy
    Shape(("prices",), "startsAt", None, "total"),  # Tibber's own rows, in a template
    Shape(("data",), "start_time", "end_time", "price_per_kwh", 1),  # EPEX Spot, Ostrom
    Shape(("data",), "start_time", "end_time", "price_ct_per_kwh", 0.01),  # EPEX Spot, earlier
    Shape(("data",), "start_time", "end_time", "price_eur_per_mwh", 0.001),  # EPEX Spot, earlier
    Shape(("rates",), "start", "end", "value_inc_vat", 1),  # Octopus
    Shape(("forecasts",), "start_time", "end_time", "per_kwh", 1),  # Amber
    Shape(("forecast",), "start_time", "end_time", "marketprice", 0.001),  # aWATTar
    Shape(("forecast",), "start_date", "end_date", "price_tax_included.amount", 1e-7),  # Zonneplan
    Shape(("forecast",), "datetime", None, "electricity_price", 1e-7),  # Zonneplan, earlier
)

# Templates mix these names freely, so any of one kind goes with any of another.
_LISTS = tuple(dict.fromkeys(name for shape in SHAPES for name in shape.lists))
_STARTS = tuple(dict.fromkeys(shape.start for shape in SHAPES))
_ENDS = tuple(dict.fromkeys(shape.end for shape in SHAPES if shape.end))
_PRICES = {tuple(shape.price.split(".")): shape.factor for shape in SHAPES}
_FLAT = re.compile(r"price_(next_day_)?([01]\d|2[0-3])h(_d)?")


def from_attributes(attributes: Mapping[str, Any], zone: tzinfo) -> list[Slot]:
    """Return the forecast in a sensor's attributes, in the unit that it has there."""
    return from_rows(_listed_rows(attributes), zone)


def implied_factor(attributes: Mapping[str, Any]) -> float | None:
    """Return the factor to whole money per kWh, if the name of the rows' price field tells it."""
    for row in _listed_rows(attributes):
        if isinstance(row, Mapping) and (path := _price_path(row)):
            return _PRICES[path]
    return None


def _listed_rows(attributes: Mapping[str, Any]) -> Iterator[Any]:
    """Yield the rows in a sensor's attributes, those that count most last."""
    # Energi Data Service's predictions, in `forecast`, give way to published prices.
    for name in sorted(_LISTS, key=lambda name: name != "forecast"):
        if isinstance(rows := attributes.get(name), list | tuple):
            yield from rows
    # Amber's forecast leaves out the present, which is a row in another sensor's attributes.
    if "per_kwh" in attributes:
        yield attributes


def from_hours(attributes: Mapping[str, Any], today: date, zone: tzinfo) -> list[Slot]:
    """Return the forecast in PVPC's attributes, which have the hour in their name and no date."""
    rows = []
    for name, price in attributes.items():
        if match := _FLAT.fullmatch(str(name)):
            day = today + timedelta(days=bool(match[1]))
            start = datetime.combine(day, time(int(match[2]), fold=int(bool(match[3]))), zone)
            rows.append({"start": start, "price": price})
    return from_rows(rows, zone)


def from_rows(rows: Iterable[Any], zone: tzinfo) -> list[Slot]:
    """Return ordered slots that do not overlap. A row that makes no sense is left out."""
    found: dict[float, tuple[float | None, float | None]] = {}
    previous = -inf
    for row in rows:
        start = _time(row, _STARTS, zone, previous) if isinstance(row, Mapping) else None
        if start is not None:
            previous, price = start, _price(row)
            if price is not None or start not in found:
                found[start] = (_time(row, _ENDS, zone, start), price)
    return from_periods(found)


def from_periods(found: Mapping[float, tuple[float | None, float | None]]) -> list[Slot]:
    """Return ordered slots that do not overlap, given each start's end and price."""
    starts = sorted(found)
    steps = [later - earlier for earlier, later in pairwise(starts)]
    slots = []
    length = min(HOUR, steps[0]) if steps else HOUR
    for index, start in enumerate(starts):
        end, price = found[start]
        step = steps[index] if index < len(steps) else None
        # Without an end, a slot lasts until the next one, unless rows are missing in between.
        if step is not None and (step <= length or steps[index + 1 : index + 2] == [step]):
            length = min(HOUR, step)
        if end is None or end <= start:
            end = start + length
        if price is not None:
            slots.append(Slot(start, end if step is None else min(end, start + step), price))
    return slots


def _time(
    row: Mapping[str, Any], names: tuple[str, ...], zone: tzinfo, after: float
) -> float | None:
    """Return a row's time. Some start a second late or end a second early, which leaves gaps."""
    seconds = moment(next((row[name] for name in names if name in row), None), zone, after)
    if seconds is None:
        return None
    whole = round(seconds / 60) * 60.0
    return whole if abs(seconds - whole) <= 1 else seconds


def _price_path(row: Mapping[str, Any]) -> tuple[str, ...]:
    return next((path for path in _PRICES if path[0] in row), ())


def _price(row: Mapping[str, Any]) -> float | None:
    value: Any = row
    for name in _price_path(row):
        value = value.get(name) if isinstance(value, Mapping) else None
    return number(value)
