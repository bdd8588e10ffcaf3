"""Keeps Home Assistant from blaming the integration for a busy machine.

Python runs this first in each Home Assistant that the tests start. See tests/e2e/running.py.

Home Assistant warns of an entity whose state takes 0.4 s by the wall clock. A full garbage
collection takes that long in any thread, and so can a wait for a core. Here the warning is kept
only if the event loop's thread itself worked or blocked for half of that time.
"""

import gc
import logging
import os
import threading
import time
from collections import deque

from homeassistant import core, setup
from homeassistant.helpers import entity, entity_platform

OWN_SHARE_S = 0.2
BEAT_S = 0.02
SET_UP_S = 50
"""Instead of 10 or 15 s. The fixture `lab` holds set-ups to 10 s, on the simulated clock."""


class Stopwatch(logging.Filter):
    """Stands in for the timer that Home Assistant reads before and after it works out a state."""

    def __init__(self) -> None:
        super().__init__()
        self._readings: deque[tuple[float, float]] = deque(maxlen=2)
        self._awake_s = 0.0
        self._collecting_s = 0.0

    def __call__(self) -> float:
        self._readings.append((time.thread_time() - self._collecting_s, self._awake_s))
        return time.time()

    def beat(self) -> None:
        """Count on beside a blocking call, but not in a collection or without a core."""
        never = threading.Event()
        while not never.wait(BEAT_S):
            self._awake_s += BEAT_S

    def note_collection(self, phase: str, _: dict) -> None:
        if threading.current_thread() is threading.main_thread():
            self._collecting_s += time.thread_time() * (-1 if phase == "start" else 1)

    def filter(self, record: logging.LogRecord) -> bool:
        if not str(record.msg).startswith("Updating state for"):
            return True
        return any(end - start > OWN_SHARE_S for start, end in zip(*self._readings, strict=True))


# The programs that Home Assistant starts, such as uv, need none of this.
del os.environ["PYTHONPATH"]

entity.timer = stopwatch = Stopwatch()
logging.getLogger(entity.__name__).addFilter(stopwatch)
gc.callbacks.append(stopwatch.note_collection)
threading.Thread(target=stopwatch.beat, name="Stopwatch", daemon=True).start()

setup.SLOW_SETUP_WARNING = entity_platform.SLOW_SETUP_WARNING = core.TIMEOUT_EVENT_START = SET_UP_S
