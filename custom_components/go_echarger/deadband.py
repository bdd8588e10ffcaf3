"""Keeps a noisy reading from filling the recorder."""

import time

DEADBAND_S = 600
"""After this long, the next change is shown however small it is."""


class Deadband:
    """Holds a value until the reading has moved by an amount or a share, whichever is larger."""

    def __init__(self, amount: float, share: float = 0) -> None:
        self._amount, self._share = amount, share
        self._kept: float | None = None
        self._kept_at = 0.0

    def shown(self, reading: float | None) -> float | None:
        """Take a reading, and return what to show."""
        kept, now = self._kept, time.monotonic()
        if (
            not reading  # Zero and unknown always pass: "off" must read as off.
            or kept is None
            or abs(reading - kept) >= max(self._amount, kept * self._share)
            or now - self._kept_at >= DEADBAND_S
        ):
            self._kept, self._kept_at = reading, now
        return self._kept
