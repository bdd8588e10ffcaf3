"""The solar split on every kind of connection, on the tracker alone with simulated time."""

import pytest

from tests.simulator import MISSING, Car

from .world import World

pytestmark = pytest.mark.sampled

HOUR = 3600


class SunnyWorld(World):
    """Samples the share every 5 s, and keeps the true solar energy beside it."""

    share = 0.5
    metering = True
    export_price = 0.08
    solar_wh = bought_w = 0.0

    def boot(self):
        super().boot()
        self.tracker.book.has_grid_meter = True
        self.power_w = None

    @property
    def total_wh(self):
        return self.tracker.book.solar.total_wh

    def sample(self):
        """As the site does: the import over the power that was last read."""
        read_w = self.tracker.book.solar.power_w
        share = max(0, 1 - self.bought_w / read_w) if self.metering and read_w else None
        if share is not None and self.link.interval <= 5:
            share = self.share
        self.tracker.book.solar.sample(self.now, self.power_w, share, self.export_price)

    def poll(self):
        codec, raw = self.link.read(self.charger)
        self.power_w = codec.decode(raw).power_w
        self.sample()
        super().poll()

    def run(self, seconds):
        for _ in range(seconds // 5):
            before = self.charger.total_wh
            self.charger.advance(5)
            gained_wh = self.charger.total_wh - before
            self.solar_wh += gained_wh * self.share
            self.bought_w = gained_wh * (1 - self.share) * 720
            if self.current:
                self.sample()
                self.tracker.book.solar.split(self.current)
            if self.charger.time % max(5, self.link.interval) == 0:
                self.poll()

    def finish(self):
        self.charger.unplug()
        self.run(max(60, 5 * self.link.interval))
        return self.sessions[-1]


def charging(link="v2", seconds=600, car=None):
    world = SunnyWorld(link)
    world.run(max(30, 3 * world.link.interval))
    world.charger.plug_in(car or Car(200_000))
    world.run(seconds)
    return world


@pytest.mark.parametrize("link", ["v1-old", "v2", "cloud-v2", "cloud-v1", "grid-operator"])
def test_clouds_between_readings_and_a_night_s_pause(link):
    world = charging(link, 1800)
    for _ in range(2):
        for share in (1.0, 0.1, 0.0) * 4:
            world.share = share
            world.run(300)
        world.share = 0.5
        stop, go = (
            (("alw", 0), ("alw", 1)) if world.charger.profile.old else (("frc", 1), ("frc", 0))
        )
        world.charger.set(*stop)
        world.run(HOUR)
        world.charger.set(*go)
        world.run(1800)
    session = world.finish()
    # At each of the three stops, up to a reading's solar energy is not believed.
    doubted_wh = 3 * 5520 * world.link.interval / HOUR
    assert world.solar_wh - doubted_wh - 20 < session.solar_wh < world.solar_wh + 20
    assert world.total_wh == pytest.approx(session.solar_wh)
    bought_wh = session.energy_wh - session.solar_wh
    expected = (session.solar_wh * 0.08 + bought_wh * 0.3) / 1000
    assert session.effective_cost == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("link", ["v2", "v1-old", "grid-operator"])
@pytest.mark.parametrize(("gap_s", "known"), [(280, True), (320, False)])
def test_only_a_short_gap_is_filled_in(link, gap_s, known):
    world = charging(link, 1800)
    world.metering, before_wh = False, world.solar_wh
    world.run(gap_s)
    world.metering, gap_wh = True, world.solar_wh - before_wh
    world.run(1800)
    session = world.finish()
    if known:
        assert session.solar_wh == pytest.approx(session.energy_wh / 2, abs=3)
    else:
        assert session.solar_wh is session.effective_cost is None
        assert 0.7 * world.solar_wh < world.total_wh <= session.energy_wh / 2 - gap_wh + 10


@pytest.mark.parametrize("link", ["cloud-v1", "grid-operator"])
@pytest.mark.parametrize("capacity_wh", [3000, 4500, 6000])
def test_a_car_that_stops_between_rare_readings_gains_no_sun_at_night(link, capacity_wh):
    world = SunnyWorld(link)
    world.share = 0
    world.run(1800)
    world.charger.plug_in(Car(capacity_wh))
    world.run(HOUR)
    assert world.finish().solar_kwh == pytest.approx(0, abs=0.005)


def test_a_gap_while_the_car_rests_costs_nothing():
    world = charging(car=Car(1000))
    world.metering = False
    world.run(HOUR)
    assert world.finish().solar_wh == pytest.approx(500, abs=3)


@pytest.mark.parametrize(("gap_s", "share"), [(120, pytest.approx(0.5, abs=0.002)), (600, None)])
def test_a_session_that_ends_in_a_gap(gap_s, share):
    world = charging()
    world.metering = False
    world.run(gap_s)
    session = world.finish()
    assert (session.solar_wh and session.solar_wh / session.energy_wh) == share


def test_short_charges_at_a_dead_meter_do_not_pass_for_short_gaps():
    world = charging()
    world.metering = False
    for _ in range(2):
        world.run(120)
        world.charger.set("frc", 1)
        world.run(HOUR)
        world.charger.set("frc", 0)
    world.metering = True
    world.run(600)
    assert world.finish().solar_wh is None


@pytest.mark.parametrize("link", ["v2", "cloud-v1"])
@pytest.mark.parametrize(("down_s", "known"), [(120, True), (HOUR, False)])
def test_a_restart(link, down_s, known):
    world = charging(link, HOUR)
    world.away("restart", down_s)
    world.run(HOUR)
    session = world.finish()
    if known:
        assert session.solar_wh == pytest.approx(session.energy_wh / 2, abs=3)
    else:
        assert session.solar_wh is None
        assert 0 < world.total_wh <= world.solar_wh


def test_a_long_restart_with_a_full_car_loses_nothing():
    world = charging(car=Car(1000))
    world.away("restart", 5 * HOUR)
    world.run(60)
    assert world.finish().solar_wh == pytest.approx(500, abs=3)


def test_a_visit_that_nobody_saw_is_unknown_and_the_next_is_not():
    world = SunnyWorld()
    world.run(30)
    world.away("restart", lambda: world.charger.plug_in(Car(4000)), 3 * HOUR, world.charger.unplug)
    world.run(60)
    world.charger.plug_in(Car(1000))
    world.run(600)
    world.finish()
    assert [session.solar_kwh for session in world.sessions] == [None, 0.5]
    assert world.total_wh == pytest.approx(500, abs=1)


def test_energy_that_shows_after_the_unplug_takes_the_session_s_share():
    world = SunnyWorld()
    world.run(30)
    charger = world.charger
    charger.reported_total_wh, charger.reported_session_wh = charger.total_wh, MISSING
    charger.plug_in(Car(900))
    world.run(400)
    assert world.finish().solar_wh == 0
    charger.reported_total_wh = None
    world.run(5)
    assert (world.sessions[0].solar_kwh, world.total_wh) == (0.45, pytest.approx(450, abs=1))


def test_a_correction_lowers_the_session_and_holds_the_total_back():
    world = charging()
    charger = world.charger
    for _ in range(100):
        charger.reported_session_wh = (charger.reported_session_wh or charger.session_wh) + 40
        world.run(5)
    charger.reported_session_wh = None
    world.run(60)
    ahead_wh = world.total_wh
    session = world.finish()
    assert session.solar_wh == pytest.approx(world.solar_wh, abs=10)
    assert session.effective_cost == pytest.approx(session.energy_wh * 0.00019, abs=0.002)
    assert world.total_wh >= ahead_wh > world.solar_wh + 500
    charger.plug_in(Car(5000))
    world.run(HOUR)
    assert world.total_wh == pytest.approx(world.solar_wh, abs=10)


@pytest.mark.parametrize(
    ("share", "price", "export_price", "cost"),
    [(1, None, 0.08, 0.08), (0, 0.3, None, 0.3), (0.5, None, 0.08, None), (0.5, 0.3, None, None)],
)
def test_only_the_price_of_what_flowed_is_needed(share, price, export_price, cost):
    world = SunnyWorld(price=price)
    world.share, world.export_price = share, export_price
    world.run(30)
    world.charger.plug_in(Car(1000))
    world.run(600)
    session = world.finish()
    assert (session.solar_kwh, session.effective_cost) == (share, cost)
