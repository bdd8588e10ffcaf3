"""The solar power that the house leaves for all chargers together."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from ..model import HouseReadings, Rules, Sensor
from . import probes
from .charger import ChargerView
from .recent import Recent
from .sensor_health import BALANCED_W, STANDSTILL_S, Meters
from .sensor_history import SensorHistory, shown_since
from .signs import Signs

# Long enough for a poll to show whether a new surplus is only a car that has stopped.
_LASTING_S = 6
# The battery comes first again only this many points below its priority level.
_BATTERY_HYSTERESIS = 2
# While the house battery comes first, a car runs only as long as this much is still exported.
# No meter says whether the battery could take more; export proves that it cannot. This has to be
# more than the shortfall that allocation/allot.py tolerates, or a car would never give way.
_BATTERY_FIRST_EXPORT_W = 200
# Even a slow battery has all but given way to a car by then.
_LASTING_IMPORT_S = 30
# What the battery has kept is offered to the car again at about 1 kW in four minutes.
_RELEASE_W_PER_S = 4
# An inverter's standby shows as less than this at night.
_DAYLIGHT_W = 50
# A grid power of 0 that no sensor explains passes for sun this long.
_UNEXPLAINED_S = 60


class Surplus(NamedTuple):
    """The watts that are there for the cars, with what they draw now. Below 0 the house buys."""

    low: float
    high: float
    """It lies between these two, which differ while a car ramps and the meter lags."""
    recent_low: float
    """The least that it has lately been. Increases go by this."""
    recent_high: float
    """The most that it has surely been lately: what there was before a car began to ramp."""
    deficit_w: float
    """The grid power, with the house battery counted as far as cars may not use it."""
    battery_is_charging_first: bool
    is_buffered: bool
    """Whether the house battery may carry a car through a cloud, and is able to."""
    not_imported: float
    """The part of the chargers' power that does not come from the grid."""

    def without(self, watts: float) -> Surplus:
        """Return what remains beside another load."""
        return self._replace(
            low=self.low - watts,
            high=self.high - watts,
            recent_low=self.recent_low - watts,
            recent_high=self.recent_high - watts,
        )


class BatteryShare(NamedTuple):
    """How much of the house battery's charging power a car may have."""

    comes_first: bool = True
    keeps_w: float = 0
    """Charging power that it did not give up, as behind an inverter at its limit."""
    at: float = inf
    importing_since: float = inf

    def counted_w(self, battery_w: float) -> float:
        """Count discharge as import, and charging as export if a car may have that power."""
        if self.comes_first:
            return max(0, battery_w) + _BATTERY_FIRST_EXPORT_W
        return battery_w if battery_w > 0 else min(0, battery_w + self.keeps_w)


class SurplusState(NamedTuple):
    """What the surplus is worked out from, beside the present readings."""

    battery: BatteryShare = BatteryShare()
    not_imported: float = 0
    lows: Recent = Recent()
    """The surplus's lower bounds of the last few seconds, for `Surplus.lasting`."""
    best: Recent = Recent()
    """The same over the meter's lag too, for `Surplus.recent`."""
    down: probes.DownProbe = probes.DownProbe()
    up: probes.UpProbe = probes.UpProbe()


