"""The car at the other end of the cable."""

from dataclasses import dataclass
from math import inf


@dataclass
class Car:
    """A battery that moves towards the offered current at a fixed rate, and stops when full."""

    capacity_wh: float = 60_000
    charge_wh: float = 0
    phases: int = 3
    max_current: float = 16
    ramp_a_per_s: float = 4
    sleeps_after_s: float = inf
    """After a pause this long it draws nothing, until the offer drops and returns."""
    wakes: bool = True
    keeps_asking: bool = False
    """After a stop it goes on signalling that it charges, and draws nothing."""
    asleep: bool = False
    paused_at: float | None = None

    def notice(self, now: float, *, offered: bool) -> None:
        """Follow the offer's coming and going."""
        if not offered and self.paused_at is None:
            self.paused_at = now
        elif offered and self.paused_at is not None:
            slept = now - self.paused_at >= self.sleeps_after_s
            self.asleep, self.paused_at = slept or (self.asleep and not self.wakes), None

    def replug(self) -> None:
        """Start afresh, as after being plugged in."""
        self.asleep, self.paused_at = False, None

    @property
    def missing_wh(self) -> float:
        return max(0.0, self.capacity_wh - self.charge_wh)

    @property
    def full(self) -> bool:
        return self.missing_wh < 1e-6
