"""The solar power that the house leaves for all chargers together."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from ..model import HouseReadings, Rules, Sensor
from ..view import ChargerView
from . import probes
from .meters import BALANCED_W, Meters
from .recent import Recent
from .sensor import Record

# Long enough for a poll to show whether a new surplus is only a car that has stopped.
_LASTING_S = 6
_BATTERY_HYSTERESIS = 2
# While the house battery comes first, a car runs only as long as this much is still exported.
# No meter says whether the battery could take more; export proves that it cannot.
_BATTERY_FIRST_EXPORT_W = 150
_LASTING_IMPORT_S = 30
_BATTERY_KEEPS_S = 900
_DAYLIGHT_W = 50


class Surplus(NamedTuple):
    """In W, with what the chargers draw now included. Below 0 the house itself buys."""

    low: float
    high: float
    lasting: float
    """The least that it has lately been. Increases go by this."""
    recent: float
    """The most that it has surely been lately: what there was before a car began to ramp."""
    deficit_w: float
    """The grid power, with the house battery counted as far as cars may not use it."""
    battery_is_charging_first: bool
    is_buffered: bool
    """Whether the house battery may carry a car through a cloud, and is able to."""
    solar_share: float
    """The part of the chargers' power that does not come from the grid."""

    def without(self, watts: float) -> Surplus:
        """Return what remains beside another load."""
        low, high, lasting, recent = (value - watts for value in self[:4])
        return self._replace(low=low, high=high, lasting=lasting, recent=recent)


class Memory(NamedTuple):
    """What the surplus is worked out from, beside the present readings."""

    battery_first: bool = True
    balanced_at: float | None = None
    """When the house last did without import."""
    battery_keeps_w: float = 0
    """Charging power that the battery did not give up, so that the house had to import."""
    battery_kept_at: float = -inf
    solar_share: float = 0
    lows: Recent = Recent()
    best: Recent = Recent()
    down: probes.Down = probes.Down()
    up: probes.Up = probes.Up()


def estimate(
    memory: Memory,
    now: float,
    readings: HouseReadings,
    meters: Meters,
    chargers: Sequence[ChargerView],
    rules: Rules,
) -> tuple[Memory, Surplus | None]:
    """Return the surplus, or None without the meters for it."""
    grid, battery = meters.believed(Sensor.GRID), meters.believed(Sensor.BATTERY)
    battery_is_unavailable = readings.sensors.get(Sensor.BATTERY, True) is None
    if grid is None or battery_is_unavailable:
        return memory._replace(balanced_at=None), None

    # The power sensors are read at different times, so the chargers count over all of them.
    sensors = [grid]
    counted_w = 0.0
    if battery:
        memory = _watch_battery(memory, now, grid, battery, readings.battery_level, rules)
        counted_w = _counted_battery_w(memory, battery.value)
        if abs(battery.value) > BALANCED_W or abs(grid.value) <= BALANCED_W:
            sensors.append(battery)
    times = [sensor.as_of(now) for sensor in sensors]
    lag = max(sensor.lag(rules) for sensor in sensors)
    earliest = min(sensor.measured_from(sensor.as_of(now), rules) for sensor in sensors)
    start = min(earliest, max(sensor.behind_since(now) for sensor in sensors))
    own_low = own_high = slow_w = 0.0
    for charger in chargers:
        if charger.reachable:
            watts = [load.watts for load in charger.car.loads_between(start, max(times))]
            own_low, own_high = own_low + min(watts), own_high + max(watts)
        elif charger.reading.online:
            # Read too seldom to be regulated, it is part of the house. But it has a solar share.
            slow_w += charger.car.load.watts
    deficit_w = grid.value + counted_w
    low = own_low - max(grid.value, grid.value_at(min(times))) - counted_w
    high = own_high - deficit_w

    pace_s = grid.interval + lag
    down, up = probes.Down(), probes.Up()
    if rules.export_limited and _is_day(readings, meters):
        up = probes.probe_up(memory.up, now, low, high, deficit_w, grid.own.drawn, pace_s)
        low, high = max(low, up.assumed_w), max(high, up.assumed_w)
    elif not _roof_explains(grid.own.drawn, meters, now, rules):
        down = probes.probe_down(memory.down, now, grid, battery, pace_s, rules)
        low, high = min(low, down.allowed_w), min(high, down.allowed_w)

    lows = memory.lows.add(now, low, grid.reported_at, _LASTING_S)
    best = memory.best.add(now, low, grid.reported_at, lag + _LASTING_S)
    charging_first = bool(battery and memory.battery_first and battery.value < -BALANCED_W)
    has_buffer = bool(battery) and (readings.battery_level or 0) > rules.battery_buffer
    surplus = Surplus(
        low=low,
        high=high,
        lasting=lows.lowest,
        recent=best.highest,
        deficit_w=deficit_w,
        battery_is_charging_first=charging_first,
        is_buffered=has_buffer and grid.value <= BALANCED_W and _is_day(readings, meters),
        solar_share=_solar_share(
            memory.solar_share, own_low + slow_w, own_high + slow_w, grid.value
        ),
    )
    memory = memory._replace(solar_share=surplus.solar_share)
    return memory._replace(lows=lows, best=best, down=down, up=up), surplus


