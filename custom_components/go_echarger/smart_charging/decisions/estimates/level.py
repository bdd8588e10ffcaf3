"""How full a vehicle is: its last report, plus what has been charged since that number appeared.

Levels are in percent, and a point is one percent of the battery.
"""

from typing import NamedTuple

from ..model import HOUR, Reading, Visit

# What most cars do better than, so that a first charge ends above its target rather than below.
_ASSUMED_EFFICIENCY = 0.85
# Above 1 where the capacity was given too high.
_LOWEST_EFFICIENCY, _HIGHEST_EFFICIENCY = 0.5, 1.5
# Reports are in whole percent, so a smaller rise says little about the efficiency.
_POINTS_TO_LEARN = 10
# A difference of this much may be the rounding of two reports.
_ROUNDING_POINTS = 1
# Up to this much charge, a level still counts as the one that the car came with.
_POINTS_AT_START = 2
# A cloud has caught up with its car this long after a charge or a departure.
_SETTLE_S = 900
# A number that is repeated after this much charge comes from a cloud that has lost the car.
_STUCK_POINTS = 5
# More than a small car gains between two reports of a slow cloud.
_UNREPORTED_POINTS = 15
# What a car may use in an hour's drive, and on a trip unless it is known to make longer ones.
_DRIVING_W, _TRIP_WH = 15_000, 15_000
# About two weeks of commuting, of which the longest trip counts.
_TRIPS_KEPT = 10
# A number that appeared this shortly before the car was plugged in is that of its arrival.
_PARKING_S = 600
# A level that rises by this much, this long after the last charge, is not from this charger.
_FOREIGN_POINTS, _LATEST_REPORT_S = 3, 45 * 60


class Stay(NamedTuple):
    """The part of a visit in which a vehicle is taken to be the car at a charger."""

    charger: str
    visit: float
    energy_wh: float
    reported_wh: float = 0
    """The visit's energy when the reported number appeared."""
    repeated_wh: float | None = None
    """The visit's energy when that number was last repeated, or None if it has not been."""
    repeated_at: float = 0
    settled_wh: float = 0
    """How much that number is known to include, because it was repeated after a rest."""
    charged_at: float = 0
    """When the visit's energy last grew."""
    start_level: float | None = None
    """The level that the car is known to have come with."""
    efficiency: float | None = None
    """The part of the energy that has reached the battery, once this stay has shown that."""
    resting_level: float | None = None
    """The lowest new number since the charger has long given nothing."""


class LevelHistory(NamedTuple):
    """What is remembered about a vehicle's level."""

    report: float | None = None
    """The number that its sensor last showed."""
    changed_at: float = 0
    """When that number appeared."""
    efficiency: float | None = None
    """The part of the energy that reached its battery in earlier stays."""
    left_at: float | None = None
    left_with: float = 0
    """The time and the level at which it last left a charger."""
    trips: tuple[float, ...] = ()
    """The points that it has lately used between two stays."""
    stay: Stay | None = None
    rose_since: float | None = None
    """When the number before appeared, if that was lower."""


class Level(NamedTuple):
    """A vehicle's level, and how far it can be trusted."""

    percent: float
    wh_per_point: float
    """The energy that the charger has to give for one more percent."""
    doubt: float = 0
    """The points that it may have used on a trip that its cloud has missed."""
    is_uncertain: bool = False
    """Whether the cloud seems to have lost the car, before or during this stay."""
    may_be_old: bool = False
    """Whether the number is from before the car came home."""
    rise_is_measured: bool = False
    """Whether this stay has shown how fast the level rises."""

    @property
    def lowest(self) -> float:
        """The level if the doubt turns out right."""
        return max(0, self.percent - self.doubt)


def level_of(history: LevelHistory, capacity_wh: float) -> Level | None:
    """Return a vehicle's level, or None if it has never reported one."""
    report, stay, wh_per_point = history.report, history.stay, _wh_per_point(history, capacity_wh)
    if report is None:
        return None
    if stay is None:
        return Level(percent=report, wh_per_point=wh_per_point)
    is_stuck = _is_stuck(stay, wh_per_point)
    included_wh = stay.reported_wh if is_stuck else max(stay.reported_wh, stay.settled_wh)
    gained = max(0, stay.energy_wh - included_wh) / wh_per_point
    doubt = _doubt(history, stay, capacity_wh)
    return Level(
        percent=min(100, report + gained),
        wh_per_point=wh_per_point,
        doubt=max(0, doubt - max(0, report + gained - 100)),
        is_uncertain=doubt > 0 or is_stuck or gained > _UNREPORTED_POINTS,
        may_be_old=history.changed_at < stay.visit - _PARKING_S,
        rise_is_measured=stay.efficiency is not None,
    )


def _wh_per_point(history: LevelHistory, capacity_wh: float) -> float:
    efficiency = (history.stay and history.stay.efficiency) or history.efficiency
    return capacity_wh / 100 / (efficiency or _ASSUMED_EFFICIENCY)


def _is_stuck(stay: Stay, wh_per_point: float) -> bool:
    return (stay.repeated_wh or 0) - stay.reported_wh > _STUCK_POINTS * wh_per_point


