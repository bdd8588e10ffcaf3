"""Seeded weeks with glitches and restarts must give the sessions that the car really had."""

import os
import random

import pytest

from tests.simulator import MISSING, Car, meter

from .world import EPOCH, LINKS, World

pytestmark = pytest.mark.sampled

HOUR = 3600
WEEK = 7 * 24 * HOUR
SEEDS = range(int(os.environ.get("SESSION_WEEKS", "4")))
BREAKS = ("outage", "restart", "crash")


class Week(World):
    """Only what readings can tell apart happens: see "Limits" in docs/sessions.md."""

    def __init__(self, link, seed):
        self.random = random.Random(f"{link}/{seed}")
        super().__init__(link)
        self.charger.total_wh += self.random.uniform(0, 1000)
        self.first_total = self.metered
        self.hidden = set()
        """The true sessions that began or ended unseen."""
        self.blind = set()
        self.glitches = 0
        self._clean_polls = 0
        self.uses_cards = self.link.cards and self.random.random() < 0.6
        if self.uses_cards:
            self.charger.set("ast" if self.charger.profile.old else "acs", 1)
            for slot in (1, 2, 3):
                self.charger.learn_card(slot, f"Driver {slot}")

    @property
    def metered(self):
        return self.charger.total_wh // self.link.resolution_wh * self.link.resolution_wh

    def poll(self):
        charger, pick = self.charger, self.random
        self._clean_polls += 1
        if self._clean_polls > 3 and pick.random() < 0.05:
            self._clean_polls = 0
            self.glitches += 1
            total, counter = meter.total_wh(charger), charger.session_wh
            if pick.random() < 0.6:
                charger.reported_total_wh = pick.choice((0, MISSING, total - 1000, total / 2, 9e7))
            if pick.random() < 0.6:
                charger.reported_session_wh = pick.choice((0, MISSING, -3, counter * 0.9, 4e6))
        super().poll()
        charger.reported_total_wh = charger.reported_session_wh = None

    def watch(self, seconds):
        """Read at the connection's own rate around a change, and seldom in the lull between."""
        interval = self.link.interval
        edge = max(8 * interval, 45)
        self.run(edge)
        lull = max(interval, 900)
        self.run(seconds // lull * lull, every=lull)
        self.run(2 * interval)

    def arrive(self):
        pick = self.random
        car = Car(pick.uniform(3000, 40_000), phases=pick.choice((1, 3)))
        self.charger.plug_in(car)
        if self.uses_cards:
            self.charger.present_card(pick.randint(1, 3))

    def miss(self, *happenings, how=None):
        """Have a break, and note which true sessions it touches."""
        sessions = self.charger.sessions
        before = len(sessions) - bool(self.charger.car), [session.end for session in sessions]
        self.away(how or self.random.choice(BREAKS), *happenings)
        first, ends = before
        self.blind.update(range(first, len(sessions)))
        self.hidden.update(
            index
            for index in range(first, len(sessions))
            if index >= len(ends) or sessions[index].end is not None
        )

    def mishap(self):
        charger, pick = self.charger, self.random
        kind = pick.choice(("break", "reset", "power cut", "phases", "pause", "fault"))
        if kind == "break":
            self.miss(pick.choice((20, 200, 2000, 5 * HOUR)))
        elif kind == "reset":
            charger.reset_session_counter()
        elif kind == "power cut" and not self.uses_cards:
            seconds = pick.choice((30, 1800, 5 * HOUR if self.link.restarts else 60))
            self.miss(charger.restart, seconds, how="outage")
        elif kind == "phases" and not charger.profile.old:
            charger.set("psm", 2 if charger.single_phase else 1)
        elif kind == "pause":
            key, stop, go = ("alw", 0, 1) if charger.profile.old else ("frc", 1, 0)
            charger.set(key, stop)
            self.watch(pick.uniform(0, HOUR))
            charger.set(key, go)
        elif kind == "fault":
            charger.set_fault("phase")
            self.watch(0)
            charger.set_fault(None)

    def live(self):
        charger, pick = self.charger, self.random

        def hours(low, high):
            return pick.uniform(low, high) * HOUR

        self.watch(HOUR)
        while charger.time < WEEK:
            if not charger.car:
                self.watch(hours(0, 8))
                chance = pick.random()
                if chance < 0.1:
                    self.miss(hours(0, 1), self.arrive, hours(2, 6), charger.unplug, hours(0, 1))
                    continue
                if chance < 0.2:
                    self.miss(hours(0, 3))
                    continue
                if chance < 0.35:
                    self.miss(hours(0, 1), self.arrive, hours(0, 3))
                else:
                    self.arrive()
            self.watch(hours(0, 1))
            for _ in range(pick.randint(0, 3)):
                self.mishap()
                self.watch(hours(0, 1.5))
            chance = pick.random()
            if chance < 0.15:
                self.miss(hours(0, 2), charger.unplug, hours(0, 2))
            elif chance < 0.25 and self.link.counter and charger.session_wh > 5000:
                self.miss(hours(0, 1), charger.unplug, hours(2, 4), self.arrive, hours(0.2, 2))
            else:
                charger.unplug()
        self.watch(0)
        charger.unplug()
        self.watch(HOUR)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("link", LINKS)
def test_week(link, seed):
    week = Week(link, seed)
    week.live()
    truth, found, step = week.charger.sessions, week.sessions, week.link.resolution_wh
    interval = week.link.interval

    assert len(truth) >= 5
    assert week.glitches >= 10
    assert len(found) == len(truth)
    metered = week.metered - week.first_total
    assert sum(session.energy_wh for session in found) == pytest.approx(metered, abs=step)
    for index, (session, real) in enumerate(zip(found, truth, strict=True)):
        # A session has two ends, and each is read to within one step.
        assert session.energy_wh == pytest.approx(real.energy_wh, abs=2 * step), index
        assert session.cost == pytest.approx(session.energy_wh * 0.3 / 1000, abs=1e-3), index
        assert session.card == real.card, index
        assert session.card_name == (real.card and f"Driver {real.card}") or "modbus" in link
        if index in week.hidden:
            continue
        assert 0 <= session.start - EPOCH - real.start <= interval + 1e-3, index
        assert 0 <= session.end - EPOCH - real.end <= interval + 1e-3, index
        if index not in week.blind:
            assert not session.unseen, index
    seen = len(truth) - len(week.hidden)
    for signal in ("plugged_in", "unplugged"):
        assert seen <= week.signals.count(signal) <= len(truth)
