"""Smart charging in a closed loop. Run with `python -m benchmarks.smart_charging`."""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from statistics import mean, median
from typing import NamedTuple

from benchmarks.site import fuse, planning, population, solar, weather, weeks
from benchmarks.site.planning import Evening
from benchmarks.site.solar import Day, Setup

# The decisions were tuned on made-up days with seeds from 100 up, never on these or measured ones.
SEEDS = range(1, 4)
WEEK_SEEDS = range(1, 11)
POPULATION = range(201, 321)
PLANS = 300
SLOW_METER = {"interval": 60}

HOMES = {
    "house battery": Setup(battery=True),
    "battery sensor every 60 s": Setup(battery=True, battery_meter=SLOW_METER),
    "slow battery": Setup(battery=True, battery_delay_s=4, battery_settles_s=12),
    "battery without sensors": Setup(battery=True, battery_meter=None),
    "battery behind a 6 kW inverter": Setup(battery=True, inverter_limit_w=6000),
    "meter 30 s late": Setup(grid_meter={"lag": 30}),
    "meters that drop repeats": Setup(
        battery=True, grid_meter={"drops_repeats": True}, battery_meter={"drops_repeats": True}
    ),
    "no export allowed": Setup(exports=False),
    "old hardware": Setup(old=True),
}
# With each, the most kWh that the three days may take from the grid or the battery.
FAULTY_HOMES = {
    "wrong sign": (Setup(grid_meter={"sign": -1}), 1.9),
    "grid sensor frozen from noon": (Setup(grid_meter={"freezes_at": 25_000}), 14.6),
    "battery sensor frozen from noon": (
        Setup(battery=True, battery_meter={"freezes_at": 25_000}),
        3.2,
    ),
}
PUT_RIGHT = Setup(grid_meter={"sign": -1}, owner_answers_s=3600)
NIGHTS = {
    "ordinary": Evening(),
    "one phase, 10 A, cheapest last": Evening(cheapest_last=True, ceiling=10, one_phase=True),
    "heater on the fuse, cheapest last": Evening(cheapest_last=True, heater=True),
    "car sleeps after 30 minutes": Evening(sleeps_after=1800),
    "prices come late": Evening(late_prices=True),
}
FUSES = {
    "ordinary meters": ({}, range(1, 11)),
    "meter every 60 s": (SLOW_METER, (2, 4)),
    "meters that drop repeats": ({"drops_repeats": True}, (2, 4)),
    "grid power with the wrong sign": ({"grid_sign": -1}, (2, 4)),
    "a charger that measures nothing": ({"measures": False}, (2, 4)),
}


class Row(NamedTuple):
    """One figure. Without a target it is only for information."""

    figure: str
    ours: str = ""
    baseline: str = ""
    target: str = ""
    holds: bool | None = None


def _percent(values: Sequence[float], worst: Callable[[Sequence[float]], float]) -> str:
    return f"{mean(values):.1%} ({worst(values):.1%})"


def _day(sun: Callable[[int], list[float]], setup: Setup, evcc: bool, seed: int) -> Day:
    return solar.run(sun(seed), seed, setup, evcc=evcc)


def _days(
    pool: Executor, sun: Callable[[int], list[float]], seeds: Sequence[int], setup: Setup
) -> list[list[Day]]:
    """Return our days, and those of evcc's rule."""
    return [list(pool.map(partial(_day, sun, setup, evcc), seeds)) for evcc in (False, True)]


def _measured_rows(
    pool: Executor, name: str, setup: Setup, least: float, worst: float | None, most: float
) -> Iterator[Row]:
    both = ours, _ = _days(pool, weather.measured, weather.MEASURED_DAYS, setup)
    captured, foreign = [day.captured for day in ours], [day.foreign for day in ours]
    yield Row(f"{len(ours)} measured days, {name}")
    yield Row(
        "  solar captured, mean (worst day)",
        *(_percent([day.captured for day in days], min) for days in both),
        f">= {least:.0%}" + (f" ({worst:.0%})" if worst else ""),
        mean(captured) >= least and min(captured) >= (worst or 0),
    )
    yield Row(
        "  from grid or battery, mean (worst day)",
        *(_percent([day.foreign for day in days], max) for days in both),
        f"<= {most:.0%}",
        mean(foreign) <= most,
    )
    net = [sum(day.solar_wh - day.foreign_wh for day in days) / 1000 for days in both]
    yield Row("  solar minus grid, kWh", *(f"{kwh:.1f}" for kwh in net), "above", net[0] > net[1])
    count = [sum(day.switches for day in days) for days in both]
    yield Row("  phase switches", *map(str, count), "no more", count[0] <= count[1])
    for label, field in (("starts", "starts_in_an_hour"), ("switches", "switches_in_an_hour")):
        peaks = [max(getattr(day, field) for day in days) for days in both]
        yield Row(f"  most {label} in an hour", *map(str, peaks), "<= 4", peaks[0] <= 4)
    wrongly = sum(bool(day.notices) for day in ours)
    yield Row("  days with a false repair notice", str(wrongly), "", "0", not wrongly)


