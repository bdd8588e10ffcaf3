"""One car's way to a target energy by a deadline."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from math import ceil, inf

from ...goe.enums import Generation
from ...goe.model import ChargerState
from ...prices.slot import Slot
from .model import HOUR, Preferences
from .planner import next_deadline, periods, plan

# Plans end this long before the deadline, for ramps and for a car that is slow to wake.
MARGIN_S = 300
REPLAN_S = 60
# No run and no pause is shorter than this.
SHORTEST_S = 120
_LONGEST_STEP_S = 60
_NOTICEABLE_S = 180


@dataclass(slots=True)
class Progress:
    """What has to survive a restart."""

    deadline: float
    charged_wh: float = 0
    meter_wh: float | None = None
    """The charger's total when the count was 0."""


class Goal:
    """Counts the energy, and keeps a plan for the rest."""

    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self.progress: Progress | None = None
        self._counted_at = -inf
        self.clear()

    def clear(self) -> None:
        """Forget the count and the plan."""
        self.progress = None
        self.periods: list[Slot] = []
        self.shown: tuple[Slot, ...] = ()
        """The periods in whole minutes, and without their small movements."""
        self.missing_kwh: float | None = None
        self.reached = False
        self.behind = False
        self.due = False
        """Whether it is time to charge at full power."""
        self._prices: Sequence[Slot] | None = None
        self._planned_at = self._due_since = -inf
        self._probing = False

    def change(self, now: float, preferences: Preferences) -> None:
        """Follow a new target or time. After the deadline, that begins a new count."""
        progress = self.progress
        self.clear()
        if progress and now < progress.deadline:
            progress.deadline = next_deadline(now, preferences.ready_by, self._zone)
            self.progress = progress

    def count(self, now: float, state: ChargerState, preferences: Preferences) -> float:
        """Add what was charged since the last call, and return the Wh that are missing."""
        if self.progress is None:
            self.progress = Progress(next_deadline(now, preferences.ready_by, self._zone))
        elif now - self._counted_at <= _LONGEST_STEP_S:
            self.progress.charged_wh += (state.power_w or 0) * (now - self._counted_at) / HOUR
        self._counted_at, progress = now, self.progress
        if (total := state.total_energy_wh) is not None:
            # The total is coarse, but it keeps counting while nobody watches.
            if progress.meter_wh is None or total < progress.meter_wh:
                progress.meter_wh = total - progress.charged_wh
            step = 1000 if state.generation is Generation.OLD else 100
            progress.charged_wh = max(progress.charged_wh, total - progress.meter_wh - step)
        missing = preferences.target_kwh * 1000 - progress.charged_wh
        self.missing_kwh, self.reached = max(0, round(missing / 1000, 1)), missing <= 0
        if self.reached:
            self.periods, self.shown, self.due, self.behind = [], (), False, False
        return missing

    def needs_plan(self, now: float, prices: Sequence[Slot]) -> bool:
        """Return whether the plan is old, or one of its periods has just ended."""
        return (
            prices is not self._prices
            or now - self._planned_at >= REPLAN_S
            or any(self._planned_at < period.end <= now for period in self.periods)
        )

    def replan(
        self, now: float, prices: Sequence[Slot], missing_wh: float, power_w: float, sure_w: float
    ) -> None:
        """Plan for the power that is expected. `sure_w` is what the car can be trusted to take."""
        assert self.progress
        end = self.progress.deadline - MARGIN_S
        charging = self.due and not self._probing
        slots = plan(prices, now, end, missing_wh, power_w, charging=charging)
        self._prices, self._planned_at = prices, now
        self.behind = power_w * (self.progress.deadline - now) / HOUR < missing_wh
        self.periods = periods(slots)
        if power_w > 0 and power_w * (end - now) / HOUR < missing_wh:
            self.periods = [Slot(now, now + missing_wh / power_w * HOUR, None)]
        # A car of unknown speed is tried while even a slow one could still make it.
        self._probing = sure_w < 0.9 * power_w and sure_w * (end - now) / HOUR <= missing_wh
        self._show(now)

    def _show(self, now: float) -> None:
        periods = list(self.periods)
        if periods and self.shown and max(periods[0].start, self.shown[0].start) <= now:
            periods[0] = periods[0]._replace(start=self.shown[0].start)
        if len(periods) != len(self.shown) or any(
            max(abs(new.start - old.start), abs(new.end - old.end)) > _NOTICEABLE_S
            for new, old in zip(periods, self.shown, strict=True)
        ):
            self.shown = tuple(
                Slot(start // 60 * 60, ceil(end / 60) * 60, price) for start, end, price in periods
            )

    def is_due(self, now: float, *, running: bool, may_pause: bool) -> bool:
        """Update `due`, and return it."""
        soon = now + (SHORTEST_S if running else 0)
        due = (
            self.behind
            or self._probing
            or any(period.start <= soon and now < period.end for period in self.periods)
            or (self.due and (not may_pause or now - self._due_since < SHORTEST_S))
        )
        if due and not self.due:
            self._due_since = now
        self.due = due
        return due
