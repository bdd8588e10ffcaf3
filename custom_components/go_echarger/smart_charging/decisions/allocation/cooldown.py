"""What the allocation remembers about a charger, so that a limit does not make it flap."""

from math import inf
from typing import NamedTuple

from ..estimates.charger import ChargerView
from ..estimates.lines import INCREASE_WAIT_S
from ..model import Bottleneck, Target

# A car that a limit has paused waits this long, and longer once the hour's starts are spent.
_PAUSE_S, _LONG_PAUSE_S = 60, 600


class Cooldown(NamedTuple):
    """What a charger was last given, and how long it has to wait for more."""

    granted: int | None = None
    """The current that the charger was last given, while it takes part in the sharing."""
    until: float = -inf
    """After a limit has lowered or paused it, it is not raised before this time."""
    limit: Bottleneck | None = None
    """The limit that did so."""


def note_target(
    cooldown: Cooldown, now: float, charger: ChargerView, target: Target, *, is_failing: bool
) -> Cooldown:
    """Note the target as the guard has left it. `is_failing` says that writes have just failed."""
    if target.amps < charger.offer and target.limit in (
        Bottleneck.FUSE,
        Bottleneck.CAP,
        Bottleneck.IMPORT,
    ):
        pause_s = _LONG_PAUSE_S if now < charger.wear.next_start else _PAUSE_S
        wait_s = INCREASE_WAIT_S if target.amps else pause_s
        return Cooldown(target.amps, now + wait_s, target.limit)
    # With no limit in the way, a person's settings are not ours to cut.
    shares = charger.has_car and (is_failing or not charger.is_as_user_set(target))
    return cooldown._replace(granted=target.amps if shares else None)
