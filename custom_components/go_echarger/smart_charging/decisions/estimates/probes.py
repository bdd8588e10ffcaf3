"""Finding the surplus by trying, in the two set-ups whose meters cannot show it."""

from math import inf
from typing import NamedTuple

from .sensor_health import AT_ZERO_W

# An inverter or a battery needs some seconds to take up a change.
_CATCH_UP_S = 15
# A meter that takes longer than this to show a change slows the probes down.
_USUAL_PACE_S = 30

# After a probe down has found real sun, the next one waits this long.
_REST_S = 600
# It takes the car down to nothing within this many of the meter's paces.
_FADE_PACES = 5

# A probe up rises by about an amp on three phases in each pace.
_RISE_W_PER_S = 25
# It stays this close to what the cars draw, which leaves room for a start on three phases.
_FURTHEST_AHEAD_W = 5000
# The pause after a try that ended in import.
_SHORTEST_HOLD_S, _LONGEST_HOLD_S = 120, 900
# A try has found something new if it is an amp on three phases above the last.
_GAIN_W = 700


class DownProbe(NamedTuple):
    """For a site with no sensor that tells the sun from a battery that holds the grid at 0.

    The car takes less. Real sun then shows as export, and a battery's power does not.
    """

    at_zero_since: float = inf
    at_zero_at: float = -inf
    """When the grid power was last seen there."""
    began: float = inf
    drawn_w: float = 0
    """What the chargers drew when the probe began."""
    not_before: float = -inf

    def believed_w(self, pace_s: float) -> float:
        """Return the most surplus that is believed, which fades to nothing."""
        faded = (self.at_zero_at - self.began) / (_FADE_PACES * max(_USUAL_PACE_S, pace_s))
        return self.drawn_w * max(0, 1 - faded) if self.began < inf else inf


def probe_down(
    probe: DownProbe, now: float, grid_w: float, drawn_w: float, wait_s: float
) -> DownProbe:
    """Begin once the grid power has stayed at 0 for some time, and end as soon as it leaves."""
    if abs(grid_w) <= AT_ZERO_W:
        probe = probe._replace(at_zero_since=min(probe.at_zero_since, now), at_zero_at=now)
    elif now - probe.at_zero_at >= _CATCH_UP_S:
        found_sun = probe.began < inf and grid_w < 0
        return DownProbe(not_before=now + _REST_S if found_sun else probe.not_before)
    if now < max(probe.not_before, probe.at_zero_since + wait_s):
        return probe._replace(began=inf)
    return probe if probe.began < inf else probe._replace(began=now, drawn_w=drawn_w)


class UpProbe(NamedTuple):
    """For an inverter that throttles: the car takes more until the house imports."""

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
    probe: UpProbe,
    now: float,
    low: float,
    high: float,
    deficit_w: float,
    drawn_w: float,
    pace_s: float,
) -> UpProbe:
    """Assume more and more surplus. `low` and `high` bound the one that the meter shows."""
    elapsed = 0 if probe.at is None else min(now - probe.at, pace_s)
    probe = probe._replace(at=now)
    if deficit_w <= AT_ZERO_W:
        if now < probe.not_before:
            return probe._replace(balanced_at=now)
        rate = _RISE_W_PER_S * min(1, _USUAL_PACE_S / pace_s)
        assumed_w = min(max(probe.assumed_w, low) + rate * elapsed, drawn_w + _FURTHEST_AHEAD_W)
        return probe._replace(assumed_w=assumed_w, balanced_at=now)
    if now - probe.balanced_at < _CATCH_UP_S or probe.assumed_w == -inf:
        return probe
    # Tries that find nothing new become rarer, since each of them buys a little.
    gained = high > probe.found_w + _GAIN_W
    hold_s = _SHORTEST_HOLD_S if gained else min(_LONGEST_HOLD_S, 2 * probe.hold_s)
    return UpProbe(at=now, found_w=high, hold_s=hold_s, not_before=now + hold_s)
