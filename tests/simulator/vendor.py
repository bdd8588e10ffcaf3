"""What the vendor's web services have in common."""

import time
from collections.abc import Callable
from typing import Any

from .charger import Charger
from .faults import Script
from .web import Reply, WebServer, json_reply

RATE_WINDOW_SECONDS = 15 * 60
STALE_SECONDS = 21 * 3600

type Selection = bool | set[str | Charger]
"""All chargers or none, or those named by token, serial or themselves."""


def failure(error: str | int) -> Reply:
    """A text is an error in the body of a 200. A number is an HTTP status."""
    if isinstance(error, int):
        return json_reply({"success": False, "reason": "Request failed"}, error)
    return json_reply({"success": False, "error": error})


class RateLimit:
    """A sliding window of 15 minutes, by `time.time()`."""

    def __init__(self, requests: int) -> None:
        self._requests = requests
        self._admitted: list[float] = []

    def admit(self) -> bool:
        now = time.time()
        self._admitted = [then for then in self._admitted if now - then < RATE_WINDOW_SECONDS]
        if len(self._admitted) >= self._requests:
            return False
        self._admitted.append(now)
        return True


class VendorServer(WebServer):
    def __init__(self, host: str = "127.0.0.1", port: int = 0) -> None:
        super().__init__(host, port)
        self.chargers: dict[str, Charger] = {}
        self.offline: Selection = set()
        self.stale: Selection = set()
        self.rate_limited = 0
        """Requests turned away for coming too often."""
        self._failures = Script[str | int]()
        self._archive: dict[str, tuple[float, dict[str, Any]]] = {}

    def add(self, charger: Charger, token: str) -> None:
        self.chargers[token] = charger

    def fail_with(self, error: str | int, count: int | None = 1) -> None:
        """Answer the next requests with an error text such as "wrong token", or an HTTP status."""
        self._failures.add(error, count)

    def clear_faults(self) -> None:
        super().clear_faults()
        self._failures.clear()

    def _selected(self, selection: Selection, token: str) -> bool:
        if isinstance(selection, bool):
            return selection
        charger = self.chargers[token]
        return bool({token, charger, charger.serial} & selection)

    def _reachable(self, token: str) -> bool:
        return not (self._selected(self.offline, token) or self._selected(self.stale, token))

    def _fetch(
        self, token: str, read: Callable[[], dict[str, Any]], live: bool
    ) -> tuple[float, dict[str, Any]]:
        """A status and its age in seconds: a new one if `live`, or else the last one fetched."""
        now = time.time()
        if live or token not in self._archive:
            self._archive[token] = (now, read())
        then, status = self._archive[token]
        return max(0.0, now - then), status
