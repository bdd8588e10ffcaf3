"""No glitch adds energy to the real recorder's long-term statistics."""

from datetime import timedelta

import pytest
from homeassistant.components.recorder import get_instance
from homeassistant.components.recorder.statistics import statistics_during_period
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
    do_adhoc_statistics,
)

from .sessions.sunny_home import charge, finish, sunny
from .simulator import MISSING, Car, Charger

STORE = "go_echarger.charger.012345"


class Books:
    """Compares what the recorder booked with what the car was given."""

    def __init__(self, rig):
        self.rig = rig
        self.start = dt_util.utcnow()

    @property
    def charged_kwh(self):
        return sum(session.energy_wh for session in self.rig.sim.sessions) / 1000

    async def booked_kwh(self, key="total_energy"):
        hass = self.rig.hass
        await async_wait_recording_done(hass)
        period = self.start.replace(minute=self.start.minute // 5 * 5, second=0, microsecond=0)
        first = period
        while period < dt_util.utcnow():
            do_adhoc_statistics(hass, start=period)
            period += timedelta(minutes=5)
        await async_wait_recording_done(hass)
        entity_id = self.rig.entity_id(key)
        rows = await get_instance(hass).async_add_executor_job(
            statistics_during_period, hass, first, None, {entity_id}, "5minute", None, {"sum"}
        )
        return rows[entity_id][-1]["sum"]


async def record(lab):
    recorder = await lab.set_up_recorder(include={"entity_globs": ["*_energy"]})
    # It would compile a period or skip it as the clock jumps; the tests ask for each in order.
    recorder._periodic_listener()
    recorder._periodic_listener = None


@pytest.fixture
async def books(lab, request):
    await record(lab)
    profile, via = getattr(request, "param", ("gemini", "local_http"))
    rig = await lab.add(profile, via)
    books = Books(rig)
    await rig.plug_in(Car(capacity_wh=500_000, charge_wh=0))
    await rig.polls(2, 120)
    return books


@pytest.mark.long
@pytest.mark.parametrize(
    ("books", "resolution"),
    [
        (("gemini", "local_http"), 0.001),
        (("041", "local_http"), 1),
        (("gemini", "modbus"), 0.1),
        (("gemini", "custom_mqtt"), 0.001),
    ],
    indirect=["books"],
)
async def test_dips_zeros_gaps_spikes_and_restarts_add_nothing(books, resolution):
    rig = books.rig
    for glitch in (1_100_000, 0, MISSING, 400_000_000, 1_300_000, 1_232_000):
        rig.sim.reported_total_wh = glitch
        await rig.poll()
        rig.sim.reported_total_wh = None
        await rig.polls(2, 100)
        rig.sim.restart()
        await rig.poll(100)
        await rig.reload()
    await rig.polls(2)
    assert books.charged_kwh > 5
    assert await books.booked_kwh() == pytest.approx(books.charged_kwh, abs=resolution)


async def test_a_zero_as_the_first_reading_after_a_start_adds_nothing(books):
    rig = books.rig
    rig.sim.reported_total_wh = 0
    await rig.reload()
    await rig.polls(3)
    assert rig.state("total_energy") == "unknown"
    rig.sim.reported_total_wh = None
    await rig.poll()
    assert await books.booked_kwh() == pytest.approx(books.charged_kwh, abs=0.001)


async def test_another_charger_at_the_address_adds_nothing(books):
    rig = books.rig
    rig.server.charger = Charger("gemini", "000099")
    rig.server.charger.total_wh = 1_260_000
    await rig.polls(12, 120)
    rig.server.charger = rig.sim
    await rig.polls(2)
    assert await books.booked_kwh() == pytest.approx(books.charged_kwh, abs=0.001)


async def test_changing_the_connection_adds_nothing(books):
    for via in ("grid_operator", "modbus", "cloud", "local_http"):
        books.rig = await books.rig.move(via)
        await books.rig.polls(2, 900 if via == "grid_operator" else 100)
    assert await books.booked_kwh() == pytest.approx(books.charged_kwh, abs=0.001)


async def test_the_correction_factor_applies_only_from_its_change(books):
    rig = books.rig
    before, total = books.charged_kwh, rig.number("total_energy")
    await rig.options(correction_factor=1.1)
    assert rig.number("total_energy") == total
    assert (rig.number("voltage_l1"), rig.number("power")) == (253, 12_144)
    await rig.polls(5, 120)
    corrected = books.charged_kwh - before
    await rig.options(correction_factor=1)
    await rig.polls(2, 120)
    expected = books.charged_kwh + corrected * 0.1
    assert await books.booked_kwh() == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize("new_counter", [0, 600_000])
async def test_a_real_reset_is_accepted_in_the_end(books, new_counter):
    rig = books.rig
    rig.sim.total_wh = new_counter
    await rig.poll(0)
    await rig.polls(12, 120)
    await rig.reload()
    await rig.polls(2, 120)
    assert await books.booked_kwh() == pytest.approx(books.charged_kwh, abs=0.002)


@pytest.mark.long
@pytest.mark.parametrize("crash", [False, True])
async def test_energy_charged_while_home_assistant_was_down_is_kept(books, hass_storage, crash):
    rig = books.rig
    stored_before = hass_storage[STORE]
    await rig.hass.config_entries.async_unload(rig.entry.entry_id)
    if crash:
        assert hass_storage[STORE] != stored_before
        hass_storage[STORE] = stored_before
    rig.sim.advance(3 * 3600)
    rig.lab.clock.jump(3 * 3600)
    await rig.hass.config_entries.async_setup(rig.entry.entry_id)
    await rig.polls(2)
    assert books.charged_kwh > 33
    assert await books.booked_kwh() == pytest.approx(books.charged_kwh, abs=0.001)


@pytest.mark.long
async def test_solar_energy_is_booked_once_across_a_reload(lab):
    await record(lab)
    home, rig = await sunny(lab)
    books = Books(rig)
    await charge(home, rig, 400)
    await lab.hass.config_entries.async_reload(rig.entry.entry_id)
    await home.run(300)
    session = await finish(home, rig)
    await home.run(320)
    assert session["solar_kwh"] > 0.9
    assert await books.booked_kwh("solar_energy") == pytest.approx(session["solar_kwh"], abs=0.002)
