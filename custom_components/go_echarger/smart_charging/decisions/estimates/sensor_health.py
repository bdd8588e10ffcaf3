"""The house's sensors judged together: which of them can be believed."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from ....goe.model import NOMINAL_VOLTAGE
from ..model import LINE_SENSORS, Reading, Rules, Sensor
from .charger import ChargerView
from .sensor_history import (
    SLOWEST_PACE_S,
    ChargerLoad,
    LoadChange,
    SensorHistory,
    start_over,
    update_history,
)

BALANCED_W = 150
"""Grid power within this of 0 may be held there by a battery or a throttled inverter."""
AT_ZERO_W = 100
"""A battery or an inverter that has had time to settle holds the grid power within this of 0."""
STANDSTILL_S = 600
"""Neither the sun nor a house keeps the very same power for this long."""

# The least change of the chargers' load that stands out from a house's flicker.
_NOTICEABLE_W, _NOTICEABLE_A = 400, 1.8
# What a battery that rests may still show.
_RESTING_W = 25
# The currents account for at least this part of the import, at any mains voltage.
_ACCOUNTED_PART = 0.95
# A current that no sensor shows counts from this size and duration on, well beyond their errors.
_UNEXPLAINED_A, _UNEXPLAINED_S = 3, 20
# A sensor that is known to rest may be silent this many times as long.
_PATIENCE = 10

type _Histories = Mapping[Sensor, SensorHistory]


class Meters(NamedTuple):
    """What is known about each sensor that the site has."""

    histories: Mapping[Sensor, SensorHistory] = {}
    chargers: tuple[str, ...] = ()
    """The keys of the chargers whose load was known at the last step."""
    stale: frozenset[Sensor] = frozenset()
    """The sensors that are overdue."""
    stuck_since: Mapping[Sensor, float] = {}
    """When each of these sensors failed to move as it had to. That ends with its next change."""

    def believed(self, sensor: Sensor) -> SensorHistory | None:
        """Return a sensor's history, unless it is missing, unavailable, stale or stuck."""
        history = self.histories.get(sensor)
        is_out = sensor in self.stale or sensor in self.stuck_since
        return history if history and history.values and not is_out else None

    def frozen(self, now: float) -> list[Sensor]:
        """Return the sensors that have been stuck for longer than the slowest takes to report."""
        return [key for key, since in self.stuck_since.items() if now - since >= SLOWEST_PACE_S]


def judge(
    meters: Meters,
    now: float,
    readings: Mapping[Sensor, Reading | None],
    chargers: Sequence[ChargerView],
    rules: Rules,
) -> Meters:
    """Take in the sensors, and the chargers that can be read."""
    keys, loads, histories = tuple(each.key for each in chargers), _loads(chargers), {}
    for sensor, reading in readings.items():
        history = meters.histories.get(sensor) or SensorHistory()
        if keys != meters.chargers:
            history = start_over(history, loads[sensor])
        histories[sensor] = update_history(history, now, reading, loads[sensor], rules)

    stuck_since = dict.fromkeys(_hiding_current(histories, now, chargers, rules), now)
    for sensor, history in histories.items():
        since = meters.stuck_since.get(sensor, -inf)
        if history.values and history.changed_at <= since:
            stuck_since[sensor] = since
        elif load_change := history.ignored_change(now, _patience_s(sensor, history, rules)):
            histories[sensor] = history._replace(load_change=None)
            if not _is_excused(sensor, load_change, histories, rules):
                stuck_since[sensor] = load_change.began
        elif sensor is Sensor.GRID and _has_stalled(history, now, rules):
            stuck_since[sensor] = now
    return Meters(
        histories=histories,
        chargers=keys,
        stale=_stale(histories, now, rules),
        stuck_since=stuck_since,
    )


def _loads(chargers: Sequence[ChargerView]) -> dict[Sensor, ChargerLoad]:
    busy = [charger.car.loads[-2:] for charger in chargers if charger.has_car]
    power = ChargerLoad(
        drawn=sum(charger.car.load.watts for charger in chargers),
        offered=sum(charger.car.offer.amps * charger.car.offer.phases for charger in chargers),
        noticeable=_NOTICEABLE_W,
        read_at=min((loads[-1].at for loads in busy), default=inf),
        read_before=min((loads[0].at for loads in busy), default=inf),
    )
    found = {Sensor.GRID: power, Sensor.BATTERY: power, Sensor.SOLAR: ChargerLoad()}
    for line, sensor in enumerate(LINE_SENSORS):
        drawn = sum(each.on_lines[line].low for each in chargers if line < each.lines)
        found[sensor] = power._replace(drawn=drawn, noticeable=_NOTICEABLE_A)
    return found


