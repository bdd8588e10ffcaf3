"""What every connection offers."""

from collections.abc import Callable, Sequence
from typing import Protocol

from ..codecs.base import Codec
from ..commands import Raw, Write
from ..errors import GoeError, UnusableError
from ..model import ChargerState

type OnStatus = Callable[[Raw], None]
type OnLost = Callable[[GoeError], None]

LOCAL_INTERVAL_S = 5.0
LOCAL_BACKOFF_S = 60
CLOUD_BACKOFF_S = 300
FRESH_S = 12.0
"""A charger that pushes does so at least every 5 s, so two in a row have been missed by then."""
SILENCE_S = 30.0
"""A charger that pushes, and has said nothing for this long, is gone."""
MODBUS_PORT = 502
MODBUS_UNIT = 1


def is_ridden_out(error: GoeError, misses: int) -> bool:
    """Return whether the last reading still stands: a single poll may get lost on any network."""
    return misses == 1 and not isinstance(error, UnusableError)


def backed_off(seconds: float, misses: int, *, fast: bool) -> float:
    """Return the time until the next read, which doubles with each miss after the first."""
    longest = LOCAL_BACKOFF_S if fast else CLOUD_BACKOFF_S
    return max(seconds, min(seconds * 2.0 ** min(misses - 1, 10), longest))


class Connection(Protocol):
    """A way to a charger. The defaults describe a local one that is polled."""

    codec: Codec
    fast: bool = True
    """Quick enough to regulate over."""
    pushes: bool = False
    """Statuses arrive through start()'s callback, the echo of a command included."""
    unconfirmed: str = "not_confirmed"
    """The error for a command whose echo never comes."""

    @property
    def confirm_pauses(self) -> Sequence[float]:
        """The waits before each read-back. Empty where a command cannot be read back."""
        # A charger can show the old value for 3 s.
        return (0, 0.3, 0.5, 0.7, 1, 1, 1.5)

    @property
    def has_room_for_a_trial(self) -> bool:
        """Whether a handful of commands could now be sent and confirmed, within any limits."""
        return bool(self.confirm_pauses)

    async def start(self, on_status: OnStatus, on_lost: OnLost) -> None:
        """Take up the connection's place among shared resources, and begin to listen."""
        return

    async def read(self) -> Raw:
        """Return a whole status: the same object as last time, if no new one may be fetched."""

    def age(self) -> float:
        """Return the seconds since the status that read() gives was heard."""
        return 0

    async def reread(self, keys: Sequence[str]) -> Raw:
        """Return a whole status in which these keys are fresh."""
        return await self.read()

    async def unused_keys(self) -> Raw:
        """Return what the charger has beyond the keys that read() gives."""
        return {}

    async def send(self, write: Write) -> Raw | None:
        """Send a write exactly once, and return the status if the reply holds one."""

    def interval(self, state: ChargerState, wanted: float | None) -> float | None:
        """Return the seconds until the next poll, given the user's wish, or None for never."""
        return wanted or LOCAL_INTERVAL_S

    async def close(self) -> None:
        """Let go of every socket, task and thread."""
        return
