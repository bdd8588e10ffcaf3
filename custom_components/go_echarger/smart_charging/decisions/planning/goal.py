"""What a car has to reach, and by when: a level for a vehicle, and an energy for a guest."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta, tzinfo
from typing import NamedTuple

from ..estimates.charger import ChargerView
from ..estimates.level import Level
from ..estimates.recognition import ConnectedVehicle
from ..model import HOUR, OneOff

# A level is reported in whole percent and estimated in between, so a plan aims this much higher.
_MARGIN_POINTS = 1
# A late report can understate a level by this much, so less is no reason to warn.
_NOTICEABLE_POINTS, _NOTICEABLE_WH = 2, 100
CLOSE_POINTS = 2
"""A car that stops by itself this close to its target has reached it."""
# The part by which the energy for a level may be off, before and after it has been seen to rise.
_ERROR_AT_FIRST, _ERROR_ONCE_MEASURED = 0.25, 0.05
# The part by which a car's power may be off, which is the only doubt about a target in kWh.
_ERROR_OF_POWER = 0.02
# A warning allows for lower losses and a late report, but believes the capacity that was given.
_HOPED_SAVING = 0.15
# Above this level many cars slow down, and take this much longer.
_TAPER_FROM, _TAPER_TIME = 80, 0.75
# Departures this close together are planned for at once, since no night lies between them.
_SAME_DAY_S = 12 * HOUR
# A one-off time this soon after the charger's usual one is the same trip, put off.
_PUT_OFF_S = 3 * HOUR


class Aim(NamedTuple):
    """One departure that a plan aims at, with the level that it asks for."""

    deadline: float
    level: float | None = None
    """The level in percent, or None for the vehicle's usual target."""
    is_one_off: bool = False


class Goal(NamedTuple):
    """The aim that a plan works towards, and what has been charged for it. It is stored."""

    aim: Aim
    charged_wh: float = 0
    visit_wh: float | None = None
    """The visit's energy when it was last counted."""
    warned: tuple[float, ...] = ()
    """The deadlines for which it has been announced that the target will be missed."""
    vehicle: str | None = None
    """The key of the vehicle that it is for, or None for a guest."""


class Need(NamedTuple):
    """The energy that is still missing for a departure. At or below 0, it is met."""

    aim: Aim
    missing_wh: float
    surely_missing_wh: float = 0
    """The least that the owner would find missing. Warnings go by this."""
    reserve_wh: float = 0
    """The plan keeps the time to charge this much more, in case `missing_wh` is too low."""
    ends_by_itself: bool = False
    """Whether the target is where the car stops by itself, so that we do not stop it."""


def next_deadline(now: float, ready_by: time, zone: tzinfo) -> float:
    """Return when the wall clock next shows a time of day."""
    today = datetime.fromtimestamp(now, zone).date()
    days = (today + timedelta(days=offset) for offset in range(3))
    moments = (datetime.combine(day, ready_by, zone).timestamp() for day in days)
    return next(moment for moment in moments if moment > now)


def highest_level(connected: ConnectedVehicle) -> float:
    """Return the level beyond which neither the person nor the car wants to go."""
    vehicle = connected.vehicle
    return min(vehicle.preferences.limit, vehicle.car_limit or 100)


def target_level(aim: Aim, connected: ConnectedVehicle) -> float:
    """Return the level that a departure asks for."""
    return connected.vehicle.preferences.target if aim.level is None else aim.level


def aim_of(one_off: OneOff) -> Aim:
    """Return what a one-off target aims at."""
    return Aim(one_off.deadline, one_off.level, is_one_off=True)


def is_for(one_off: OneOff, charger: ChargerView) -> bool:
    """Return whether a one-off target is meant for the car that is there."""
    return charger.connected is None or one_off.vehicle in (None, charger.connected.key)


def departures(now: float, charger: ChargerView, one_off: OneOff | None, zone: tzinfo) -> list[Aim]:
    """Return when the car leaves, in order. A one-off target adds to the regular times."""
    regular, put_off_s = list(_of_the_vehicle(now, charger, zone)), 0.0
    if not regular:
        regular = [Aim(next_deadline(now, charger.preferences.ready_by, zone))]
        put_off_s = _PUT_OFF_S
    if one_off is None:
        return regular
    if one_off.replaces_regular:
        regular = []
    others = (aim for aim in regular if not 0 <= one_off.deadline - aim.deadline <= put_off_s)
    both = (aim_of(one_off), *others)
    return sorted(both, key=lambda aim: aim.deadline)


def aims(now: float, charger: ChargerView, one_off: OneOff | None, zone: tzinfo) -> list[Aim]:
    """Return the departures that a plan is for, in order."""
    if one_off and not charger.preferences.strategy.plans_departures:
        return [aim_of(one_off)]
    return departures(now, charger, one_off, zone)


