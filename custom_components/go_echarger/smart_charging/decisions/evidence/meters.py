"""The house's sensors judged together: which of them can be believed."""

from collections.abc import Mapping, Sequence
from enum import StrEnum, auto
from math import inf
from typing import NamedTuple

from ..model import LINE_SENSORS, Reading, Rules, Sensor
from ..view import ChargerView
from .sensor import OwnLoad, Record, follow, start_over, turned_round

BALANCED_W = 150
"""Grid power within this of 0 may be held there by a battery or a throttled inverter."""

_NOTICEABLE_W = 400
_NOTICEABLE_A = 1.8
_RESTING_W = 25
# Well beyond the errors of the sensors.
_UNEXPLAINED_A, _UNEXPLAINED_S = 3, 20
# At the lowest mains voltage, and a power factor of 0.9.
_LEAST_WATTS_PER_AMP = 186
# A meter that is known to drop repeats may be silent this many times as long.
_PATIENCE = 10
# A battery does not go on charging at the very same power while the house buys.
_CONTRADICTION_S = 300


class Defect(StrEnum):
    """What is wrong with a sensor. The values name repair notices."""

    WRONG_SIGN = auto()
    FROZEN = auto()


class Meters(NamedTuple):
    """A record for each sensor that the site has."""

    records: Mapping[Sensor, Record] = {}
    chargers: tuple[str, ...] = ()
    """Those whose load was known at the last step."""
    plausible_at: float | None = None
    """When the battery's power last agreed with the grid's."""
    silent: bool = False
    """Whether no sensor at all has reported in time. One that merely rests is not stale."""

    def believed(self, sensor: Sensor) -> Record | None:
        """Return a sensor's record, unless it is missing, unavailable, stale or frozen."""
        record = self.records.get(sensor)
        return record if record and record.values and not (self.silent or record.frozen) else None

    def defects(self) -> dict[Sensor, Defect]:
        """Return what the owner should put right."""
        return {
            sensor: Defect.FROZEN if record.frozen else Defect.WRONG_SIGN
            for sensor, record in self.records.items()
            if record.frozen or (record.sign < 0 and sensor not in LINE_SENSORS)
        }


def judge(
    meters: Meters,
    now: float,
    readings: Mapping[Sensor, Reading | None],
    chargers: Sequence[ChargerView],
    rules: Rules,
) -> Meters:
    """Take in the sensors, and the chargers that can be read."""
    keys = tuple(charger.key for charger in chargers)
    records = {}
    for sensor, reading in readings.items():
        record, own = meters.records.get(sensor, Record()), _own_load(sensor, chargers)
        if keys != meters.chargers:
            record = start_over(record, own)
        records[sensor] = follow(record, now, reading, own, rules)

    records |= {
        sensor: record._replace(
            trial=None, frozen=record.frozen or not _excused(sensor, records, rules)
        )
        for sensor, record in records.items()
        if record.ignores_change(now, rules)
    }

    for sensor in _hiding_current(records, now, chargers, rules):
        records[sensor] = records[sensor]._replace(frozen=True)
    if _export_is_impossible(records, rules):
        records[Sensor.GRID] = turned_round(records[Sensor.GRID])

    plausible_at = meters.plausible_at
    if plausible_at is None or not _battery_is_contradicted(records):
        plausible_at = now
    elif now - max(plausible_at, records[Sensor.BATTERY].changed_at) >= _CONTRADICTION_S:
        records[Sensor.BATTERY] = records[Sensor.BATTERY]._replace(frozen=True)

    silent = all(
        now - record.reported_at > rules.meter_timeout * (_PATIENCE if record.drops_repeats else 1)
        for record in records.values()
    )
    return Meters(records, keys, plausible_at, silent)


