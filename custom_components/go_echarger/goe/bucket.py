"""An allowance that refills at a steady rate."""

from dataclasses import dataclass

DAY = 86_400.0


@dataclass(slots=True)
class Bucket:
    """Over any period, no more than `capacity` plus the refill can be taken without debt."""

    capacity: float
    per_day: float
    spent: float = 0.0
    spent_at: float = 0.0

    def level(self, now: float) -> float:
        """Return what is left. It is negative while in debt."""
        refill = max(0.0, now - self.spent_at) * self.per_day / DAY
        return self.capacity - max(0.0, self.spent - refill)

    def take(self, amount: float, now: float) -> None:
        """Spend, running into a debt of at most one capacity."""
        self.spent = min(self.capacity - self.level(now) + amount, 2 * self.capacity)
        self.spent_at = now

    def dump(self) -> list[float]:
        """Return what has to be stored."""
        return [self.spent, self.spent_at]

    def restore(self, stored: list[float]) -> None:
        """Take back what dump() gave."""
        self.spent, self.spent_at = stored
