"""Plans all cars together: each in turn takes its cheapest time in the room that is left."""

from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

from ....prices.slot import HOUR, Slot, Sunshine, price_in
from ..estimates.situation import Situation
from ..faults import Faults
from . import expected_prices, expected_sun, turns
from .expected_sun import RoofYield
from .periods import joined
from .plan import LONGEST_S, Plan, Schedule, Shortfall, at_once, with_schedule
from .room import Room, best_speed, energy_wh, expected_speed, finish, in_its_group
from .schedule import Inclination, Market, schedule
from .turns import Job

# Every plan ends this long before its deadline.
_MARGIN_S = 300
# An appliance or the power cap may slow a car down for this long.
_HINDERED_S = 2 * HOUR
# The time that is kept for that is at most this, and at most so many times the charge's own.
_MOST_HINDRANCE_S, _MOST_HINDRANCE = 1.25 * HOUR, 2
# A car that can wait no longer for the sun pauses again only once it has won this much time.
_WORTH_A_PAUSE_S = HOUR / 2
# Where waiting saves nothing for sure, this part of the time needed is kept in hand.
_IN_HAND = 0.25
# A plan over two days takes a few milliseconds, and the next step is never far.
_PLANS_PER_STEP = 2


class PlanningState(NamedTuple):
    """What planning remembers about the site from step to step."""

    prices: Sequence[Slot] = ()
    """The prices that are known, with those of the last days."""
    roof: RoofYield = RoofYield()


class PlanInput(NamedTuple):
    """A charger's plan, with what the planner has to know beside it."""

    plan: Plan
    is_followed: bool
    """Whether its car is going to charge as planned. If not, it takes no room from the others."""
    is_running: bool
    """Whether its car is in one of the plan's periods now."""


def renew_or_hurry(
    planning_state: PlanningState,
    entries: Mapping[str, PlanInput],
    situation: Situation,
    faults: Faults,
) -> tuple[PlanningState, dict[str, Plan]]:
    """Renew the plans. If that fails, their cars charge at once: late is worse than dear."""
    with faults:
        return renew(planning_state, entries, situation)
    return planning_state, {key: at_once(each.plan, situation.now) for key, each in entries.items()}


def renew(
    planning_state: PlanningState, entries: Mapping[str, PlanInput], situation: Situation
) -> tuple[PlanningState, dict[str, Plan]]:
    """Return the plans that have changed."""
    now, known = situation.now, situation.forecast.prices
    if situation.forecast.sunshine:
        roof = planning_state.roof.add(now, situation.house.roof_w, situation.forecast.sunshine)
        planning_state = planning_state._replace(roof=roof)
    if known is None or situation.house.chargers_awaited:
        return planning_state, {}
    if not any(entry.plan.is_outdated(now, known) for entry in entries.values()):
        return planning_state, {}
    planning_state = planning_state._replace(
        prices=expected_prices.remembered(planning_state.prices, known, now)
    )
    under_way = {key: entry for key, entry in entries.items() if entry.plan.missing_wh}
    followed = {key: entry for key, entry in under_way.items() if entry.is_followed}
    alone = ({key: entry} for key, entry in under_way.items() if not entry.is_followed)
    plans: dict[str, Plan] = {}
    for cars in (followed, *alone):
        if any(entry.plan.is_outdated(now, known) for entry in cars.values()):
            plans |= _Round(planning_state, cars, situation).plans()
    return planning_state, plans