def estimate(
    state: SurplusState,
    now: float,
    readings: HouseReadings,
    meters: Meters,
    signs: Signs,
    chargers: Sequence[ChargerView],
    rules: Rules,
) -> tuple[SurplusState, Surplus | None]:
    """Return the surplus, or None without the meters for it."""
    grid, battery = meters.believed(Sensor.GRID), meters.believed(Sensor.BATTERY)
    battery_is_unavailable = readings.sensors.get(Sensor.BATTERY, True) is None
    if grid is None or battery_is_unavailable:
        return state, None

    sensors, share, counted_w = [grid], state.battery, 0.0
    if battery:
        share = _share_battery(share, now, grid, battery, readings.battery_level, rules)
        counted_w = share.counted_w(signs.of[Sensor.BATTERY].at_worst(now, battery.value))
        if abs(battery.value) > BALANCED_W or abs(grid.value) <= BALANCED_W:
            sensors.append(battery)
    # The power sensors are read at different times, so the chargers count over all of them.
    times = [sensor.as_of(now) for sensor in sensors]
    lag = max(sensor.lag(rules) for sensor in sensors)
    start = shown_since(sensors, now, rules)
    drawn = [each.car.watts_between(start, max(times)) for each in chargers if each.reachable]
    drawn_low, drawn_high = sum(each.low for each in drawn), sum(each.high for each in drawn)
    grid_w = signs.of[Sensor.GRID].at_worst(now, grid.value)
    deficit_w = grid_w + counted_w
    low = drawn_low - max(grid_w, grid.value_at(min(times))) - counted_w
    high = drawn_high - deficit_w

    pace_s, solar = grid.interval + lag, meters.believed(Sensor.SOLAR)
    is_day = abs(solar.value) > _DAYLIGHT_W if solar else readings.sun_is_up
    down, up = probes.DownProbe(), probes.UpProbe()
    if rules.export_limited and is_day:
        up = probes.probe_up(state.up, now, low, high, deficit_w, grid.load.drawn, pace_s)
        low, high = max(low, up.assumed_w), max(high, up.assumed_w)
    else:
        wait_s = _trust_in_zero_s(meters, now, grid.load.drawn, rules, is_day=is_day)
        down = probes.probe_down(state.down, now, grid.value, grid.load.drawn, wait_s)
        low, high = min(low, down.believed_w(pace_s)), min(high, down.believed_w(pace_s))

    import_w = grid_w if signs.of[Sensor.GRID].is_mirrored else grid.value
    # A charger that is read too seldom is part of the house, but has a solar share.
    slow_w = sum(c.car.load.watts for c in chargers if c.reading.online and not c.reachable)
    state = SurplusState(
        battery=share,
        not_imported=_not_imported(
            state.not_imported, drawn_low + slow_w, drawn_high + slow_w, import_w
        ),
        lows=state.lows.add(now, low, grid.reported_at, _LASTING_S),
        best=state.best.add(now, low, grid.reported_at, lag + _LASTING_S),
        down=down,
        up=up,
    )
    has_buffer = bool(battery) and (readings.battery_level or 0) > rules.battery_buffer
    is_charging = bool(battery and battery.value < -BALANCED_W)
    return state, Surplus(
        low=low,
        high=high,
        recent_low=state.lows.lowest,
        recent_high=state.best.highest,
        deficit_w=deficit_w,
        battery_is_charging_first=is_charging and share.comes_first,
        is_buffered=has_buffer and grid_w <= BALANCED_W and is_day,
        not_imported=state.not_imported,
    )


def _trust_in_zero_s(
    meters: Meters, now: float, drawn_w: float, rules: Rules, *, is_day: bool
) -> float:
    """Return how long the grid power may be 0 before we test if a battery feeds the car."""
    battery, solar = meters.believed(Sensor.BATTERY), meters.believed(Sensor.SOLAR)
    if battery and battery.value and now - battery.reported_at > battery.patience(rules):
        # A battery that holds the grid at 0 follows the house, and so has something to report.
        battery = None
    battery_shows = battery and now - battery.changed_at <= STANDSTILL_S
    if drawn_w <= BALANCED_W or battery_shows or (solar and abs(solar.value) >= drawn_w):
        return inf
    battery_is_out = Sensor.BATTERY in meters.histories and not battery
    return _UNEXPLAINED_S if battery_is_out or solar or not is_day else STANDSTILL_S


def _share_battery(
    share: BatteryShare,
    now: float,
    grid: SensorHistory,
    battery: SensorHistory,
    level: float | None,
    rules: Rules,
) -> BatteryShare:
    """Leave the battery as much as the house has had to import beside its charging."""
    threshold = rules.battery_priority - (0 if share.comes_first else _BATTERY_HYSTERESIS)
    keeps_w, since = share.keeps_w, min(share.importing_since, now)
    if grid.value <= BALANCED_W or battery.value >= 0:
        # Only a car that takes more can show that the battery would give way again.
        keeps_w, since = keeps_w - _RELEASE_W_PER_S * max(0, now - share.at), inf
    elif min(grid.as_of(now), battery.as_of(now)) - since >= _LASTING_IMPORT_S:
        keeps_w, since = keeps_w + min(grid.values_since(since)), now
    return BatteryShare(
        comes_first=rules.battery_priority > 0 and (level is None or level < threshold),
        keeps_w=max(0, min(keeps_w, -battery.value)),
        at=now,
        importing_since=since,
    )


def _not_imported(before: float, drawn_low: float, drawn_high: float, grid_w: float) -> float:
    """Return the part of the chargers' power that is not imported. The house is served first.

    While they ramp, the meter allows a range of shares, and the last one holds if it is in that.
    """
    if drawn_high <= BALANCED_W:
        return float(grid_w < -BALANCED_W)
    least, most = (1 - max(0, grid_w) / max(drawn, 1) for drawn in (drawn_low, drawn_high))
    if grid_w > drawn_low - BALANCED_W:
        least = 0
    return max(0, min(most, max(least, before if drawn_high - drawn_low > BALANCED_W else most)))
