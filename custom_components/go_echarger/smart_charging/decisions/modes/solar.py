"""When a charger that follows the surplus starts, stops and switches phases.

One that runs requests its highest current. The allocation cuts that down to what the sun covers.
"""

from enum import Enum, auto
from math import inf
from typing import NamedTuple

from ..estimates.charger import ChargerView
from ..estimates.surplus import Surplus
from ..model import HOUR, Rules, Status
from ..wear import SWITCHES_PER_HOUR
from .request import ModeInput, Request
from .surplus_split import Bid

# Old hardware affords about nine starts a day, so its delays are this many times as long.
_WEAR_START_FACTOR, _WEAR_STOP_FACTOR = 4, 2
# An oven's thermostat can break that longer start delay for ever. So the usual one holds if the
# surplus has been enough on average over this time.
_AVERAGE_S = 300
# It also holds at this many times the minimum power, which costs too much to wait beside.
_AMPLE = 1.5
# A deficit of this part of the minimum power takes the stop delay; more takes less.
_USUAL_DEFICIT = 0.5
# The smallest deficit is bridged for this many stop delays.
_LONGEST_BRIDGE = 3
# Phases are switched once staying has cost this many Wh. The index is the number of switches in
# the last hour, and the values were tuned in the benchmark to keep those to about four.
# Under a steady sky the loss adds up, so that no threshold can strand a car.
_LOSS_BEFORE_UP_WH = (50, 50, 100, 300, 1500)
_LOSS_BEFORE_DOWN_WH = (30, 40, 100, 150, 300)
# A start may switch phases without such a loss, but leaves one of the hour's for the way back.
_FREE_SWITCHES = SWITCHES_PER_HOUR - 1
# What most cars take on one phase, and what many grids allow there.
_ONE_PHASE_A = 16
# A car has brought in all its phases by then.
_FIRST_DRAW_S = 60
# One that was started to find out its phases stays on with this part of its minimum power.
_ENOUGH_TO_STAY = 0.75
# A surplus that hovers within this part of the minimum changes neither a delay nor the status.
_HOVER = 0.05
# Nor does a deficit that is shorter than this.
_NOISE_S = 10
# Each start of the last hour after the first lengthens the stop delay by this part, since stops
# that an oven's thermostat undoes would use up the starts.
_PER_START = 0.4
# After a longer gap between two steps, the rest of it is unknown.
_LONGEST_STEP_S = 60


class RunState(Enum):
    """Whether a charger runs on the surplus."""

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
    """The time of the last step."""
    started_at: float = -inf
    enough_since: float = inf
    """Since when the surplus has covered the least power."""
    average_w: float = 0
    """The surplus of the last few minutes."""
    lost_wh: float = 0
    """The sun that was lost and the power that was bought lately, by not switching phases."""
    bridged_s: float = 0
    """Time spent short of surplus, weighted by how short."""
    short: bool = False
    """Whether the car runs on less surplus than its minimum power."""
    tried_with_w: float = inf
    """The surplus at a start that was made without knowing how many phases the car needs."""


class _Facts(NamedTuple):
    """What one step's decision about the surplus goes by."""

    now: float
    watts: float
    """This charger's share of the surplus."""
    least_w: dict[int, float]
    """The minimum power, for each number of phases that can be offered."""
    most_w: dict[int, float]
    """The highest power, for each of those."""
    phases: int
    keeps_minimum: bool
    """Whether it runs without any surplus too."""
    is_buffered: bool
    """Whether the house battery may carry it through a cloud."""
    patience: float
    """The factor on the start delay and the minimum run."""
    charger: ChargerView
    rules: Rules


def resumed(charger: ChargerView) -> SurplusTracker:
    """Return a tracker that carries on as the charger was left."""
    return SurplusTracker(state=RunState.RUNNING if charger.offer else RunState.STOPPED)


def counts_on(tracker: SurplusTracker, surplus: Surplus) -> float:
    """Return the watts that a tracker goes by, where the surplus is only known as a span.

    In doubt, a car is not started. For one that runs, the stop delay outlasts the doubt.
    """
    if tracker.state is RunState.RUNNING:
        return (surplus.low + surplus.high) / 2
    return surplus.recent_high if tracker.state is RunState.UNDECIDED else surplus.low


def _start_at(charger: ChargerView) -> float:
    """Return the earliest time for a start on the surplus."""
    if charger.offer or charger.preferences.strategy.keeps_minimum:
        return -inf
    return charger.wear.next_start if charger.can_afford_a_start else inf


