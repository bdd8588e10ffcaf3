"""Whether the grid's and the battery's power count the way round that the owner has said.

No sign is ever turned round here. A sensor that is doubted only stops making room for a car.
"""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from ..model import HOUR, HouseReadings, Rules, Sensor
from .car import REPORT_LAG_S, Car
from .sensor_health import BALANCED_W, Meters
from .sensor_history import shown_since

# The least changes of the cars' power that speak for a sign, and against it.
_PROOF_W, _MIRRORED_W = 1000, 2200
# More than any one appliance draws, so changes that add up to this are no coincidence.
_CONVINCING_W = 6500
# The sensors have to add up to a change within this part of it, and closely to convince.
_TOLERANCE, _CLOSELY = 0.2, 0.1
# A sensor that shows less than this part of a change says nothing about its sign.
_LEAST_PART = 0.3
# Two balances further apart than this are not compared, since the house has changed meanwhile.
_LONGEST_GAP_S = 900
# Small steps of the cars within this time count as one change.
_ADDING_UP_S = 120
# A surplus that no car takes up for this long speaks against the sign that claims it.
_UNTESTED_S = 180
# The sensors are not read at the same moment, and the roof's may miss a few panels.
_ROOF_ERROR = 1.3
# A roof's sensor that reports less often than this may be too old to go by.
_QUICK_ROOF_S = 35
# How long a doubt lasts, before and after the owner is asked.
# A paused car gives no answers, so a doubt has to end.
_SHORT_DOUBT_S, _LONG_DOUBT_S = 300, HOUR


class Sign(NamedTuple):
    """The evidence on one sensor's sign."""

    lead_w: float = 0
    """The changes of the cars' power that it has followed, less those that it has mirrored."""
    grounds: frozenset[str] = frozenset()
    """What has spoken against it since its last right answer: "rise", "fall" or "roof"."""
    mirrored_w: float = 0
    """The sum of the changes of the cars' power that it has closely mirrored since."""
    doubted_until: float = -inf
    is_confirmed: bool = False
    """Whether the owner has dismissed the question."""

    @property
    def is_proven(self) -> bool:
        """Whether it has mostly followed the cars."""
        return self.lead_w > 0

    @property
    def is_certain(self) -> bool:
        """Whether it has followed more than an appliance that switched in time could explain."""
        return self.lead_w >= _CONVINCING_W

    @property
    def is_mirrored(self) -> bool:
        """Whether it has mostly moved against the cars."""
        return self.lead_w < 0

    @property
    def seems_wrong(self) -> bool:
        """Whether to ask the owner. A passing cloud can give one ground, but hardly two."""
        return len(self.grounds) > 1 and self.mirrored_w >= _CONVINCING_W

    def at_worst(self, now: float, watts: float) -> float:
        """Return the sensor's value, or the worse of its two meanings while it is doubted."""
        return abs(watts) if now < self.doubted_until else watts


class Balance(NamedTuple):
    """The powers in W at a moment at which every sensor showed the cars as they were."""

    at: float
    drawn_w: float
    watts: Mapping[Sensor, float]

    def claims_more_than(self, roof_w: float) -> bool:
        """Return whether the surplus that the sensors show is clearly more than a roof gives."""
        surplus_w = self.drawn_w - self.watts[Sensor.GRID] - self.watts.get(Sensor.BATTERY, 0)
        return surplus_w > _ROOF_ERROR * roof_w + _PROOF_W


class Signs(NamedTuple):
    """The evidence on both signs, and the balances that the next change is compared with."""

    of: Mapping[Sensor, Sign] = {Sensor.GRID: Sign(), Sensor.BATTERY: Sign()}
    balance: Balance | None = None
    pending: Balance | None = None
    """A later balance, held back since it may show a car that its charger has yet to report."""
    untested_since: float = inf
    """Since when a large surplus has gone unused. Infinite once the cars have changed by much."""


def check_signs(
    signs: Signs,
    now: float,
    readings: HouseReadings,
    meters: Meters,
    cars: Sequence[Car],
    rules: Rules,
) -> Signs:
    """Compare the balance before and after each change of the cars' power."""
    signs = _with_confirmations(signs, readings.confirmed_signs)
    before, after = signs.balance, signs.pending
    cars = [car for car in cars if now - car.load.at < _LONGEST_GAP_S]
    if not meters.believed(Sensor.GRID):
        return signs
    if before is None:
        return signs._replace(balance=_balance(now, meters, cars), untested_since=now)
    if after is None:
        signed = [history for key in signs.of if (history := meters.believed(key))]
        is_shown = _is_steady(cars, shown_since(signed, now, rules), now)
        return signs._replace(pending=_balance(now, meters, cars) if is_shown else None)
    if any(car.load.at < after.at + REPORT_LAG_S for car in cars):
        return signs
    if not _is_steady(cars, after.at, now):
        return signs._replace(pending=None)

    of, change_w = dict(signs.of), abs(after.drawn_w - before.drawn_w)
    untested_since = inf if change_w >= _MIRRORED_W else signs.untested_since
    if change_w > BALANCED_W or not after.claims_more_than(after.drawn_w):
        untested_since = max(untested_since, now)
    roof_w = _most_from_roof(after, now - untested_since, meters, sun_is_up=readings.sun_is_up)
    judged = {k: _judge(k, of[k], before, after, roof_w) for k in of.keys() & after.watts.keys()}
    # Small steps add up.
    is_growing = BALANCED_W < change_w < _MIRRORED_W and after.at - before.at < _ADDING_UP_S
    balance = before if is_growing and of.items() >= judged.items() else after
    return Signs(of=of | judged, balance=balance, untested_since=untested_since)


