"""Which vehicle is at which charger, and how full it is between its cloud's reports."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from ..model import HOUR, Vehicle, VehicleChoice, Visit
from .recent import Recent

# What most cars do better than, so that a first charge ends above its target rather than below.
_ASSUMED_EFFICIENCY = 0.85
_EFFICIENCIES = (0.5, 1.2)
"""Above 1 where the capacity was given too high."""
_POINTS_TO_LEARN = 10
# A car's cloud reports what it knew up to this long before.
_REPORT_LAG_S = 900
# For a level that was not reported since before the car came home.
_POINTS_PER_HOUR_AWAY = 20
_ASSUMED_TRIP = 25
_TRIPS_KEPT = 10


class Stay(NamedTuple):
    """A vehicle's time at a charger. Levels are in percent."""

    charger: str
    visit: float
    counted_wh: float
    """The visit's energy when it was last counted."""
    gained: float = 0
    """The points that the energy so far is estimated to have brought."""
    doubt: float = 0
    """The points that it may have used since its last report."""
    charged_at: float = 0
    recent: Recent = Recent()
    """`gained` over the time that a report may lag. It is not stored."""
    base_level: float | None = None
    """A level that was reported at rest, from which the losses are learned."""
    base_wh: float = 0


class Record(NamedTuple):
    """What is remembered about a vehicle. Levels are in percent."""

    level: float | None = None
    report: float | None = None
    """The level that it last reported."""
    reported_at: float = 0
    changed_at: float = 0
    efficiency: float | None = None
    """The part of the energy that reaches its battery, once that is learned."""
    left_at: float | None = None
    left_with: float = 0
    trips: tuple[float, ...] = ()
    """The points that it has lately used between two stays."""
    stay: Stay | None = None

    @property
    def estimate(self) -> float | None:
        """The level to go by."""
        if self.level is None:
            return None
        return max(0, min(100, self.level - (self.stay.doubt if self.stay else 0)))


class Parked(NamedTuple):
    """The vehicle at a charger, as the later stages see it."""

    key: str
    vehicle: Vehicle
    level: float | None
    wh_per_point: float
    """The energy that the charger has to give for one more percent."""


class Bay(NamedTuple):
    """A charger, as far as telling its vehicle goes."""

    visit: Visit | None
    choice: VehicleChoice | None
    is_known: bool
    """False until it has been read for the first time."""


def follow(
    records: Mapping[str, Record],
    now: float,
    vehicles: Mapping[str, Vehicle],
    bays: Mapping[str, Bay],
) -> tuple[dict[str, Record], dict[str, Parked]]:
    """Return the records by vehicle, and the parked vehicles by charger."""
    places = _identify(records, vehicles, bays) if vehicles else {}
    followed, parked = {}, {}
    for key, vehicle in vehicles.items():
        record, charger = records.get(key, Record()), places.get(key)
        bay = bays[charger] if charger else None
        if record.stay and not _is_staying(record.stay, charger, bay):
            record = _leave(record, record.stay, now, vehicle)
        if charger and bay and bay.visit:
            record = _count(record, now, vehicle, charger, bay.visit)
        record = followed[key] = _take_report(record, now, vehicle)
        if charger:
            parked[charger] = Parked(key, vehicle, record.estimate, _wh_per_point(record, vehicle))
    return followed, parked


def _is_staying(stay: Stay, charger: str | None, bay: Bay | None) -> bool:
    if bay is None or stay.charger != charger:
        return False
    return bay.visit.start == stay.visit if bay.visit else not bay.is_known


def _identify(
    records: Mapping[str, Record], vehicles: Mapping[str, Vehicle], bays: Mapping[str, Bay]
) -> dict[str, str]:
    """Return the chargers by vehicle. Each kind of evidence settles what the better ones left."""

    def was_chosen(key: str, charger: str) -> bool:
        visit, choice = bays[charger][:2]
        return bool(visit and choice and choice.vehicle == key)

    def showed_card(key: str, charger: str) -> bool:
        return bool(_has_card(vehicles[key], bays[charger].visit))

    def is_possible(key: str, charger: str) -> bool:
        return False not in (vehicles[key].plugged, _has_card(vehicles[key], bays[charger].visit))

    def has_stayed(key: str, charger: str) -> bool:
        stay = records.get(key, Record()).stay
        return bool(
            stay and _is_staying(stay, charger, bays[charger]) and is_possible(key, charger)
        )

    def says_plugged(key: str, charger: str) -> bool:
        return bool(bays[charger].visit and vehicles[key].plugged and is_possible(key, charger))

    def is_the_only_one(key: str, charger: str) -> bool:
        return bool(bays[charger].visit and len(vehicles) == 1 and is_possible(key, charger))

    # A sensor that has just turned on speaks of the car that came last.
    chargers = sorted(bays, key=lambda key: -(visit.start if (visit := bays[key].visit) else inf))
    settled = {key for key, bay in bays.items() if bay.choice and bay.choice.vehicle is None}
    places: dict[str, str] = {}
    for fits in (was_chosen, showed_card, has_stayed, says_plugged, is_the_only_one):
        for charger in chargers:
            found = [key for key in vehicles if key not in places and fits(key, charger)]
            if len(found) == 1 and charger not in settled:
                places[found[0]] = charger
                settled.add(charger)
    return places


