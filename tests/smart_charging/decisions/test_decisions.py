"""The pure parts: prices, plans and shares, and whole simulated hours."""

from datetime import UTC, datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.site import fuse, solar, weather
from benchmarks.site.loop import Loop
from benchmarks.site.meters import Meter
from benchmarks.site.station import Station
from custom_components.go_echarger.goe.model import ChargerState
from custom_components.go_echarger.prices.rows import from_attributes, from_rows
from custom_components.go_echarger.prices.slot import Slot
from custom_components.go_echarger.smart_charging.decisions import charge_point
from custom_components.go_echarger.smart_charging.decisions import ownership as control
from custom_components.go_echarger.smart_charging.decisions.allocation.fair_share import (
    Claim,
    Headroom,
    fair_shares,
)
from custom_components.go_echarger.smart_charging.decisions.charge_modes import Mode
from custom_components.go_echarger.smart_charging.decisions.model import (
    HOUR,
    Abilities,
    ChargerReading,
    Forecast,
    HouseReadings,
    Preferences,
    Rules,
    Sensor,
)
from custom_components.go_echarger.smart_charging.decisions.modes.surplus_split import Bid, split
from custom_components.go_echarger.smart_charging.decisions.planning.goal import next_deadline

from ...project import ROOT

BERLIN = ZoneInfo("Europe/Berlin")
seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)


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


@pytest.mark.parametrize(
    ("now", "ready_by", "hours"),
    [
        (datetime(2026, 3, 28, 22, tzinfo=BERLIN), time(7), 8),
        (datetime(2026, 10, 24, 22, tzinfo=BERLIN), time(7), 10),
        (datetime(2026, 3, 28, 22, tzinfo=BERLIN), time(2, 30), 4.5),
        (datetime(2026, 6, 1, 7, tzinfo=BERLIN), time(7), 24),
    ],
)
def test_the_deadline_is_on_the_wall_clock(now, ready_by, hours):
    assert next_deadline(now.timestamp(), ready_by, BERLIN) == now.timestamp() + hours * HOUR


claims = st.builds(
    Claim,
    minimum=st.integers(6, 10),
    maximum=st.integers(10, 32),
    usable=st.sampled_from([0, 10, 16, 32]),
    priority=st.integers(1, 3),
    running=st.booleans(),
    lines=st.sampled_from([(0,), (1,), (2, 0), (0, 1, 2)]),
    phases=st.integers(1, 3),
    volts=st.floats(207, 253),
)


@seeded
@given(
    st.lists(claims, max_size=10),
    st.lists(st.floats(0, 63), min_size=3, max_size=3),
    st.floats(0, 5e4),
)
def test_shares_fit_and_leave_nothing_usable(claims, amps, cap_w):
    room = Headroom(list(amps), cap_w)
    pairs = list(zip(claims, fair_shares(claims, room), strict=True))
    for line, limit in enumerate(amps):
        assert sum(grant.amps for claim, grant in pairs if line in claim.lines) <= limit + 1e-5
    assert sum(claim.watts(grant.amps) for claim, grant in pairs) <= cap_w + 1e-5
    for claim, grant in pairs:
        assert grant.amps == 0 or claim.minimum <= grant.amps <= claim.maximum
        more = max(grant.amps + 1, claim.minimum)
        assert grant.amps == claim.maximum or room.lacks(claim, grant.amps, more)


def test_too_little_surplus_for_two_stays_with_the_one_that_runs():
    waiting, running = (Bid(least_w=1400, most_w=3700, running=on) for on in (False, True))
    assert split([waiting, running], 2500) == [1100, 2500]
    assert split([waiting, running], 1000) == [0, 1000]
    assert split([waiting, running], 5000) == [2500, 2500]


@pytest.mark.slow
def test_a_cloudy_day_keeps_to_its_starts_and_switches():
    day = solar.run(weather.broken_cloud(100), 100, solar.Setup())
    assert day.starts_in_an_hour <= 4
    assert day.switches_in_an_hour <= 4
    assert day.captured > 0.85
    assert day.foreign < 0.10
    assert day.notices == set()


@pytest.mark.slow
def test_a_shared_fuse_is_defended():
    evening = fuse.run(101, 6)
    assert min(evening.excesses, evening.increases) > 10
    assert (evening.unanswered, evening.harmful) == (0, 0)


def run(stations, seconds, prices=(), cap_w=lambda now: float("inf")):
    loop = Loop(Rules(), stations, {Sensor.GRID: Meter()})
    loop.forecast = Forecast(prices)
    for now in range(seconds):
        loop.move(now)
        loop.others = HouseReadings({}, cap_w=cap_w(now))
        loop.measure(now, {Sensor.GRID: 300 + now % 7 + sum(each.watts for each in stations)})
        loop.decide(now)
    return loop


def test_a_slow_car_is_found_out_in_time():
    preferences = Preferences(mode=Mode.PLANNED, target_kwh=10, ready_by=time(4))
    station = Station(preferences, rated=32, car_phases=1, allowed=False)
    run([station], 4 * 3600, [Slot(n * HOUR, (n + 1) * HOUR, 4 - n) for n in range(4)])
    assert station.energy_wh == pytest.approx(10_000, abs=50)
    measured, charged = station.starts
    assert (measured < 60, charged > HOUR) == (True, True)


def test_two_plans_under_one_cap_expect_each_other():
    preferences = Preferences(mode=Mode.PLANNED, target_kwh=8, ready_by=time(3))
    stations = [Station(preferences), Station(preferences)]
    prices = [Slot(n * HOUR, (n + 1) * HOUR, 4 - n) for n in range(3)]
    run(stations, 3 * 3600, prices, lambda now: 11_100)
    assert [station.energy_wh for station in stations] == pytest.approx([8000] * 2, abs=50)


@pytest.mark.parametrize("cause", [{"car_connected": False}, {"restarts": 2}, {}])
def test_a_lifted_stop_whose_cause_arrives_a_moment_later_is_no_person(cause):
    point = charge_point.choose_mode(charge_point.ChargePoint(), 0, Mode.SOLAR)
    stopped = ChargerState(car_connected=True, allow_charging=False, restarts=1)
    lifted = stopped.evolve(allow_charging=True)
    for now, state in ((0, stopped), (10, lifted), (10.1, lifted.evolve(**cause))):
        reading = ChargerReading(now, state, Abilities(updates_arrive_separately=True), online=True)
        point = charge_point.observe(point, reading)
    assert control.advance(point.ownership, 15, quiet=True).owner == (
        "mode" if cause else "override"
    )


def test_a_spent_wear_budget_allows_a_stop_but_no_start():
    station = Station(Preferences(mode=Mode.MIN_SOLAR), old=True, writes_left=0)
    loop = run([station], 600, cap_w=lambda now: 0 if now < 60 else 9000)
    assert (station.allowed, station.flash_writes) == (False, 1)
    assert loop.points["0"].report.status == "sparing_memory"


def test_the_architecture_page_has_the_table_of_who_decides():
    page = (ROOT / "docs" / "architecture.md").read_text()
    for owner in control.Owner:
        start = control.Ownership(owner)
        after = (control.on_event(start, 0, event).owner for event in control.Event)
        cells = ("" if each is owner else f"`{each}`" for each in after)
        assert " ".join(f"| `{owner}` | {' | '.join(cells)} |".split()) in page
