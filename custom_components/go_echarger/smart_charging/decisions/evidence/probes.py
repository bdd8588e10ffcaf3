"""Finding the surplus by trying, where the grid meter stays the same whatever the chargers do."""

from math import inf
from typing import NamedTuple

from ..model import Rules
from .meters import BALANCED_W
from .sensor import Record

_FLAT_W = 100
# A battery needs some seconds to take up a change, and that is no move of the grid power.
_MOVED_S = 15
_BALANCED_S = 180
_UNCHANGED_S = 600
_REST_S = 600
_FIRST_STEP_W = 200
_DOUBLING_S = 30

_RISE_W_PER_S = 25
_FURTHEST_AHEAD_W = 5000
_IMPORT_W = 100
_SHORTEST_HOLD_S, _LONGEST_HOLD_S = 120, 900
_GAIN_W = 700


class Down(NamedTuple):
    """Checks a surplus by taking less. Real sun then shows as export; a battery's does not."""

    level_w: float = inf
    """Where the grid power has been resting."""
    level_since: float = inf
    at_level_at: float = -inf
    """When it was last seen there."""
    began: float | None = None
    drawn_w: float = 0
    """What the chargers drew when the probe began."""
    not_before: float = -inf
    allowed_w: float = inf
    """The most surplus that is believed for now."""


def probe_down(
    probe: Down, now: float, grid: Record, battery: Record | None, pace_s: float, rules: Rules
) -> Down:
    """Believe less and less of the surplus while the meter is suspiciously still."""
    watts = grid.value + (battery.value if battery else 0)
    if abs(watts - probe.level_w) <= _FLAT_W:
        probe = probe._replace(at_level_at=now)
    elif now - probe.at_level_at >= _MOVED_S:
        if probe.began is not None and watts < probe.level_w:
            probe = Down(not_before=now + _REST_S)
        probe = probe._replace(level_w=watts, level_since=now, at_level_at=now)

    if probe.began is None:
        may_begin = grid.own.drawn > BALANCED_W and now >= probe.not_before
        if not (may_begin and _is_suspicious(now, probe.level_since, grid, battery, rules)):
            return probe
        probe = probe._replace(began=now, drawn_w=grid.own.drawn)
    doublings = (probe.at_level_at - (probe.began or 0)) / max(_DOUBLING_S, pace_s)
    withheld_w = _FIRST_STEP_W * 2 ** min(10, doublings)
    return probe._replace(allowed_w=max(0, probe.drawn_w - withheld_w))


def _is_suspicious(
    now: float, level_since: float, grid: Record, battery: Record | None, rules: Rules
) -> bool:
    witness = battery if abs(grid.value) <= BALANCED_W else grid
    if witness is None:
        # A battery without a sensor may be holding the grid at 0.
        return now - level_since >= _BALANCED_S
    silent = now - witness.reported_at > rules.meter_timeout
    return silent or now - witness.changed_at >= _UNCHANGED_S


class Up(NamedTuple):
    """Finds what a throttled roof could give, by taking more until the house imports."""

    assumed_w: float = -inf
    """The surplus that is being tried."""
    at: float | None = None
    balanced_at: float = -inf
    """When the house last did without import."""
    found_w: float = -inf
    """What the roof gave when the last try ended."""
    hold_s: float = _SHORTEST_HOLD_S
    not_before: float = -inf


def probe_up(
    probe: Up, now: float, low: float, high: float, deficit_w: float, drawn_w: float, pace_s: float
) -> Up:
    """Assume more and more surplus. `low` and `high` bound the one that the meter shows."""
    elapsed = 0 if probe.at is None else min(now - probe.at, pace_s)
    probe = probe._replace(at=now)
    if deficit_w <= _IMPORT_W:
        if now < probe.not_before:
            return probe._replace(balanced_at=now)
        rate = _RISE_W_PER_S * min(1, _DOUBLING_S / pace_s)
        assumed_w = min(max(probe.assumed_w, low) + rate * elapsed, drawn_w + _FURTHEST_AHEAD_W)
        return probe._replace(assumed_w=assumed_w, balanced_at=now)
    if now - probe.balanced_at < _MOVED_S or probe.assumed_w == -inf:
        # The inverter may still be catching up.
        return probe
    # Tries that find nothing new become rarer, since each of them buys a little.
    gained = high > probe.found_w + _GAIN_W
    hold_s = _SHORTEST_HOLD_S if gained else min(_LONGEST_HOLD_S, 2 * probe.hold_s)
    return Up(at=now, found_w=high, hold_s=hold_s, not_before=now + hold_s)
