"""Sensors as they are: slow, late, silent about repeats, frozen, or the wrong way round."""

import random
from collections import deque
from dataclasses import dataclass
from math import inf

from custom_components.go_echarger.smart_charging.decisions.model import Reading


@dataclass
class Meter:
    """Reports every so often what it measured some seconds before."""

    interval: int = 5
    lag: int = 2
    offset: int = 0
    drops_repeats: bool = False
    freezes_at: float = inf
    """From then on it repeats its last value."""
    sign: int = 1
    reading: Reading | None = None

    def __post_init__(self) -> None:
        self._measured: deque[float] = deque(maxlen=self.lag + 1)

    def tick(self, now: int, value: float) -> bool:
        """Measure, and return whether a new value was reported."""
        self._measured.append(value)
        if now % self.interval != self.offset % self.interval:
            return False
        last = self.reading
        frozen = last is not None and now >= self.freezes_at
        shown = last.value if frozen else round(self._measured[0] * self.sign, 1)
        changed = last is None or shown != last.value
        if changed or not self.drops_repeats:
            self.reading = Reading(shown, now, is_repeat=not changed)
        return changed


def ordinary(chance: random.Random) -> dict[str, int]:
    """Return the timing of a meter that reports every 2 to 10 s, 1 to 5 s late."""
    interval = chance.choice((2, 5, 10))
    return {"interval": interval, "lag": chance.randint(1, 5), "offset": chance.randrange(interval)}
