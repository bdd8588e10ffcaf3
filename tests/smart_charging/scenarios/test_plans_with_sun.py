"""Plans that count on the sun, in a closed loop on the pure logic."""

from datetime import time

import pytest

from benchmarks.site import weeks
from benchmarks.site.loop import Loop
from benchmarks.site.meters import Meter
from benchmarks.site.station import Station
from custom_components.go_echarger.prices.slot import Slot, Sunshine
from custom_components.go_echarger.smart_charging.decisions.charge_modes import Mode
from custom_components.go_echarger.smart_charging.decisions.model import (
    HOUR,
    Forecast,
    Preferences,
    Rules,
    Sensor,
)

HOUSE_W = 400


def bought_by_hour(prices, export_price, forecast_w, sun_w):
    """Return each hour's kWh from the grid, for 8 kWh in four hours. The middle two have sun."""
    station = Station(Preferences(Mode.PLANNED, target_kwh=8, ready_by=time(4)))
    loop = Loop(Rules(), [station], {Sensor.GRID: Meter(15)})
    loop.poll_s = 15
    loop.forecast = Forecast(
        [Slot(n * HOUR, (n + 1) * HOUR, price) for n, price in enumerate(prices)],
        [Slot(0, 4 * HOUR, export_price)],
        [Sunshine(HOUR, 3 * HOUR, forecast_w)],
    )
    bought = [0.0] * 4
    for now in range(4 * 3600):
        loop.move(now)
        spare_w = sun_w * (HOUR <= now < 3 * HOUR) - HOUSE_W
        bought[now // 3600] += max(0, station.watts - max(0, spare_w)) / HOUR / 1000
        if now % 15 > 11 or now % 15 == 0:
            loop.measure(now, {Sensor.GRID: station.watts - spare_w + now % 45})
        loop.decide(now)
    assert station.energy_wh == pytest.approx(8000, abs=80)
    assert loop.shortfalls == []
    return bought


@pytest.mark.parametrize(
    ("export_price", "forecast_w", "sun_w", "expected"),
    [
        pytest.param(0.08, 7000, 7000, [0, 0, 0, 0], id="the sun is enough"),
        pytest.param(0.08, 3000, 3000, [3.9, 0, 0, 0], id="only the rest is bought"),
        pytest.param(0.08, 7000, 0, [0, 0, 0, 8], id="the day turns out dark"),
        pytest.param(0.20, 7000, 7000, [8, 0, 0, 0], id="export earns more than the night costs"),
    ],
)
def test_what_is_bought_and_when(export_price, forecast_w, sun_w, expected):
    bought = bought_by_hour([0.15, 0.4, 0.4, 0.3], export_price, forecast_w, sun_w)
    assert bought == pytest.approx(expected, abs=0.3)


@pytest.mark.long
def test_weak_sun_is_topped_up_where_that_beats_the_plan_s_price():
    """900 W to spare and 450 W from the grid cost 0.16 a kWh."""
    assert bought_by_hour([0.4, 0.32, 0.32, 0.25], 0.08, 0, 1300)[1:3] == pytest.approx(
        [0.45] * 2, abs=0.06
    )
    assert bought_by_hour([0.4, 0.32, 0.32, 0.12], 0.08, 0, 1300)[1:3] == [0, 0]


@pytest.mark.slow
def test_a_seeded_week():
    week = weeks.run(101, cars=1)
    assert all(stay.over >= -1 and not stay.warned for stay in week.stays if stay.is_feasible)
    assert not any(stay.claimed_falsely for stay in week.stays)
    assert week.cost / week.best_cost < 1.05
