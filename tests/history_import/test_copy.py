"""The copy, on statistics that the real recorder compiles before and after it."""

import asyncio
import logging

import pytest
from homeassistant.components.recorder import get_instance, statistics
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from ..lab import fails_with
from .home import HOUR, OLD

CORRECTED = "sensor.goecharger_garage_energy_total_corrected"


@pytest.mark.parametrize(
    ("home", "how"),
    [
        ("041", {}),
        ("gemini", {"unit": "Wh", "per_wh": 1}),
        ("gemini", {"unit": "Wh", "per_wh": 1, "shown": "kWh"}),
        ("gemini", {"shown": "MWh"}),
    ],
    ids=["kWh", "Wh", "Wh shown as kWh", "kWh shown as MWh"],
    indirect=["home"],
)
async def test_side_by_side_counts_each_hour_once(home, how, caplog):
    await home.install_old(**how)
    await home.hours(2, 3)
    await home.charge(1)
    await home.install_ours()
    await home.hours(2, 3)
    assert await home.dashboard() == [2, 3]
    old = await home.stored(OLD)

    report = await home.copy()
    end = dt_util.now().replace(minute=0, second=0, microsecond=0) - 2 * HOUR
    assert dt_util.parse_datetime(report.pop("end")) == end
    assert dt_util.parse_datetime(report.pop("start")) == dt_util.as_utc(end) - 2 * HOUR
    assert report == {
        "result": "copied",
        "target": home.ours,
        "hours": 2,
        "energy_kwh": 5,
        "gap_kwh": 1,
        "spikes_fixed": 0,
    }
    assert await home.stored(OLD) == old
    assert await home.dashboard() == await home.dashboard(OLD) == [2, 3, 3, 3]

    await home.remove_old()
    await home.hours(1, 0, 2)
    assert await home.dashboard() == [2, 3, 3, 3, 1, 0, 2]
    assert await home.dashboard(column="state") == [1236, 1239, 1242, 1245, 1246, 1246, 1248]
    fine = await home.dashboard(period="5minute")
    assert (min(fine), max(fine), sum(fine)) == (0, 3, 14)
    total = await get_instance(home.hass).async_add_executor_job(
        statistics.statistic_during_period, home.hass, None, None, home.ours, {"change"}, None
    )
    assert total["change"] == pytest.approx(14)
    assert not home.notices
    assert not [record for record in caplog.records if record.levelno >= logging.ERROR]


async def test_five_minutes_after_the_swap_and_never_twice(home):
    await home.install_old()
    await home.hours(2, 3)
    await home.charge(1)
    await home.remove_old()
    await home.charge(0.5)
    await home.install_ours()
    before = await home.stored()
    report = await home.copy(dry_run=True)
    assert (report["result"], report["energy_kwh"], report["gap_kwh"]) == ("dry_run", 5, 1.5)
    assert await home.stored() == before

    reports = await asyncio.gather(home.copy(), home.copy())
    assert [report["result"] for report in reports] == ["copied", "already_copied"]
    await home.hours(2, 1)
    assert await home.dashboard() == [2, 3, 3.5, 1]
    before = await home.stored()
    report = await home.copy(gap="count")
    assert (report["result"], report["hours"], report["energy_kwh"]) == ("already_copied", 0, 0)
    assert await home.stored() == before


async def test_our_own_statistic_in_wh(home):
    await home.past([(1231, 0), (1234, 3)])
    await home.rig.add()
    await home.five_minutes()
    get_instance(home.hass).async_change_statistics_unit(
        home.ours, new_unit_of_measurement="Wh", old_unit_of_measurement="kWh"
    )
    er.async_get(home.hass).async_update_entity_options(
        home.ours, "sensor", {"unit_of_measurement": "Wh"}
    )
    await home.hours(2)
    await home.copy()
    await home.hours(1)
    assert await home.dashboard() == [0, 3, 2, 1]
    assert await home.sql(
        "SELECT max(sum) FROM statistics s JOIN statistics_meta m ON m.id = metadata_id"
        " WHERE statistic_id = :id",
        {"id": home.ours},
    ) == [(pytest.approx(6000),)]


@pytest.mark.parametrize("factor", [1.08, 0.95])
async def test_a_corrected_sensor_that_is_gone_needs_its_factor(home, factor):
    await home.install_old(entity_id=CORRECTED, per_wh=factor / 1000)
    await home.hours(2, 3)
    await home.remove_old()
    await home.hours(1, 0, 0)
    await home.install_ours()
    with fails_with("history_factor_needed"):
        await home.copy(CORRECTED)
    with fails_with("history_counters_differ"):
        await home.copy(CORRECTED, correction_factor=factor - 0.01)
    await home.copy(CORRECTED, correction_factor=factor)
    await home.rig.options(correction_factor=factor)
    await home.hours(2, 1)
    assert await home.dashboard() == pytest.approx([kwh * factor for kwh in (2, 3, 3, 1)])
    assert (await home.dashboard(column="state"))[:2] == [1236, 1239]


