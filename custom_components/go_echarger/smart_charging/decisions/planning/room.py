"""What the site's limits leave for a plan over time, beside the house and the other cars."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime, tzinfo
from itertools import pairwise
from math import floor, inf
from typing import NamedTuple, Self

from ....goe.model import NOMINAL_VOLTAGE
from ....prices.slot import HOUR, Slot
from ..estimates.charger import ChargerView
from ..estimates.house import House
from ..estimates.lines import FUSE_MARGIN_A, IMPORT_MARGIN_W
from ..estimates.situation import CurrentRange
from ..model import USUAL_CAR_A, Rules

# A heater, an oven or a tumble dryer, which may be on any phase when a plan needs it.
_APPLIANCE_A = 14
# A car without a plan is expected to go on for this long, as a charge does.
_UNPLANNED_S = 4 * HOUR
# A cold battery may take little at first.
_WARMING_S = HOUR / 4
# A current this close below a whole amp comes from dividing floats.
_ROUNDING = 1e-6

type Resource = tuple[str, object]
"""What cars compete for: a grid phase, the limits in watts, a load group, or a car's own speed."""
_WATTS: Resource = ("watts", None)


class Speed(NamedTuple):
    """How fast a car charges, and how each amp loads the limits."""

    amps: float
    minimum: float
    watts_per_amp: float
    loads: Mapping[Resource, float]

    @property
    def watts(self) -> float:
        """The power with nothing in the way."""
        return self.amps * self.watts_per_amp


class Stretch(NamedTuple):
    """A time with the current that a car can have."""

    start: float
    end: float
    amps: float


class _Booking(NamedTuple):
    start: float
    end: float
    loads: Mapping[Resource, float]


def _group_of(charger: ChargerView) -> Resource | None:
    """Return the group in which go-e's own load management shares the current, if any."""
    state = charger.reading.state
    return (
        ("group", state.load_group) if state.load_management and state.load_group_current else None
    )


def _speed(charger: ChargerView, offered: int, amps: float, minimum: float) -> Speed:
    phases, car = charger.expected_phases(offered), charger.car
    loads: dict[Resource, float] = {("line", line): 1 for line in charger.lines_of(phases)}
    loads[_WATTS] = phases * car.volts * charger.power_factor
    if group := _group_of(charger):
        loads[group] = 1
    return Speed(
        amps=amps,
        minimum=min(amps, minimum),
        watts_per_amp=charger.watts_per_amp(offered),
        loads=loads,
    )


def expected_speed(charger: ChargerView, current_range: CurrentRange) -> Speed:
    """Return the speed that a plan counts on, which in doubt is the lower one.

    Expecting too little is put right in a minute, but cheap hours that were let pass are gone.
    """
    traits = charger.car.traits
    amps = min(current_range.maximum, round(traits.car_limit_a or max(USUAL_CAR_A, traits.peak_a)))
    return _speed(charger, current_range.phases[-1], amps, current_range.minimum)


def in_its_group(
    speed: Speed, charger: ChargerView, planned: Sequence[ChargerView], least_w: float
) -> Speed:
    """Return a car's speed in its load group, which shares evenly whatever our order is.

    A car that needs more than its even share books the whole group.
    """
    group, group_a = _group_of(charger), charger.reading.state.load_group_current
    if not (group and group_a):
        return speed
    even_a = group_a // sum(_group_of(each) == group for each in planned)
    if even_a >= speed.minimum and min(even_a, speed.amps) * speed.watts_per_amp >= least_w:
        return speed._replace(amps=min(speed.amps, even_a))
    return speed._replace(loads={**speed.loads, group: max(1, group_a / speed.amps)})


def best_speed(now: float, charger: ChargerView, current_range: CurrentRange) -> Speed:
    """Return the speed that a car can still be hoped to have, with any current of use to it."""
    traits = charger.car.traits
    is_warm = now - charger.car.drawing_since >= _WARMING_S
    amps = min(
        current_range.maximum,
        max(traits.car_limit_a or inf, traits.peak_a, 0 if is_warm else USUAL_CAR_A),
    )
    return _speed(charger, current_range.phases[-1], amps, 0)


