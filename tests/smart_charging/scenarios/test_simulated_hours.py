"""Whole hours of the decisions on the benchmark's site, without Home Assistant."""

from datetime import time

import pytest

from benchmarks.site import fuse, solar, weather
from benchmarks.site.loop import Loop
from benchmarks.site.meters import Meter
from benchmarks.site.station import Station
from custom_components.go_echarger.prices.slot import Slot
from custom_components.go_echarger.smart_charging.decisions.charge_modes import Mode
from custom_components.go_echarger.smart_charging.decisions.model import (
    HOUR,
    Forecast,
    HouseReadings,
    Preferences,
    Rules,
    Sensor,
)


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


def test_a_spent_wear_budget_allows_a_stop_but_no_start():
    station = Station(Preferences(mode=Mode.MIN_SOLAR), old=True, writes_left=0)
    loop = run([station], 600, cap_w=lambda now: 0 if now < 60 else 9000)
    assert (station.allowed, station.flash_writes) == (False, 1)
    assert loop.points["0"].report.status == "sparing_memory"
