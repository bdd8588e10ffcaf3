"""When a charger that follows the surplus starts, stops and switches phases."""

from enum import Enum, auto
from math import inf
from typing import NamedTuple

from ..allocation.fair_share import Bid
from ..estimates.charger import ChargerView
from ..estimates.surplus import Surplus
from ..model import HOUR, Mode, Rules, Status
from ..wear import SWITCHES_PER_HOUR, WRITES_FOR_A_START, Wear
from .request import Reach, Wish, safe_current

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


class Run(Enum):
    """Where a follower stands."""

    UNDECIDED = auto()
    """The next decision is made without any delay."""
    RESUMING = auto()
    """After a restart: it carries on as the charger was left."""
    STOPPED = auto()
    RUNNING = auto()


class Follower(NamedTuple):
    """Rides out short gaps in the surplus, and spends few starts on the long ones."""

    state: Run = Run.UNDECIDED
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


class _Situation(NamedTuple):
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


def resumed(follower: Follower, charger: ChargerView) -> Follower:
    """Return a follower that knows whether it is running."""
    if follower.state is not Run.RESUMING:
        return follower
    return Follower(Run.RUNNING if charger.offer else Run.STOPPED)


def counts_on(follower: Follower, surplus: Surplus) -> float:
    """In doubt, a car is not started. For one that runs, the stop delay outlasts the doubt."""
    if follower.state is Run.RUNNING:
        return (surplus.low + surplus.high) / 2
    return surplus.recent if follower.state is Run.UNDECIDED else surplus.low


def _start_at(charger: ChargerView, wear: Wear) -> float:
    """Return the earliest time for a start on the surplus."""
    if charger.offer or charger.preferences.mode is Mode.MIN_SOLAR:
        return -inf
    return inf if charger.abilities.writes_left < WRITES_FOR_A_START else wear.next_start


def bid(follower: Follower, now: float, charger: ChargerView, reach: Reach, wear: Wear) -> Bid:
    """Return how much of the surplus a charger could use."""
    running, amps = follower.state is Run.RUNNING, reach.maximum
    if (own_limit := charger.car.traits.own_limit) and charger.phases == reach.phases[-1]:
        amps = min(amps, round(own_limit) + 1)
    able = not charger.car.idle(now) and (running or now >= _start_at(charger, wear))
    return Bid(
        least_w=reach.minimum
        * charger.least_watts_per_amp(charger.phases if running else reach.phases[0]),
        most_w=amps * charger.watts_per_amp(reach.phases[-1]) if able else 0,
        priority=charger.preferences.priority,
        running=running,
        always=charger.preferences.mode is Mode.MIN_SOLAR,
    )


def without_meter(
    charger: ChargerView, follower: Follower, reach: Reach, rules: Rules
) -> tuple[Follower, Wish]:
    """Go on at the safe current. Nothing is started, but `min_solar` keeps its minimum."""
    if charger.preferences.mode is Mode.MIN_SOLAR:
        amps = max(charger.offer, reach.minimum)
    else:
        amps = charger.offer if follower.state is Run.RUNNING else 0
    amps = min(amps, safe_current(charger, rules), reach.maximum)
    follower = Follower(Run.RUNNING if amps else Run.STOPPED)
    return follower, Wish(amps, charger.phases, Status.METER_UNAVAILABLE)


def follow(
    follower: Follower,
    now: float,
    watts: float,
    charger: ChargerView,
    reach: Reach,
    wear: Wear,
    rules: Rules,
    *,
    is_buffered: bool,
    is_crowded: bool,
) -> tuple[Follower, Wish]:
    """Return what a charger wants with its share of the surplus.

    `is_crowded` says that the fuse has no room for more on the one phase that it uses.
    """
    most_a = min(reach.maximum, max(reach.minimum, charger.car.traits.own_limit or inf))
    one_phase_a = charger.offer if is_crowded else _ONE_PHASE_A
    seen = _Situation(
        now=now,
        watts=watts,
        least_w={n: reach.minimum * charger.least_watts_per_amp(n) for n in reach.phases},
        most_w={
            n: min(most_a, one_phase_a if n == 1 else inf) * charger.watts_per_amp(n)
            for n in reach.phases
        },
        phases=min(charger.phases, reach.phases[-1]),
        always=charger.preferences.mode is Mode.MIN_SOLAR,
        is_buffered=is_buffered,
        patience=_WEAR_START_FACTOR if charger.abilities.stops_wear else 1,
        charger=charger,
        wear=wear,
        rules=rules,
    )
    follower = _watch(follower, seen)
    running = follower.state is Run.RUNNING
    follower, phases, reason = (_run if running else _start)(follower, seen)
    if follower.state is Run.RUNNING:
        return follower, Wish(reach.maximum, phases, reason, solar=True)
    if charger.car.idle(now):
        return follower, Wish(reach.minimum, phases, reason, solar=True, standby=True)
    return follower, Wish(0, phases, reason)


