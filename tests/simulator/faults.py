"""Faults that a test queues on a server."""

from collections import deque

REPLY_FAULTS = frozenset(
    {"hang", "slow", "cut_off", "empty", "wrong_type", "html", "error_500", "huge", "deep", "drop"}
)
RESTART_DURING_WRITE = "restart_during_write"

ROUTER_PAGE = b"<!DOCTYPE html><html><head><title>Router</title></head><body>Log in</body></html>"
NOT_AN_OBJECT = b'["not","a","status"]'


def nested(depth: int) -> bytes:
    return b"[" * depth + b"]" * depth


def open_field(body: bytes) -> bytes:
    """A JSON object with one more field begun, so that only its size or depth is wrong."""
    return (body[:-1] + b"," if body.startswith(b'{"') else b"{") + b'"extra":'


class Script[T]:
    """Things to do in turn, each a number of times or for good."""

    def __init__(self) -> None:
        self._entries: deque[tuple[T, int | None]] = deque()

    def add(self, item: T, count: int | None) -> None:
        if count is None or count > 0:
            self._entries.append((item, count))

    def take(self) -> T | None:
        if not self._entries:
            return None
        item, count = self._entries[0]
        if count is not None:
            self._entries.popleft()
            if count > 1:
                self._entries.appendleft((item, count - 1))
        return item

    def clear(self) -> None:
        self._entries.clear()


class Faulty:
    """Something whose next replies can be spoiled."""

    def __init__(self) -> None:
        self.slow_seconds = 2.0
        self.huge_bytes = 32 * 2**20
        self.deep_levels = 5000
        self._reply_faults = Script[str]()
        self._write_faults = Script[str]()

    def inject(self, fault: str, count: int | None = 1) -> None:
        """Spoil the next `count` replies, or all until `clear_faults` if it is None."""
        if fault == RESTART_DURING_WRITE:
            self._write_faults.add(fault, count)
        elif fault in REPLY_FAULTS:
            self._reply_faults.add(fault, count)
        else:
            raise ValueError(f"Unknown fault {fault!r}")

    def clear_faults(self) -> None:
        self._reply_faults.clear()
        self._write_faults.clear()