def bid(tracker: SurplusTracker, given: ModeInput) -> Bid:
    """Return how much of the surplus a charger could use."""
    now, charger, choices = given.now, given.charger, given.range.phases
    minimum_a, most_a = given.range.minimum, given.range.maximum
    running, car_limit_a = tracker.state is RunState.RUNNING, charger.car.traits.car_limit_a
    if car_limit_a and charger.phases == choices[-1]:
        most_a = min(most_a, round(car_limit_a) + 1)
    able = not charger.car.idle(now) and (running or now >= _start_at(charger))
    return Bid(
        least_w=minimum_a * charger.least_watts_per_amp(charger.phases if running else choices[0]),
        most_w=most_a * charger.watts_per_amp(choices[-1]) if able else 0,
        priority=charger.preferences.priority,
        running=running,
        keeps_minimum=charger.preferences.strategy.keeps_minimum,
    )


def without_meter(tracker: SurplusTracker, given: ModeInput) -> tuple[SurplusTracker, Request]:
    """Go on at the safe current. Nothing is started, unless the mode keeps a minimum."""
    charger = given.charger
    if charger.preferences.strategy.keeps_minimum:
        amps = max(charger.offer, given.range.minimum)
    else:
        amps = charger.offer if tracker.state is RunState.RUNNING else 0
    amps = min(amps, charger.safe_current(given.rules), given.range.maximum)
    tracker = SurplusTracker(state=RunState.RUNNING if amps else RunState.STOPPED)
    return tracker, Request(amps=amps, phases=charger.phases, reason=Status.METER_UNAVAILABLE)


def request_for_surplus(
    tracker: SurplusTracker, given: ModeInput, share_w: float, *, is_crowded: bool
) -> tuple[SurplusTracker, Request]:
    """Return what a charger requests with its share of the surplus.

    `is_crowded` says that the fuse has no room for more on the one phase that it uses.
    """
    facts = _facts(given, share_w, is_crowded=is_crowded)
    tracker = _watch(tracker, facts)
    running = tracker.state is RunState.RUNNING
    tracker, phases, reason = (_run if running else _start)(tracker, facts)
    if tracker.state is RunState.RUNNING:
        return tracker, Request(amps=given.range.maximum, phases=phases, reason=reason, solar=True)
    if given.charger.car.idle(given.now):
        return tracker, Request(
            amps=given.range.minimum, phases=phases, reason=reason, solar=True, standby=True
        )
    return tracker, Request(amps=0, phases=phases, reason=reason)


def _facts(given: ModeInput, share_w: float, *, is_crowded: bool) -> _Facts:
    charger, minimum_a, choices = given.charger, given.range.minimum, given.range.phases
    most_a = min(given.range.maximum, max(minimum_a, charger.car.traits.car_limit_a or inf))
    on_one_a = min(most_a, charger.offer if is_crowded else _ONE_PHASE_A)
    return _Facts(
        now=given.now,
        watts=share_w,
        least_w={n: minimum_a * charger.least_watts_per_amp(n) for n in choices},
        most_w={n: (on_one_a if n == 1 else most_a) * charger.watts_per_amp(n) for n in choices},
        phases=min(charger.phases, choices[-1]),
        keeps_minimum=charger.preferences.strategy.keeps_minimum,
        is_buffered=bool(given.house.surplus and given.house.surplus.is_buffered),
        patience=_WEAR_START_FACTOR if charger.abilities.stops_wear else 1,
        charger=charger,
        rules=given.rules,
    )


def _watch(tracker: SurplusTracker, facts: _Facts) -> SurplusTracker:
    """Bring the timers up to date."""
    now, watts, least_w = facts.now, facts.watts, facts.least_w
    running = tracker.state is RunState.RUNNING
    slack = 0 if tracker.enough_since == inf else _HOVER
    enough = watts >= min(least_w.values()) * (1 - slack)
    enough_since = min(tracker.enough_since, now) if enough and not running else inf
    if facts.keeps_minimum or (enough and tracker.state is RunState.UNDECIDED):
        enough_since = -inf

    deficit = min(1, 1 - watts / least_w[facts.phases])
    step = 0 if tracker.at is None else min(now - tracker.at, _LONGEST_STEP_S)
    if deficit > 0 and running:
        bridged_s = tracker.bridged_s + step * max(deficit / _USUAL_DEFICIT, 1 / _LONGEST_BRIDGE)
    else:
        # Moments of sun between clouds earn the time back slowly.
        bridged_s = max(0, tracker.bridged_s - step)
    clearly_short = deficit > _HOVER and (facts.keeps_minimum or bridged_s >= _NOISE_S)
    return tracker._replace(
        at=now,
        enough_since=enough_since,
        average_w=tracker.average_w + (watts - tracker.average_w) * step / _AVERAGE_S,
        lost_wh=max(0, tracker.lost_wh + _loss_w(facts) * step / HOUR),
        bridged_s=bridged_s,
        short=clearly_short or (tracker.short and deficit > 0),
    )