@pytest.mark.parametrize(
    ("how", "factor"),
    [({"entity_id": CORRECTED, "per_wh": 0.0011}, 1.1), ({"since_wh": 1_230_000}, 1)],
    ids=["corrected", "session"],
)
async def test_another_counter_is_joined_once_both_saw_a_charge(home, how, factor):
    source = (await home.install_old(**how)).entity_id
    await home.hours(2)
    await home.charge(1)
    await home.install_ours()
    await home.hours(2, 0)
    with fails_with("history_counters_differ"):
        await home.copy(source)
    await home.hours(3)
    await home.remove_old()
    await home.copy(source)
    await home.hours(1)
    assert await home.dashboard() == pytest.approx([2 * factor, 3 * factor, 0, 3, 1])


async def test_another_chargers_sensor_is_refused(home):
    other = await home.install_old(since_wh=4000)
    readings = iter([1240, 1250, 1260, 1270])
    other.read = lambda: next(readings)
    await home.hours(1)
    await home.install_ours()
    await home.hours(3, 3, 1)
    before = await home.stored()
    with fails_with("history_counters_differ"):
        await home.copy()
    assert await home.stored() == before


@pytest.mark.parametrize(("gap", "first_hour"), [("count", 402), ("skip", 2)])
async def test_a_long_gap_is_the_users_choice(home, gap, first_hour):
    await home.past([(831, 0), (834, 3)], ago=24 * 40)
    await home.install_ours()
    with fails_with("history_gap") as caught:
        await home.copy()
    assert "400.0 kWh" in str(caught.value)
    with fails_with("history_first_hour_running"):
        await home.copy(gap="skip")
    await home.hours(2)
    await home.copy(gap=gap)
    await home.hours(1)
    assert await home.dashboard() == [0, 3, first_hour, 1]


async def test_a_replaced_charger_keeps_the_hour_of_the_swap(home):
    await home.install_old(since_wh=-5_000_000)
    await home.hours(2)
    await home.charge(3)
    await home.install_ours()
    await home.hours(1)
    await home.remove_old()
    for choice in ({}, {"gap": "count"}):
        with fails_with("history_counters_differ"):
            await home.copy(**choice)
    await home.copy(gap="skip")
    await home.hours(1)
    assert await home.dashboard() == [2, 4, 1]


@pytest.mark.parametrize("home", ["041"], indirect=True)
async def test_a_coarser_counter_makes_no_negative_hour(home):
    await home.past([(1232.7, 0), (1234.7, 2)])
    await home.install_ours()
    await home.copy()
    await home.hours(0, 1)
    assert await home.dashboard() == [0, 2, 0, 1]


async def test_two_earlier_integrations_newest_first(home):
    oldest = "sensor.goecharger_garage_energy_total"
    await home.past([(500, 0), (505, 5)], oldest, ago=102)
    await home.past([(n * 1000, (n - 506) * 1000) for n in range(507, 1235, 7)][2:], unit="Wh")
    await home.rig.add()
    await home.hours(2)
    with fails_with("history_gap"):
        await home.copy(oldest)
    await home.copy()
    await home.copy(oldest)
    await home.hours(1)
    assert sum(await home.dashboard()) == 1237 - 500
    with fails_with("history_nothing_older"):
        await home.copy()


async def test_a_cards_history(home):
    card = home.rig.sim.cards[0]
    card.energy_wh = 80_000
    # A card's counter can move once per charge.
    await home.past([(20, 0), (20, 0), (20, 0), (20, 0), (80, 60)])
    await home.install_ours()
    await home.copy(card=1)
    card.energy_wh += 1000
    # Cards are among the values that are read in turns.
    await home.rig.polls(15)
    await home.hours(1)
    assert await home.dashboard(home.rig.entity_id("card_1_energy")) == [0, 0, 0, 0, 60, 1]
    assert await home.dashboard() == [1]


async def test_spikes_that_the_old_sensor_booked(home):
    sensor = await home.install_old()
    await home.hours(2)
    read, sensor.read = sensor.read, lambda: 0
    await home.charge(1)
    sensor.read = read
    await home.hours(2, 3)
    await home.install_ours()
    assert await home.dashboard(OLD) == [2, 1239, 3]
    old = await home.stored(OLD)
    with fails_with("history_spikes") as caught:
        await home.copy()
    assert "1239.0 kWh" in str(caught.value)
    assert (await home.copy(fix_spikes=True))["spikes_fixed"] == 1
    assert await home.stored(OLD) == old
    await home.hours(1)
    assert await home.dashboard() == [2, 3, 3, 1]


@pytest.mark.parametrize(
    ("rows", "hours"),
    [
        ([(1226, 0), (0, 0), (0, 0), (1230, 1230), (1234, 1234)], [0, 0, 0, 4, 4]),
        ([(1226, 0), (99999, 98773), (1230, 100003), (1234, 100007)], [0, 0, 4, 4]),
        ([(1226, 0), (1228, -500), (1234, -494)], [0, 2, 6]),
        ([(1230, 0), (1130, -100), (1234, 4)], [0, 0, 4]),
    ],
    ids=["a lasting zero", "an absurd reading", "a sum that fell", "a deep dip"],
)
async def test_other_spikes(home, rows, hours):
    await home.past(rows)
    await home.install_ours()
    with fails_with("history_spikes"):
        await home.copy()
    await home.copy(fix_spikes=True)
    await home.hours(1)
    assert await home.dashboard() == [*hours, 1]


async def test_a_small_dip_is_copied_with_its_return(home):
    await home.past([(1230, 0), (1225, -5), (1234, 4)])
    await home.install_ours()
    await home.copy(fix_spikes=True)
    await home.hours(1)
    assert await home.dashboard() == [0, -5, 9, 1]
