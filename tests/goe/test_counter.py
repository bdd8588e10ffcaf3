"""The counter guard, over glitches and spans of time that would take Home Assistant too long."""

import random

import pytest

from custom_components.go_echarger.goe.counter import CounterGuard


def run(guard, values, start=0.0, every=5.0):
    return [guard.update(value, start + n * every) for n, value in enumerate(values)]


def restarted(guard):
    fresh = CounterGuard()
    fresh.restore(guard.dump())
    return fresh


def test_a_step_back_is_held_until_the_counter_has_passed_it():
    assert run(CounterGuard(), [5000, 5500, 5000, None, 5400, 5600]) == [5000, *[5500] * 4, 5600]


def test_a_slow_connection_shows_a_large_rise_one_reading_late():
    readings = [10_000, 15_000, 20_000, 25_000, 25_000]
    assert run(CounterGuard(), readings, every=900) == [10_000, 10_000, 15_000, 20_000, 25_000]


def test_a_dip_between_slow_readings_does_not_become_the_base():
    readings = [100_000, 98_500, 102_000, 103_000, 103_000]
    assert run(CounterGuard(), readings, every=900)[-1] == 103_000


def test_a_stored_total_is_not_shown_before_a_reading_backs_it():
    guard = CounterGuard()
    run(guard, [500_000])
    assert run(restarted(guard), [None, 0, 530_000, 530_000], 86_400) == [*[None] * 3, 530_000]


def test_a_spike_as_the_first_reading_after_a_long_pause_is_not_believed():
    guard = CounterGuard()
    run(guard, [500_000])
    assert run(restarted(guard), [900_000, 510_000, 510_000], 30 * 86_400)[-1] == 510_000


def test_a_zero_that_lasts_for_days_and_then_ends_adds_only_what_was_charged():
    guard = CounterGuard()
    run(guard, [100_000, *[0] * 300], every=600)
    assert run(restarted(guard), [130_000] * 3, 400 * 600)[-1] == 130_000


def test_a_first_reading_of_zero_is_no_base_for_a_real_counter():
    guard = CounterGuard()
    run(guard, [0, *[100_000] * 400])
    assert guard.update(100_500, 2005) == 500


def test_an_absurd_level_that_lasts_becomes_the_base_without_being_booked():
    guard = CounterGuard()
    assert run(guard, [100_000, *range(9_000_000, 9_004_000, 10)])[-1] == 103_990


def test_energy_booked_late_counts_once_it_has_lasted():
    guard = CounterGuard()
    shown = run(guard, [100_000, *[140_000] * 70])
    assert (shown[50], shown[-1]) == (100_000, 140_000)


@pytest.mark.parametrize("seed", range(40))
def test_a_random_month_books_what_was_charged(seed):
    rng = random.Random(seed)
    resolution, every = rng.choice([1, 100, 1000]), rng.choice([5, 120, 900])
    guard, meter, now = CounterGuard(), 2_000_000.0, 0.0
    shown = [guard.update(meter, now)]
    for _ in range(300):
        watts = rng.choice([0, 0, 3700, 11_000, 22_000])
        if rng.random() < 0.05:
            guard = restarted(guard)
            pause = rng.uniform(60, 20_000)
            now, meter = now + pause, meter + watts * pause / 3600
        glitch = rng.choice([0, None, meter / 2, meter - 3000, meter - 1500, meter + 90_000, 2**32])
        for step in range(30):
            now, meter = now + every, meter + watts * every / 3600
            value = glitch if step == 10 else meter // resolution * resolution
            if (total := guard.update(value, now)) is not None:
                assert shown[-1] <= total <= meter
                shown.append(total)
    settled = run(guard, [meter // resolution * resolution] * 2, now + every, every)
    assert settled[-1] == pytest.approx(meter, abs=resolution)
