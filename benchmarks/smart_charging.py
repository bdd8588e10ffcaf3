"""Smart charging in a closed loop. Run with `python -m benchmarks.smart_charging`."""

import sys
from collections.abc import Callable, Iterator, Sequence
from statistics import mean
from typing import NamedTuple

from benchmarks.site import fuse, planning, solar

# The decisions were tuned on seeds from 100 up, never on these.
SEEDS = range(1, 6)
FUSE_SEEDS = range(1, 3)
PLANS = 300
CHARGERS = range(1, 11)

SETUPS = {
    "new hardware": solar.Setup(),
    "new hardware, house battery": solar.Setup(battery=True),
    "old hardware, three-phase car": solar.Setup(old=True),
}


class Row(NamedTuple):
    """One figure. Without a target it is only for information."""

    figure: str
    ours: str
    baseline: str = ""
    target: str = ""
    holds: bool | None = None
    counts: bool = True


def _percent(values: Sequence[float], worst: Callable[[Sequence[float]], float]) -> str:
    return f"{mean(values):.1%} ({worst(values):.1%})"


def _solar_rows(name: str, setup: solar.Setup, *, cloudy: bool) -> Iterator[Row]:
    ours = [solar.run(seed, setup, cloudy=cloudy) for seed in SEEDS]
    plain = [solar.run(seed, setup, cloudy=cloudy, baseline=True) for seed in SEEDS]
    least, most = (0.85, 0.10) if cloudy else (0.97, 0.02)
    # Old hardware cannot afford the starts that the targets for broken cloud presume, so its
    # misses there are shown but do not fail the run.
    judged = not (setup.old and cloudy)
    yield Row(f"{'Broken cloud' if cloudy else 'Clear day'}, {name}", "")
    captured, foreign = [day.captured for day in ours], [day.foreign for day in ours]
    yield Row(
        "  solar captured, mean (worst)",
        _percent(captured, min),
        _percent([day.captured for day in plain], min),
        f">= {least:.0%}",
        mean(captured) >= least,
        judged,
    )
    yield Row(
        "  from grid or battery, mean (worst)",
        _percent(foreign, max),
        _percent([day.foreign for day in plain], max),
        f"<= {most:.0%}",
        mean(foreign) <= most,
        judged,
    )
    counts = [("starts in any hour", "starts", 4)]
    if setup.old:
        counts.append(("flash writes in a day", "flash_writes", 20))
    else:
        counts.append(("phase switches in any hour", "switches", 2))
    for label, field, limit in counts:
        worst, theirs = (max(getattr(day, field) for day in days) for days in (ours, plain))
        yield Row(f"  most {label}", str(worst), str(theirs), f"<= {limit}", worst <= limit)


def _plan_rows() -> Iterator[Row]:
    equal = sum(planning.plan_error(seed) < 1e-9 for seed in range(PLANS))
    ours = [planning.run(seed) for seed in SEEDS]
    plain = [planning.run(seed, baseline=True) for seed in SEEDS]
    missing = max(night.missing_kwh for night in ours)
    yield Row("Planned (baseline: charge on plugging in)", "")
    yield Row("  plans equal to brute force", f"{equal} of {PLANS}", "", "all", equal == PLANS)
    yield Row(
        "  night's cost over optimum, mean (worst)",
        _percent([night.extra_cost for night in ours], max),
        _percent([night.extra_cost for night in plain], max),
    )
    yield Row("  most kWh missing at the deadline", f"{missing:.2f}", "", "< 0.1", missing < 0.1)


def _fuse_rows() -> Iterator[Row]:
    cases = [(seed, chargers) for seed in FUSE_SEEDS for chargers in CHARGERS]
    ours = [fuse.run(*case) for case in cases]
    plain = [fuse.run(*case, baseline=True) for case in cases]
    yield Row("Fuse, 1 to 10 chargers (baseline: unwatched)", "")
    for label, bad, total in (
        ("excesses not answered at that meter update", "unanswered", "excesses"),
        ("increases that did not fit", "harmful", "increases"),
    ):
        count, cases_seen = (sum(getattr(each, name) for each in ours) for name in (bad, total))
        yield Row(f"  {label}", f"{count} of {cases_seen}", "", "0", not count and cases_seen > 0)
    longest = (f"{max(each.longest_s for each in runs)} s" for runs in (ours, plain))
    yield Row("  longest time above the fuse", next(longest), next(longest))


def _rows() -> Iterator[Row]:
    for cloudy in (False, True):
        for name, setup in SETUPS.items():
            yield from _solar_rows(name, setup, cloudy=cloudy)
    yield from _plan_rows()
    yield from _fuse_rows()


def main() -> bool:
    """Print the figures, and return whether every target holds."""
    line = "{:<48}{:>17}{:>17}{:>9}  {}".format
    print(line("Smart charging", "ours", "baseline", "target", "").rstrip())
    missed = False
    for row in _rows():
        verdict = {None: "", True: "ok", False: "MISSED" if row.counts else "missed, known"}[
            row.holds
        ]
        print(line(*row[:4], verdict).rstrip(), flush=True)
        missed |= row.holds is False and row.counts
    return not missed


if __name__ == "__main__":
    sys.exit(not main())
