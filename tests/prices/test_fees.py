"""Grid fees by the local clock: when a row holds, and what people may type."""

from datetime import datetime, timedelta
from itertools import pairwise

import pytest

from custom_components.go_echarger.prices.fees import Additions, fee_rows, first_overlap
from custom_components.go_echarger.prices.slot import Slot, price_in

from .providers import BERLIN


def row(start, end, fee=1, **more):
    return {"start": start, "end": end, "fee": fee, **more}


def hours_with_the_fee(rows, day, days=1):
    """Return the runs of a fee as local times, with the hours that each really lasts."""
    first = datetime.fromisoformat(day).replace(tzinfo=BERLIN)
    whole = Slot(first.timestamp(), (first + timedelta(days=days)).timestamp(), 0)
    additions = Additions(rows=fee_rows(rows), surcharge=0, tax_factor=1, zone=BERLIN)
    slots = additions.on_slots([whole])
    assert (slots[0].start, slots[-1].end) == (whole.start, whole.end)
    assert all(one.end == other.start for one, other in pairwise(slots))
    for moment in range(int(whole.start), int(whole.end), 900):
        assert price_in(slots, moment) == additions.on(0, moment)
    return [
        (f"{datetime.fromtimestamp(each.start, BERLIN):%d. %H:%M}", (each.end - each.start) / 3600)
        for each in slots
        if each.price
    ]


@pytest.mark.parametrize(
    ("rows", "day", "days", "expected"),
    [
        ([row("17:00", "21:00")], "2026-10-14", 1, [("14. 17:00", 4)]),
        ([row("22:00", "06:00")], "2026-10-14", 1, [("14. 00:00", 6), ("14. 22:00", 2)]),
        ([row("22:00", "06:00", weekdays=["fri"])], "2026-10-12", 7, [("16. 22:00", 8)]),
        ([row("22:00", "06:00", weekdays=["sun"])], "2026-10-12", 2, [("12. 00:00", 6)]),
        ([row("00:00", "00:00", weekdays=["sat", "sun"])], "2026-10-12", 7, [("17. 00:00", 48)]),
        ([row("22:00", "06:00", months=["10"])], "2026-09-30", 1, []),
        (
            [row("22:00", "06:00", months=["9"])],
            "2026-09-30",
            2,
            [("30. 00:00", 6), ("30. 22:00", 2)],
        ),
        ([row("01:00", "05:00")], "2026-10-25", 1, [("25. 01:00", 5)]),
        ([row("01:00", "05:00")], "2026-03-29", 1, [("29. 01:00", 3)]),
        ([row("02:30", "05:00")], "2026-03-29", 1, [("29. 03:00", 2)]),
        ([row("02:30", "05:00")], "2026-10-25", 1, [("25. 02:30", 0.5), ("25. 02:30", 2.5)]),
    ],
)
def test_when_a_row_holds(rows, day, days, expected):
    assert hours_with_the_fee(rows, day, days) == expected


def test_a_fee_takes_the_place_of_the_surcharge_and_is_taxed():
    rows = fee_rows([row("17:00", "21:00", 0.3)])
    additions = Additions(rows=rows, surcharge=0.1, tax_factor=1.25, zone=BERLIN)
    noon = datetime(2026, 10, 14, 12, tzinfo=BERLIN).timestamp()
    assert [additions.on(0.1, noon + hours * 3600) for hours in (0, 5, 9)] == [0.25, 0.5, 0.25]


@pytest.mark.parametrize(
    ("one", "other", "overlap"),
    [
        (row("06:00", "17:00"), row("17:00", "06:00"), False),
        (row("06:00", "17:01"), row("17:00", "21:00"), True),
        (row("22:00", "06:00"), row("01:00", "02:00"), True),
        (row("00:00", "00:00"), row("01:00", "02:00"), True),
        (row("06:00", "17:00", months=["1"]), row("06:00", "17:00", months=["2"]), False),
        (row("22:00", "06:00", weekdays=["sun"]), row("05:00", "07:00", weekdays=["mon"]), True),
        (row("22:00", "06:00", weekdays=["mon"]), row("05:00", "07:00", weekdays=["mon"]), False),
    ],
)
def test_which_rows_overlap(one, other, overlap):
    for rows in ([one, other], [other, one]):
        assert first_overlap(fee_rows(rows)) == ((0, 1) if overlap else None)