def _both_shares(days: Sequence[Day]) -> str:
    """Over all days together, since a dark one may have no surplus at all."""
    ideal, sun = sum(day.ideal_wh for day in days), sum(day.solar_wh for day in days)
    foreign = sum(day.foreign_wh for day in days)
    return f"{sun / ideal:.1%} / {foreign / (sun + foreign):.1%}"


def _home_rows(pool: Executor) -> Iterator[Row]:
    yield Row("Other homes on made-up days: captured / from grid or battery")
    for name, setup in HOMES.items():
        both = ours, _ = _days(pool, weather.changeable, SEEDS, setup)
        sound = not any(day.notices for day in ours)
        yield Row(f"  {name}", *map(_both_shares, both), "no notice", sound)
        if setup.old:
            writes = [max(day.flash_writes for day in days) for days in both]
            yield Row("    most flash writes in a day", *map(str, writes), "<= 20", writes[0] <= 20)
    for name, (setup, most_kwh) in FAULTY_HOMES.items():
        both = ours, _ = _days(pool, weather.changeable, SEEDS, setup)
        yield Row(f"  {name}", *map(_both_shares, both))
        kwh = [sum(day.foreign_wh for day in days) / 1000 for days in both]
        figures = (f"{each:.1f}" for each in kwh)
        yield Row("    kWh from grid or battery", *figures, f"<= {most_kwh}", kwh[0] <= most_kwh)
        named = sum(bool(day.notices) for day in ours)
        yield Row("    days with a repair notice", f"{named} of {len(ours)}")
    both = _days(pool, weather.changeable, SEEDS, PUT_RIGHT)
    yield Row("  wrong sign, put right an hour later", *map(_both_shares, both))


