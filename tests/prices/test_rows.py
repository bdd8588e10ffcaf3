"""Rows of prices, in the shapes that sensors give them."""

from datetime import UTC, datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from custom_components.go_echarger.prices.rows import from_attributes, from_rows

BERLIN = ZoneInfo("Europe/Berlin")


def local_starts(day, minutes):
    start, end = (datetime.combine(day + timedelta(days=n), time(), BERLIN) for n in (0, 1))
    moments = range(int(start.timestamp()), int(end.timestamp()), minutes * 60)
    return [datetime.fromtimestamp(moment, BERLIN) for moment in moments]


def after(start, minutes):
    return (start.astimezone(UTC) + timedelta(minutes=minutes)).astimezone(BERLIN)


SHAPES = {
    "raw_today": lambda at, end, price: {"start": at, "end": end, "value": price},
    "data": lambda at, end, price: {
        "start_time": at.isoformat(),
        "end_time": end.isoformat(),
        "price_ct_per_kwh": price,
    },
    "prices": lambda at, end, price: {"time": str(at), "price": price},
}


@pytest.mark.parametrize("attribute", SHAPES)
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize(("month", "day", "hours"), [(3, 29, 23), (10, 25, 25)])
def test_forecasts_on_the_days_the_clocks_change(attribute, minutes, month, day, hours):
    starts = local_starts(datetime(2026, month, day).date(), minutes)
    rows = [SHAPES[attribute](at, after(at, minutes), n - 5) for n, at in enumerate(starts)]
    slots = from_attributes({attribute: rows, "today": [1, 2], "raw_tomorrow": None}, BERLIN)
    assert [slot.price for slot in slots] == list(range(-5, hours * 60 // minutes - 5))
    assert {slot.end - slot.start for slot in slots} == {minutes * 60}
    assert all(earlier.end == later.start for earlier, later in pairwise(slots))


def test_missing_prices_stay_unknown():
    rows = [
        {"time": f"2026-01-01 {clock}", "price": price}
        for clock, price in [
            ("00:00", 1),
            ("00:15", None),
            ("00:30", "inf"),
            ("00:45", 2),
            ("02:00", 3),
        ]
    ]
    slots = from_rows([*rows, "text", {"time": "soon", "price": 1}, {}], UTC)
    assert [(slot.start % 86400, slot.end % 86400, slot.price) for slot in slots] == [
        (0, 900, 1),
        (2700, 3600, 2),
        (7200, 8100, 3),
    ]
