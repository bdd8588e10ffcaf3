"""When a car has to be ready: by a schedule, a calendar, or for one time."""

from datetime import timedelta

import pytest
from homeassistant.components.calendar import DATA_COMPONENT, CalendarEntity, CalendarEvent
from homeassistant.exceptions import HomeAssistantError
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util

from ...lab import fails_with
from ..drivers import Driven
from ..home import missing, offer, status
from ..plans import HOUR, begin_at

DAY = timedelta(days=1)


class Diary(CalendarEntity):
    _attr_name, event = "Diary", None

    def __init__(self, *events):
        self.events = events

    async def async_get_events(self, hass, start_date, end_date):
        if self.events is None:
            raise HomeAssistantError("no connection")
        return list(self.events)


def plan_end(rig):
    """Without prices, a plan ends a little before its deadline."""
    end = dt_util.parse_datetime(rig.get("plan_start").attributes["periods"][-1]["end"])
    return (end + HOUR).replace(minute=0)


async def parked(home, departures):
    rig = await home.charger()
    await home.site({})
    zoe = await home.vehicle(level=75, departures=departures)
    await home.set(rig, "charge_mode", "planned")
    await home.run(10)
    return rig, zoe


async def test_a_weekly_schedule_skips_the_weekend_and_can_carry_a_level(home):
    thursday = begin_at(home, 20)
    week = {
        "thursday": [{"from": "19:00", "to": "24:00"}],
        "friday": [{"from": "00:00", "to": "01:00"}, {"from": "06:00", "to": "17:00"}],
        "monday": [{"from": "08:00", "to": "17:00", "data": {"target_level": 90}}],
    }
    assert await async_setup_component(
        home.hass, "schedule", {"schedule": {"work": {"name": "Work", **week}}}
    )
    rig, zoe = await parked(home, "schedule.work")
    assert (plan_end(rig), rig.number("plan_remaining")) == (thursday + 10 * HOUR, 3.5)

    zoe.report(81)
    await home.run(11 * 3600, step=3600)
    await home.run(10)
    assert plan_end(rig) == thursday + 3 * DAY + 12 * HOUR
    assert rig.number("plan_remaining") == pytest.approx(5.9, abs=0.1)
    await home.hass.data["entity_components"]["schedule"].async_remove_entity("schedule.work")


async def test_a_calendar_and_its_failure(home):
    start = begin_at(home, 20)
    trip = CalendarEvent(start + 33 * HOUR, start + 34 * HOUR, "Airport")
    diary = Diary(trip, CalendarEvent(start.date() + 3 * DAY, start.date() + 4 * DAY, "Hike"))
    assert await async_setup_component(home.hass, "calendar", {})
    await home.hass.data[DATA_COMPONENT].async_add_entities([diary])
    rig, _ = await parked(home, "calendar.diary")
    assert plan_end(rig) == start + 33 * HOUR

    both, diary.events = diary.events, None
    await home.reload()
    await home.run(10)
    assert (plan_end(rig), missing(rig)) == (start + 33 * HOUR, ["departures"])

    for events, hours, lacks in (
        (None, 33, ["departures"]),
        (both[1:], 59, []),  # All day: the charger's usual 07:00.
        ((), 11, []),
    ):
        diary.events = events
        await home.run(320, step=80)
        await home.run(5)
        assert (plan_end(rig), missing(rig)) == (start + hours * HOUR, lacks)


async def test_a_one_off_target_in_solar_mode_holds_once(home):
    start, rig = begin_at(home, 20), await home.charger()
    await home.site()
    zoe = await home.vehicle(level=85)
    await home.set(rig, "charge_mode", "solar")
    answer = await rig.act("set_plan", ready_by="21:00", target_level=90)
    assert answer["ready_by"] == (start + HOUR).isoformat()
    await home.reload()
    await home.run(10)
    assert (offer(rig), status(rig)) == (0, "waiting_for_plan")
    await home.run(3660, step=60)
    assert (zoe.state("level"), status(rig)) == ("91", "waiting_for_surplus")
    assert (rig.state("charge_mode"), rig.state("plan_remaining")) == ("solar", "unknown")


