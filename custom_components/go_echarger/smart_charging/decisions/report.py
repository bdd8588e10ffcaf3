"""What a person is told about a charger. Nothing here flows back into a decision."""

from typing import NamedTuple

from ...goe.enums import ChargingReason
from .allocation.fair_share import Limit
from .commands.writes import WriteLog
from .estimates.charger import ChargerView
from .guard import Target
from .model import Status
from .modes.request import Wish
from .wear import SWITCH_S

_LIMITED = {
    Limit.FUSE: Status.LIMITED_BY_FUSE,
    Limit.CAP: Status.LIMITED_BY_CAP,
    Limit.IMPORT: Status.LIMITED_BY_IMPORT,
    Limit.NO_METER: Status.METER_UNAVAILABLE,
}
_PAUSED = {
    **_LIMITED,
    Limit.FUSE: Status.PAUSED_BY_FUSE,
    Limit.CAP: Status.PAUSED_BY_CAP,
    Limit.IMPORT: Status.PAUSED_BY_IMPORT,
}


class Report(NamedTuple):
    """The status, and what its sensor's attributes show."""

    status: Status = Status.MANUAL
    charger_reason: ChargingReason | None = None
    """Why the charger itself does not charge."""
    protected: bool | None = None
    """Whether the limits are watched, and could be enforced; None where the site has none."""
    ceiling: int | None = None
    """The most that a mode sets."""
    held_by_ceiling: bool = False
    """Whether the car would take more, and only the ceiling keeps it from that."""
    vehicle: str | None = None
    """The key of the vehicle that is plugged in."""


class Outcome(NamedTuple):
    """What a step has come to for one charger."""

    wish: Wish
    target: Target
    by_mode: bool
    """Whether the wish is a mode's."""
    unwritten: bool = False
    """Whether its settings differ from those wanted."""
    unaffordable: bool = False
    """Whether the wear budget keeps them so."""


def report(
    now: float,
    charger: ChargerView,
    outcome: Outcome,
    log: WriteLog,
    ceiling: int | None,
    *,
    watched: bool | None,
    spare_w: float,
) -> Report:
    """Return the report. `watched` says whether the limits' meters can be read, and is None
    without limits. `spare_w` is the surplus that nobody uses.
    """
    obeys = watched is None or charger.can_lower or charger.can_stop
    at_ceiling = outcome.by_mode and outcome.target.amps == ceiling and charger.car.follows_offer
    sun_allows = not outcome.wish.solar or spare_w >= charger.watts_per_amp(charger.phases)
    has_more = sun_allows and outcome.target.limit is None and (ceiling or 0) < charger.highest
    trouble = _trouble(now, charger, outcome, log, obeys=obeys)
    return Report(
        status=trouble or _course(now, charger, outcome, log),
        charger_reason=charger.own_stop,
        protected=watched and obeys and trouble is not Status.COMMAND_FAILED,
        ceiling=ceiling,
        vehicle=charger.parked.key if charger.parked else None,
        held_by_ceiling=at_ceiling and has_more and outcome.wish.amps == ceiling,
    )


def _trouble(
    now: float, charger: ChargerView, outcome: Outcome, log: WriteLog, *, obeys: bool
) -> Status | None:
    if not charger.abilities.fast:
        return Status.CONNECTION_TOO_SLOW
    if log.failures and (outcome.unwritten or now < log.retry_at):
        return Status.COMMAND_FAILED
    if not obeys:
        return Status.UNPROTECTED
    return Status.SPARING_MEMORY if outcome.unaffordable else None


def _course(now: float, charger: ChargerView, outcome: Outcome, log: WriteLog) -> Status:
    wish, target = outcome.wish, outcome.target
    if outcome.by_mode:
        if log.wear.since_switch(now) < SWITCH_S:
            return Status.SWITCHING_PHASES
        if charger.own_stop is ChargingReason.AUTHORIZATION_NEEDED and charger.plugged:
            return Status.WAITING_FOR_AUTHORIZATION
        if not charger.plugged:
            return Status.NO_CAR
        if charger.own_stop and target.amps:
            return Status.HELD_BY_CHARGER
        if charger.car.idle(now) and target.amps and not wish.is_done:
            return Status.CAR_NOT_DRAWING
    if target.limit in _LIMITED and target.amps < wish.amps and charger.plugged:
        return (_LIMITED if target.amps else _PAUSED)[target.limit]
    return wish.reason
