"""When a charger that follows the surplus starts, stops and switches phases."""

from enum import Enum, auto
from math import inf
from typing import NamedTuple

from ..allocation.fair_share import Bid
from ..estimates.charger import ChargerView
from ..estimates.surplus import Surplus
from ..model import HOUR, Mode, Rules, Status
from ..wear import SWITCHES_PER_HOUR, WRITES_FOR_A_START, Wear
from .request import CurrentRange, Request, safe_current

# Old hardware affords about nine starts a day, so there it takes a steadier sun.
_WEAR_START_FACTOR = 4
_WEAR_STOP_FACTOR = 2
# An oven's thermostat can break that wait for ever, so a surplus that is enough on average will do.
_AVERAGE_S = 300
# So will this many times the minimum power, which costs too much to wait beside.
_AMPLE = 1.5
# A deficit of this part of the minimum power takes the stop delay; more takes less.
_USUAL_DEFICIT = 0.5
_LONGEST_BRIDGE = 3
# A switch of phases is made once staying has cost this many Wh, by the switches of the last hour.
# Under a steady sky the loss adds up, so that no price can strand a car.
_UP_PRICES_WH = (50, 50, 100, 300, 1500)
_DOWN_PRICES_WH = (30, 40, 100, 150, 300)
# What most cars take on one phase, and what many grids allow there.
_ONE_PHASE_A = 16
# A car has brought in all its phases by then. One that was only tried stays on with this part.
_FIRST_DRAW_S, _ENOUGH_TO_STAY = 60, 0.75
# A surplus that hovers within this part of the minimum changes neither a delay nor the status.
_HOVER = 0.05
_NOISE_S = 10
# Each start of the last hour after the first lengthens the stop delay by this part, since stops
# that an oven's thermostat undoes would use up the starts.
_PER_START = 0.4
_LONGEST_STEP_S = 60


class RunState(Enum):
    """Where a follower stands."""

    UNDECIDED = auto()
    """The next decision is made without any delay."""
    RESUMING = auto()
    """After a restart: it carries on as the charger was left."""
    STOPPED = auto()
    RUNNING = auto()


class SurplusTracker(NamedTuple):
    """Rides out short gaps in the surplus, and spends few starts on the long ones."""

    state: RunState = RunState.UNDECIDED
    at: float | None = None
    started_at: float = -inf
    enough_since: float = inf
    """Since when the surplus has covered the least power."""
    average_w: float = 0
    """The surplus of the last few minutes."""
    regret_wh: float = 0
    """The sun that was lost and the power that was bought lately, by not switching phases."""
    bridged_s: float = 0
    """Time spent short of surplus, weighted by how short."""
    short: bool = False
    tried_with_w: float = inf
    """The surplus at a start that was made without knowing how many phases the car needs."""


class _Conditions(NamedTuple):
    now: float
    watts: float
    least_w: dict[int, float]
    """The minimum power, for each number of phases that can be offered."""
    most_w: dict[int, float]
    """The same for the highest power."""
    phases: int
    always: bool
    """Whether it runs without any surplus too."""
    is_buffered: bool
    patience: float
    charger: ChargerView
    wear: Wear
    rules: Rules


def resumed(tracker: SurplusTracker, charger: ChargerView) -> SurplusTracker:
    """Return a follower that knows whether it is running."""
    if tracker.state is not RunState.RESUMING:
        return tracker
    return SurplusTracker(RunState.RUNNING if charger.offer else RunState.STOPPED)


def counts_on(tracker: SurplusTracker, surplus: Surplus) -> float:
    """In doubt, a car is not started. For one that runs, the stop delay outlasts the doubt."""
    if tracker.state is RunState.RUNNING:
        return (surplus.low + surplus.high) / 2
    return surplus.recent if tracker.state is RunState.UNDECIDED else surplus.low


def _start_at(charger: ChargerView, wear: Wear) -> float:
    """Return the earliest time for a start on the surplus."""
    if charger.offer or charger.preferences.mode is Mode.MIN_SOLAR:
        return -inf
    return inf if charger.abilities.writes_left < WRITES_FOR_A_START else wear.next_start


def bid(
    tracker: SurplusTracker,
    now: float,
    charger: ChargerView,
    current_range: CurrentRange,
    wear: Wear,
) -> Bid:
    """Return how much of the surplus a charger could use."""
    running, amps = tracker.state is RunState.RUNNING, current_range.maximum
    if (car_limit_a := charger.car.traits.car_limit_a) and charger.phases == current_range.phases[
        -1
    ]:
        amps = min(amps, round(car_limit_a) + 1)
    able = not charger.car.idle(now) and (running or now >= _start_at(charger, wear))
    return Bid(
        least_w=current_range.minimum
        * charger.least_watts_per_amp(charger.phases if running else current_range.phases[0]),
        most_w=amps * charger.watts_per_amp(current_range.phases[-1]) if able else 0,
        priority=charger.preferences.priority,
        running=running,
        always=charger.preferences.mode is Mode.MIN_SOLAR,
    )