def _population_rows(pool: Executor) -> Iterator[Row]:
    homes = pool.map(population.both, POPULATION)
    pairs = [pair for pair in homes if pair[0].ideal_wh >= population.LEAST_USABLE_WH]
    both = ours, _ = list(zip(*pairs, strict=True))
    yield Row(f"{len(pairs)} random homes")
    captured = [sorted(day.captured for day in days) for days in both]
    yield Row("  solar captured, median home", *(f"{median(each):.1%}" for each in captured))
    tenth = [each[len(each) // 10] for each in captured]
    holds = tenth[0] >= max(0.8, tenth[1])
    yield Row("  the worst tenth", *(f"{each:.1%}" for each in tenth), "80%, the rule", holds)
    yield Row("  the worst home", *(f"{each[0]:.1%}" for each in captured))
    net = [
        sum(d.solar_wh - d.foreign_wh for d in days) / sum(d.ideal_wh for d in days)
        for days in both
    ]
    holds = net[0] >= net[1] + 0.03
    yield Row(
        "  solar less bought, all homes", *(f"{each:.1%}" for each in net), "+3 points", holds
    )
    worse = sum(mine.net < rule.net - 0.1 for mine, rule in pairs)
    yield Row("  homes 10 points below the rule", str(worse), "", "<= 2%", worse <= len(pairs) / 50)
    peaks = (str(max(day.switches_in_an_hour for day in days)) for days in both)
    yield Row("  most switches in an hour", *peaks)
    wrongly = sum(bool(day.notices) for day in ours)
    yield Row("  homes with a false repair notice", str(wrongly), "", "0", not wrongly)
    burst = max(day.most_writes_in_5_s for day in ours)
    yield Row("  most commands in 5 s", str(burst), "", "<= 10", burst <= 10)


def _plan_rows(pool: Executor) -> Iterator[Row]:
    errors = [planning.plan_error(seed) for seed in range(PLANS)]
    yield Row("Plans: cost over the optimum, mean (worst). Baseline: charging on plugging in")
    yield Row("  equal to brute force", f"{sum(error < 1e-6 for error in errors)} of {PLANS}")
    yield Row("  at worst, in starts", f"{max(errors):.2f}", "", "<= 1", max(errors) <= 1)
    for name, evening in NIGHTS.items():
        both = ours, _ = [
            list(pool.map(partial(planning.run, evening=evening, planned=planned), SEEDS))
            for planned in (True, False)
        ]
        costs = (_percent([night.extra_cost for night in nights], max) for nights in both)
        arrived = all(night.missing_kwh < 0.1 and not night.warnings for night in ours)
        yield Row(f"  {name}", *costs, "arrives", arrived)


def _week_rows(pool: Executor) -> Iterator[Row]:
    for name, cars, most in (("one car", 1, 0.05), ("two cars under a fuse", 2, 0.15)):
        ours = list(pool.map(partial(weeks.run, cars=cars), WEEK_SEEDS))
        stays = [stay for week in ours for stay in week.stays]
        yield Row(f"{len(ours)} weeks with {name}, {len(stays)} departures")
        feasible = [stay.over for stay in stays if stay.is_feasible]
        met = sum(over >= -1 for over in feasible)
        yield Row(
            "  feasible ones met", f"{met} of {len(feasible)}", "", "all", met == len(feasible)
        )
        yield Row(
            "  points over the target, median (most)",
            f"{median(feasible):.1f} ({max(feasible):.1f})",
        )
        for label, count in (
            ("target_reached against the sensor", sum(stay.claimed_falsely for stay in stays)),
            ("false warnings", sum(stay.warned and stay.over >= -1 for stay in stays)),
            ("missing warnings", sum(stay.over < -3 and not stay.warned for stay in stays)),
        ):
            yield Row(f"  {label}", str(count), "", "0", not count)
        yield Row("  true warnings", str(sum(stay.warned and stay.over < -1 for stay in stays)))
        over = [week.cost / week.best_cost - 1 for week in ours]
        holds = mean(over) <= most
        yield Row(
            "  cost over knowing all, mean (worst)",
            _percent(over, max),
            "",
            f"<= {most:.0%}",
            holds,
        )
        yield Row("  most starts in an hour", str(max(week.starts_in_an_hour for week in ours)))
    stall_ms = planning.longest_step_s(chargers=10) * 1000
    yield Row(
        "  longest step, 10 plans over 48 hours",
        f"{stall_ms:.1f} ms",
        "",
        "<= 25 ms",
        stall_ms <= 25,
    )


def _fuse_rows(pool: Executor) -> Iterator[Row]:
    yield Row("Fuse: unanswered excesses, increases that did not fit, longest excess")
    for name, (kind, counts) in FUSES.items():
        cases = [(seed, count) for seed in SEEDS[:2] for count in counts]
        ours = list(pool.map(partial(fuse.run, **kind), *zip(*cases, strict=True)))
        unanswered, excesses, harmful, increases = (
            sum(getattr(evening, field) for evening in ours)
            for field in ("unanswered", "excesses", "harmful", "increases")
        )
        longest = max(evening.longest_s for evening in ours)
        figures = f"{unanswered}/{excesses}, {harmful}/{increases}, {longest} s"
        holds = not (unanswered or harmful) and min(excesses, increases) > 0
        yield Row(f"  {name}", figures, "", "0, 0", holds)


def _rows(pool: Executor) -> Iterator[Row]:
    yield from _measured_rows(pool, "ordinary meter", Setup(), 0.94, 0.80, 0.05)
    yield from _measured_rows(
        pool, "meter every 60 s", Setup(grid_meter=SLOW_METER), 0.9, None, 0.08
    )
    yield from _population_rows(pool)
    yield from _home_rows(pool)
    yield from _plan_rows(pool)
    yield from _week_rows(pool)
    yield from _fuse_rows(pool)


def main() -> bool:
    """Print the figures, and return whether every target holds."""
    line = "{:<42}{:>22}{:>17}{:>14}  {}".format
    print(line("Smart charging", "ours", "evcc's rule", "target", "").rstrip())
    missed = False
    with ProcessPoolExecutor() as pool:
        for row in _rows(pool):
            verdict = {None: "", True: "ok", False: "MISSED"}[row.holds]
            print(
                line(row.figure, row.ours, row.baseline, row.target, verdict).rstrip(), flush=True
            )
            missed |= row.holds is False
    return not missed


if __name__ == "__main__":
    sys.exit(not main())
