"""What a person is told about a charger. Nothing here flows back into a decision."""

from typing import NamedTuple

from ...goe.enums import ChargingReason
from .allocation.fair_share import Limit
from .commands.writes import WriteLog
from .estimates.charger import ChargerView
from .guard import Target
from .model import Status
from .modes.request import Request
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


class ChargerResult(NamedTuple):
    """What a step has come to for one charger."""

    request: Request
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
    result: ChargerResult,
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
    at_ceiling = result.by_mode and result.target.amps == ceiling and charger.car.follows_offer
    sun_allows = not result.request.solar or spare_w >= charger.watts_per_amp(charger.phases)
    has_more = sun_allows and result.target.limit is None and (ceiling or 0) < charger.highest
    trouble = _trouble(now, charger, result, log, obeys=obeys)
    return Report(
        status=trouble or _course(now, charger, result, log),
        charger_reason=charger.stop_reason,
        protected=watched and obeys and trouble is not Status.COMMAND_FAILED,
        ceiling=ceiling,
        vehicle=charger.connected.key if charger.connected else None,
        held_by_ceiling=at_ceiling and has_more and result.request.amps == ceiling,
    )


def _trouble(
    now: float, charger: ChargerView, result: ChargerResult, log: WriteLog, *, obeys: bool
) -> Status | None:
    if not charger.abilities.fast:
        return Status.CONNECTION_TOO_SLOW
    if log.failures and (result.unwritten or now < log.retry_at):
        return Status.COMMAND_FAILED
    if not obeys:
        return Status.UNPROTECTED
    return Status.SPARING_MEMORY if result.unaffordable else None


def _course(now: float, charger: ChargerView, result: ChargerResult, log: WriteLog) -> Status:
    request, target = result.request, result.target
    if result.by_mode:
        if log.wear.since_switch(now) < SWITCH_S:
            return Status.SWITCHING_PHASES
        if charger.stop_reason is ChargingReason.AUTHORIZATION_NEEDED and charger.plugged:
            return Status.WAITING_FOR_AUTHORIZATION
        if not charger.plugged:
            return Status.NO_CAR
        if charger.stop_reason and target.amps:
            return Status.HELD_BY_CHARGER
        if charger.car.idle(now) and target.amps and not request.is_done:
            return Status.CAR_NOT_DRAWING
    if target.limit in _LIMITED and target.amps < request.amps and charger.plugged:
        return (_LIMITED if target.amps else _PAUSED)[target.limit]
    return request.reason