def without_meter(
    charger: ChargerView, tracker: SurplusTracker, current_range: CurrentRange, rules: Rules
) -> tuple[SurplusTracker, Request]:
    """Go on at the safe current. Nothing is started, but `min_solar` keeps its minimum."""
    if charger.preferences.mode is Mode.MIN_SOLAR:
        amps = max(charger.offer, current_range.minimum)
    else:
        amps = charger.offer if tracker.state is RunState.RUNNING else 0
    amps = min(amps, safe_current(charger, rules), current_range.maximum)
    tracker = SurplusTracker(RunState.RUNNING if amps else RunState.STOPPED)
    return tracker, Request(amps, charger.phases, Status.METER_UNAVAILABLE)


def request_for_surplus(
    tracker: SurplusTracker,
    now: float,
    watts: float,
    charger: ChargerView,
    current_range: CurrentRange,
    wear: Wear,
    rules: Rules,
    *,
    is_buffered: bool,
    is_crowded: bool,
) -> tuple[SurplusTracker, Request]:
    """Return what a charger wants with its share of the surplus.

    `is_crowded` says that the fuse has no room for more on the one phase that it uses.
    """
    most_a = min(
        current_range.maximum, max(current_range.minimum, charger.car.traits.car_limit_a or inf)
    )
    one_phase_a = charger.offer if is_crowded else _ONE_PHASE_A
    conditions = _Conditions(
        now=now,
        watts=watts,
        least_w={
            n: current_range.minimum * charger.least_watts_per_amp(n) for n in current_range.phases
        },
        most_w={
            n: min(most_a, one_phase_a if n == 1 else inf) * charger.watts_per_amp(n)
            for n in current_range.phases
        },
        phases=min(charger.phases, current_range.phases[-1]),
        always=charger.preferences.mode is Mode.MIN_SOLAR,
        is_buffered=is_buffered,
        patience=_WEAR_START_FACTOR if charger.abilities.stops_wear else 1,
        charger=charger,
        wear=wear,
        rules=rules,
    )
    tracker = _watch(tracker, conditions)
    running = tracker.state is RunState.RUNNING
    tracker, phases, reason = (_run if running else _start)(tracker, conditions)
    if tracker.state is RunState.RUNNING:
        return tracker, Request(current_range.maximum, phases, reason, solar=True)
    if charger.car.idle(now):
        return tracker, Request(current_range.minimum, phases, reason, solar=True, standby=True)
    return tracker, Request(0, phases, reason)


def _watch(tracker: SurplusTracker, conditions: _Conditions) -> SurplusTracker:
    """Bring the timers up to date."""
    now, watts, least_w = conditions.now, conditions.watts, conditions.least_w
    running = tracker.state is RunState.RUNNING
    slack = 0 if tracker.enough_since == inf else _HOVER
    enough = watts >= min(least_w.values()) * (1 - slack)
    enough_since = min(tracker.enough_since, now) if enough and not running else inf
    if conditions.always or (enough and tracker.state is RunState.UNDECIDED):
        enough_since = -inf

    deficit = min(1, 1 - watts / least_w[conditions.phases])
    step = 0 if tracker.at is None else min(now - tracker.at, _LONGEST_STEP_S)
    if deficit > 0 and running:
        bridged_s = tracker.bridged_s + step * max(deficit / _USUAL_DEFICIT, 1 / _LONGEST_BRIDGE)
    else:
        # Moments of sun between clouds earn the time back slowly.
        bridged_s = max(0, tracker.bridged_s - step)
    clearly_short = deficit > _HOVER and (conditions.always or bridged_s >= _NOISE_S)
    return tracker._replace(
        at=now,
        enough_since=enough_since,
        average_w=tracker.average_w + (watts - tracker.average_w) * step / _AVERAGE_S,
        regret_wh=max(0, tracker.regret_wh + _regret_w(conditions) * step / HOUR),
        bridged_s=bridged_s,
        short=clearly_short or (tracker.short and deficit > 0),
    )


