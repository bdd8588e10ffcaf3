"""What each charge mode wants of a charger, before the site's limits have their say."""

from dataclasses import dataclass
from math import inf

from ...goe.model import NOMINAL_VOLTAGE
from .ledger import ALLOW, CURRENT, PHASES
from .model import Mode, Rules, Status
from .point import Point, phases_of
from .sharing import Bid
from .solar import STARTS_PER_HOUR, WRITES_FOR_A_START, Situation, next_allowed


@dataclass(slots=True)
class Want:
    """A current, 0 for a stop, on a number of phases."""

    amps: int
    phases: int
    status: Status
    solar: bool = False
    """Whether the current above the minimum has to come from the surplus."""


def top_current(point: Point) -> int:
    """Return the most that a mode may set."""
    abilities = point.abilities
    top = min(point.highest, point.preferences.maximum_current)
    if abilities.free_current and abilities.writes_left < WRITES_FOR_A_START:
        top = min(top, abilities.free_current)
    return max(top, min(abilities.minimum, point.highest))


def phase_choices(point: Point, cap_w: float) -> tuple[int, ...]:
    """Return the numbers of phases that a mode may offer under a power cap."""
    choices = point.phase_choices
    least_w = point.abilities.minimum * point.used_phases(choices[-1]) * NOMINAL_VOLTAGE
    return choices if least_w <= cap_w else choices[:1]


def personal(point: Point) -> Want:
    """Return what the person last set."""
    ledger = point.ledger
    if point.preferences.mode is Mode.MANUAL:
        status = Status.MANUAL
    else:
        status = Status.BUILT_IN_MODE if point.built_in else Status.OVERRIDDEN
    amps = min(int(ledger.wish(CURRENT) or 0), point.abilities.maximum)
    return Want(amps if ledger.wish(ALLOW) else 0, phases_of(ledger.wish(PHASES)), status)


def full_power(point: Point, cap_w: float) -> Want:
    """Return what a plan wants in one of its periods."""
    status = Status.BEHIND_PLAN if point.goal.behind else Status.CHARGING_TO_PLAN
    return Want(top_current(point), phase_choices(point, cap_w)[-1], status)


def without_meter(point: Point, rules: Rules) -> Want:
    """Return the safe current for a charger that was following the surplus. Nothing is raised."""
    if point.preferences.mode is Mode.MIN_SOLAR:
        amps = max(point.offer, point.abilities.minimum)
    else:
        amps = point.offer if point.follower.running else 0
    amps = min(amps, safe_current(point, rules))
    point.follower.running = amps > 0
    waiting = not amps and point.preferences.mode is Mode.PLANNED
    return Want(
        amps, point.phases, Status.WAITING_FOR_PLAN if waiting else Status.METER_UNAVAILABLE
    )


def safe_current(point: Point, rules: Rules) -> int:
    """Return the safe current, raised to the least that this charger's car takes."""
    return max(rules.safe_current, point.abilities.minimum) if rules.safe_current else 0


def bid(now: float, point: Point, cap_w: float) -> Bid:
    """Return how much of the surplus a charger could use."""
    choices, running = phase_choices(point, cap_w), bool(point.follower.running)
    amps = top_current(point)
    if point.car.ceiling is not None and point.phases == choices[-1]:
        amps = min(amps, round(point.car.ceiling) + 1)
    able = not point.car.idle(now) and (running or now >= _start_at(point))
    least = point.phases if running else choices[0]
    return Bid(
        least_w=point.abilities.minimum * point.watts_per_amp(least),
        most_w=amps * point.watts_per_amp(choices[-1]) if able else 0,
        priority=point.preferences.priority,
        running=running,
        always=point.preferences.mode is Mode.MIN_SOLAR,
    )


def on_surplus(now: float, point: Point, watts: float, cap_w: float) -> Want:
    """Return what a charger wants with its share of the surplus."""
    choices, mode = phase_choices(point, cap_w), point.preferences.mode
    start_at = _start_at(point)
    phases, status = point.follower.decide(
        now,
        Situation(
            watts=watts,
            least_w={n: point.abilities.minimum * point.watts_per_amp(n) for n in choices},
            phases=min(point.phases, choices[-1]),
            start_at=start_at,
            starts=point.ledger.starts,
            switches=point.ledger.switches,
            wears=point.abilities.stops_wear,
            always=mode is Mode.MIN_SOLAR,
        ),
    )
    if point.follower.running:
        return Want(top_current(point), phases, status, solar=True)
    if mode is Mode.PLANNED:
        return Want(0, phases, Status.WAITING_FOR_PLAN)
    if point.car.idle(now):
        # Stopping a full car saves nothing, and would cost a start with every cloud.
        return Want(point.abilities.minimum, phases, status, solar=True)
    if status is Status.START_LIMIT and start_at == inf:
        status = Status.SPARING_MEMORY
    return Want(0, phases, status)


def _start_at(point: Point) -> float:
    """Return the earliest time for a start on the surplus."""
    if point.allowed or point.preferences.mode is Mode.MIN_SOLAR:
        return -inf
    if point.abilities.stops_wear and point.abilities.writes_left < WRITES_FOR_A_START:
        return inf
    return next_allowed(point.ledger.starts, STARTS_PER_HOUR)
