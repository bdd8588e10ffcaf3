"""A session's energy, from the charger's two counters.

The total is trustworthy but can be coarse (whole kWh on old hardware) and a reading late. The
session counter is fine and prompt, but dips, resets and keeps the value of the session before.
So the counter's plausible rises are summed, and that sum stands as long as the total agrees
with it to within one of its steps.
"""

from dataclasses import dataclass

from ...goe.counter import NEW_BASE_S, STEP_WH
from ...goe.enums import Generation
from ...goe.model import ChargerState

MAX_POWER_W = 27_000.0
"""Above 32 A on three phases at any mains voltage."""
SLACK_WH = 100.0
"""How far the counters may be apart for not being read at the same moment."""
LARGEST_BATTERY_WH = 250_000.0
LATEST_TOTAL_S = NEW_BASE_S + 300
"""The longest that the counter guard holds a rise back."""
STRIKES = 3
"""Readings for which the counter has to stay off its course before it is believed."""


@dataclass(slots=True)
class EnergyCounter:
    """The energy since the last session ended."""

    correction: float = 1.0
    total: float | None = None
    anchor: float | None = None
    """What the total reads once all earlier sessions are in it, to within one step."""
    step: float = 1000.0
    """The total's resolution, as far as it has shown."""
    counted: float = 0.0
    """The sum of the session counter's rises."""
    mark: float | None = None
    """The last believed value of the session counter."""
    marked_at: float = 0.0
    busy_at: float = 0.0
    """When a car was last there."""
    leftover: bool = False
    """Whether the mark still stems from the session before."""
    strikes: int = 0
    doubted: bool = False
    """Whether the counter has misbehaved during this session."""
    moved: bool = False
    """Whether the total has risen during this session."""

    def restart(self, correction: float, *, running: bool) -> None:
        """Carry on after a reload, which may have changed the factor and the connection."""
        if correction != self.correction:
            if self.mark is not None:
                self.mark *= correction / self.correction
            self.total, running = None, False
        self.correction = correction
        if not running:
            self.forget_step()

    def forget_step(self) -> None:
        """Take the total for as coarse as any, until it shows otherwise."""
        self.step = 1000.0 * self.correction

    @property
    def rise(self) -> float | None:
        """What the total has gained beyond the earlier sessions."""
        return None if self.total is None or self.anchor is None else self.total - self.anchor

    @property
    def margin(self) -> float:
        """The least that the total must be ahead of the counter to prove further charging."""
        return SLACK_WH + (0.0 if self.mark is None else 2 * self.step)

    def read_total(self, state: ChargerState) -> bool:
        """Take the total from a reading, and return whether it rose."""
        total, before = state.total_energy_wh, self.total
        if self.step > 200 and state.generation is Generation.NEW:
            self.step /= 10
        if total is None or total == before:
            return False
        self.total = total
        if self.anchor is None:
            self.anchor = total - self.counted
        if before is None:
            return False
        if total < before:
            # The total's own memory was lost, so it now counts from somewhere else.
            self.anchor += total - before
            return False
        steps = (total - before) / self.step
        while self.step > 2 and abs(steps - round(steps)) > 1e-4:
            self.step /= 10
            steps *= 10
        self.moved = True
        return True

    def read_jump(self, state: ChargerState) -> bool:
        """Take the total only if it jumped. A jump shows late, so it precedes this reading."""
        total, before = state.total_energy_wh, self.total
        jumped = total is not None and (before is None or total - before > STEP_WH)
        return jumped and self.read_total(state)

    def rest(self, now: float, counter: float | None) -> None:
        """Note what the session counter shows while no car is there."""
        if counter is not None:
            self.strikes = 0 if counter == self.mark else self.strikes + 1
            if self.mark is None or self.strikes >= STRIKES:
                self.mark, self.strikes = counter, 0
            self.marked_at, self.leftover = now, True
        if now - self.busy_at > LATEST_TOTAL_S and (self.rise or 0.0) <= -self.step:
            # The total has lost energy that the sessions had, and will not show it any more.
            self.anchor = self.total

    def count(self, now: float, counter: float | None) -> bool:
        """Take the session counter from a reading with a car. Returns whether it was reset."""
        self.busy_at = now
        if counter is None:
            return False
        mark, was_reset = self.mark, False
        if mark is None:
            mark = counter
        elif counter != mark:
            room = most_energy(now - self.marked_at)
            if self.leftover and (counter < mark or counter <= room):
                self.mark = mark = 0.0
            self.leftover = False
            if not 0 <= counter - mark <= room:
                if (rise := self.rise) is not None:
                    room = max(room, rise + self.step - self.counted)
                if not 0 <= counter - mark <= room:
                    self.doubted = True
                    self.strikes += 1
                    if self.strikes < STRIKES:
                        return False
                    was_reset = counter < mark / 2 and counter <= room
                    mark = 0.0 if was_reset else counter
        self.counted += counter - mark
        self.mark, self.marked_at, self.strikes = counter, now, 0
        return was_reset

    def adopt(self, now: float, counter: float) -> None:
        """Take over a session that was already running when the charger was added."""
        if 0 < counter <= min(LARGEST_BATTERY_WH, (self.total or counter) + self.step):
            self.counted = self.mark = counter
            self.marked_at, self.leftover = now, False
            if self.total is not None:
                self.anchor = self.total - counter

    def bridge(self, now: float, counter: float | None, unexplained_wh: float) -> float | None:
        """Take the counter after an outage. If it began anew meanwhile, return its value.

        That value is not counted yet, since it may belong to another session. The unexplained
        energy is what the total gained in the outage.
        """
        mark, room = self.mark, most_energy(now - self.marked_at)
        self.busy_at = now
        if counter is None:
            return None
        self.mark = counter
        self.marked_at, self.strikes = now, 0
        if mark is None:
            return None
        room = max(room, unexplained_wh + self.step)
        anew = abs(counter - mark) > 1 if self.leftover else counter < mark - SLACK_WH
        # It may have passed its old value since, but then the total has gained all of it.
        if anew or unexplained_wh >= max(counter - mark + self.margin, counter - self.margin):
            return counter if counter <= room else 0.0
        if 0 < counter - mark <= room:
            self.counted += counter - mark
        return None

    def estimate(self, without: float = 0.0) -> float:
        """Return the energy so far by whichever counter is ahead, less a part not counted yet."""
        if (rise := self.rise) is None:
            return self.counted
        missed = rise - without - self.counted
        if missed >= (0.0 if self.mark is None else self.step):
            return self.counted + missed
        return self.counted

    def verdict(self, *, total_is_late: bool = False) -> float:
        """Return the energy of a session that is over."""
        rise = self.rise
        if rise is None or self.mark is None or self.counted - rise < self.step:
            return self.estimate()
        clearly_ahead = self.counted - rise > self.step + SLACK_WH
        if total_is_late or not self.moved or (clearly_ahead and not self.doubted):
            return self.counted
        return max(rise, 0.0)

    def close(self, energy_wh: float) -> None:
        """Take a finished session's energy off the books."""
        if self.anchor is not None:
            self.anchor += energy_wh
        self.counted, self.strikes = 0.0, 0
        self.leftover, self.doubted, self.moved = True, False, False


def most_energy(seconds: float) -> float:
    """Return what a counter can plausibly gain in some time."""
    return MAX_POWER_W * max(seconds, 0.0) / 3600 + SLACK_WH