def _patience_s(sensor: Sensor, history: SensorHistory, rules: Rules) -> float:
    """Return how long a sensor may take to report.

    Until its pace is known it may be the slowest of all, but one that guards a limit is not
    given that long.
    """
    guards = sensor in LINE_SENSORS or (sensor is Sensor.GRID and rules.import_limit_w < inf)
    is_new = len(history.gaps) < 2
    return max(history.patience(rules), SLOWEST_PACE_S if is_new and not guards else 0)


def _stale(histories: _Histories, now: float, rules: Rules) -> frozenset[Sensor]:
    """Return the sensors that are overdue by their own pace.

    One that reports only changes may have nothing to say, as long as another one still reports.
    """
    overdue = set()
    for sensor, history in histories.items():
        # The second longest gap, since the longest may have been an outage.
        usual_gap_s = min(sorted(history.gaps)[-2:], default=0)
        patience_s = max(_patience_s(sensor, history, rules), 2 * usual_gap_s)
        patience_s *= _PATIENCE if history.rests_when_steady else 1
        if now - history.reported_at > patience_s:
            overdue.add(sensor)
    all_silent = len(overdue) == len(histories)
    return frozenset(sensor for sensor in overdue if all_silent or histories[sensor].is_polled)


def _has_stalled(grid: SensorHistory, now: float, rules: Rules) -> bool:
    """Return whether a grid power that used to change all the time stands still under a car."""
    if (
        not grid.values
        or grid.rests_when_steady
        or min(abs(grid.value), grid.load.drawn) <= BALANCED_W
    ):
        return False
    is_silent = now - grid.reported_at > grid.patience(rules)
    return (is_silent or now - grid.changed_at > STANDSTILL_S) and grid.was_restless


def _is_excused(
    sensor: Sensor, load_change: LoadChange, histories: _Histories, rules: Rules
) -> bool:
    """Return whether a sound sensor might have stayed as it is, although the load has changed."""
    history, grid = histories[sensor], histories.get(Sensor.GRID)
    moved = {
        key
        for key, each in histories.items()
        if each.values and each.changed_at > load_change.began
    }
    if sensor is Sensor.GRID:
        is_held = abs(history.value) <= (BALANCED_W if Sensor.BATTERY in moved else AT_ZERO_W)
        return is_held or (rules.export_limited and history.value < 0)
    grid_values = (
        grid.values_since(load_change.began - grid.interval) if grid and grid.values else []
    )
    if sensor is Sensor.BATTERY:
        # One that is full, empty or at its limit leaves the change to the grid.
        grid_w = max(map(abs, grid_values), default=inf)
        return abs(history.value) <= _RESTING_W or grid_w > BALANCED_W
    # A current has no sign, so it reads the same on either side of 0. And the sun or a battery
    # may have made up for the car, in which case the grid power does not follow it either.
    change_a = history.load.drawn - load_change.drawn
    has_turned = abs(abs(change_a) - 2 * abs(history.value)) < _NOTICEABLE_A
    grid_w_per_a = (grid_values[-1] - grid_values[0]) / change_a if grid_values else inf
    is_made_up = bool(moved & {Sensor.BATTERY, Sensor.SOLAR}) or grid_w_per_a < NOMINAL_VOLTAGE / 2
    return has_turned or is_made_up


def _hiding_current(
    histories: _Histories, now: float, chargers: Sequence[ChargerView], rules: Rules
) -> list[Sensor]:
    """Return the current sensors that stand still, if the currents fall short of the import."""
    grid, lines = histories.get(Sensor.GRID), {k: histories.get(k) for k in LINE_SENSORS}
    known = {sensor: line for sensor, line in lines.items() if line and line.values}
    still = [key for key, line in known.items() if now - line.changed_at > line.patience(rules)]
    if not (still and chargers and grid and grid.values) or len(known) < len(lines):
        return []
    # Every sensor must have had its turn to show the same moment.
    slowest_s = max(each.interval + each.lag(rules) for each in (grid, *known.values()))
    since = now - _UNEXPLAINED_S - slowest_s
    imported_a = min(grid.values_since(since)) / max(charger.car.volts for charger in chargers)
    metered_a = sum(max(map(abs, line.values_since(since))) for line in known.values())
    is_fresh = now - grid.reported_at <= grid.patience(rules)
    return still if is_fresh and imported_a * _ACCOUNTED_PART - metered_a > _UNEXPLAINED_A else []
