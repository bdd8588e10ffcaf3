"""The made-up past, whenever the demo opens. No Home Assistant runs here."""

from datetime import datetime
from itertools import islice, pairwise

import pytest

from demo import household
from demo.chargers import CHARGERS, Model
from demo.charts import history
from demo.clock import DAY, HOUR, MINUTE, ZONE, local, start_of_last_month
from demo.drivers import COMMUTER, FAMILY, GUEST, visits
from demo.past import Past, make_up
from demo.prices import EXPORT_PRICE, price_at, price_state

OPENINGS = (
    "2027-01-01T00:00:00+01:00",
    "2027-03-01T06:55:07+01:00",
    "2027-03-28T03:00:01+02:00",
    "2027-06-18T13:37:00+02:00",
    "2027-10-31T02:30:00+02:00",
    "2027-10-31T02:30:00+01:00",
    "2028-02-29T23:59:59+01:00",
)


def moment(text: str) -> float:
    return datetime.fromisoformat(text).timestamp()


@pytest.fixture(scope="module", params=OPENINGS)
def past(request) -> Past:
    return make_up(CHARGERS, moment(request.param))


def charges(past: Past, name: str) -> list:
    bay = past.bays[name]
    return [*bay.finished, *filter(None, [bay.running])]


def steps(past: Past, key: str):
    """Yield each step's start, and the kWh that a power gives in it."""
    for (start, end), watts in zip(pairwise(past.moments), past.measurements[key], strict=True):
        yield start, watts * (end - start) / HOUR / 1000


def test_it_covers_all_of_last_month(past: Past):
    first, opened = local(past.moments[0]), local(past.opened_at)
    assert (first.day, first.hour, first.month % 12 + 1) == (1, 0, opened.month)
    months = [local(charge.visit.arrives).month for charge in past.bays["new"].finished]
    assert months.count(first.month) >= 20
    assert len(past.bays["old"].finished) >= 10


@pytest.mark.parametrize("name", CHARGERS)
def test_each_session_is_what_the_power_and_the_prices_give(past: Past, name):
    flowed = [step for step in steps(past, f"{CHARGERS[name].serial}_power") if step[1]]
    for charge in charges(past, name):
        own = [step for step in flowed if charge.visit.arrives <= step[0] < charge.visit.leaves]
        flowed = flowed[len(own) :]
        assert charge.energy_wh / 1000 == pytest.approx(sum(kwh for _, kwh in own), abs=0.01)
        cost = sum(kwh * price_at(start) for start, kwh in own)
        assert charge.priced_cost == pytest.approx(cost, abs=0.01)
        assert 0 <= charge.solar_wh <= charge.energy_wh + 1e-6
        assert charge.solar_cost == pytest.approx(charge.solar_wh / 1000 * EXPORT_PRICE)
        assert charge.solar_cost + charge.bought_cost <= charge.priced_cost + 1e-6
    assert flowed == [], "no power outside a session"


@pytest.mark.parametrize("name", CHARGERS)
def test_the_statistics_add_up_to_the_sessions(past: Past, name):
    serial, all_charges = CHARGERS[name].serial, charges(past, name)
    energy_kwh = sum(charge.energy_wh for charge in all_charges) / 1000
    solar_kwh = sum(charge.solar_wh for charge in all_charges) / 1000
    for key, kwh in (("total", energy_kwh), ("card_1", energy_kwh), ("solar", solar_kwh)):
        rows = history(past, f"{serial}_{key}_energy")
        hours = rows["long_term"]
        assert {b["start_ts"] - a["start_ts"] for a, b in pairwise(hours)} == {HOUR}
        assert all(a["sum"] <= b["sum"] for a, b in pairwise(hours))
        assert hours[-1]["sum"] == rows["short_term"][-1]["sum"]
        assert hours[-1]["sum"] == pytest.approx(kwh, abs=past.bays[name].total_step_wh / 1000)
        assert rows["states"][0][0] <= past.opened_at - DAY
    *hours, last = history(past, f"{serial}_power")["long_term"]
    last_kwh = last["mean"] * (past.opened_at - last["start_ts"]) / HOUR / 1000
    assert sum(row["mean"] for row in hours) / 1000 + last_kwh == pytest.approx(energy_kwh, abs=0.1)