def _has_card(vehicle: Vehicle, visit: Visit | None) -> bool | None:
    """Return whether the visit's card is the vehicle's, or None if either has none."""
    if not (vehicle.card and visit and visit.card):
        return None
    names = (str(visit.card), (visit.card_name or "").strip().casefold())
    return vehicle.card.strip().casefold() in names


def _wh_per_point(record: Record, vehicle: Vehicle) -> float:
    return vehicle.capacity_wh / 100 / (record.efficiency or _ASSUMED_EFFICIENCY)


def _count(record: Record, now: float, vehicle: Vehicle, charger: str, visit: Visit) -> Record:
    """Add the energy that was charged since the last step."""
    stay = record.stay or Stay(charger, visit.start, visit.energy_wh, doubt=_doubt(record, visit))
    points = (visit.energy_wh - stay.counted_wh) / _wh_per_point(record, vehicle)
    stay = stay._replace(
        counted_wh=visit.energy_wh,
        gained=stay.gained + points,
        charged_at=now if points > 0 else stay.charged_at,
        recent=stay.recent.add(now, stay.gained, now // 60 * 60, _REPORT_LAG_S),
    )
    return record._replace(level=None if record.level is None else record.level + points, stay=stay)


def _doubt(record: Record, visit: Visit) -> float:
    """Return what an arriving car may have used since its last report: at most a long trip."""
    if record.level is None or record.left_at is None:
        return 0
    unreported_h = (visit.start - max(record.reported_at, record.left_at)) / HOUR
    unexplained = max(record.trips, default=_ASSUMED_TRIP) - (record.left_with - record.level)
    return max(0, min(unreported_h * _POINTS_PER_HOUR_AWAY, unexplained))


def _take_report(record: Record, now: float, vehicle: Vehicle) -> Record:
    reading, stay = vehicle.level, record.stay
    if reading is None or (reading.value == record.report and reading.at <= record.reported_at):
        return record
    # What it charged within the cloud's lag may be missing from the report.
    lagging = stay.gained - stay.recent.lowest if stay and stay.recent.readings else 0
    record = record._replace(reported_at=reading.at)
    is_news = reading.value != record.report
    if is_news:
        expected = reading.value if record.estimate is None or not stay else record.estimate
        level = max(reading.value, min(expected, reading.value + lagging))
        record = record._replace(level=level, report=reading.value, changed_at=now)
    # A cloud that has lost the car repeats itself, so a repeat counts only before any charging.
    if stay and (is_news or stay.gained < 1):
        stay = stay._replace(doubt=0 if is_news or reading.at >= stay.visit else stay.doubt)
        if lagging < 1 and not stay.doubt and (stay.base_level is None or stay.gained < 1):
            stay = stay._replace(base_level=reading.value, base_wh=stay.counted_wh)
    return record._replace(stay=stay)


def _leave(record: Record, stay: Stay, now: float, vehicle: Vehicle) -> Record:
    """Learn from a stay that has ended."""
    efficiency, trips = record.efficiency, record.trips
    if stay.base_level is not None and record.report is not None:
        risen, energy_wh = record.report - stay.base_level, stay.counted_wh - stay.base_wh
        if risen >= _POINTS_TO_LEARN and energy_wh > 0 and record.changed_at > stay.charged_at:
            seen = risen * vehicle.capacity_wh / 100 / energy_wh
            seen = max(_EFFICIENCIES[0], min(_EFFICIENCIES[1], seen))
            efficiency = seen if efficiency is None else (efficiency + seen) / 2
    if record.level is not None and record.left_at is not None and not stay.doubt:
        used = record.left_with - (record.level - stay.gained)
        trips = (*trips, used)[-_TRIPS_KEPT:] if used > 1 else trips
    return record._replace(
        level=record.estimate,
        efficiency=efficiency,
        left_at=now,
        left_with=record.estimate or 0,
        trips=trips,
        stay=None,
    )
