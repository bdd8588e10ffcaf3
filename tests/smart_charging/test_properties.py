"""What has to hold in any home, whatever its meters, cars and people do."""

from datetime import time
from math import inf

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from benchmarks.site import fuse
from benchmarks.site.home import on_lines
from benchmarks.site.loop import POLL_S, Loop
from benchmarks.site.meters import Meter
from benchmarks.site.station import RAMP_UP_A, VOLTS, WAKE_S, WRITE_S, Station
from custom_components.go_echarger.prices.slot import Slot
from custom_components.go_echarger.smart_charging.decisions.model import (
    ALLOW,
    CURRENT,
    HOUR,
    LINE_SENSORS,
    Forecast,
    Mode,
    PhaseOrder,
    Preferences,
    Rules,
    Sensor,
)

from .random_homes import Play, Script, scripts

RAMP_S = WAKE_S + 32 // RAMP_UP_A


@pytest.fixture(params=[1, pytest.param(10, marks=pytest.mark.slow)], ids=["few", "many"])
def check(request):
    """Runs a property on seeded examples: a few always, and ten times as many in a full run."""

    def run(examples, strategy, test):
        seeded = settings(
            derandomize=True,
            max_examples=examples * request.param,
            deadline=None,
            database=None,
            suppress_health_check=list(HealthCheck),
        )
        seeded(given(strategy)(test))()

    return run


def test_the_ceiling_is_never_passed(check):
    def holds(script):
        play = Play(script)
        above_s = [0] * len(play.stations)
        for _ in play.seconds():
            for key, order in play.orders.items():
                assert dict(order.writes).get(CURRENT, 0) <= play.ceiling(int(key))
            for index, station in enumerate(play.stations):
                above = station.allowed and station.current > play.ceiling(index)
                above_s[index] = above_s[index] + 1 if above else 0
                # Only a new limit or a take-over makes the present current too high.
                assert above_s[index] <= 2 * POLL_S + 4 * WRITE_S

    check(20, scripts(), holds)


def test_no_excess_outlasts_a_poll_and_a_write_once_it_shows(check):
    check(20, scripts(fuses=(20, 25, 35)), excesses_end)


def test_an_excess_ends_although_a_car_is_not_on_the_phase_where_it_is_assumed():
    """Its charger measures nothing, so turning it down looks as if it should help."""
    wired = Preferences(phase_order=PhaseOrder.L1_L2_L3)
    stations = [Station(wired), Station(wired, measures=False, car_phases=1)]
    excesses_end(Script(stations, 20, Meter(5), Meter(5), None, [(4, ("load", 1, 14))]))


def excesses_end(script):
    play, meter = Play(script), script.line_meter
    shown_s = [0, 0, 0]
    for _ in play.seconds():
        for line, sensor in enumerate(LINE_SENSORS):
            cars = sum(station.heading_for(line) for station in play.stations)
            total = play.house[line] + cars - play.sun_w / 3 / VOLTS
            since_car = play.now - play.disturbed_at - RAMP_S
            settled_s = min(since_car, play.now - play.house_changed_at)
            metered = (
                play.now < play.loop.meters[sensor].freezes_at or script.fault != "frozen_line"
            )
            by_meter = (
                metered and settled_s > meter.interval + meter.lag and total > script.fuse + 0.5
            )
            by_sum = since_car > 0 and surely_on(play.stations, line) > script.fuse + 0.5
            shown_s[line] = shown_s[line] + 1 if cars and (by_meter or by_sum) else 0
            assert shown_s[line] <= POLL_S + WRITE_S, (play.now, line)


def surely_on(stations, line):
    return sum(
        station.heading_for(line)
        for station in stations
        if station.phases == 3 or station.preferences.phase_order != "unspecified"
    )


def test_no_setting_of_ours_remains_after_a_hand_back(check):
    def holds(script):
        play = Play(script)
        for _ in play.seconds():
            pass
        # With the limits gone, nothing stands in the way.
        play.loop.rules, play.loop.meters = Rules(), {}
        play.loop.restart(crash=False)
        for key in play.loop.points:
            play.loop.choose(play.now, key, Mode.MANUAL)
        for _ in play.run(75):
            pass
        for station, theirs in zip(play.stations, play.theirs, strict=True):
            for setting, value in theirs.items():
                assert value is None or station.settings[setting] == value, setting

    check(20, scripts(), holds)


nights = st.fixed_dictionaries(
    {
        "station": st.builds(
            Station,
            old=st.booleans(),
            current=st.sampled_from([16, 10, 13]),
            car_phases=st.sampled_from([3, 1, 2]),
            car_amps=st.sampled_from([16, 10]),
            sleeps_after=st.sampled_from([inf, 600]),
        ),
        "prices": st.lists(st.integers(-5, 40), min_size=0, max_size=8),
        "share": st.floats(0.1, 1),
        "heater_from": st.none() | st.integers(0, 7200),
        "restart_at": st.integers(60, 7200),
    }
)


def test_a_plan_that_is_feasible_with_its_reserve_is_met(check):
    def holds(night):
        station, heater_from = night["station"], night["heater_from"]
        # A heater of 3 kW leaves 10 A of the fuse, and waking or measuring takes some minutes.
        amps = min(
            station.current if heater_from is None else 10, station.current, station.car_amps
        )
        possible_wh = amps * station.uptake * station.car_phases * VOLTS * (7200 - 900) / HOUR
        target_kwh = night["share"] * possible_wh / 1000
        station.preferences = Preferences(Mode.PLANNED, target_kwh=target_kwh, ready_by=time(2))
        sensors = {sensor: Meter(10) for sensor in (Sensor.GRID, *LINE_SENSORS)}
        loop = Loop(Rules(fuse=25, lines=3), [station], sensors)
        loop.forecast = Forecast(
            [Slot(n * 900, n * 900 + 900, p) for n, p in enumerate(night["prices"])]
        )
        for now in range(7200):
            if now == night["restart_at"]:
                loop.restart(crash=True)
            loop.move(now)
            house = [1 + 13 * (heater_from is not None and now >= heater_from), 1, 1]
            loop.measure(now, on_lines([a + station.on_line(n) for n, a in enumerate(house)]))
            loop.decide(now)
        assert station.energy_wh == pytest.approx(target_kwh * 1000, abs=80)
        assert (station.settings[ALLOW], loop.shortfalls) == (False, [])

    check(5, nights, holds)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "chargers", "measures"),
    [(1, 2, False), (1, 4, True), (2, 6, True)],
    ids=["car below an unmeasured offer", "switch down is overtaken", "car on its way up"],
)
def test_evenings_at_a_shared_fuse(seed, chargers, measures):
    evening = fuse.run(seed, chargers, measures=measures)
    assert evening.excesses > 0
    assert (evening.unanswered, evening.harmful) == (0, 0)