def test_the_house_balances(past: Past):
    kwh = past.household.counters
    stored = kwh[household.BATTERY_CHARGED] - kwh[household.BATTERY_DISCHARGED]
    levels = past.measurements[household.BATTERY_LEVEL]
    assert stored == pytest.approx((past.household.battery_level - levels[0]) / 10, abs=0.01)
    assert 10 <= min(levels) < 50 < max(levels) <= 100
    used = kwh[household.SOLAR_ENERGY] + kwh[household.GRID_IMPORT] - kwh[household.GRID_EXPORT]
    cars = sum(bay.card_wh for bay in past.bays.values()) / 1000
    house = sum(household.household_w(a) * (b - a) for a, b in pairwise(past.moments)) / HOUR / 1000
    assert used - stored == pytest.approx(cars + house, abs=0.01)
    assert max(past.measurements[household.GRID_POWER]) <= 3 * household.FUSE_A * household.VOLTS


def test_it_is_like_life(past: Past):
    commuter, family = past.bays["new"].finished, past.bays["old"].finished
    left = [local(charge.visit.leaves) for charge in commuter[:-1]]
    assert {day.hour for day in left if day.isoweekday() <= 5} == {7}
    assert {day.hour for day in left if day.isoweekday() > 5} <= {9, 10}
    paid = sum(each.priced_cost for each in commuter) / sum(each.energy_wh for each in commuter)
    assert 0.15 < paid * 1000 < 0.25, "in the cheap hours"
    shares = [charge.solar_wh / charge.energy_wh for charge in family]
    assert max(shares) > 0.95
    assert max(shares) - min(shares) > 0.1, "sunny and dull days"


def test_the_commuter_has_a_plan_ahead_and_the_family_car_charges(past: Past):
    charge = past.bays["new"].running
    level = charge.visit.level + charge.energy_wh / COMMUTER.wh_per_point
    assert COMMUTER.minimum_level <= level < COMMUTER.target_level - 10
    prices = price_state(past.opened_at)[1]["data"]
    assert past.opened_at + 6 * HOUR <= charge.visit.due < moment(prices[-1]["start_time"])
    assert past.bays["old"].power_w > 0


@pytest.mark.parametrize("driver", [COMMUTER, FAMILY, GUEST], ids=lambda each: each.card["en"])
@pytest.mark.parametrize("week", ["2027-03-24", "2027-10-27", "2027-12-28"])
def test_at_any_hour_the_visits_are_in_order_and_the_homes_cars_are_there(driver, week):
    first = int(datetime.fromisoformat(week).replace(tzinfo=ZONE).timestamp())
    for opened_at in range(first, first + 7 * DAY, 23 * MINUTE):
        diary = list(islice(visits(driver, "000001", opened_at - 5 * DAY, opened_at), 9))
        assert all(each.arrives < each.due <= each.leaves for each in diary)
        assert all(a.leaves < b.arrives for a, b in pairwise(diary))
        if driver.vehicle:
            [visit] = [each for each in diary if each.arrives <= opened_at < each.leaves]
            assert 45 * MINUTE < opened_at - visit.arrives < 15 * HOUR
            assert 6 * HOUR <= visit.due - opened_at < 35 * HOUR


def test_it_is_seeded_and_another_charger_takes_one_row():
    opened_at = moment(OPENINGS[0])
    models = CHARGERS | {"another": Model("pro", "900005", "local_http", {"en": "Barn"})}
    first, second = make_up(models, opened_at), make_up(models, opened_at)
    assert (first.totals, first.measurements) == (second.totals, second.measurements)
    assert first.moments[0] == start_of_last_month(opened_at) == moment("2026-12-01T00:00+01:00")
    assert first.bays["another"].finished