class _Round:
    """Plans some cars together, once. It keeps what its steps have in common."""

    def __init__(
        self, planning_state: PlanningState, entries: Mapping[str, PlanInput], situation: Situation
    ) -> None:
        self._entries, self._situation, self._now = entries, situation, situation.now
        self._chargers = chargers = list(situation.chargers.values())
        self._room = Room.expected(
            situation.now, situation.house, chargers, entries, situation.rules
        )
        self._hindered = Room.hindered(situation.house, chargers, situation.rules)
        self._jobs, self._all_arrive = turns.in_turn(self._list_jobs(), situation.now, self._room)
        last = max(situation.now + 1, *(job.deadline for job in self._jobs))
        self._has_prices = bool(planning_state.prices)
        self._prices = expected_prices.expected(
            planning_state.prices, situation.now, last, situation.forecast.fees
        )
        forecast = situation.forecast.sunshine if situation.house.has_grid_sensor else ()
        self._roof = planning_state.roof.corrected(
            [e for e in forecast if e.start < last], situation.now
        )

    def _list_jobs(self) -> list[Job]:
        jobs, planned = [], [self._situation.chargers[key] for key in self._entries]
        for key, entry in self._entries.items():
            charger, earlier_wh = self._situation.chargers[key], 0.0
            speed = expected_speed(charger, self._situation.ranges[key])
            for need in entry.plan.needs:
                least_w = need.missing_wh * HOUR / max(1, need.aim.deadline - self._now)
                shared = in_its_group(speed, charger, planned, least_w * (1 + _IN_HAND))
                jobs.append(
                    Job(
                        key=key,
                        need=need,
                        earlier_wh=earlier_wh,
                        priority=charger.preferences.priority,
                        speed=shared,
                        had_priority=entry.plan.schedule and entry.plan.schedule.priority,
                    )
                )
                earlier_wh = need.missing_wh
        return jobs

    def plans(self) -> dict[str, Plan]:
        """Return the plans in their new order. The first few outdated ones get new periods."""
        known, jobs = self._situation.forecast.prices or (), {job.key: job for job in self._jobs}
        plans = {key: self._entries[key].plan for key in jobs}
        outdated = [
            key
            for key in jobs
            if plans[key].is_outdated(self._now, self._situation.forecast.prices)
        ]
        surplus = {key: self._surplus(jobs[key]) for key in outdated[:_PLANS_PER_STEP]}
        periods = self._periods(surplus)
        shortfalls = self._shortfalls()
        priorities = turns.priorities(self._jobs, all_arrive=self._all_arrive)
        for key, job in jobs.items():
            if key in surplus:
                new = Schedule(
                    made_at=self._now,
                    periods=tuple(expected_prices.priced(period, known) for period in periods[key]),
                    prices=self._situation.forecast.prices,
                    power_w=self._power_w(job, self._room),
                    surplus=surplus[key],
                    top_up_from=self._top_up_from(job, periods[key], surplus[key]),
                    shortfalls=tuple(shortfalls[key]),
                )
                plans[key] = with_schedule(plans[key], new)
            if made := plans[key].schedule:
                plans[key] = plans[key]._replace(schedule=made._replace(priority=priorities[key]))
        return plans

    def _periods(self, surplus: Mapping[str, Sequence[Sunshine]]) -> dict[str, list[Slot]]:
        """Return new periods for the chargers in `surplus`, and the old ones for the others."""
        room, hurried = self._room.copy(), self._hurried()
        found: dict[str, list[Slot]] = {key: [] for key in self._entries}
        for job in self._jobs:
            if job.key not in surplus:
                periods = [
                    each for each in self._entries[job.key].plan.periods if each.end > self._now
                ]
            elif job.key in hurried:
                periods = self._at_once(job, room)
            else:
                # The sun before the car's earlier departure is counted for that one.
                needs = self._entries[job.key].plan.needs
                since = max(
                    (n.aim.deadline for n in needs if n.aim.deadline < job.deadline), default=0
                )
                sun = [each for each in surplus[job.key] if each.start >= since]
                periods = self._cheapest(job, room, sun, found[job.key])
            room.book(job.key, job.speed, periods)
            found[job.key] = joined(
                sorted([*found[job.key], *periods], key=lambda each: each.start)
            )
        return found

    def _at_once(self, job: Job, room: Room) -> list[Slot]:
        stretches = room.stretches(job.key, job.speed, self._now, self._now + LONGEST_S)
        return [Slot(self._now, finish(stretches, job.speed, job.energy_wh), None)]

    def _cheapest(
        self, job: Job, room: Room, surplus: Sequence[Sunshine], earlier: Sequence[Slot]
    ) -> list[Slot]:
        """Return a job's periods. Among equal prices they join the car's `earlier` ones."""
        situation, entry, speed = self._situation, self._entries[job.key], job.speed
        charger, end = situation.chargers[job.key], self._end(job)
        start = self._now if charger.offer else max(self._now, charger.wear.next_start)
        stretches = room.stretches(job.key, speed, start, end)
        # However much sun is expected, there is always time left to buy it all.
        slack_s = (energy_wh(stretches, speed) - job.energy_wh) / speed.watts * HOUR
        if slack_s <= 0:
            return self._at_once(job, room)
        running = entry.is_running and start == self._now
        latest = end - job.energy_wh / speed.watts * HOUR * (1 + _IN_HAND)
        if earlier:
            best_start = earlier[-1].end
        elif not self._has_prices:
            best_start = latest
        elif situation.house.has_grid_sensor:
            best_start = min(latest, expected_sun.last_daylight(job.deadline, situation.rules.zone))
        else:
            best_start = start
        periods, sun_wh = schedule(
            stretches,
            speed,
            job.energy_wh,
            Market(self._prices, situation.forecast.export_prices, surplus),
            Inclination(
                running, wears=charger.abilities.stops_wear, best_start=max(start, best_start)
            ),
        )
        goes_on = running and sun_wh and slack_s < _WORTH_A_PAUSE_S
        return self._at_once(job, room) if goes_on else periods

    def _end(self, job: Job) -> float:
        """Return when a job has to be done, so that some things can still go wrong."""
        usual_w, hindered_w = self._power_w(job, self._room), self._power_w(job, self._hindered)
        lost_s = _HINDERED_S * max(0, 1 - hindered_w / max(usual_w, 1))
        spare_s, needed_s = (
            wh / max(usual_w, 1) * HOUR for wh in (job.need.reserve_wh, job.need.missing_wh)
        )
        hindrance_s = min(lost_s, _MOST_HINDRANCE_S, _MOST_HINDRANCE * needed_s)
        return job.deadline - _MARGIN_S - spare_s - hindrance_s

    def _power_w(self, job: Job, room: Room) -> float:
        """Return a car's power once the cars without a plan are done."""
        later = self._now + LONGEST_S
        return energy_wh(room.stretches(job.key, job.speed, later, later + HOUR), job.speed)

    def _hurried(self) -> set[str]:
        """Return the chargers whose cars leave another too little time, and so must not wait."""
        hurried: set[str] = set()
        if not self._all_arrive:
            now, room, wanted = self._now, self._room, attrgetter("energy_wh")
            together = turns.shortfalls(self._jobs, now, room, wanted)
            for place, job in enumerate(self._jobs):
                if (
                    together[place]
                    > max(0, *turns.shortfalls([job], now, room, wanted)) + turns.ROUNDING_WH
                ):
                    hurried.update(each.key for each in self._jobs[:place])
        return hurried

    def _least_w(self, job: Job) -> float:
        charger, current_range = self._situation.chargers[job.key], self._situation.ranges[job.key]
        return current_range.minimum * charger.watts_per_amp(current_range.phases[0])

    def _surplus(self, job: Job) -> list[Sunshine]:
        house_w, plans = self._situation.house.usual_w, len(self._entries)
        return expected_sun.expected_surplus(
            self._roof, house_w, plans, self._least_w(job), job.speed.watts
        )

    def _top_up_from(self, job: Job, periods: Sequence[Slot], surplus: Sequence[Sunshine]) -> float:
        """Return from which part of the minimum power on weak sun is worth topping up."""
        forecast, now, least_w = self._situation.forecast, self._now, self._least_w(job)
        paid = [expected_prices.priced(period, self._prices).price for period in periods]
        strong = (each for each in surplus if each.watts >= least_w and each.end <= job.deadline)
        if not paid and sum(w * (end - start) for start, end, w in strong) / HOUR < job.energy_wh:
            ahead = [each.price or 0 for each in self._prices if each.start < job.deadline]
            paid = [min(ahead, default=None)]
        return expected_sun.worthwhile_share(
            price_in(forecast.prices or (), now),
            max((price for price in paid if price is not None), default=None),
            expected_sun.export_price(forecast.export_prices, now),
        )

    def _shortfalls(self) -> dict[str, list[Shortfall]]:
        """Return the departures that will be missed even if all goes as well as it can."""
        situation = self._situation
        sun_w = max((each.watts for each in self._roof), default=0)
        room = Room.best(
            situation.now, situation.house, sun_w, self._chargers, self._entries, situation.rules
        )
        jobs = [
            job._replace(
                speed=best_speed(
                    situation.now, situation.chargers[job.key], situation.ranges[job.key]
                )
            )
            for job in self._jobs
        ]
        lacking = turns.sure_shortfalls(jobs, self._now, room, all_arrive=self._all_arrive)
        found: dict[str, list[Shortfall]] = {key: [] for key in self._entries}
        for job, lacks_wh in zip(jobs, lacking, strict=True):
            if lacks_wh > 0:
                expected_wh = lacks_wh + job.need.missing_wh - job.need.surely_missing_wh
                found[job.key].append(Shortfall(job.deadline, expected_wh))
        return found
