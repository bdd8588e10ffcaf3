"""A time without readings, and what can be said about it afterwards."""

from dataclasses import dataclass

from ...goe.counter import CONFIRM_S, STEP_WH
from ...goe.model import ChargerState
from .counter import EnergyCounter, most_energy

BRIEF_S = 600.0
"""Up to here, what changed is still news, and energy is taken to have flowed evenly."""
LONG_S = 2 * 3600.0
"""From here on, a car had time to leave and come back."""
SILENCE_S = LONG_S
"""No connection reads this seldom, so it is an outage even if nothing failed."""
LONGEST_POWER_CUT_S = 24 * 3600.0

_SETTLING_READINGS = 3
_SETTLING_S = CONFIRM_S + 2
_PATIENCE_READINGS = 8
_PATIENCE_S = 60.0


@dataclass(slots=True)
class Outage:
    """An outage that is over, but whose energy is not booked yet."""

    start: float
    end: float
    was_empty: bool
    """Whether no car was there before."""
    found_empty: bool
    """Whether no car was there afterwards."""
    restarts: int | None
    """The charger's count of restarts before."""
    was_stopped: bool
    """Whether charging was stopped before. A counter then has no other cause to begin anew."""
    counter: float | None = None
    """The session counter's latest value."""
    lag_wh: float = 0.0
    """The counter's latest rise, if that was too large for the total to show it yet."""
    _read_at: float = 0.0
    _total_rose: bool = False
    _readings: int = 0
    _steady_readings: int = 0

    @property
    def brief(self) -> bool:
        """Whether it was no more than a hiccup or a restart."""
        return self.end - self.start <= BRIEF_S

    @property
    def long(self) -> bool:
        """Whether it can hide a whole visit."""
        return self.end - self.start >= LONG_S

    def settles(self, now: float, state: ChargerState, energy_counter: EnergyCounter) -> bool:
        """Take a reading, and return whether both counters can be believed by now."""
        before, counter, step_wh = self.counter, state.session_energy_wh, energy_counter.step
        rose = energy_counter.read_total(state)
        self._total_rose |= rose
        if counter is None or before is None:
            steady = counter is before
        else:
            # A total that stands still while the counter runs is being held back.
            steady = 0 <= counter - before < (most_energy(now - self._read_at) if rose else step_wh)
            at_once = STEP_WH // step_wh * step_wh
            self.lag_wh = counter - before if steady and counter - before > at_once else 0.0
        if counter is not None:
            self.counter = counter
        self._read_at = now
        self._readings += 1
        self._steady_readings = self._steady_readings + 1 if steady else 1
        total_awaited = state.total_energy_wh is None or (
            not self._total_rose and (counter or 0) - (energy_counter.mark or 0) > STEP_WH
        )
        if self._steady_readings >= _SETTLING_READINGS and not total_awaited:
            return now - self.end >= _SETTLING_S
        return self._readings >= _PATIENCE_READINGS and now - self.end >= _PATIENCE_S

    def was_power_cut(self, state: ChargerState) -> bool:
        """Tell whether the charger restarted, which resets its counter under the same car."""
        seconds = self.end - self.start
        if seconds > LONGEST_POWER_CUT_S:
            return False
        if state.restarts is not None and self.restarts is not None:
            return state.restarts != self.restarts
        return state.uptime_s is not None and state.uptime_s < seconds