class Room:
    """The limits, and what is booked on them. Booking changes it, so each trial takes a copy."""

    def __init__(self, limits: Mapping[Resource, float], bookings: Sequence[_Booking] = ()) -> None:
        self._limits, self._bookings = limits, list(bookings)

    @classmethod
    def _beside(
        cls, house_a: Iterable[float], watts: float, chargers: Iterable[ChargerView], rules: Rules
    ) -> Self:
        limits: dict[Resource, float] = {_WATTS: watts}
        for line, amps in enumerate(house_a):
            limits["line", line] = (rules.fuse or 0) - FUSE_MARGIN_A - amps
        for charger in chargers:
            if group := _group_of(charger):
                limits[group] = charger.reading.state.load_group_current or inf
        return cls(limits)

    @classmethod
    def expected(
        cls,
        now: float,
        house: House,
        chargers: Sequence[ChargerView],
        planned: Collection[str],
        rules: Rules,
    ) -> Self:
        """Return the room if the house goes on as it is, and unplanned cars finish a charge."""
        house_w = max(house.power.usual if house.power else 0, house.usual_w)
        watts = min(house.cap_w, rules.import_limit_w - IMPORT_MARGIN_W - house_w)
        room = cls._beside((line.usual for line in house.lines), watts, chargers, rules)
        room._end_the_peak(now, rules.import_limit_w - IMPORT_MARGIN_W - house_w, rules)
        room._add_cars(now, (each for each in chargers if each.key not in planned))
        return room

    @classmethod
    def hindered(cls, house: House, chargers: Sequence[ChargerView], rules: Rules) -> Self:
        """Return the room while a large appliance runs and the power cap holds."""
        house_w = (house.power.usual if house.power else 0) + _APPLIANCE_A * NOMINAL_VOLTAGE
        watts = min(house.cap_w, rules.entered_cap_w, rules.import_limit_w - house_w)
        return cls._beside(
            (line.usual + _APPLIANCE_A for line in house.lines), watts, chargers, rules
        )

    @classmethod
    def best(
        cls,
        now: float,
        house: House,
        sun_w: float,
        chargers: Sequence[ChargerView],
        planned: Collection[str],
        rules: Rules,
    ) -> Self:
        """Return the room if the roof gives its most, and whatever is in the way ends now.

        Only a car that has been in the way for longer than a charge takes is expected to stay.
        """
        cap_w = inf if rules.has_cap_entity else house.cap_w
        house_w = min(house.power.usual if house.power else 0, house.usual_w)
        base_a = house.usual_w / max(1, len(house.lines)) / NOMINAL_VOLTAGE
        watts = min(cap_w, rules.import_limit_w - house_w + sun_w)
        room = cls._beside(
            (min(line.usual, base_a) for line in house.lines), watts, chargers, rules
        )
        room._end_the_peak(now, rules.import_limit_w - house_w + sun_w, rules)
        lasting = (each for each in chargers if now - each.car.drawing_since >= _UNPLANNED_S)
        room._add_cars(now, (each for each in lasting if each.key not in planned))
        return room

    def _end_the_peak(self, now: float, import_room_w: float, rules: Rules) -> None:
        """Take away what the month's peak adds to the import limit, from the next month on."""
        if rules.import_limit_w > rules.next_months_import_limit_w:
            later_w = import_room_w - (rules.import_limit_w - rules.next_months_import_limit_w)
            lost_w = max(0, self._limits[_WATTS] - later_w)
            self._bookings.append(_Booking(_next_month(now, rules.zone), inf, {_WATTS: lost_w}))

    def _add_cars(self, now: float, unplanned: Iterable[ChargerView]) -> None:
        for charger in unplanned:
            if charger.reachable and charger.car.drawing:
                speed = _speed(charger, charger.phases, charger.car.amps, 0)
                self._add(now, now + _UNPLANNED_S, speed, speed.amps)

    def copy(self) -> Room:
        """Return a room with the same bookings."""
        return Room(self._limits, self._bookings)

    def stretches(self, key: str, speed: Speed, start: float, end: float) -> list[Stretch]:
        """Return the current that a charger's car can have, throughout a time."""
        own: Resource = ("car", key)
        loads = {own: 1} | {k: v for k, v in speed.loads.items() if self._limits.get(k, inf) < inf}
        relevant = [each for each in self._bookings if not loads.keys().isdisjoint(each.loads)]
        changes: dict[float, list[tuple[int, _Booking]]] = {start: [], end: []}
        for each in relevant:
            if each.start < end and each.end > start:
                changes.setdefault(max(start, each.start), []).append((-1, each))
                changes.setdefault(min(end, each.end), []).append((1, each))
        left = {limit: self._limits.get(limit, speed.amps) for limit in loads}
        found: list[Stretch] = []
        for since, until in pairwise(sorted(changes) if start < end else ()):
            for sign, each in changes[since]:
                for limit in left:
                    left[limit] += sign * each.loads.get(limit, 0)
            amps = max(0, min(left[limit] / load for limit, load in loads.items()))
            if speed.minimum:
                amps = floor(amps + _ROUNDING) if amps + _ROUNDING >= speed.minimum else 0
            if found and found[-1].amps == amps:
                since = found.pop().start
            found.append(Stretch(since, until, amps))
        return found

    def book(self, key: str, speed: Speed, periods: Iterable[Slot]) -> None:
        """Give a car all that it can have during some periods."""
        own = speed._replace(loads={**speed.loads, ("car", key): 1})
        for period in periods:
            for start, end, amps in self.stretches(key, speed, period.start, period.end):
                self._add(start, end, own, amps)

    def _add(self, start: float, end: float, speed: Speed, amps: float) -> None:
        if amps:
            loads = {limit: load * amps for limit, load in speed.loads.items()}
            self._bookings.append(_Booking(start, end, loads))


def _next_month(now: float, zone: tzinfo) -> float:
    today = datetime.fromtimestamp(now, zone)
    return datetime(
        today.year + today.month // 12, today.month % 12 + 1, 1, tzinfo=zone
    ).timestamp()


def energy_wh(stretches: Iterable[Stretch], speed: Speed) -> float:
    """Return what a car charges in all of some stretches."""
    return sum((end - start) * amps for start, end, amps in stretches) * speed.watts_per_amp / HOUR


def finish(stretches: Sequence[Stretch], speed: Speed, missing_wh: float) -> float:
    """Return when a car has an energy if it begins at once, or the end of the stretches."""
    for stretch in stretches:
        if (whole_wh := energy_wh([stretch], speed)) >= missing_wh > 0:
            return stretch.start + (stretch.end - stretch.start) * missing_wh / whole_wh
        missing_wh -= whole_wh
    return stretches[-1].end
