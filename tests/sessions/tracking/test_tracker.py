"""Rare turns of events, on the tracker alone with simulated time."""

import pytest

from tests.simulator import MISSING, Car

from .world import EPOCH, World

HOUR = 3600


def started(link, seconds=1800):
    world = World(link)
    world.run(3 * world.link.interval)
    world.charger.plug_in(Car())
    world.run(seconds, every=max(60, world.link.interval))
    return world


def finish(world):
    world.charger.unplug()
    world.run(max(60, 5 * world.link.interval))
    return [session.energy_wh for session in world.sessions]


def truth(world, tolerance=1):
    return [pytest.approx(session.energy_wh, abs=tolerance) for session in world.charger.sessions]


def test_times_and_peak_at_the_real_rate():
    world = World("v1-old")
    world.poll()
    world.charger.plug_in(Car(3000))
    world.run(HOUR)
    assert finish(world) == truth(world)
    (session,), (real,) = world.sessions, world.charger.sessions
    assert session.charging_s == pytest.approx(real.charging_seconds, abs=5)
    assert session.peak_w == pytest.approx(real.peak_power_w, abs=10)
    assert (session.start, session.end) == (EPOCH + 5, EPOCH + HOUR + 5)


@pytest.mark.parametrize(("link", "tolerance"), [("cloud-v1", 1), ("grid-operator", 1000)])
def test_a_single_rare_reading_without_a_car_separates_two_visits(link, tolerance):
    world = started(link, HOUR)
    world.charger.advance(world.link.interval)
    world.poll()
    world.charger.unplug()
    world.run(world.link.interval)
    world.charger.plug_in(Car())
    world.run(HOUR)
    assert finish(world) == truth(world, tolerance)


def test_a_single_rare_reading_in_a_phase_switch_does_not():
    world = started("v1-new")
    world.charger.set("psm", 1)
    world.run(5)
    world.run(HOUR, every=600)
    assert finish(world) == truth(world, 100)
    assert world.signals.count("plugged_in") == 1


@pytest.mark.parametrize("then_comes_another", [False, True])
@pytest.mark.parametrize(("link", "tolerance"), [("cloud-v1", 1), ("grid-operator", 1000)])
def test_a_visit_between_two_rare_readings(link, tolerance, then_comes_another):
    world = World(link)
    world.run(HOUR)
    world.charger.plug_in(Car(2300))
    world.charger.advance(880)
    world.charger.unplug()
    world.poll()
    if then_comes_another:
        world.charger.plug_in(Car())
        tolerance = 1000
    world.run(HOUR)
    assert finish(world) == truth(world, tolerance)
    assert world.sessions[0].unseen


@pytest.mark.parametrize("gone_s", [0, 3 * HOUR])
def test_a_car_that_comes_just_after_an_outage(gone_s):
    world = started("grid-operator", HOUR)
    if gone_s:
        world.charger.unplug()
        world.run(gone_s)
        world.away("outage", lambda: world.charger.plug_in(Car(9000)), HOUR, world.charger.unplug)
    else:
        world.away("outage", HOUR, world.charger.unplug)
    world.charger.plug_in(Car())
    world.run(2 * HOUR)
    assert finish(world) == truth(world, 1000)


def test_another_card_is_another_session():
    world = started("v2", 0)
    world.charger.present_card(1)
    world.run(600)
    first = world.charger.session_wh
    world.charger.present_card(2)
    world.run(300)
    assert finish(world) == pytest.approx([first, world.charger.session_wh - first], abs=17)
    assert [session.card for session in world.sessions] == [1, 2]


def test_a_car_that_waited_through_an_outage_has_one_session():
    world = started("v2")
    finish(world)
    left_over = world.charger.session_wh
    world.charger.set("frc", 1)
    world.charger.plug_in(Car(9000))
    world.charger.reported_session_wh = left_over
    world.run(60)
    world.charger.reported_session_wh = None
    world.away("restart", 3 * HOUR, lambda: world.charger.set("frc", 0), HOUR)
    world.run(60)
    assert finish(world) == truth(world)