def _loss_w(facts: _Facts) -> float:
    """Return how much better the other number of phases would use the surplus now."""
    fewest, most = min(facts.least_w), max(facts.least_w)
    other = most if facts.phases == fewest else fewest
    bought_w = {n: max(0, least - facts.watts) for n, least in facts.least_w.items()}
    unused_w = {n: max(0, facts.watts - highest) for n, highest in facts.most_w.items()}
    saved_w = bought_w[facts.phases] - bought_w[other]
    # No sun that fewer phases would leave unused is a reason to go on buying.
    return saved_w if saved_w > 0 else saved_w + unused_w[facts.phases] - unused_w[other]


def _switch_has_paid(tracker: SurplusTracker, facts: _Facts) -> bool:
    losses = _LOSS_BEFORE_UP_WH if facts.phases == 1 else _LOSS_BEFORE_DOWN_WH
    switches = facts.charger.wear.recent_switches(facts.now)
    return tracker.lost_wh >= losses[min(switches, len(losses) - 1)]


def _start(tracker: SurplusTracker, facts: _Facts) -> tuple[SurplusTracker, int, Status]:
    """Decide for a charger that does not run. Returns the phases and the reason too."""
    now, stopped = facts.now, tracker._replace(state=RunState.STOPPED)
    if tracker.enough_since == inf:
        return stopped, facts.phases, Status.WAITING_FOR_SURPLUS
    if now < (start_at := _start_at(facts.charger)):
        return (
            stopped,
            facts.phases,
            Status.SPARING_MEMORY if start_at == inf else Status.START_LIMIT,
        )
    is_safe_bet = max(tracker.average_w, facts.watts / _AMPLE) >= min(facts.least_w.values())
    patience = 1 if is_safe_bet else facts.patience
    if now - tracker.enough_since < facts.rules.start_delay * patience:
        return stopped, facts.phases, Status.START_DELAY
    covered = (n for n, least in facts.least_w.items() if facts.watts >= least)
    phases = max(covered, default=min(facts.least_w))
    is_free = facts.charger.wear.recent_switches(now) < _FREE_SWITCHES
    if phases != facts.phases and not (is_free or _switch_has_paid(tracker, facts)):
        if phases < facts.phases and not facts.keeps_minimum:
            return stopped, facts.phases, Status.START_LIMIT
        phases = facts.phases
    short = facts.watts < facts.least_w[phases] * (1 - _HOVER)
    tracker = SurplusTracker(
        state=RunState.RUNNING,
        at=now,
        started_at=now,
        short=short,
        tried_with_w=facts.watts if facts.charger.phases_are_unknown else inf,
    )
    return tracker, phases, _reason(tracker, facts)


def _run(tracker: SurplusTracker, facts: _Facts) -> tuple[SurplusTracker, int, Status]:
    """Decide for a charger that runs. Returns the phases and the reason too."""
    phases, fewest, most = facts.phases, min(facts.least_w), max(facts.least_w)
    is_short = facts.watts < facts.least_w[phases]
    stopped = tracker._replace(state=RunState.STOPPED, enough_since=inf)
    has_just_begun = facts.now - facts.charger.car.drawing_since < _FIRST_DRAW_S
    needs_far_more = (
        max(tracker.tried_with_w, facts.watts) < facts.least_w[phases] * _ENOUGH_TO_STAY
    )
    if has_just_begun and needs_far_more and not facts.keeps_minimum:
        return stopped, phases, Status.WAITING_FOR_SURPLUS
    fewer_would_do = phases > fewest and (
        facts.keeps_minimum or facts.watts >= facts.least_w[fewest]
    )
    more_would_do = phases < most and facts.watts >= facts.least_w[most]
    if (more_would_do or (is_short and fewer_would_do)) and _switch_has_paid(tracker, facts):
        tracker = tracker._replace(lost_wh=0, bridged_s=0, short=False)
        return tracker, most if more_would_do else fewest, _reason(tracker, facts)
    if (
        is_short
        and not (fewer_would_do or facts.keeps_minimum)
        and _is_time_to_stop(tracker, facts)
    ):
        return stopped, phases, Status.WAITING_FOR_SURPLUS
    return tracker, phases, _reason(tracker, facts)


def _is_time_to_stop(tracker: SurplusTracker, facts: _Facts) -> bool:
    rules = facts.rules
    if facts.is_buffered or facts.now - tracker.started_at < rules.minimum_run * facts.patience:
        return False
    reluctance = 1 + _PER_START * max(0, facts.charger.wear.recent_starts(facts.now) - 1)
    if facts.charger.abilities.stops_wear:
        reluctance = _WEAR_STOP_FACTOR
    return tracker.bridged_s >= rules.stop_delay * reluctance


def _reason(tracker: SurplusTracker, facts: _Facts) -> Status:
    if not tracker.short:
        return Status.FOLLOWING_SURPLUS
    return Status.MINIMUM_CURRENT if facts.keeps_minimum else Status.BRIDGING