def stands_for_the_next(one_off: OneOff, now: float, charger: ChargerView, zone: tzinfo) -> bool:
    """Return whether a one-off target has left out a regular departure that is now close."""
    return (
        one_off.replaces_regular
        and aims(now, charger, None, zone)[0].deadline <= one_off.deadline + _PUT_OFF_S
    )


def _of_the_vehicle(now: float, charger: ChargerView, zone: tzinfo) -> Iterator[Aim]:
    for departure in charger.connected.vehicle.departures if charger.connected else ():
        at = departure.at
        if departure.all_day:
            day = datetime.fromtimestamp(at, zone).date()
            at = datetime.combine(day, charger.preferences.ready_by, zone).timestamp()
        if at > now:
            yield Aim(at, departure.level)


class Progress(NamedTuple):
    """What the needs depend on, beside the charger."""

    charged_wh: float
    one_off: OneOff | None
    """The one-off target, if there is one for this car."""
    is_under_way: bool
    """Whether the car is charging towards its target."""
    stopped_by_itself: bool
    """Whether the car has ended the charge by itself."""


def needs(
    goal: Goal | None, now: float, charger: ChargerView, progress: Progress, zone: tzinfo
) -> tuple[Need, ...]:
    """Return what the next departure lacks, and then each within 12 hours that lacks more.

    If none lacks anything, it is the next departure alone. One that is late stays the next, unless
    the car has stopped by itself.
    """
    coming = aims(now, charger, progress.one_off, zone)
    if goal and now >= goal.aim.deadline:
        passed = _need(goal.aim, charger, progress)
        is_late = passed.missing_wh > 0 and not progress.stopped_by_itself
        # An energy is charged once in a visit, so nothing follows it.
        is_final = passed.missing_wh <= 0 and not (_level(charger) or progress.one_off)
        if is_late or is_final:
            coming = [goal.aim, *(aim for aim in coming if aim != goal.aim)]
    soon = (aim for aim in coming if aim.deadline <= coming[0].deadline + _SAME_DAY_S)
    every = [_need(aim, charger, progress) for aim in soon]
    unmet: list[Need] = []
    for need in every:
        if need.missing_wh > (unmet[-1].missing_wh if unmet else 0):
            unmet.append(need)
    return tuple(unmet) or (next((need for need in every if need.ends_by_itself), every[0]),)


def _level(charger: ChargerView) -> Level | None:
    return charger.connected.level if charger.connected else None


def _need(aim: Aim, charger: ChargerView, progress: Progress) -> Need:
    one_off, connected = progress.one_off if aim.is_one_off else None, charger.connected
    if connected and connected.level and not (one_off and one_off.energy_wh):
        return _need_of_level(aim, connected, connected.level, progress)
    wanted_wh = (one_off and one_off.energy_wh) or charger.preferences.target_kwh * 1000
    missing_wh = wanted_wh - (one_off.charged_wh if one_off else progress.charged_wh)
    # Without a level, a car that has stopped by itself is taken to be full.
    surely_missing_wh = 0 if progress.stopped_by_itself else missing_wh - _NOTICEABLE_WH
    return Need(
        aim=aim,
        missing_wh=missing_wh,
        surely_missing_wh=surely_missing_wh,
        reserve_wh=missing_wh * _ERROR_OF_POWER,
    )


def _need_of_level(aim: Aim, connected: ConnectedVehicle, level: Level, progress: Progress) -> Need:
    highest, full = highest_level(connected), connected.vehicle.car_limit or 100
    target = min(target_level(aim, connected), highest)
    # A car that goes on well beyond its own limit does not keep it.
    ends_by_itself = target >= full and level.percent <= full + CLOSE_POINTS
    end = min(target + _MARGIN_POINTS, highest)
    # The margin alone is no reason to start.
    met_from = end if progress.is_under_way else target - CLOSE_POINTS * progress.stopped_by_itself
    if level.lowest >= met_from:
        return Need(aim=aim, missing_wh=0, ends_by_itself=ends_by_itself)
    error = _ERROR_ONCE_MEASURED if level.rise_is_measured else _ERROR_AT_FIRST
    points, tapering = end - level.lowest, max(0, end - max(level.lowest, _TAPER_FROM))
    sure = (target - level.percent) * (1 - _HOPED_SAVING) - _NOTICEABLE_POINTS
    may_be_full = progress.stopped_by_itself and level.is_uncertain
    return Need(
        aim=aim,
        missing_wh=points * level.wh_per_point,
        surely_missing_wh=0 if may_be_full else sure * level.wh_per_point,
        reserve_wh=(points * error + tapering * _TAPER_TIME) * level.wh_per_point,
        ends_by_itself=ends_by_itself,
    )