def test_a_portable_charger_that_was_away_for_weeks():
    world = started("v2")
    charger = world.charger
    world.away(
        "outage", charger.unplug, charger.restart, 500 * HOUR, lambda: charger.plug_in(Car()), HOUR
    )
    world.run(60)
    assert finish(world) == truth(world)


def test_a_total_that_is_reset_takes_nothing_from_the_sessions():
    world = started("v2")
    world.charger.total_wh = 0
    world.run(HOUR, every=60)
    finish(world)
    world.run(HOUR, every=60)
    world.away("restart", lambda: world.charger.plug_in(Car(4000)), HOUR, world.charger.unplug)
    assert finish(world) == truth(world, 200)


def test_a_total_that_shows_late_amends_the_session():
    world = World("v2")
    world.poll()
    charger = world.charger
    charger.reported_total_wh, charger.reported_session_wh = charger.total_wh, MISSING
    charger.plug_in(Car(900))
    world.run(400)
    assert finish(world) == [0]
    charger.reported_total_wh = None
    world.run(5)
    assert finish(world) == truth(world)


def test_a_total_that_has_lost_its_memory_starts_no_session():
    world = started("v1-old")
    before = finish(world)
    world.save()
    world.boot()
    world.guard = type(world.guard)()
    world.charger.total_wh -= 500_000
    world.run(60)
    world.charger.plug_in(Car(2500))
    world.run(HOUR, every=60)
    assert finish(world) == [*before, pytest.approx(2500, abs=1)]


def test_without_a_total_the_counter_is_enough():
    world = World("v2")
    world.charger.reported_total_wh = MISSING
    world.poll()
    world.charger.plug_in(Car())
    world.run(600)
    world.away("restart", 600)
    world.run(600)
    assert finish(world) == truth(world)


def test_a_counter_that_ran_ahead_is_corrected_with_its_cost():
    world = started("v2", 600)
    world.charger.reported_session_wh = world.charger.session_wh + 2500
    world.run(400, every=400)
    world.charger.reported_session_wh = None
    world.run(60)
    assert world.current.energy_wh > world.charger.session_wh + 500
    assert finish(world) == truth(world)
    assert world.sessions[0].cost == pytest.approx(world.charger.session_wh * 0.0003, abs=0.001)


def test_a_clock_that_steps_back_gives_no_negative_times():
    world = started("v2", 120)
    world.charger.time -= HOUR
    world.run(60)
    assert finish(world) == truth(world)
    assert world.sessions[0].end >= world.sessions[0].start
    assert 0 < world.sessions[0].charging_s <= 185


def test_two_visits_in_one_outage_go_to_their_cards():
    world = World("v2")
    charger = world.charger
    world.run(60)
    world.away(
        "restart",
        *(lambda: charger.plug_in(Car(7000)), lambda: charger.present_card(1), HOUR),
        *(lambda: charger.plug_in(Car(3000)), lambda: charger.present_card(2), HOUR),
        charger.unplug,
    )
    assert finish(world) == truth(world)
    assert [(session.card, session.unseen) for session in world.sessions] == [(1, True), (2, True)]


def test_a_change_of_cards_shows_a_change_of_cars_in_a_short_outage():
    world = started("v2", 0)
    charger = world.charger
    charger.present_card(1)
    world.run(600)
    world.away("outage", 60, lambda: charger.plug_in(Car()), lambda: charger.present_card(2), 300)
    world.run(60)
    assert finish(world) == truth(world)
    assert [session.card for session in world.sessions] == [1, 2]


def test_a_big_visit_just_before_the_next_car_is_kept_apart():
    world = World("grid-operator")
    world.run(HOUR)
    world.charger.plug_in(Car(2500))
    world.charger.advance(890)
    world.charger.unplug()
    world.poll()
    world.charger.plug_in(Car(900))
    world.run(HOUR)
    assert finish(world) == truth(world, 1000)


def test_a_total_held_back_after_a_power_cut_counts_nothing_twice():
    world = started("mqtt-v2")
    charger = world.charger
    charger.reported_total_wh = charger.total_wh
    world.away("outage", charger.restart, 6 * HOUR)
    world.run(8)
    charger.reported_total_wh = None
    world.run(400, every=20)
    world.away("crash", 5 * HOUR)
    world.run(60)
    assert finish(world) == truth(world, 2)