async def test_a_one_off_energy_waits_for_the_car_and_can_be_dropped(home):
    start, rig = begin_at(home, 20), await home.charger(car=False)
    await home.site({})
    await rig.act("set_plan", ready_by=(start + 2 * DAY).strftime("%Y-%m-%d %H:%M"), energy=7)
    await home.run(20)
    rig.sim.plug_in()
    await home.run(70)
    assert (rig.state("charge_mode"), plan_end(rig)) == ("planned", start + 2 * DAY)
    assert rig.number("plan_remaining") == pytest.approx(7, abs=0.1)
    await rig.act("set_plan")
    assert rig.number("plan_remaining") == 20


async def test_a_one_off_target_that_cannot_be_is_refused(home):
    rig = await home.charger()
    with fails_with("plan_needs_site"):
        await rig.act("set_plan", ready_by="07:00")
    await home.site()
    for error, fields in (
        ("plan_needs_time", {"energy": 5}),
        ("plan_target_twice", {"ready_by": "07:00", "energy": 5, "target_level": 80}),
        ("plan_needs_vehicle", {"ready_by": "07:00", "target_level": 80}),
        ("plan_time", {"ready_by": "2020-01-01 07:00"}),
        ("plan_time", {"ready_by": "2099-01-01T07:00:00+02:00"}),
    ):
        with fails_with(error):
            await rig.act("set_plan", **fields)
    assert (rig.state("charge_mode"), rig.sim.writes) == ("manual", [])


@pytest.mark.long
async def test_a_one_off_plan_adds_to_the_regular_one_and_outlasts_a_trip(home, nights):
    car = Driven(65)
    rig = await nights.set_up(car)
    await nights.arrive(car)
    await rig.act("set_plan", ready_by=nights.midnight + 2 * DAY + 8 * HOUR, target_level=95)
    await nights.until(7)
    assert round(car.level) in (80, 81, 82)
    await nights.trip(car, 10)
    await home.reload()
    await nights.until(8)
    assert (round(car.level) in (95, 96, 97), nights.warnings) == (True, [])


async def test_a_one_off_plan_waits_for_its_own_vehicle(home, nights):
    own, other = Driven(81, "own"), Driven(81, "other")
    rig = await nights.set_up(own, other, hour=18)
    await home.set(rig, "vehicle", "own")
    await nights.arrive(own)
    await rig.act("set_plan", ready_by="06:00", target_level=95)
    remaining = []
    for leaving, coming in ((own, other), (other, own)):
        await nights.leave(leaving)
        await home.set(rig, "vehicle", coming.name)
        await nights.arrive(coming)
        remaining.append(round(rig.number("plan_remaining")))
    assert remaining == [0, 9]


@pytest.mark.long
async def test_a_second_departure_soon_after_the_first_is_charged_for_in_the_night(nights):
    car = Driven(75)
    rig = await nights.set_up(car, hour=2)
    await nights.arrive(car)
    await rig.act("set_plan", ready_by="13:00", target_level=95)
    await nights.until(7)
    assert round(car.level) >= 95


@pytest.mark.long
async def test_a_one_off_time_a_little_later_stands_for_the_usual_one(nights):
    car = Driven(50)
    rig = await nights.set_up(car, hour=2)
    await nights.arrive(car)
    await rig.act("set_plan", ready_by="09:00", target_level=60)
    await nights.until(8)
    assert round(car.level) in (60, 61, 62)


@pytest.mark.long
async def test_a_one_off_plan_from_manual_is_not_followed_by_a_rush_for_the_usual_time(
    home, nights
):
    car = Driven(50)
    rig = await nights.set_up(car, hour=3)
    await home.set(rig, "charge_mode", "manual")
    await rig.act("set_plan", ready_by="06:30", target_level=60)
    await nights.arrive(car)
    await nights.until(8)
    assert (round(car.level) in (60, 61, 62), nights.warnings) == (True, [])
    assert plan_end(rig) > nights.midnight + DAY