def _watch(follower: Follower, seen: _Situation) -> Follower:
    """Bring the timers up to date."""
    now, watts, least_w = seen.now, seen.watts, seen.least_w
    running = follower.state is Run.RUNNING
    slack = 0 if follower.enough_since == inf else _HOVER
    enough = watts >= min(least_w.values()) * (1 - slack)
    enough_since = min(follower.enough_since, now) if enough and not running else inf
    if seen.always or (enough and follower.state is Run.UNDECIDED):
        enough_since = -inf

    deficit = min(1, 1 - watts / least_w[seen.phases])
    step = 0 if follower.at is None else min(now - follower.at, _LONGEST_STEP_S)
    if deficit > 0 and running:
        bridged_s = follower.bridged_s + step * max(deficit / _USUAL_DEFICIT, 1 / _LONGEST_BRIDGE)
    else:
        # Moments of sun between clouds earn the time back slowly.
        bridged_s = max(0, follower.bridged_s - step)
    clearly_short = deficit > _HOVER and (seen.always or bridged_s >= _NOISE_S)
    return follower._replace(
        at=now,
        enough_since=enough_since,
        average_w=follower.average_w + (watts - follower.average_w) * step / _AVERAGE_S,
        regret_wh=max(0, follower.regret_wh + _regret_w(seen) * step / HOUR),
        bridged_s=bridged_s,
        short=clearly_short or (follower.short and deficit > 0),
    )


def _regret_w(seen: _Situation) -> float:
    """Return how much better the other number of phases would use the surplus now."""
    fewest, most = min(seen.least_w), max(seen.least_w)
    other = most if seen.phases == fewest else fewest
    bought_w = {n: max(0, least - seen.watts) for n, least in seen.least_w.items()}
    unused_w = {n: max(0, seen.watts - highest) for n, highest in seen.most_w.items()}
    saved_w = bought_w[seen.phases] - bought_w[other]
    # No sun that fewer phases would leave unused is a reason to go on buying.
    return saved_w if saved_w > 0 else saved_w + unused_w[seen.phases] - unused_w[other]


def _switch_has_paid(follower: Follower, seen: _Situation) -> bool:
    prices = _UP_PRICES_WH if seen.phases == 1 else _DOWN_PRICES_WH
    return follower.regret_wh >= prices[min(seen.wear.recent_switches(seen.now), len(prices) - 1)]


def _start(follower: Follower, seen: _Situation) -> tuple[Follower, int, Status]:
    now, stopped = seen.now, follower._replace(state=Run.STOPPED)
    if follower.enough_since == inf:
        return stopped, seen.phases, Status.WAITING_FOR_SURPLUS
    if now < (start_at := _start_at(seen.charger, seen.wear)):
        return (
            stopped,
            seen.phases,
            Status.SPARING_MEMORY if start_at == inf else Status.START_LIMIT,
        )
    is_safe_bet = max(follower.average_w, seen.watts / _AMPLE) >= min(seen.least_w.values())
    patience = 1 if is_safe_bet else seen.patience
    if now - follower.enough_since < seen.rules.start_delay * patience:
        return stopped, seen.phases, Status.START_DELAY
    covered = (n for n, least in seen.least_w.items() if seen.watts >= least)
    phases = max(covered, default=min(seen.least_w))
    is_free = seen.wear.recent_switches(now) < SWITCHES_PER_HOUR - 1
    if phases != seen.phases and not (is_free or _switch_has_paid(follower, seen)):
        if phases < seen.phases and not seen.always:
            return stopped, seen.phases, Status.START_LIMIT
        phases = seen.phases
    short = seen.watts < seen.least_w[phases] * (1 - _HOVER)
    follower = Follower(
        state=Run.RUNNING,
        at=now,
        started_at=now,
        short=short,
        tried_with_w=seen.watts if seen.charger.phases_are_unknown else inf,
    )
    return follower, phases, _reason(follower, seen)


def _run(follower: Follower, seen: _Situation) -> tuple[Follower, int, Status]:
    phases, fewest, most = seen.phases, min(seen.least_w), max(seen.least_w)
    is_short = seen.watts < seen.least_w[phases]
    stopped = follower._replace(state=Run.STOPPED, enough_since=inf)
    has_just_begun = seen.now - seen.charger.car.drawing_since < _FIRST_DRAW_S
    needs_far_more = max(follower.tried_with_w, seen.watts) < seen.least_w[phases] * _ENOUGH_TO_STAY
    if has_just_begun and needs_far_more and not seen.always:
        return stopped, phases, Status.WAITING_FOR_SURPLUS
    fewer_would_do = phases > fewest and (seen.always or seen.watts >= seen.least_w[fewest])
    more_would_do = phases < most and seen.watts >= seen.least_w[most]
    if (more_would_do or (is_short and fewer_would_do)) and _switch_has_paid(follower, seen):
        follower = follower._replace(regret_wh=0, bridged_s=0, short=False)
        return follower, most if more_would_do else fewest, _reason(follower, seen)
    if is_short and not (fewer_would_do or seen.always) and _is_time_to_stop(follower, seen):
        return stopped, phases, Status.WAITING_FOR_SURPLUS
    return follower, phases, _reason(follower, seen)


def _is_time_to_stop(follower: Follower, seen: _Situation) -> bool:
    rules = seen.rules
    if seen.is_buffered or seen.now - follower.started_at < rules.minimum_run * seen.patience:
        return False
    reluctance = 1 + _PER_START * max(0, seen.wear.recent_starts(seen.now) - 1)
    if seen.charger.abilities.stops_wear:
        reluctance = _WEAR_STOP_FACTOR
    return follower.bridged_s >= rules.stop_delay * reluctance


def _reason(follower: Follower, seen: _Situation) -> Status:
    if not follower.short:
        return Status.FOLLOWING_SURPLUS
    return Status.MINIMUM_CURRENT if seen.always else Status.BRIDGING