def _doubt(history: LevelHistory, stay: Stay, capacity_wh: float) -> float:
    """Return what the car may have used between its last report and its arrival."""
    left_at, points_per_wh = history.left_at, 100 / capacity_wh
    has_heard_of_trip = left_at is None or history.changed_at > left_at + _SETTLE_S
    wh_per_point = _wh_per_point(history, capacity_wh)
    is_alive = stay.repeated_wh is not None and not _is_stuck(stay, wh_per_point)
    if has_heard_of_trip and is_alive:
        return 0
    unreported_s = stay.visit - max(history.changed_at, left_at or 0) - _PARKING_S
    reported_use = max(0, history.left_with - (history.report or 0))
    longest_trip = max((_TRIP_WH * points_per_wh, *history.trips))
    return max(
        0, min(unreported_s / HOUR * _DRIVING_W * points_per_wh, longest_trip - reported_use)
    )


def count(history: LevelHistory, now: float, charger: str, visit: Visit) -> LevelHistory:
    """Begin a stay, or bring it up to the visit's energy."""
    stay = history.stay
    if stay is None:
        # A car may be recognized late. It is unknown what a number of this visit includes.
        reported_wh = visit.energy_wh if history.changed_at > visit.start else 0
        stay = Stay(
            charger=charger,
            visit=visit.start,
            energy_wh=visit.energy_wh,
            reported_wh=reported_wh,
            charged_at=now,
        )
    elif visit.energy_wh != stay.energy_wh:
        stay = stay._replace(energy_wh=visit.energy_wh, charged_at=now, resting_level=None)
    return history._replace(stay=stay)


def take_report(
    history: LevelHistory, now: float, reading: Reading | None, capacity_wh: float
) -> LevelHistory:
    """Take in what the sensor says. A number that it has said before is no news."""
    stay = history.stay
    if reading is None:
        return history
    if stay and _is_from_a_cache(history, stay, reading, now, capacity_wh):
        return history
    if reading.value != history.report:
        has_risen = reading.value > (history.report or 100)
        history = history._replace(rose_since=history.changed_at if has_risen else None)
        stay = stay and _with_news(stay, reading, capacity_wh)
        history = history._replace(report=reading.value, changed_at=now)
    elif stay and reading.is_repeat and reading.at > max(stay.visit, stay.repeated_at):
        has_rested = reading.at - stay.charged_at >= _SETTLE_S
        stay = stay._replace(
            repeated_at=reading.at,
            repeated_wh=stay.energy_wh,
            settled_wh=stay.energy_wh if has_rested else stay.settled_wh,
        )
    if stay and now - stay.charged_at >= _LATEST_REPORT_S and history.changed_at > stay.visit:
        stay = stay._replace(resting_level=min(reading.value, stay.resting_level or 100))
    if stay and stay.energy_wh < _POINTS_AT_START * _wh_per_point(history, capacity_wh):
        is_known = not _doubt(history, stay, capacity_wh)
        stay = stay._replace(start_level=history.report if is_known else None)
    return history._replace(stay=stay)


def _is_from_a_cache(
    history: LevelHistory, stay: Stay, reading: Reading, now: float, capacity_wh: float
) -> bool:
    """Return whether a steep fall after a charge is still too new to be believed."""
    has_charged = stay.reported_wh > _STUCK_POINTS * _wh_per_point(history, capacity_wh)
    is_steep = reading.value < (history.report or 0) - _STUCK_POINTS
    return has_charged and is_steep and not reading.is_repeat and now - reading.at < 2 * _SETTLE_S


def _with_news(stay: Stay, reading: Reading, capacity_wh: float) -> Stay:
    start_level, efficiency = stay.start_level, stay.efficiency
    if start_level is not None and reading.value < start_level:
        # The car did not come with that level after all.
        start_level = None
    elif start_level is not None and reading.value - start_level >= _POINTS_TO_LEARN:
        stored_wh = (reading.value - start_level) * capacity_wh / 100
        measured = stored_wh / max(stay.energy_wh, 1)
        # Beyond that, the rise is a report of a charge elsewhere.
        if measured <= _HIGHEST_EFFICIENCY:
            efficiency = max(_LOWEST_EFFICIENCY, measured)
    return stay._replace(
        reported_wh=stay.energy_wh, repeated_wh=None, start_level=start_level, efficiency=efficiency
    )


def stands_still(history: LevelHistory, capacity_wh: float) -> bool:
    """Return whether its number does not move although its charger has delivered much."""
    return history.stay is not None and _is_stuck(history.stay, _wh_per_point(history, capacity_wh))


def charges_elsewhere(history: LevelHistory) -> bool:
    """Return whether the level has risen although the charger of its stay has given nothing."""
    resting_level = history.stay and history.stay.resting_level
    return bool(resting_level and (history.report or 0) - resting_level >= _FOREIGN_POINTS)


def leave(history: LevelHistory, now: float, capacity_wh: float) -> LevelHistory:
    """End a stay and its estimate, and keep what it has shown about the car."""
    if (stay := history.stay) is None:
        return history
    level, trips = level_of(history, capacity_wh), history.trips
    if stay.start_level is not None and history.left_with - stay.start_level > _ROUNDING_POINTS:
        trips = (*trips, history.left_with - stay.start_level)[-_TRIPS_KEPT:]
    known = [each for each in (history.efficiency, stay.efficiency) if each]
    return history._replace(
        efficiency=sum(known) / len(known) if known else None,
        left_at=now,
        left_with=level.percent if level else 0,
        trips=trips,
        stay=None,
    )
