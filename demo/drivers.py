"""The made-up cars, and when they are at their chargers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from itertools import count
from random import Random

from .clock import DAY, HOUR, MINUTE, local, moment_of

EFFICIENCY = 0.9
"""The part of a charger's energy that reaches a car's battery."""
OPENING_LEVEL = 22
"""The percent with which the home's own cars came back before the demo opens."""

_SINCE_ARRIVAL_S = 52 * MINUTE
_LONG_TRIP_S = 3 * HOUR
_SHORTEST_STAY_S = 6 * HOUR
_LATEST_RETURN, _EARLIEST_RETURN = time(22, 30), time(10, 30)


@dataclass(frozen=True, kw_only=True, eq=False)
class Driver:
    """A car and its habits. Levels are in percent, and names are by language."""

    card: Mapping[str, str]
    """Old hardware has room for ten characters."""
    vehicle: Mapping[str, str] | None = None
    level_sensor: str | None = None
    """A guest has neither."""
    mode: str
    kwh: int
    phases: int = 3
    minimum_level: int = 0
    target_level: int = 100
    week: tuple[tuple[time, time], ...]
    """From Monday on, when it comes and leaves. The earlier time of day is on the next day."""
    chance: float
    """How likely it is to be plugged in on a day."""
    trip_kwh: tuple[float, float]
    """The least and the most that it uses between two stays."""

    @property
    def wh_per_point(self) -> float:
        """What a charger has to give for one more percent."""
        return self.kwh * 10 / EFFICIENCY


COMMUTER = Driver(
    card={"en": "Company", "de": "Firma"},
    vehicle={"en": "Company car (made up)", "de": "Firmenwagen (erfunden)"},
    level_sensor="sensor.car_battery",
    mode="planned",
    kwh=60,
    minimum_level=30,
    target_level=80,
    week=(
        *[(time(17, 30), time(7))] * 4,
        (time(14), time(9, 30)),
        (time(11, 30), time(10)),
        (time(13), time(7)),
    ),
    chance=0.9,
    trip_kwh=(8, 19),
)
FAMILY = Driver(
    card={"en": "Family", "de": "Familie"},
    vehicle={"en": "Family car", "de": "Familienauto"},
    level_sensor="sensor.family_car_battery",
    mode="min_solar",
    kwh=45,
    phases=1,
    week=(*[(time(9, 30), time(16))] * 5, *[(time(11), time(18, 30))] * 2),
    chance=0.6,
    trip_kwh=(4, 8),
)
GUEST = Driver(
    card={"en": "Guest", "de": "Gast"},
    mode="manual",
    kwh=70,
    week=(*[(time(18), time(21, 30))] * 5, *[(time(13), time(17))] * 2),
    chance=0.09,
    trip_kwh=(9, 24),
)


@dataclass(frozen=True)
class Visit:
    """A car's stay at a charger."""

    arrives: float
    due: float
    """When it has to be ready."""
    leaves: float
    level: float
    """On arrival."""


def departures(driver: Driver, after: float) -> Iterator[float]:
    """Yield the times at which a driver's week has the car leave."""
    for day in _days(after - DAY):
        if (due := _stay(driver, day)[1]) > after:
            yield due


def visits(driver: Driver, serial: str, since: float, opened_at: float) -> Iterator[Visit]:
    """Yield a charger's visits from a day on, without end. The home's own cars are there to open.

    A day's visit depends only on its date and the charger, unless it is close to the opening.
    """
    usual = filter(None, (_usual_visit(driver, serial, day) for day in _days(since)))
    if driver.vehicle is None:
        yield from usual
        return
    opening = _opening_visit(driver, opened_at)
    set_out = opening.arrives - _LONG_TRIP_S
    for visit in usual:
        if visit.leaves <= set_out:
            yield visit
        elif visit.arrives + _SHORTEST_STAY_S <= set_out:
            yield replace(visit, due=min(visit.due, set_out), leaves=set_out)
        elif visit.arrives > opening.leaves:
            yield from (opening, visit)
            break
    yield from usual


def _opening_visit(driver: Driver, opened_at: float) -> Visit:
    """The car is back from a long trip, and stays long enough for a plan to have a choice."""
    arrives = opened_at - _SINCE_ARRIVAL_S
    if not _EARLIEST_RETURN <= local(arrives).time() <= _LATEST_RETURN:
        evening = local(arrives - 12 * HOUR).date()
        arrives = moment_of(evening, _LATEST_RETURN) - 17 * MINUTE
    due = next(departures(driver, opened_at + _SHORTEST_STAY_S))
    return Visit(int(arrives), due, due + 5 * MINUTE, OPENING_LEVEL)


def _usual_visit(driver: Driver, serial: str, day: date) -> Visit | None:
    dice = Random(f"visit {serial} {day}")
    if dice.random() > driver.chance:
        return None
    used_kwh = dice.uniform(*driver.trip_kwh)
    skipped_yesterday = Random(f"visit {serial} {day - timedelta(days=1)}").random() > driver.chance
    if skipped_yesterday and driver.vehicle:
        used_kwh += dice.uniform(*driver.trip_kwh)
    arrives, due = _stay(driver, day)
    return Visit(
        arrives + dice.randrange(-25 * MINUTE, 50 * MINUTE),
        due,
        due + dice.randrange(MINUTE, 15 * MINUTE),
        driver.target_level - used_kwh / driver.kwh * 100,
    )


def _stay(driver: Driver, day: date) -> tuple[float, float]:
    comes, leaves = driver.week[day.weekday()]
    return moment_of(day, comes), moment_of(day + timedelta(days=leaves < comes), leaves)


def _days(since: float) -> Iterator[date]:
    first = local(since).date()
    return (first + timedelta(days=passed) for passed in count())