def _regret_w(conditions: _Conditions) -> float:
    """Return how much better the other number of phases would use the surplus now."""
    fewest, most = min(conditions.least_w), max(conditions.least_w)
    other = most if conditions.phases == fewest else fewest
    bought_w = {n: max(0, least - conditions.watts) for n, least in conditions.least_w.items()}
    unused_w = {n: max(0, conditions.watts - highest) for n, highest in conditions.most_w.items()}
    saved_w = bought_w[conditions.phases] - bought_w[other]
    # No sun that fewer phases would leave unused is a reason to go on buying.
    return saved_w if saved_w > 0 else saved_w + unused_w[conditions.phases] - unused_w[other]


def _switch_has_paid(tracker: SurplusTracker, conditions: _Conditions) -> bool:
    prices = _UP_PRICES_WH if conditions.phases == 1 else _DOWN_PRICES_WH
    return (
        tracker.regret_wh
        >= prices[min(conditions.wear.recent_switches(conditions.now), len(prices) - 1)]
    )


def _start(tracker: SurplusTracker, conditions: _Conditions) -> tuple[SurplusTracker, int, Status]:
    now, stopped = conditions.now, tracker._replace(state=RunState.STOPPED)
    if tracker.enough_since == inf:
        return stopped, conditions.phases, Status.WAITING_FOR_SURPLUS
    if now < (start_at := _start_at(conditions.charger, conditions.wear)):
        return (
            stopped,
            conditions.phases,
            Status.SPARING_MEMORY if start_at == inf else Status.START_LIMIT,
        )
    is_safe_bet = max(tracker.average_w, conditions.watts / _AMPLE) >= min(
        conditions.least_w.values()
    )
    patience = 1 if is_safe_bet else conditions.patience
    if now - tracker.enough_since < conditions.rules.start_delay * patience:
        return stopped, conditions.phases, Status.START_DELAY
    covered = (n for n, least in conditions.least_w.items() if conditions.watts >= least)
    phases = max(covered, default=min(conditions.least_w))
    is_free = conditions.wear.recent_switches(now) < SWITCHES_PER_HOUR - 1
    if phases != conditions.phases and not (is_free or _switch_has_paid(tracker, conditions)):
        if phases < conditions.phases and not conditions.always:
            return stopped, conditions.phases, Status.START_LIMIT
        phases = conditions.phases
    short = conditions.watts < conditions.least_w[phases] * (1 - _HOVER)
    tracker = SurplusTracker(
        state=RunState.RUNNING,
        at=now,
        started_at=now,
        short=short,
        tried_with_w=conditions.watts if conditions.charger.phases_are_unknown else inf,
    )
    return tracker, phases, _reason(tracker, conditions)


def _run(tracker: SurplusTracker, conditions: _Conditions) -> tuple[SurplusTracker, int, Status]:
    phases, fewest, most = conditions.phases, min(conditions.least_w), max(conditions.least_w)
    is_short = conditions.watts < conditions.least_w[phases]
    stopped = tracker._replace(state=RunState.STOPPED, enough_since=inf)
    has_just_begun = conditions.now - conditions.charger.car.drawing_since < _FIRST_DRAW_S
    needs_far_more = (
        max(tracker.tried_with_w, conditions.watts) < conditions.least_w[phases] * _ENOUGH_TO_STAY
    )
    if has_just_begun and needs_far_more and not conditions.always:
        return stopped, phases, Status.WAITING_FOR_SURPLUS
    fewer_would_do = phases > fewest and (
        conditions.always or conditions.watts >= conditions.least_w[fewest]
    )
    more_would_do = phases < most and conditions.watts >= conditions.least_w[most]
    if (more_would_do or (is_short and fewer_would_do)) and _switch_has_paid(tracker, conditions):
        tracker = tracker._replace(regret_wh=0, bridged_s=0, short=False)
        return tracker, most if more_would_do else fewest, _reason(tracker, conditions)
    if (
        is_short
        and not (fewer_would_do or conditions.always)
        and _is_time_to_stop(tracker, conditions)
    ):
        return stopped, phases, Status.WAITING_FOR_SURPLUS
    return tracker, phases, _reason(tracker, conditions)


def _is_time_to_stop(tracker: SurplusTracker, conditions: _Conditions) -> bool:
    rules = conditions.rules
    if (
        conditions.is_buffered
        or conditions.now - tracker.started_at < rules.minimum_run * conditions.patience
    ):
        return False
    reluctance = 1 + _PER_START * max(0, conditions.wear.recent_starts(conditions.now) - 1)
    if conditions.charger.abilities.stops_wear:
        reluctance = _WEAR_STOP_FACTOR
    return tracker.bridged_s >= rules.stop_delay * reluctance


def _reason(tracker: SurplusTracker, conditions: _Conditions) -> Status:
    if not tracker.short:
        return Status.FOLLOWING_SURPLUS
    return Status.MINIMUM_CURRENT if conditions.always else Status.BRIDGING
