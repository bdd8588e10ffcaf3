"""Grid fees by the clock in plans and costs, and the month's peak as the import limit."""

import time
from datetime import timedelta

import pytest
from homeassistant.util import dt as dt_util

from ..drivers import Driven
from ..home import BOTH_GENERATIONS, missing, offer, status
from ..plans import HOUR, begin_at, first_start, plan, publish

both = pytest.mark.parametrize("profile", BOTH_GENERATIONS)
LOW_AT_MIDNIGHT = {
    "price_surcharge": 0.2,
    "price_tax": 25,
    "grid_fees": [{"start": "23:30", "end": "00:45", "fee": 0.01}],
}
PEAK = {"limits": {"import_limit": 5, "import_limit_entity": "sensor.peak"}}


@pytest.mark.long
@both
async def test_a_plan_takes_the_hours_with_the_low_fee_and_books_them(home, nights, profile):
    car = Driven(62, poll_s=120)
    rig = await nights.set_up(car, hour=22, profile=profile, site=LOW_AT_MIDNIGHT)
    await nights.arrive(car)
    await home.restart()
    await nights.until(1)
    assert (status(rig), nights.warnings) == ("target_reached", [])
    await nights.leave(car)
    kwh = rig.number("last_session_energy")
    assert rig.number("last_session_cost") / kwh == pytest.approx((0.205 + 0.01) * 1.25, abs=0.015)


@pytest.mark.parametrize(
    "price",
    [{"two_rate": {"day_price": 0.2}}, {"price_sensor": "sensor.plain"}],
    ids=["fixed", "no forecast"],
)
async def test_fees_alone_make_the_cheap_hours(home, price):
    start = begin_at(home, 20)
    home.put("sensor.plain", 0.2, "USD/kWh")
    rig = await home.charger()
    fees = [{"start": "04:00", "end": "01:00", "fee": 0.1}]
    await home.site(**price, grid_fees=fees)
    await home.set(rig, "charge_mode", "planned")
    await home.run(90)
    [period] = rig.get("plan_start").attributes["periods"]
    assert start + 5 * HOUR <= first_start(rig) < start + 6.3 * HOUR
    assert period["price"] == 0.2


async def test_a_fee_is_known_beyond_the_prices(home):
    """Tomorrow's prices are guessed from today's, but today's fee says nothing of tomorrow's."""
    start = begin_at(home, 10)
    tomorrow = f"{start + timedelta(days=1):%a}".lower()
    publish(home, start.replace(hour=0), [0.2] * 24)
    rig = await home.charger()
    fees = [{"start": "03:00", "end": "05:00", "fee": 0, "weekdays": [tomorrow]}]
    await plan(home, rig, 10, start + 21 * HOUR, price_surcharge=0.1, grid_fees=fees)
    await home.run(90)
    assert start + 17 * HOUR <= first_start(rig) < start + 18.2 * HOUR


@both
async def test_the_limit_is_the_higher_of_the_peak_and_what_was_entered(home, profile):
    home.put("sensor.peak", 8.5, "kW")
    rig = await home.charger(profile)
    await home.site(**PEAK)
    await home.run(60)
    assert (offer(rig), status(rig)) == (12, "limited_by_import")
    await home.restart()
    await home.run(60)
    assert offer(rig) == 12
    for value, unit, amps, is_out in [
        ("unavailable", None, 7, True),
        (9200, "W", 13, False),
        (2.5, "kW", 7, False),
    ]:
        home.put("sensor.peak", value, unit)
        await home.run(90)
        assert (offer(rig), missing(rig)) == (amps, ["import_limit_entity"] * is_out)


async def test_charging_does_not_push_the_peak_up(home):
    """The entity follows the meter, so a car that overshot would raise its own limit."""
    rig, peak_w = await home.charger(car=False), 7000
    home.put("sensor.peak", peak_w, "W")
    await home.site(**PEAK)
    await home.set(rig, "smart_current_limit", 16)
    await home.set(rig, "allow_charging", False)
    await home.set(rig, "charge_now", True)
    await rig.plug_in()
    await home.run(60)
    for _ in range(60):
        await home.run(10)
        peak_w = max(peak_w, home.grid_w)
        home.put("sensor.peak", peak_w, "W")
    assert (peak_w, offer(rig)) == (7000, 10)


async def test_a_plan_does_not_count_on_the_peak_in_the_next_month(home):
    evening = dt_util.now().replace(day=31, hour=20, minute=0, second=0, microsecond=0)
    home.lab.clock.jump(evening.timestamp() - time.time())
    publish(home, evening, [0.3] * 4 + [0.1] * 8)
    home.put("sensor.peak", 12, "kW")
    rig = await home.charger()
    await plan(home, rig, 45, evening + 11 * HOUR, **PEAK)
    await home.run(90)
    assert first_start(rig) < evening + 3 * HOUR


async def test_a_peak_that_is_reset_late_does_not_set_the_new_month_s(home):
    late = dt_util.now().replace(day=31, hour=23, minute=57, second=0, microsecond=0)
    home.lab.clock.jump(late.timestamp() - time.time())
    home.put("sensor.peak", 12, "kW")
    rig = await home.charger()
    await home.site(**PEAK)
    await home.run(120, step=10)
    assert offer(rig) == 16
    await home.run(90, step=10)
    assert offer(rig) == 7