def _with_confirmations(signs: Signs, confirmed: frozenset[Sensor]) -> Signs:
    """End the doubt about each sign that the owner has just confirmed."""
    changed = {
        sensor: sign._replace(is_confirmed=sensor in confirmed, doubted_until=-inf)
        for sensor, sign in signs.of.items()
        if sign.is_confirmed != (sensor in confirmed)
    }
    return signs._replace(of={**signs.of, **changed}) if changed else signs


def _balance(now: float, meters: Meters, cars: Sequence[Car]) -> Balance:
    watts = {
        sensor: abs(history.value) if sensor is Sensor.SOLAR else history.value
        for sensor in (Sensor.GRID, Sensor.BATTERY, Sensor.SOLAR)
        if (history := meters.believed(sensor))
    }
    return Balance(now, sum(car.load.watts for car in cars), watts)


def _most_from_roof(after: Balance, untested_s: float, meters: Meters, *, sun_is_up: bool) -> float:
    """Return the most that the roof can be believed to give."""
    solar, solar_w = meters.believed(Sensor.SOLAR), after.watts.get(Sensor.SOLAR)
    if solar and solar_w is not None and 0 < solar.interval <= _QUICK_ROOF_S:
        return solar_w
    if not sun_is_up and (solar_w or 0) <= BALANCED_W:
        return 0
    # Read the wrong way round, the import of a car that has been at its most since the start
    # passes for as much surplus again. So that claim counts against a sign once it has lasted.
    return after.drawn_w if untested_s >= _UNTESTED_S else inf


def _is_steady(cars: Sequence[Car], start: float, end: float) -> bool:
    spans = (car.watts_between(start, end) for car in cars)
    return sum(high - low for low, high in spans) <= _PROOF_W * _TOLERANCE


def _judge(sensor: Sensor, sign: Sign, before: Balance, after: Balance, roof_w: float) -> Sign:
    change_w = after.drawn_w - before.drawn_w
    part, error = _part_shown(sensor, before, after) if abs(change_w) >= _PROOF_W else (0, 0)
    feeds_a_car = min(after.drawn_w, -after.watts[sensor]) > BALANCED_W
    if part > 0:
        return Sign(lead_w=sign.lead_w + abs(change_w), is_confirmed=sign.is_confirmed)
    if sign.is_proven:
        return sign._replace(lead_w=0) if part < 0 else sign
    if part < 0 and abs(change_w) >= _MIRRORED_W:
        sign = sign._replace(lead_w=max(-_CONVINCING_W, sign.lead_w - abs(change_w)))
        ground = "rise" if change_w > 0 else "fall"
        mirrored_w = abs(change_w) if error <= _CLOSELY else 0
    elif feeds_a_car and after.claims_more_than(roof_w):
        ground, mirrored_w = "roof", 0
    else:
        return sign
    sign = sign._replace(grounds=sign.grounds | {ground}, mirrored_w=sign.mirrored_w + mirrored_w)
    seconds = _LONG_DOUBT_S if sign.seems_wrong and not sign.is_confirmed else _SHORT_DOUBT_S
    return sign._replace(doubted_until=after.at + seconds)


def _part_shown(sensor: Sensor, before: Balance, after: Balance) -> tuple[float, float]:
    """Return the signed part of a change that a sensor shows, or 0, and the part unexplained."""
    both, change_w = after.watts.keys() & before.watts.keys(), after.drawn_w - before.drawn_w
    parts = {key: (after.watts[key] - before.watts[key]) / change_w for key in both}
    # Both the grid's and the battery's sensor may have the wrong sign.
    error = abs(parts.pop(Sensor.SOLAR, 0) + sum(map(abs, parts.values())) - 1)
    adds_up = error <= _TOLERANCE and after.at - before.at <= _LONGEST_GAP_S
    part = parts.get(sensor, 0)
    return (part if adds_up and abs(part) >= _LEAST_PART else 0), error
