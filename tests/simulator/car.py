"""The car at the other end of the cable."""

from dataclasses import dataclass


@dataclass
class Car:
    """A battery that moves towards the offered current at a fixed rate, and stops when full."""

    capacity_wh: float = 60_000
    charge_wh: float = 0
    phases: int = 3
    max_current: float = 16
    ramp_a_per_s: float = 4

    @property
    def missing_wh(self) -> float:
        return max(0.0, self.capacity_wh - self.charge_wh)

    @property
    def full(self) -> bool:
        return self.missing_wh < 1e-6
