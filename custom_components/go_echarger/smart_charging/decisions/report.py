"""What a person is told about a charger. Nothing here flows back into a decision."""

from typing import NamedTuple

from ...goe.enums import ChargingReason
from .commands.orders import Dispatch
from .commands.write_log import WriteLog
from .estimates.charger import ChargerView
from .estimates.situation import Situation
from .model import CURRENT, Bottleneck, Status, Target
from .modes.precedence import users_request
from .modes.request import Request
from .wear import SWITCH_S

# A current from outside that a limit has to lower again counts against OCPP for this long.
_UNDONE_S = 600
_LIMITED = {
    Bottleneck.FUSE: Status.LIMITED_BY_FUSE,
    Bottleneck.CAP: Status.LIMITED_BY_CAP,
    Bottleneck.IMPORT: Status.LIMITED_BY_IMPORT,
    Bottleneck.NO_METER: Status.METER_UNAVAILABLE,
}
_PAUSED = {
    **_LIMITED,
    Bottleneck.FUSE: Status.PAUSED_BY_FUSE,
    Bottleneck.CAP: Status.PAUSED_BY_CAP,
    Bottleneck.IMPORT: Status.PAUSED_BY_IMPORT,
}
_STALLED = {
    *(Status.NO_CAR, Status.WAITING_FOR_AUTHORIZATION, Status.HELD_BY_CHARGER),
    *(Status.CAR_NOT_DRAWING, Status.LEVEL_LIMIT_REACHED, Status.SETTINGS_UNKNOWN),
    *(Status.PAUSED_BY_FUSE, Status.PAUSED_BY_CAP, Status.PAUSED_BY_IMPORT),
    *(Status.COMMAND_FAILED, Status.CONNECTION_TOO_SLOW, Status.INTERNAL_ERROR),
}


class Report(NamedTuple):
    """The status, and what its sensor's attributes show."""

    status: Status = Status.MANUAL
    charger_reason: ChargingReason | None = None
    """Why the charger itself does not charge, or does not obey."""
    is_overruled_by_ocpp: bool = False
    protected: bool | None = None
    """Whether the limits are watched, and could be enforced; None where the site has none."""
    ceiling: int | None = None
    """The most that a mode sets."""
    held_by_ceiling: bool = False
    """Whether the car would take more, and only the ceiling keeps it from that."""
    vehicle: str | None = None
    """The key of the vehicle that is plugged in."""

    @property
    def is_stalled(self) -> bool:
        """Whether the car is not going to charge as planned unless something changes."""
        return self.status in _STALLED


class ChargerResult(NamedTuple):
    """What the stages have come to for one charger."""

    request: Request
    target: Target
    dispatch: Dispatch = Dispatch()


def report(
    charger: ChargerView, result: ChargerResult | None, log: WriteLog, situation: Situation
) -> Report:
    """Return the report. There is no result for a charger that cannot be reached."""
    house, now = situation.house, situation.now
    by_mode = result is not None and charger.mode_decides
    result = result or ChargerResult(
        users_request(charger), Target(amps=charger.offer, phases=charger.phases)
    )
    obeys = not situation.rules.has_limits or charger.can_lower or charger.can_stop
    trouble = _trouble(now, charger, result.dispatch, log, obeys=obeys)
    waiting = _why_a_mode_waits(now, charger, result, log) if by_mode else None
    is_watched = not (house.limits_unwatched or house.limits_awaited)
    protected = is_watched and obeys and trouble is not Status.COMMAND_FAILED
    status = trouble or waiting or _why_limited(charger, result) or result.request.reason
    is_overruled = _is_overruled_by_ocpp(now, charger, status)
    return Report(
        status=status,
        charger_reason=charger.stop_reason or (ChargingReason.OCPP if is_overruled else None),
        is_overruled_by_ocpp=is_overruled,
        protected=protected if situation.rules.has_limits else None,
        ceiling=charger.ceiling,
        vehicle=charger.connected.key if charger.connected else None,
        held_by_ceiling=by_mode and _is_held_by_ceiling(charger, result, situation),
    )


def _trouble(
    now: float, charger: ChargerView, dispatch: Dispatch, log: WriteLog, *, obeys: bool
) -> Status | None:
    if not charger.abilities.fast:
        return Status.CONNECTION_TOO_SLOW
    if log.is_lent:
        return Status.BEING_CHECKED
    if log.failures and (dispatch.has_writes_due or log.order or now < log.retry_at):
        return Status.COMMAND_FAILED
    if not obeys:
        return Status.UNPROTECTED
    return Status.SPARING_MEMORY if dispatch.is_unaffordable else None


def _is_overruled_by_ocpp(now: float, charger: ChargerView, status: Status) -> bool:
    """Return whether OCPP is on, and our commands fail or are undone."""
    state, change = charger.reading.state, charger.ownership.last_change
    if not state.ocpp_enabled:
        return False
    if status in (Status.COMMAND_FAILED, Status.UNPROTECTED):
        return True
    # A backend writes the current, and the charger does not say who did.
    if change is None or change.origin or change.setting is not CURRENT:
        return False
    is_limited = status in (*_LIMITED.values(), *_PAUSED.values())
    return status is Status.OVERRIDDEN or (is_limited and now - change.at < _UNDONE_S)


def _why_a_mode_waits(
    now: float, charger: ChargerView, result: ChargerResult, log: WriteLog
) -> Status | None:
    """Return what keeps the car from charging, whatever the mode requests."""
    if log.wear.since_switch(now) < SWITCH_S:
        return Status.SWITCHING_PHASES
    if charger.stop_reason is ChargingReason.AUTHORIZATION_NEEDED and charger.plugged:
        return Status.WAITING_FOR_AUTHORIZATION
    if not charger.plugged:
        return Status.NO_CAR
    if charger.stop_reason and result.target.amps:
        return Status.HELD_BY_CHARGER
    if charger.car.idle(now) and result.target.amps and not result.request.is_done:
        return Status.CAR_NOT_DRAWING
    return None


def _why_limited(charger: ChargerView, result: ChargerResult) -> Status | None:
    target = result.target
    if target.limit in _LIMITED and target.amps < result.request.amps and charger.plugged:
        return (_LIMITED if target.amps else _PAUSED)[target.limit]
    return None


def _is_held_by_ceiling(charger: ChargerView, result: ChargerResult, situation: Situation) -> bool:
    request, target = result.request, result.target
    is_at_it = request.amps == target.amps == charger.ceiling and charger.car.follows_offer
    if not is_at_it or target.limit or target.amps >= charger.highest:
        return False
    unused = situation.surplus_for(())
    return not request.solar or (unused.low if unused else 0) >= charger.watts_per_amp(
        charger.phases
    )