def _own_load(sensor: Sensor, chargers: Sequence[ChargerView]) -> OwnLoad:
    if sensor is Sensor.SOLAR:
        return OwnLoad()
    offered = sum(charger.car.offer.amps * charger.car.offer.phases for charger in chargers)
    busy = [charger.car.loads[-2:] for charger in chargers if charger.has_car]
    read = [min((loads[end].at for loads in busy), default=inf) for end in (-1, 0)]
    if sensor in LINE_SENSORS:
        line = LINE_SENSORS.index(sensor)
        drawn = sum(charger.on_line(charger.car.load, line).low for charger in chargers)
        return OwnLoad(drawn, offered, _NOTICEABLE_A, *read)
    return OwnLoad(
        sum(charger.car.load.watts for charger in chargers), offered, _NOTICEABLE_W, *read
    )


def _excused(sensor: Sensor, records: Mapping[Sensor, Record], rules: Rules) -> bool:
    """Return whether something else may have taken up the change that a sensor does not show."""
    record, grid, battery = records[sensor], records.get(Sensor.GRID), records.get(Sensor.BATTERY)
    assert record.trial
    began = record.trial.began
    battery_moved = bool(battery and battery.values and battery.changed_at > began)
    if grid is None or not grid.values:
        return sensor is Sensor.BATTERY or battery_moved
    if sensor is Sensor.BATTERY:
        return abs(record.value) <= _RESTING_W or abs(grid.value) > BALANCED_W
    held_at_limit = rules.export_limited and grid.value < 0
    if sensor is Sensor.GRID:
        held_by_battery = battery_moved and abs(grid.value) <= BALANCED_W
        return abs(grid.value) <= _RESTING_W or held_by_battery or held_at_limit
    # A current has no sign, so it can read the same on either side of 0.
    turned = grid.value * grid.value_at(began) < 0
    return abs(grid.value) <= BALANCED_W or turned or held_at_limit


def _hiding_current(
    records: Mapping[Sensor, Record], now: float, chargers: Sequence[ChargerView], rules: Rules
) -> list[Sensor]:
    """Return the silent current sensors, if no current accounts for the power imported."""
    grid, lines = records.get(Sensor.GRID), [records.get(sensor) for sensor in LINE_SENSORS]
    known = [line for line in lines if line and line.values]
    silent = [
        s
        for s in LINE_SENSORS
        if s in records and now - records[s].reported_at > rules.meter_timeout
    ]
    if not (silent and chargers and grid and grid.values) or len(known) < len(lines):
        return []
    # The other sensors must have had their turn to show it.
    slowest_s = max(line.interval + line.lag(rules) for line in known)
    moments = (now - _UNEXPLAINED_S - slowest_s, now - slowest_s, now)
    volts = max(charger.car.volts for charger in chargers)
    lasting_a = min(map(grid.value_at, moments)) / volts
    is_fresh = now - grid.reported_at <= rules.meter_timeout
    unexplained_a = lasting_a - sum(abs(line.value) for line in known)
    return silent if is_fresh and unexplained_a > _UNEXPLAINED_A + lasting_a / 20 else []


def _export_is_impossible(records: Mapping[Sensor, Record], rules: Rules) -> bool:
    """Return whether a sensor of unproven sign claims that more than the fuse is exported.

    No roof is built to do that, least of all beside a car that draws.
    """
    grid = records.get(Sensor.GRID)
    lines = [records[sensor] for sensor in LINE_SENSORS[: rules.lines]]
    if not (grid and lines and all(record.values for record in (grid, *lines))):
        return False
    amps = [abs(line.value) for line in lines]
    claimed = max(amps) > (rules.fuse or inf) and all_is_export(grid, sum(amps))
    fresh = grid.reported_at >= max(line.reported_at for line in lines) - 1
    return claimed and fresh and grid.own.drawn > BALANCED_W and not grid.sign_is_proven


def all_is_export(grid: Record, total_a: float) -> bool:
    """Return whether the export accounts for the currents of all grid phases."""
    return grid.value < -_LEAST_WATTS_PER_AMP * total_a


def _battery_is_contradicted(records: Mapping[Sensor, Record]) -> bool:
    """Return whether the battery is said to charge, while the house alone has to buy power."""
    grid, battery = records.get(Sensor.GRID), records.get(Sensor.BATTERY)
    if not (grid and grid.values and battery and battery.values):
        return False
    # A battery that is charged from the grid on purpose shows in the import.
    return BALANCED_W < grid.value - grid.own.drawn < -battery.value / 2