def _watch_battery(
    memory: Memory, now: float, grid: Record, battery: Record, level: float | None, rules: Rules
) -> Memory:
    """Note whether the battery comes first, and whether it gives way to a car as it should."""
    threshold = rules.battery_priority - (0 if memory.battery_first else _BATTERY_HYSTERESIS)
    first = rules.battery_priority > 0 and (level is None or level < threshold)
    balanced_at = memory.balanced_at
    keeps_w, kept_at = memory.battery_keeps_w, memory.battery_kept_at
    if balanced_at is None or grid.value <= BALANCED_W or battery.value >= 0:
        balanced_at = now
    if now - balanced_at >= max(_LASTING_IMPORT_S, 1.5 * grid.interval):
        keeps_w, kept_at = -battery.value, now
    elif now - kept_at > _BATTERY_KEEPS_S and battery.changed_at > kept_at:
        keeps_w = 0
    return memory._replace(
        battery_first=first,
        balanced_at=balanced_at,
        battery_keeps_w=keeps_w,
        battery_kept_at=kept_at,
    )


def _counted_battery_w(memory: Memory, battery_w: float) -> float:
    """Discharge counts as import, and charging as export only if a car may have that power."""
    if memory.battery_first:
        return max(0, battery_w) + _BATTERY_FIRST_EXPORT_W
    return battery_w if battery_w > 0 else min(0, battery_w + memory.battery_keeps_w)


def _solar_share(before: float, own_low: float, own_high: float, grid_w: float) -> float:
    """The house is served first, so any import is the chargers'.

    While they ramp, the meter allows a range of shares, and the last one holds if it is in that.
    """
    if own_high <= BALANCED_W:
        return float(grid_w < -BALANCED_W)
    least, most = (1 - max(0, grid_w) / max(own, 1) for own in (own_low, own_high))
    if grid_w > own_low - BALANCED_W:
        least = 0
    return max(0, min(most, max(least, before if own_high - own_low > BALANCED_W else most)))


def _roof_explains(drawn_w: float, meters: Meters, now: float, rules: Rules) -> bool:
    """Return whether the roof gives what the chargers draw, and the grid sensor moves."""
    solar, grid = meters.believed(Sensor.SOLAR), meters.records[Sensor.GRID]
    is_alive = now - grid.changed_at <= rules.meter_timeout
    return bool(solar and is_alive and abs(solar.value) >= drawn_w > 0)


def _is_day(readings: HouseReadings, meters: Meters) -> bool:
    solar = meters.believed(Sensor.SOLAR)
    return abs(solar.value) > _DAYLIGHT_W if solar else readings.sun_is_up
