"""The budget for writes to old hardware's memory, which lasts about 100,000 of them."""

from typing import Any

from .bucket import Bucket
from .commands import Origin


class WearLedger:
    """Counts stored writes.

    Automatic ones get 18 a day and can save up 60, which is at most 20 a day over any
    30 days, or 13 years of life. A person's are counted but never refused.
    """

    def __init__(self) -> None:
        self._automatic = Bucket(capacity=60, per_day=18)
        # Scripts that log in as a user look like a person, so all writes are watched too.
        self._all = Bucket(capacity=150, per_day=20)
        self.total = 0

    def available(self, now: float) -> float:
        """Return how many automatic writes are left."""
        return self._automatic.level(now)

    def record(self, origin: Origin, now: float) -> None:
        """Count one write."""
        self.total += 1
        self._all.take(1, now)
        if origin is not Origin.PERSON:
            self._automatic.take(1, now)

    def strained(self, now: float) -> bool:
        """Return whether something writes faster than the memory can bear."""
        return self._all.level(now) < 1 or self.available(now) < 1

    def rested(self, now: float) -> bool:
        """Return whether the strain is clearly over."""
        return self._all.level(now) > 20 and self.available(now) > 18

    def dump(self) -> dict[str, Any]:
        """Return what has to be stored."""
        return {"automatic": self._automatic.dump(), "all": self._all.dump(), "total": self.total}

    def restore(self, stored: dict[str, Any]) -> None:
        """Take back what dump() gave."""
        self._automatic.restore(stored["automatic"])
        self._all.restore(stored["all"])
        self.total = stored["total"]
