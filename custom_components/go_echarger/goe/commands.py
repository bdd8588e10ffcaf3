"""The vocabulary of commands: who asks, what goes on the wire, and what came of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, StrEnum, auto
from math import isclose
from typing import Any

type Raw = Mapping[str, Any]
"""A status in a protocol's own keys and units. Never changed once handed on."""


class Origin(Enum):
    """Who wants a command. It decides how the wear budget applies."""

    PERSON = auto()
    AUTOMATION = auto()
    PROTECTION = auto()
    """A reduction for a fuse or a power cap. It waits for nothing."""


class Outcome(StrEnum):
    """How far a command that did not fail is known to have come."""

    CONFIRMED = auto()
    """The charger reports the new value."""
    ACCEPTED = auto()
    """A cloud service took it; its limits leave the confirmation to the next read."""
    SENT = auto()
    """The key is masked or write-only, so nothing can confirm it."""
    SUPERSEDED = auto()
    """A later command for the same setting took its place."""


class Check(Enum):
    """How a write is confirmed."""

    REQUIRED = auto()
    IF_REPORTED = auto()
    """Some firmware or connections leave the key out of the status."""
    IMPOSSIBLE = auto()
    NEEDLESS = auto()
    """Another write of the same command is the proof."""


@dataclass(frozen=True, slots=True, repr=False)
class Write:
    """One key and value on the wire."""

    key: str
    value: Any
    check: Check = Check.REQUIRED
    echo: str | None = None
    """The key that shows the value, where that is not the written one."""
    shown_by: Callable[[Any], bool] | None = None
    """Tests the reported value, where that is not simply the written one."""
    secret: bool = False
    stored: bool = False
    """It goes to memory that wears out."""
    stops: bool = False
    lowers: bool = False
    ends_connection: bool = False
    """The charger may go away before it answers."""
    remember: Mapping[str, Any] = field(default_factory=dict)
    """State fields that the charger cannot report, and that this write decides."""

    @property
    def read_key(self) -> str:
        """The key to read back."""
        return self.echo or self.key

    def holds(self, raw: Raw) -> bool:
        """Return whether a status shows this write's value."""
        if self.read_key not in raw:
            return False
        reported = raw[self.read_key]
        return self.shown_by(reported) if self.shown_by else _shows(reported, self.value)


def _shows(reported: Any, wanted: Any) -> bool:
    """Compare as chargers echo: numbers as text or float32, objects with added members."""
    if isinstance(wanted, dict):
        return isinstance(reported, dict) and all(
            key in reported and _shows(reported[key], value) for key, value in wanted.items()
        )
    if isinstance(wanted, list):
        return (
            isinstance(reported, list)
            and len(reported) == len(wanted)
            and all(map(_shows, reported, wanted, strict=True))
        )
    if isinstance(wanted, int | float):
        try:
            if isinstance(wanted, int):
                return float(reported) == wanted
            return isclose(float(reported), wanted, rel_tol=1e-6)
        except TypeError, ValueError, OverflowError:
            return False
    return bool(reported == wanted)
